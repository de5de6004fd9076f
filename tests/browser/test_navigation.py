"""Moving between pages loses no work."""

import re

from playwright.sync_api import expect

from tests.dashboard import box, settle


def go(page, name):
    with page.expect_navigation():
        page.locator("nav").get_by_role("link", name=name).click()
    settle(page)


def test_the_network_and_the_pin_outlast_another_type_and_another_page(visit):
    page = visit("/", viewport={"width": 1024, "height": 768})
    assert page.locator("nav").evaluate("nav => nav.scrollWidth <= nav.clientWidth")
    page.get_by_role("button", name="Pin to compare").click()
    page.get_by_role("button", name="Two nodes", exact=True).click()
    expect(page.locator("#mean-time")).to_have_text("2.66")
    box(page, "lambda1").fill("4")
    expect(page.locator("#mean-time")).to_have_text("5.20")
    go(page, "Learn")
    go(page, "Explore")
    expect(page.locator("#mean-time")).to_have_text("5.20")
    expect(page.locator("#pinned")).to_contain_text("Pinned: 3.83")


def test_a_closed_network_of_ones_own_comes_back(visit):
    page = visit("/closed?network=ring&nodes=2&mu1=1&b1=2&mu2=2&b2=2&k=4")
    page.get_by_role("button", name="Edit it freely").click()
    expect(page.get_by_text("Edit the network")).to_be_visible()
    page.get_by_role("button", name="Central server").click()
    expect(page.locator(".headline")).not_to_contain_text("0.857")
    go(page, "Learn")
    go(page, "Closed")
    expect(page.get_by_role("button", name="Central server", pressed=True)).to_be_visible()
    page.get_by_role("button", name="Your own").click()
    expect(page.locator(".headline")).to_contain_text("0.857")


def test_a_gallery_link_opens_at_its_figure_and_back_returns_to_the_gallery(visit):
    page = visit("/learn")
    link = page.get_by_role("link", name="β with the queue capacity")
    with page.expect_navigation():
        link.click()
    settle(page)
    expect(page.locator("#vary .chart").first).to_be_in_viewport(ratio=0.9)
    page.go_back()
    expect(link).to_be_in_viewport()


def test_choices_work_by_keyboard_keep_the_focus_and_follow_back(visit):
    page = visit("/closed?network=ring")
    nodes = page.get_by_label("Nodes", exact=True)
    nodes.press("ArrowDown")
    expect(box(page, "mu4")).to_be_visible()
    expect(nodes).to_be_focused()
    page.go_back()
    expect(nodes).to_have_value("3")

    page = visit("/?network=one-node")
    page.get_by_role("radio", name="Empty").press("ArrowRight")
    expect(page).to_have_url(re.compile("start=full"))
    page.go_back()
    expect(page.get_by_role("radio", name="Empty")).to_be_checked()
