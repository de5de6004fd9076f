from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.formats.test_pathsimr import CALENDAR, NETWORK

FINNISH = """\
Osasto;Paikat;Tulijat;Hoitoaika (d);<b>Teho</b>
Sisätaudit;30;42;4,5;5%
<b>Teho</b>;8;pian;3;
Remontti;1;7;1;
"""


def choose(page, button, *files):
    with page.expect_file_chooser() as chooser:
        button.click()
    chooser.value.set_files(
        [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files]
    )


def opened(visit, *files):
    page = visit("/planner")
    button = page.locator("[data-action=uploadChoose]").first
    button.evaluate("button => button.closest('details')?.setAttribute('open', '')")
    choose(page, button, *files)
    return page, page.get_by_role("dialog")


def test_a_table_in_any_language_takes_a_choice_a_column_and_changes_nothing_until_used(visit):
    page, dialog = opened(visit, ("a.csv", FINNISH))
    before, use = page.url, dialog.get_by_role("button", name="Use this file")
    expect(dialog.get_by_role("alert")).to_contain_text("No column holds the stays")
    dialog.get_by_label("Meaning of Hoitoaika").select_option("mean_stay")
    expect(use).to_be_enabled()
    dialog.get_by_label("Meaning of Tulijat").select_option("arrival_rate")
    expect(dialog.locator(".fault")).to_have_text("pian")
    expect(use).to_be_disabled()
    assert Axe().run(page).violations_count == 0

    choose(page, dialog.get_by_text("Open another"), ("b.csv", FINNISH.replace("pian", "0")))
    expect(dialog).to_contain_text("b.csv")
    for heading, meaning in (("Hoitoaika", "mean_stay"), ("Tulijat", "arrival_rate")):
        dialog.get_by_label(f"Meaning of {heading}").select_option(meaning)
    dialog.get_by_label("Unit of Tulijat").select_option("week")
    dialog.get_by_label("Meaning of Paikat").select_option("servers")
    dialog.get_by_label("Read Remontti").uncheck()
    expect(dialog.locator(".upload-summary")).to_contain_text("2 units, 38 beds")
    first = dialog.locator(".upload-result tbody tr").first.locator("td")
    expect(first).to_have_text(["30", "6", "4.5", "5% to <b>Teho</b>"])
    assert page.url == before

    use.click()
    expect(dialog).to_be_hidden()
    expect(page.locator("[data-place='1.servers']").first).to_have_value("8")


def test_one_of_pathsimrs_files_asks_for_the_other_and_cancelling_keeps_the_hospital(visit):
    page, dialog = opened(visit, ("n.csv", NETWORK))
    before = page.url
    expect(dialog.get_by_role("alert")).to_contain_text("PathSimR")
    choose(page, dialog.get_by_text("Add the other file"), ("c.csv", CALENDAR))
    expect(dialog.locator(".upload-summary")).to_contain_text("2 units, 42 beds")
    page.keyboard.press("Escape")
    expect(dialog).to_be_hidden()
    assert page.url == before
