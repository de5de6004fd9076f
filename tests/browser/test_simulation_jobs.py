from playwright.sync_api import expect
from pytest import approx

from tests.dashboard import box, settle, traces


def test_simulated_means_lie_on_the_exact_curve(visit):
    page = visit("/?network=two-node")
    page.locator(".chart[data-name=sweep-n1]").get_by_text("Check by simulation").click()
    expect(page.get_by_text("10,000 runs a point")).to_be_visible()
    settle(page)
    drawn = traces(page, "check")
    exact = dict(zip(drawn["Exact mean"]["x"], drawn["Exact mean"]["y"], strict=True))
    simulated = drawn["Simulated mean"]
    assert len(simulated["x"]) == 10
    for x, mean, margin in zip(
        *map(simulated.get, "xy"), simulated["error_y"]["array"], strict=True
    ):
        assert mean == approx(exact[x], abs=2 * margin)


def test_a_long_job_can_be_cancelled_and_leaves_the_sliders_working(visit):
    page = visit("/?network=two-node&c1=10&c2=10&runs=100000&check=mu1", wait=False)
    job = page.locator("#explore-check-job")
    expect(job).to_contain_text("Simulating")
    box(page, "r12").fill("0")
    expect(page.locator("#mean-time")).to_have_text("never")
    box(page, "r12").fill("0.7")
    expect(page.locator("#mean-time")).not_to_have_text("never")
    job.get_by_role("button", name="Cancel").click()
    expect(job).to_contain_text("Cancelled")
    job.get_by_role("button", name="Try again").click()
    expect(job).to_contain_text("Simulating")


def test_the_chance_within_a_time_is_that_of_two_exponential_stages(visit):
    # An arrival and then a service, both at rate 1: 1 - (1 + t) / e^t.
    page = visit("/?network=one-node&lambda1=1&mu1=1&c1=1&n1=0&r11=1&within=1")
    expect(page.locator("#chance-within")).to_have_text("26.4%")
    expect(page.locator("#median")).to_have_text("1.68")
    box(page, "within").fill("3")
    expect(page.locator("#chance-within")).to_have_text("80.1%")
