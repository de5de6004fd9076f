import numpy as np
from playwright.sync_api import expect
from pytest import approx

from tests.dashboard import box, settle, traces


def mean(beta=0.5, arrivals=3, mu=3, n=2, r=0.6):
    """The chain of Huang, Knight and Palmer, section 2.1, solved as it stands."""
    up = [arrivals, *(arrivals * beta / m for m in range(1, n + 1))]
    rates = np.diag(up, 1) + np.diag([(1 - r) * mu] * (n + 1), -1)
    leaving = rates.sum(axis=1) + np.eye(n + 2)[-1] * r * mu
    return np.linalg.solve(np.diag(leaving) - rates, np.ones(n + 2))[0]


def points(trace):
    return dict(zip(trace["x"], trace["y"], strict=True))


def test_the_figures_follow_the_papers_chain(visit, capsys):
    page = visit("/baulking")
    expect(page.locator("#mean-time")).to_have_text(f"{mean():.2f}")
    assert traces(page, "baulking-function")["β₁ = 0.5"]["y"][:3] == [0, 0.5, 0.75]
    curve = points(traces(page, "mean-beta1")["Exact mean"])
    assert (curve[0], curve[0.2]) == (None, approx(mean(beta=0.2)))
    for n in (1, 4):
        worst = points(traces(page, "baulking-threshold")[f"n₁ = {n}"])[0.7]
        below, at, above = (mean(0.7, mu=worst * factor, n=n) for factor in (0.999, 1, 1.001))
        assert below > at < above
    page.get_by_role("radiogroup", name="Parameter to cross").get_by_text("Queue capacity").click()
    expect(page.locator(".chart[data-name=baulking-along]")).to_contain_text("queue capacity")
    settle(page)
    assert points(traces(page, "baulking-along")["β₁ = 0.9"])[5] == approx(mean(0.9, n=5))
    assert points(traces(page, "baulking-across")["n₁ = 4"])[0.25] == approx(mean(0.25, n=4))
    for code in page.locator(".python pre").all_text_contents():
        exec(code, {})
    assert f"{mean():.6f}"[:-1] in capsys.readouterr().out


def test_unwilling_customers_and_the_check_by_simulation(visit):
    page = visit("/baulking?check=beta1&runs=200")
    assert "Simulated mean" in traces(page, "check")
    box(page, "beta1").fill("0")
    expect(page.locator("#mean-time")).to_have_text("never")


def test_baulking_can_be_added_to_either_of_two_nodes_and_removed(visit):
    page = visit("/baulking?network=two-node", viewport={"width": 390, "height": 800})
    expect(page.locator("#mean-time")).to_have_text("2.66")
    page.get_by_role("button", name="Add to A").click()
    expect(box(page, "beta1")).to_have_value("0.5")
    page.get_by_role("button", name="Add baulking").click()
    page.get_by_role("radiogroup", name="Whose willingness").get_by_text("B:").click()
    expect(page.locator(".chart[data-name=mean-beta2]")).to_be_visible()
    page.get_by_role("button", name="Remove baulking").last.click()
    expect(page.locator(".chart[data-name=mean-beta1]")).to_be_visible()
    expect(page.locator("#problems")).to_be_empty()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_legends_stay_above_the_curves_when_the_window_changes_size(visit):
    page = visit("/baulking", viewport={"width": 390, "height": 900})
    page.set_viewport_size({"width": 1400, "height": 900})
    page.wait_for_function("() => document.querySelector('.main-svg').clientWidth > 400")
    settle(page)
    chart = page.locator(".chart").first
    legend, curves = (chart.locator(part).bounding_box() for part in (".legend", ".nsewdrag"))
    assert legend["y"] + legend["height"] <= curves["y"]
