from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.test_upload import opened
from tests.records.hospital import GENERAL, rows_of, simulate


def text(headings, rows):
    return "\n".join(";".join(row[:5]) for row in (headings.split(), *rows))


def test_ward_stays_are_fitted_checked_and_used_and_no_record_is_kept(visit):
    rows = rows_of(simulate(GENERAL, 400))
    # Padded past the limit of an upload, which the browser meets by compressing it.
    rows = [[row[0] + " " * 600, *row[1:]] for row in rows]
    page, dialog = opened(
        visit, ("stays.csv", text("Spell Osasto Admitted Ready Discharged", rows))
    )
    expect(page.get_by_text("only the fitted network is kept").first).to_be_attached()
    expect(dialog.get_by_role("alert")).to_contain_text("Choose the column for “Unit”")
    dialog.locator("[data-choice='roles unit']").select_option("Osasto")
    expect(dialog.locator(".upload-summary")).to_contain_text("3 units")
    expect(dialog).to_contain_text("never stored")
    expect(dialog.locator(".upload-check tbody tr")).to_have_count(3)
    assert Axe().run(page).violations_count == 0

    dialog.locator("[data-choice='roles ready']").select_option("")
    expect(dialog).to_contain_text("counts it twice")
    expect(dialog.locator(".upload-check thead")).not_to_contain_text("Blocked")
    dialog.get_by_role("button", name="Use this file").click()
    expect(page.locator("[data-place='2.name']").first).to_have_value("Rehab")
    stored = page.evaluate("JSON.stringify([{...localStorage}, {...sessionStorage}])")
    assert len(page.url) < 1000
    assert "PAT1X" not in stored + page.content()


def test_dates_in_either_order_are_asked_about(visit):
    rows = [["1", "A", "01/02/2024 09:00", "", "03/02/2024 09:00"]]
    _, dialog = opened(visit, ("stays.csv", text("Patient Ward Start Ready End", rows)))
    expect(dialog.get_by_role("alert")).to_contain_text("3 April or 4 March")
    dialog.get_by_label("Dates have").select_option("month-first")
    expect(dialog.locator(".upload-result td").nth(2)).to_have_text("60")
