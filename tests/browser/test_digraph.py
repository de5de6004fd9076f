import json
from urllib.parse import urlencode

from playwright.sync_api import expect

from deadlock_core import presets, trace
from deadlock_ui.features.digraph.player import player
from deadlock_ui.features.scenario.form import own_values
from tests.dashboard import box, settle
from tests.networks import network, random_network, ring

CALM = {"reduced_motion": "reduce"}


def edges(page):
    return page.locator(".edges .shown").evaluate_all(
        "bundles => bundles.reduce((sum, bundle) => sum + Number(bundle.dataset.edges), 0)"
    )


def test_the_player_steps_through_the_run_of_the_library_without_requests(visit):
    frames = trace(presets.two_node(), seed=1).frames
    blocking = next(frame for frame in frames if frame.event == "blocked")
    page = visit("/digraph?network=two-node&seed=1", **CALM)
    requests = []
    page.on("request", lambda sent: requests.append(sent.url))
    expect(page.locator(".caption")).to_have_text("The network starts empty.")
    page.keyboard.press("b")
    expect(page.locator(".clock")).to_contain_text(f"Event {blocking.number} ")
    assert edges(page) == len(blocking.edges) > 0
    page.keyboard.press("ArrowLeft")
    assert edges(page) == 0
    page.keyboard.press("Space")
    expect(page.locator(".clock")).to_contain_text(f"Event {blocking.number + 1} ")
    page.get_by_role("button", name="Jump to deadlock").click()
    expect(page.locator(".why")).to_contain_text("Every server of A and B")
    expect(page.locator(".vertex.knotted")).to_have_count(4)
    expect(page.locator(".stages .customer")).to_have_count(7)
    assert (edges(page), requests) == (8, [])
    page.keyboard.press("n")
    expect(box(page, "seed")).not_to_have_value("1")


def test_the_lessons_show_both_verdicts(visit):
    page = visit("/digraph?scene=counter-example", **CALM)
    page.keyboard.press("d")
    expect(page.locator(".verdict strong")).to_have_text(["deadlock", "misses this deadlock"])
    page.get_by_role("button", name="A cycle that is not a deadlock").click()
    expect(page.get_by_role("button", name="Jump to deadlock")).to_be_disabled()
    page.keyboard.press("b")
    page.keyboard.press("b")
    expect(page.locator(".vertex.blocked")).to_have_count(2)
    expect(page.locator(".verdict strong")).to_have_text(["no knot", "no deadlock"])


def test_the_network_carries_over_and_a_rare_deadlock_offers_a_full_start(visit):
    page = visit("/?network=one-node&lambda1=2&mu1=8&c1=2&n1=15&r11=0.2", **CALM)
    page.get_by_role("link", name="Digraph").click()
    expect(box(page, "n1")).to_have_value("15")
    page.get_by_role("button", name="Start from a full network").click()
    expect(page.locator(".stages .customer")).to_have_count(17)
    settle(page)
    page.keyboard.press("d")
    expect(page.locator(".why")).to_contain_text("Deadlock")


def test_baulking_and_vacations_show(visit):
    link = "/digraph?network=one-node&lambda1=6&mu1=1&n1=6&beta1=0.5&on1=1&off1=1&seed=1"
    page = visit(link, **CALM)
    seen = set()
    for _ in range(40):
        page.keyboard.press("ArrowRight")
        seen |= {kind for kind in (".rebuffed", ".station.resting") if page.locator(kind).count()}
    assert seen == {".rebuffed", ".station.resting"}


def test_another_mechanism_shows_the_digraph_of_the_library(visit):
    routing = [[0, 0.5, 0.5], [1, 0, 0], [0.5, 0.5, 0]]
    source = network(*[(1, 2, 2, 0)] * 3, routing=routing, blocking="RS-RD")
    frames = trace(source, seed=1).frames
    page = visit(f"/digraph#{urlencode(own_values(source))}", **CALM)
    page.keyboard.press("b")
    assert edges(page) == len(next(frame.edges for frame in frames if frame.edges))
    expect(page.locator(".caption")).to_contain_text("blocks customer")
    page.keyboard.press("d")
    expect(page.locator(".why")).to_contain_text("can only draw")
    assert edges(page) == len(frames[-1].edges) == 20


# Plays every move on a clock of its own, in the picture's own units.
_REPLAY = """({ network, frames }) => {
  const stage = deadlock.networkStage(network);
  const digraph = deadlock.digraphStage(network, frames);
  document.querySelector(".stages").replaceChildren(stage.picture, digraph.picture);
  const [covered, places] = [new Set(), new Set()];
  let [now, next] = [0, null];
  performance.now = () => now;
  window.requestAnimationFrame = (step) => (next = step);
  const labels = [...stage.picture.querySelectorAll(".label:not(.small)")]
    .filter((label) => label.textContent)
    .map((label) => [label.textContent, label.getBBox()]);
  const where = (shape) => shape.getAttribute("transform").slice(10, -1).split(" ").map(Number);
  for (const frame of frames) {
    stage.show(frame, 40, true);
    for (let step = 0; step <= 40; step++, now++, next?.()) {
      for (const customer of stage.picture.querySelectorAll(".customer")) {
        const [x, y] = where(customer.parentElement);
        places.add(`${x},${y}`);
        for (const [text, { x: left, y: top, width, height }] of labels) {
          const across = Math.max(left - x, x - left - width, 0);
          if (Math.hypot(across, Math.max(top - y, y - top - height, 0)) < 11.5) covered.add(text);
        }
      }
    }
  }
  const vertices = [...digraph.picture.querySelectorAll("g[transform]")];
  const named = Object.fromEntries(vertices.map((shape) => [shape.textContent, where(shape)]));
  return [[...covered], places.size, named];
}"""


def test_customers_keep_off_the_labels_and_servers_are_in_reading_order(visit):
    page = visit("/digraph?scene=cycle", **CALM)
    rings = [ring(size, 2, 1) for size in range(3, 8)]
    for source in (*rings, presets.two_node_loops(), random_network(4, 5, 3), presets.two_node()):
        shown = player(source, trace(source, seed=1, head=50, tail=1)).to_plotly_json()["props"]
        covered, places, vertices = page.evaluate(_REPLAY, json.loads(shown["data-spec"]))
        assert (covered, places > 200) == ([], True)
    assert vertices["A1"][0] < vertices["A2"][0]
    assert vertices["B1"][0] < vertices["B2"][0]
