import csv
import math
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from playwright.sync_api import expect
from pytest import approx

from tests.dashboard import box, settle, slider, traces

BASE = "/vacations?network=one-node&lambda1=2&mu1=4&c1=1&n1=6&r11=0.2&on1=10&off1=5"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def height_at(trace, time):
    """NaN outside the curve, so that a check cannot pass or fail on the height of its end."""
    return np.interp(time, trace["x"], trace["y"], left=math.nan, right=math.nan)


def drag(page, chart, start, end):
    area = page.locator(f".chart[data-name={chart}] .nsewdrag")
    area.scroll_into_view_if_needed()
    place = area.bounding_box()
    level = place["y"] + place["height"] / 2
    page.mouse.move(place["x"] + start * place["width"], level)
    page.mouse.down()
    page.mouse.move(place["x"] + end * place["width"], level, steps=4)
    page.mouse.up()
    settle(page)
    return area


def swipe(page, chart):
    """How far the page scrolls when a finger moves up a chart."""
    area = page.locator(f".chart[data-name={chart}] .nsewdrag")
    area.evaluate("area => area.scrollIntoView({block: 'center'})")
    before, top = page.evaluate("scrollY"), area.bounding_box()["y"]
    touch = page.context.new_cdp_session(page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 6, "touchEnd"]):
        finger = [] if kind == "touchEnd" else [{"x": 200, "y": top + 150 - 20 * step}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": finger})
    settle(page)
    return page.evaluate("scrollY") - before


def test_the_nav_opens_the_papers_example_with_its_steps_and_periods(visit):
    page = visit("/")
    page.get_by_role("link", name="Vacations", exact=True).click()
    expect(page.locator("#mean-time")).to_have_text("58.2")
    settle(page)
    cdf, pdf = traces(page, "vacation-cdf"), traces(page, "vacation-pdf")["Exact"]
    assert set(cdf) == {"Off duty", "Exact", "Without vacations"}
    assert cdf["Off duty"]["x"][:8] == [10, 10, 15, 15, 25, 25, 30, 30]
    assert height_at(cdf["Exact"], [10, 12, 15]) == approx([0.05087016823860375] * 3)
    assert height_at(pdf, 12) == 0 < height_at(pdf, 9.99) < height_at(pdf, 15.5)
    assert {"Catch-up", "Steady", "Vacation"} < set(traces(page, "vacation-periods"))
    expect(page.get_by_role("row", name="Vacation")).to_have_text("Vacation5.0033.3%0%")
    expect(page.locator(".facts")).to_contain_text("Mean if arrivals may take resting servers38.1")
    page.get_by_text("Servers too", exact=True).click()
    expect(page.locator("#mean-time")).to_have_text("38.1")
    slider(page, "on1").press("ArrowRight")
    expect(box(page, "on1")).to_have_value("11")


def test_a_zoom_is_in_the_link_and_is_undone_by_back_or_a_double_click(visit):
    page = visit(f"{BASE}&zoom=start")
    drag(page, "vacation-cdf", 0.25, 0.5)
    assert "zoom=" not in page.url
    for shown in (page, visit(page.url)):
        times = traces(shown, "vacation-pdf")["Exact"]["x"]
        assert (times[0], times[-1]) == approx((15, 30), abs=0.3)
    page.go_back()
    first = page.get_by_role("button", name="First cycles")
    expect(first).to_have_attribute("aria-pressed", "true")
    settle(page)
    drag(page, "vacation-pdf", 0.1, 0.6).dblclick(force=True)
    expect(page.get_by_role("button", name="Whole range")).to_have_attribute("aria-pressed", "true")
    settle(page)
    first.press("Enter")
    expect(first).to_have_attribute("aria-pressed", "true")
    expect(first).to_be_focused()


def test_a_mean_of_1e22_shows_an_envelope_and_still_has_steps(visit):
    mean = 2.2815533315021034e22
    page = visit("/vacations")
    page.get_by_role("button", name="A very rare deadlock").click()
    expect(page.locator("#mean-time")).to_have_text("2.28 × 10²²")
    settle(page)
    middle = traces(page, "vacation-pdf")["Mean over a cycle"]
    assert middle["y"][-1] * mean == approx(math.exp(-middle["x"][-1] / mean), rel=1e-5)
    press(page, "Around the median")
    rise = height_at(traces(page, "vacation-cdf")["Exact"], [8, 10, 40])
    assert rise * mean == approx([5, 5, 20], rel=1e-5)
    press(page, "Whole range")
    drag(page, "vacation-cdf", 0.4, 0.6)
    press(page, "Show the steps here")
    # The chart shows four cycles of 10. This drag starts well inside the second, so the new axis
    # counts from there wherever the pixels fall, and times 9 and 19 are a whole cycle apart.
    drag(page, "vacation-cdf", 0.35, 0.9)
    steps = traces(page, "vacation-cdf")["Exact"]
    assert 0 < steps["x"][0] < 9 < 19 < steps["x"][-1] < 30
    # So far out the time is exponential: a cycle adds 10 / mean of the chance that is left.
    left = math.exp(-10 * float(dict(parse_qsl(urlsplit(page.url).query))["cycle"]) / mean)
    rise = height_at(steps, [9, 19])
    assert (rise[1] - rise[0]) * mean == approx(10 * left, rel=1e-5)


def test_simulated_runs_and_families_agree_with_the_exact_curve(visit, capsys):
    page = visit(f"{BASE}&runs=2000")
    press(page, "Overlay a simulation")
    cdf = traces(page, "vacation-cdf")
    # Kolmogorov's bound at the 0.1% level.
    bound = 1.95 / math.sqrt(2000)
    assert cdf["Simulated"]["y"] == approx(
        height_at(cdf["Exact"], cdf["Simulated"]["x"]), abs=bound
    )
    page.get_by_role("radiogroup", name="Parameter to vary").get_by_text("Queue capacity").click()
    expect(page.locator(".chart[data-name=mean-n1]")).to_be_visible()
    settle(page)
    family = traces(page, "vacation-family")
    assert list(family) == [f"n₁ = {n}" for n in range(4, 9)]
    assert height_at(family["n₁ = 6"], 12) == approx(0.05087016823860375)
    with page.expect_download() as download:
        page.locator(".chart[data-name=mean-n1]").get_by_text("CSV").click()
    rows = csv.reader(download.value.path().read_text("utf-8-sig").splitlines())
    means = {(series, n): mean for series, n, mean in rows}
    assert float(means["Exact mean", "6"]) == approx(58.150418737394865)
    for code in page.locator(".python pre").all_text_contents():
        exec(code, {})
    assert "58.15041" in capsys.readouterr().out


def test_the_shop_two_nodes_and_no_vacations_on_a_phone(visit):
    page = visit("/vacations", viewport={"width": 390, "height": 800}, has_touch=True)
    assert swipe(page, "vacation-cdf") > 50
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_role("button", name="Nine-to-five shop").click()
    expect(page.locator(".headline")).to_contain_text("hours")
    page.get_by_role("button", name="Two nodes", exact=True).click()
    expect(page.get_by_text("A off duty")).to_have_count(2)
    page.get_by_role("button", name="Remove vacations").click()
    expect(page.locator("#mean-time")).to_have_text("2.66")
    expect(page.locator("#problems")).to_be_empty()
    page.get_by_role("button", name="Add to A").click()
    expect(box(page, "on1")).to_have_value("2")


def test_vacations_with_no_common_cycle_are_simulated(visit):
    page = visit("/vacations?network=two-node&on1=1&off1=1&on2=3.14159&off2=1&runs=200&to=soon")
    expect(page.locator("#problems")).to_contain_text("to=soon")
    expect(page.get_by_text("share no cycle")).to_be_visible()
    press(page, "Simulate it for a CDF")
    expect(page.locator("#vacations-answer")).to_contain_text("95% interval")
    assert set(traces(page, "vacation-cdf")) == {"Simulated"}
