"""A planner's tasks: reading a link, comparing options, looking ahead, asking and printing."""

import io
import re
from datetime import date
from itertools import combinations
from urllib.parse import urlencode

from openpyxl import load_workbook
from playwright.sync_api import expect
from pytest import approx

from deadlock_core import Network, Node, presets, steady_state
from deadlock_ui.features.planner.options import Change
from deadlock_ui.features.planner.plan import BASELINE
from tests.dashboard import box, settle, traces
from tests.planner.hospitals import erlang_loss, pathway, ward
from tests.planner.views import values_of

PHONE = {"width": 390, "height": 800}


def opened(visit, *cases, wait=True, viewport=None, **values):
    options = {"viewport": viewport} if viewport else {}
    return visit(f"/planner#{urlencode(values_of(*cases, **values))}", wait=wait, **options)


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def row(page, title):
    return page.locator(".comparison tr", has=page.get_by_role("rowheader", name=title))


def workbook(page):
    with page.expect_download(timeout=120_000) as saved:
        press(page, "Download the workbook")
    return saved.value.path().read_bytes()


def test_a_phone_leads_from_the_home_page_to_the_findings_in_plain_words(visit):
    page = visit("/", viewport=PHONE)
    page.get_by_role("link", name="Open the planner").click()
    expect(page.locator("#finding")).to_be_in_viewport()
    expect(page.get_by_text("The typical week")).to_be_visible()
    expect(page.locator("#outlook")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert not re.search("budget|coxian|seed|server|node", page.inner_text("main"), re.I)
    press(page, "Pages")
    for link in page.locator("nav a").all():
        expect(link).to_be_in_viewport(ratio=1)


def test_a_long_queue_is_the_headline_above_a_pathway_drawn_from_left_to_right(visit):
    page = opened(visit, pathway(), wait=False)
    expect(page.locator(".plan-summary .headline")).to_contain_text("waiting for a bed in ED")
    boxes = page.locator("#findings .flow .box")
    expect(boxes).to_have_count(4)
    lefts = boxes.evaluate_all("boxes => boxes.map((box) => box.getBoundingClientRect().x)")
    assert lefts == sorted(set(lefts))


def test_several_numbers_of_beds_are_compared_named_and_plotted(visit):
    page = opened(visit, ward(bed_cost=100))
    page.get_by_label("How many").first.fill("one")
    page.keyboard.press("Enter")
    expect(page.locator(".option-maker")).to_contain_text("Enter a whole number of beds")
    page.get_by_label("How many").first.fill("1, 2 or 3")
    page.keyboard.press("Enter")
    lost = [f"{2 * 365 * erlang_loss(6, beds):.3g}" for beds in (6, 7, 8, 9)]
    expect(row(page, "turned away a year").locator("td")).to_contain_text(lost)
    expect(row(page, "Cost of beds")).to_contain_text("+109,500")

    page.get_by_label("Name of option 3").fill("New <b>wing</b>")
    page.keyboard.press("Enter")
    press(page, "Remove +1 bed")
    names = ["On average", "Baseline", "+2 beds at Ward", "New <b>wing</b>"]
    expect(page.locator(".comparison thead th")).to_have_text(names)
    page.get_by_label("Vary the beds of").select_option("Ward")
    expect(page.locator(".chart[data-name=planner-curve]")).to_be_visible()

    other = visit(page.url, viewport=PHONE)
    expect(other.locator(".comparison thead th")).to_have_text(names)
    curve = next(iter(traces(other, "planner-curve").values()))
    assert curve["y"] == approx([100 * erlang_loss(6, beds) for beds in curve["x"]])
    assert other.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_a_link_with_one_edited_what_if_opens_as_an_option(visit):
    baseline = presets.hospital_and_community()
    cases = baseline, baseline.with_value("Community care.servers", 24)
    page = opened(visit, *cases)
    blocked = [sum(n.mean_blocked for n in steady_state(c, swap="loop").nodes) for c in cases]
    expect(row(page, "Blocked beds").locator("td")).to_contain_text([f"{b:.2f}" for b in blocked])
    expect(page.locator(".gridlock")).to_contain_text("Swaps a year")


def test_a_winter_and_a_closure_show_in_the_weeks_ahead(visit):
    page = opened(visit, ward(servers=12, queue_capacity=None))
    expect(box(page, "surge")).to_be_hidden()
    page.get_by_role("radio", name="Both").click()
    box(page, "surge").fill("50")
    box(page, "closed").fill("6")
    event = "50% more demand and 6 beds closed at Ward in weeks 3 to 10"
    expect(page.locator("#outlook")).to_contain_text(event)
    settle(page)
    # For eight weeks three patients come each day and two leave.
    assert traces(page, "planner-ahead-queued")["Baseline"]["y"][70] == approx(56, rel=0.15)


def test_an_overloaded_ward_shows_its_growing_queue_and_is_advised_on_and_printed(visit):
    page = opened(visit, ward(servers=5, queue_capacity=None), [Change("demand", "", 15)])
    expect(page.locator(".plan-summary")).to_contain_text("overloaded: the queue for Ward")
    expect(page.locator(".plan-summary .chart")).to_be_visible()
    page.get_by_label("What matters").select_option("Occupancy")
    box(page, "full").fill("70")
    press(page, "How few extra beds")
    expect(page.locator("#advice")).to_have_text("4 beds")
    press(page, "Add this as an option")
    expect(row(page, "Share of beds in use")).to_contain_text(re.compile(r"6[67]\.\d%"))
    rows = load_workbook(io.BytesIO(workbook(page)))["Advice"].values
    assert ("Extra beds at Ward", 4) in [cells[:2] for cells in rows]

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.get_by_text(re.compile(f"Printed on .* {date.today().year}"))).to_be_visible()
    expect(page.get_by_role("link", name=page.url)).to_be_visible()
    expect(page.get_by_text("The target is a bed within 4 hours")).to_be_visible()
    expect(page.locator(".chart-legend").first).to_be_visible()
    expect(page.locator(".option-maker")).to_be_hidden()


def test_the_labels_of_two_way_transfers_stay_apart(visit):
    nodes = [Node(name=name, arrival_rate=1, service_rate=1) for name in "ABCD"]
    routing = [[0, 0.2, 0.1, 0], [0.1, 0, 0, 0], [0.3, 0, 0, 0.1], [0, 0, 0.2, 0]]
    packed = BASELINE.values(Network(nodes=nodes, routing=routing))["base"]
    labels = visit(f"/planner#base={packed}").locator(".flow svg > .label")
    expect(labels).to_have_count(6)
    for one, other in combinations([label.bounding_box() for label in labels.all()], 2):
        assert any(
            one[at] + one[size] <= other[at] or other[at] + other[size] <= one[at]
            for at, size in (("x", "width"), ("y", "height"))
        )
