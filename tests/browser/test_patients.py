import re
from urllib.parse import urlencode

from playwright.sync_api import expect

from deadlock_core import Network
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.editor.writing import draft_of
from deadlock_ui.features.scenario.form import own_values
from deadlock_ui.framework.packing import pack
from tests.editor.hospitals import FULL

CALM = {"reduced_motion": "reduce"}


def test_the_hospital_is_already_running_and_plays_without_requests(visit):
    fields = FULL.to_dict()
    fields["nodes"][0]["name"] = "<u>ED</u>"
    fields["groups"][0]["nodes"] = {"<u>ED</u>": {"arrival_rate": 1.5}}
    packed = pack(draft_of(Network.from_dict(fields), PLANNER).document())
    page = visit(f"/patients#base={packed}&day=sat", viewport={"width": 390, "height": 800}, **CALM)
    requests = []
    page.on("request", lambda sent: requests.append(sent.url))
    clock, beds = page.locator(".clock"), page.locator(".ward .beds:not(.line) .bed")
    expect(clock).to_have_text("Saturday 00:00")
    expect(page.locator(".ward h3")).to_have_text(["<u>ED</u>", "Medicine", "Surgery", "Rehab"])
    expect(beds).to_have_count(32)
    states = "beds => beds.map((bed) => bed.className)"
    at_first = beds.evaluate_all(states)
    assert at_first.count("bed staying") > 5
    assert not re.search("Λ|μ|[Kk]not|[Ss]eed|[Cc]ustomer", page.locator("main").inner_text())

    page.get_by_role("button", name="Next blocked bed").click()
    expect(page.locator(".caption")).to_contain_text("The bed is blocked")
    expect(page.locator(".bed.blocked.latest")).to_have_count(1)
    expect(page.locator(".waiting-for", has_text="blocked in").first).to_be_visible()
    page.get_by_role("button", name="Back to the start").click()
    assert beds.evaluate_all(states) == at_first
    page.get_by_role("button", name="Next day").click()
    expect(clock).to_contain_text("Sunday")
    page.get_by_label("Speed").select_option("128")
    page.get_by_role("button", name="Play").click()
    expect(clock).to_contain_text("week")
    assert (requests, page.evaluate("document.documentElement.scrollWidth")) == ([], 390)


def test_the_digraph_plays_lists_delays_and_closed_beds(visit):
    fields = FULL.to_dict()
    fields["nodes"][0]["servers"] = fields["start"][0] = 1
    page = visit(f"/digraph#{urlencode(own_values(Network.from_dict(fields)))}", **CALM)
    shown = page.evaluate(
        """() => Array.from({ length: 200 }, () => {
            document.querySelector("[aria-label='Step forward']").click();
            const marks = [".customer.delayed", ".server.unusable"].filter((kind) =>
                document.querySelector(`.stages ${kind}`));
            return [document.querySelector(".player").textContent, ...marks].join();
        }).join()"""
    )
    wanted = ("joins its waiting list", "on the waiting list", "gives up", "through a delay")
    wanted += ("open or close", ".customer.delayed", ".server.unusable")
    assert [words for words in wanted if words not in shown] == []
