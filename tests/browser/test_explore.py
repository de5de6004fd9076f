import csv
import json
import re

import pytest
from playwright.sync_api import expect
from pytest import approx

from deadlock_core import presets
from deadlock_ui.framework.wording import number
from tests.dashboard import box, end_history_step, settle, slider, traces

ONE_NODE = "/?network=one-node&lambda1=6&mu1=2&c1=2&n1=3&r11=0.5"


def test_a_slider_changes_the_answer_and_the_address_and_back_undoes_it(visit):
    page = visit("/")
    expect(page.locator("#mean-time")).to_have_text("3.83")
    assert ONE_NODE in page.url
    slider(page, "c1").press("End")
    expect(box(page, "c1")).to_have_value("20")
    end_history_step(page)
    box(page, "c1").fill("5")
    expect(page.locator("#mean-time")).to_have_text("30.8")
    expect(slider(page, "c1")).to_have_attribute("aria-valuetext", "5")
    assert "c1=5" in page.url
    page.go_back()
    expect(box(page, "c1")).to_have_value("20")
    page.go_back()
    expect(page.locator("#mean-time")).to_have_text("3.83")
    expect(slider(page, "c1")).to_have_attribute("aria-valuetext", "2")


def test_the_picker_opens_the_base_values_and_a_copied_link_restores_them(visit):
    page = visit("/", permissions=["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Two nodes", exact=True).click()
    expect(page.locator("#mean-time")).to_have_text("2.66")
    box(page, "lambda1").fill("4")
    expect(page.locator("#mean-time")).to_have_text("5.20")
    page.get_by_role("button", name="Copy link").click()
    expect(page.locator(".toast")).to_have_text("Link copied")
    copied = page.evaluate("navigator.clipboard.readText()")
    expect(visit(copied).locator("#mean-time")).to_have_text("5.20")
    page.go_back()
    page.go_back()
    expect(page.locator("#mean-time")).to_have_text("3.83")


def test_routing_cannot_be_pushed_past_one_and_bad_typing_is_kept_and_explained(visit):
    page = visit("/?network=two-node-loops")
    slider(page, "r11").press("End")
    expect(box(page, "r11")).to_have_value("0.75")
    expect(slider(page, "r11")).to_have_attribute("aria-valuetext", "0.75")
    box(page, "r12").fill("0.3")
    expect(page.get_by_text("which leaves 0.25")).to_be_visible()
    box(page, "c1").fill("2.5")
    expect(page.get_by_text("Enter a whole number from 1")).to_be_visible()
    expect(box(page, "c1")).to_have_value("2.5")
    assert "c1=1&" in page.url


def test_a_bad_link_says_what_was_used_instead(visit):
    page = visit("/?network=one-node&lambda1=<b>six</b>&c1=0&colour=red")
    problems = page.locator("#problems")
    expect(problems).to_contain_text("lambda1=<b>six</b>")
    expect(problems).to_contain_text("Using 6 in its place")
    expect(problems).to_contain_text("no use for colour")
    expect(page.locator("#mean-time")).to_have_text("3.83")


def test_answers_that_are_not_ordinary_numbers(visit):
    page = visit("/?network=one-node&lambda1=2&mu1=8&c1=5&n1=15&r11=0.2")
    expect(page.locator("#mean-time")).to_have_text(re.compile(r"^\d\.\d\d × 10²[⁰-⁹]$"))
    box(page, "n1").fill("300")
    expect(page.locator("#mean-time")).to_have_text("more than 10³⁰⁰")
    box(page, "r11").fill("0")
    expect(page.locator("#mean-time")).to_have_text("never")
    expect(page.get_by_text("The routing has no cycle")).to_be_visible()


def test_clicking_a_curve_moves_the_slider_and_pinning_compares(visit):
    page = visit(ONE_NODE)
    page.get_by_role("button", name="Pin to compare").click()
    expect(page.locator("#pinned")).to_contain_text("Pinned: 3.83")
    settle(page)
    fifth = page.locator(".chart[data-name=sweep-c1] .trace").first.locator(".point").nth(4)
    fifth.scroll_into_view_if_needed()
    fifth.click(force=True)
    expect(slider(page, "c1")).to_have_attribute("aria-valuetext", "5")
    expect(page.locator("#pinned")).to_contain_text("8.05 times later")
    settle(page)
    assert set(traces(page, "sweep-mu1")) == {"Pinned", "Exact mean", "Threshold", "Now"}
    expect(visit(page.url).locator("#pinned")).to_contain_text("8.05 times later")


def test_downloads(visit):
    page = visit(ONE_NODE)
    files = {}
    for kind in ("CSV", "SVG", "PNG"):
        with page.expect_download() as download:
            page.locator(".chart[data-name=sweep-c1]").get_by_text(kind).click()
        files[kind] = download.value.path().read_bytes()
    rows = list(csv.reader(files["CSV"].decode("utf-8-sig").splitlines()))
    assert rows[0] == ["Series", "Servers c₁", "Mean time to deadlock"]
    assert (rows[5][1], float(rows[5][2])) == ("5", approx(30.83217306812944, rel=1e-9))
    assert files["SVG"].startswith(b"<svg")
    assert files["PNG"].startswith(b"\x89PNG")


@pytest.mark.parametrize(("scheme", "other"), [("light", "dark"), ("dark", "light")])
def test_the_theme_follows_the_system_until_it_is_switched(visit, scheme, other):
    page = visit("/", color_scheme=scheme, viewport={"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    expect(page.locator("html")).to_have_attribute("data-theme", scheme)
    page.get_by_role("button", name="Switch between").click()
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", other)


def test_an_unknown_address_is_a_404_with_a_way_home(visit, server):
    page = visit("/nowhere", faults=True)
    assert page.request.get(f"{server}/nowhere").status == 404
    page.get_by_role("link", name="Go to Explore").click()
    expect(page.locator("#mean-time")).to_have_text("3.83")


def test_a_click_on_the_map_moves_both_sliders_and_one_on_the_ranking_moves_its_own(visit):
    page = visit(f"{ONE_NODE}&mapx=lambda1&mapy=r11")
    cells = page.locator(".chart[data-name=map] .nsewdrag")
    cells.scroll_into_view_if_needed()
    cells.click(position={"x": 3, "y": 3}, force=True)
    expect(box(page, "lambda1")).to_have_value("0.1")
    expect(box(page, "r11")).to_have_value("1")
    settle(page)
    with page.expect_download() as download:
        page.locator(".chart[data-name=map]").get_by_text("CSV").click()
    rows = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))
    (here,) = (row for row in rows if row[:2] == ["0.1", "1"])
    expect(page.locator("#mean-time")).to_have_text(number(float(here[2])))
    page.get_by_role("button", name="Set Servers c₁").click()
    expect(box(page, "c1")).to_have_value("3")


def test_a_network_of_your_own_is_typed_or_opened_and_remembered(visit):
    page = visit("/")
    page.get_by_role("button", name="Your own").click()
    page.locator("[data-place='2.places']").fill("unlimited")
    expect(page.locator("#mean-time")).to_have_text("never")
    page.get_by_role("button", name="One node").click()
    expect(page.locator("#mean-time")).to_have_text("3.83")
    page.get_by_role("button", name="Your own").click()
    expect(page.locator("[data-place='2.places']")).to_have_value("unlimited")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Open a file").first.click()
    content = json.dumps(presets.two_node().to_dict()).encode()
    chooser.value.set_files({"name": "two.json", "mimeType": "text/plain", "buffer": content})
    page.get_by_role("button", name="Use this file").click()
    expect(box(page, "lambda2")).to_have_value("7.5")
    expect(page.locator("#mean-time")).to_have_text("2.66")
    assert "?" not in page.url
