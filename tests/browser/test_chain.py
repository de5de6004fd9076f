import csv

from playwright.sync_api import expect

from tests.dashboard import box


def test_the_chain_follows_the_sliders_downloads_and_lights_up_in_the_player(visit):
    link = "/chain?network=one-node&lambda1=2&mu1=4&c1=1&n1=1&r11=0.25"
    page = visit(link, reduced_motion="reduce")
    expect(page.locator(".state")).to_have_count(4)
    box(page, "n1").fill("0")
    box(page, "n1").press("Enter")
    expect(page.locator(".state")).to_have_text(["(0)3.00", "(1)2.50", "(2)deadlock"])
    page.locator(".state").nth(1).click()
    expect(page.locator(".chain-state")).to_contain_text("to (2) at r₁₁μ = 1")
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download the matrix").click()
    assert list(csv.reader(saved.value.path().read_text("utf-8-sig").splitlines())) == [
        ["From, to", "(0)", "(1)", "(2)"],
        ["(0)", "-2", "2", "0"],
        ["(1)", "3", "-4", "1"],
        ["(2)", "0", "0", "0"],
    ]
    page.get_by_role("link", name="Watch a run move through it").click()
    expect(page.locator(".player .state.lit")).to_have_text("(0)")
    page.keyboard.press("ArrowRight")
    expect(page.locator(".state-now")).to_have_text("(1) · exact mean time left 2.50")
    page.keyboard.press("c")
    expect(page.locator(".vertex.working")).to_have_count(1)
    page.keyboard.press("d")
    expect(page.locator(".state.lit")).to_have_text("(2)")


def test_a_wide_chain_shows_whole_until_it_is_enlarged(visit):
    page = visit("/chain?network=two-node&blocking=BBS-SO")
    scrolls = "view => view.scrollWidth > view.clientWidth"
    assert not page.locator(".chain-view").evaluate(scrolls)
    page.get_by_role("button", name="Enlarge").click()
    assert page.locator(".chain-view").evaluate(scrolls)
