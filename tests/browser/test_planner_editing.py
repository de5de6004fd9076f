"""Entering a hospital and its options: typing, files, and edits that carry over."""

import json

from playwright.sync_api import expect

from deadlock_core import presets
from tests.browser.test_planner import opened, press, workbook
from tests.dashboard import end_history_step
from tests.planner.hospitals import ward

WARD = b"Name;Arrival rate;Mean stay;Beds;Willingness\n<b>Ward</b>;2,0;3;6;\n"
SAME = "So far the same as the baseline"


def cell(page, place, editor="baseline"):
    return page.locator(f"#planner-{editor} [data-place='{place}']")


def upload(page, name, content, editor="The baseline"):
    with page.expect_file_chooser() as chooser:
        press(page.get_by_role("group", name=editor, exact=True), "Open a file")
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})
    return page.get_by_role("dialog")


def with_what_if(visit):
    page = opened(visit, presets.hospital_and_community())
    press(page, "Edit a copy")
    cell(page, "1.servers", "what-if").fill("24")
    expect(page.locator(".changes")).to_have_text("Community care: beds 22 → 24")
    page.get_by_text("Edit this hospital").click()
    return page


def test_a_mistake_in_an_option_is_never_lost_and_leaves_the_baseline_standing(visit):
    page = opened(visit, ward())
    press(page, "+2 beds at Ward")
    press(page, "Edit +2 beds")
    beds = cell(page, "0.servers", "what-if")
    expect(beds).to_have_value("8")
    beds.fill("2x")
    beds.press("ArrowLeft")
    expect(beds).to_have_attribute("aria-invalid", "true")
    page.keyboard.type("4")
    expect(page.locator(".comparison")).to_contain_text('"24x" is not a number')
    expect(page.locator("#finding")).to_have_text("26.5%")
    page.reload()
    expect(beds).to_have_value("24x")
    beds.fill("24")
    expect(page.locator(".changes")).to_have_text("Ward: beds 6 → 24")
    page.go_back()
    expect(beds).to_have_value("24x")


def test_an_uploaded_ward_is_edited_and_saved(visit):
    page = opened(visit, presets.two_node())
    page.get_by_text("Edit this hospital").click()
    press(upload(page, "ward.csv", WARD), "Use this file")
    # Erlang's loss formula gives 26.5% for a load of 6 on 6 beds.
    headline = "26.5% of patients who come to <b>Ward</b> from outside are turned away"
    expect(page.locator(".plan-summary")).to_contain_text(headline)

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


def test_edits_of_the_baseline_carry_into_cells_that_the_what_if_left_alone(visit):
    page = with_what_if(visit)
    changes = page.locator(".changes")
    for place, text in (
        ("0.servers", "30"),
        ("1.name", ""),
        ("1.name", "Rehab"),
        ("0.routes.0", "20"),
    ):
        end_history_step(page)
        cell(page, place).fill(text)
        expect(cell(page, place, "what-if")).to_have_value(text)
    expect(changes).to_have_text("Rehab: beds 22 → 24")
    page.go_back()
    expect(cell(page, "0.routes.0", "what-if")).to_have_value("25")

    # Passing through the what-if's own value does not take the cell over.
    cell(page, "1.servers").fill("24")
    expect(changes).to_have_text(SAME)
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
    expect(page.locator(".plan-summary")).to_contain_text("of 30 open beds")
    expect(changes).to_have_text("Rehab: beds 20 → 24")
    expect(cell(page, "1.routes.0", "what-if")).to_have_value("10")


def test_the_workbook_brings_back_every_option(visit):
    page = with_what_if(visit)
    press(page, "Stays −10%")
    changes = page.locator(".changes")
    expect(changes).to_have_count(2)
    before, saved = changes.all_text_contents(), workbook(page)

    reply = upload(page, "ward.csv", WARD)
    expect(reply).to_contain_text("Left as it was")
    press(reply, "afresh too")
    expect(changes.first).to_have_text(SAME)

    press(upload(page, "results.xlsx", saved), "Use this file")
    expect(changes).to_have_text(before)
    expect(page.get_by_label("Name of option 2")).to_have_value("Stays −10%")
