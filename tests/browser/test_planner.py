import json
from itertools import combinations

from openpyxl import load_workbook
from playwright.sync_api import expect
from pytest import approx

from deadlock_core import Network, Node, presets, steady_state
from deadlock_ui.features.planner.plan import BASELINE
from tests.dashboard import box, settle, traces

WARD = b"Name;Arrival rate;Mean stay;Beds;Willingness\n<b>Ward</b>;2,0;3;6;\n"


def cell(page, place, editor="baseline"):
    return page.locator(f"#planner-{editor} [data-place='{place}']")


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def upload(page, name, content, editor="The baseline"):
    with page.expect_file_chooser() as chooser:
        press(page.get_by_role("group", name=editor), "Open a file")
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})
    return page.get_by_role("dialog")


def test_typing_is_never_lost_and_a_what_if_travels_in_the_link(visit):
    page = visit("/planner")
    exact = steady_state(presets.hospital_and_community(), swap="loop")
    blocked = [node.mean_blocked for node in exact.nodes]
    expect(page.locator("#blocked-beds")).to_have_text(f"{sum(blocked):.2f}")
    assert traces(page, "planner-blocked")["Baseline"]["x"] == approx(blocked)

    press(page, "Add a what-if")
    beds = cell(page, "1.servers", "what-if")
    beds.fill("2x")
    beds.press("ArrowLeft")
    expect(beds).to_have_accessible_description('"2x" is not a number. Write one such as 2.5.')
    page.keyboard.type("4")
    expect(page.locator("#planner-answer")).to_contain_text('"24x" is not a number')
    page.reload()
    expect(beds).to_have_value("24x")
    beds.fill("24")
    expect(page.locator("#changes")).to_have_text("Community care: beds 22 → 24")
    shared = page.url
    page.go_back()
    expect(beds).to_have_value("24x")

    other = visit(shared, viewport={"width": 390, "height": 800})
    better = presets.hospital_and_community().with_value("Community care.servers", 24)
    after = sum(node.mean_blocked for node in steady_state(better, swap="loop").nodes)
    expect(other.locator("#blocked-beds-what-if")).to_have_text(f"{after:.2f}")
    expect(other.locator(".difference").first).to_contain_text(
        f"−{365 * (sum(blocked) - after):.0f}"
    )
    expect(cell(other, "0.name")).to_be_hidden()
    assert other.evaluate("document.documentElement.scrollWidth") == 390


def test_an_uploaded_ward_is_edited_advised_on_and_downloaded(visit):
    page = visit("/planner")
    page.get_by_text("Edit the baseline").click()
    press(upload(page, "ward.csv", WARD), "Use this file")
    # Erlang's loss formula gives 26.5% for a load of 6 on 6 beds, and needs 10 beds for 5%.
    expect(page.locator(".plan-summary")).to_contain_text("26.5% of new patients are turned away")
    expect(page.locator(".plan-summary")).to_contain_text("all at <b>Ward</b>")

    press(page, "Add a unit")
    page.keyboard.type("Rehab")
    press(page, "Add a route")
    page.keyboard.type("30")
    expect(page.locator("#planner-baseline .remainder").first).to_have_text("70% go home")
    with page.expect_download() as saved:
        press(page, "Save as JSON")
    network = json.loads(saved.value.path().read_text())
    assert ([node["name"] for node in network["nodes"]], network["routing"]) == (
        ["<b>Ward</b>", "Rehab"],
        [[0, 0.3], [0, 0]],
    )
    page.get_by_role("group", name="Rehab").get_by_role("button", name="Remove").click()
    expect(page.locator("#planner-baseline .remainder")).to_have_text("100% go home")

    box(page, "turned").fill("5")
    press(page, "How few extra beds")
    expect(page.locator("#advice")).to_have_text("4 beds")
    press(page, "Take this as the what-if")
    expect(page.locator("#changes")).to_have_text("<b>Ward</b>: beds 6 → 10")
    with page.expect_download(timeout=60_000) as saved:
        press(page, "Download the workbook")
    with saved.value.path().open("rb") as file:
        assert ("Extra beds at <b>Ward</b>", 4) in [
            r[:2] for r in load_workbook(file)["Advice"].values
        ]

    page.emulate_media(media="print")
    expect(page.get_by_role("heading", name="Inputs: what-if")).to_be_visible()
    expect(cell(page, "0.name")).to_be_hidden()
    page.emulate_media(media="screen")
    page.get_by_role("link", name="Explore the what-if's time to gridlock").click()
    settle(page)
    expect(box(page, "c1")).to_have_value("10")


def with_what_if(visit):
    page = visit("/planner")
    press(page, "Add a what-if")
    cell(page, "1.servers", "what-if").fill("24")
    expect(page.locator("#changes")).to_have_text("Community care: beds 22 → 24")
    page.get_by_text("Edit the baseline").click()
    return page


def test_edits_of_the_baseline_carry_into_cells_that_the_what_if_left_alone(visit):
    page = with_what_if(visit)
    changes = page.locator("#changes")
    for place, text in (
        ("0.servers", "30"),
        ("1.name", ""),
        ("1.name", "Rehab"),
        ("0.routes.0", "20"),
    ):
        cell(page, place).fill(text)
        expect(cell(page, place, "what-if")).to_have_value(text)
    expect(changes).to_have_text("Rehab: beds 22 → 24")
    page.go_back()
    expect(cell(page, "0.routes.0", "what-if")).to_have_value("25")

    # Passing through the what-if's own value does not take the cell over.
    cell(page, "1.servers").fill("24")
    expect(page.locator(".plan-summary")).to_contain_text("So far it is a copy")
    cell(page, "1.servers").fill("20")
    expect(changes).to_have_text("Rehab: beds 20 → 24")

    baseline = page.locator("#planner-baseline")
    press(baseline, "Add a unit")
    cell(page, "2.name").fill("Hostel")
    cell(page, "2.arrivals").fill("1")
    cell(page, "2.add").click()
    cell(page, "2.routes.0.to").focus()
    cell(page, "2.routes.0.to").select_option(label="Rehab")
    cell(page, "2.routes.0").fill("10")
    baseline.get_by_role("group", name="Hospital").locator(".remove").click()
    expect(page.locator(".plan-summary")).to_contain_text("of 34 beds")
    expect(changes).to_have_text("Rehab: beds 20 → 24")
    expect(cell(page, "1.routes.0", "what-if")).to_have_value("10")


def test_files_say_what_becomes_of_the_what_if(visit):
    page = with_what_if(visit)
    with page.expect_download(timeout=60_000) as saved:
        press(page, "Download the workbook")
    workbook = saved.value.path().read_bytes()
    summary = page.locator(".plan-summary")

    reply = upload(page, "ward.csv", WARD)
    expect(reply).to_contain_text("Left as it was")
    press(reply, "afresh too")
    expect(summary).to_contain_text("So far it is a copy")
    expect(reply).to_be_hidden()

    upload(page, "results.xlsx", workbook)
    expect(reply).to_contain_text("is read too")
    press(reply, "Use this file")
    expect(page.locator("#changes")).to_have_text("Community care: beds 22 → 24")

    press(page, "Start afresh from the baseline")
    expect(summary).to_contain_text("So far it is a copy")
    press(upload(page, "results.xlsx", workbook, "The what-if"), "Use this file")
    expect(page.locator("#changes")).to_have_text("Community care: beds 22 → 24")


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
