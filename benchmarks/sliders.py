"""From a key press on a slider to the painted result, against a trivial Dash callback."""

import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.measure import report
from deadlock_ui.jobs.warm_up import warm_up
from tests.dashboard import launch, running_server, settle, slider
from tests.hosting.rig import folder_with_kernels

TRIVIAL = (sys.executable, "-m", "benchmarks.trivial_app")
PRESSES = 15
CASES = (
    ("Headline, one node", "/?network=one-node", "mu1", "#mean-time", 1.3),
    ("Headline, two nodes", "/?network=two-node", "mu1", "#mean-time", 1.3),
    ("Headline, self-loops", "/?network=two-node-loops", "mu2", "#mean-time", 1.3),
    ("All ten sweeps, two nodes", "/?network=two-node", "mu2", ".chart[data-name^=sweep]", 6),
    ("Vacation CDF", "/vacations", "on1", ".chart[data-name=vacation-cdf]", 3),
)
# Resolves with the time from the next key press until every match has changed and been painted.
_STOPWATCH = """(selector) => {
  const drawing = (chart) => [...chart.querySelectorAll(".js-line, .ytick, .sketch")]
    .map((part) => part.outerHTML).join();
  const look = () => [...document.querySelectorAll(selector)]
    .map((element) => element.matches(".chart, #line") ? drawing(element) : element.textContent);
  const before = look();
  window.lap = new Promise((resolve) => addEventListener("keydown", ({ timeStamp }) => {
    const check = () => {
      const now = look();
      const changed = before.every((old, index) => now[index] && now[index] !== old);
      if (changed) setTimeout(() => resolve(performance.now() - timeStamp));
      else if (performance.now() - timeStamp > 5000) resolve(null);
      else requestAnimationFrame(check);
    };
    requestAnimationFrame(check);
  }, { once: true, capture: true }));
}"""


def lap(page: Page, thumb: Locator, selector: str, key: str) -> float | None:
    """Milliseconds for one press, or None if it changed nothing that shows."""
    page.bring_to_front()
    page.evaluate(_STOPWATCH, selector)
    thumb.press(key)
    elapsed = page.evaluate("window.lap")
    # Whatever follows must not slow the next press down.
    page.wait_for_timeout(900)
    return elapsed


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        # Kernels are on disk, but no result is: every press is computed.
        warm_up()
        folder_with_kernels(Path(folder))
        browser = launch(playwright)
        with running_server(DEADLOCK_CACHE_DIR=folder) as ours, running_server(TRIVIAL) as trivial:
            yardstick = browser.new_page(viewport={"width": 1400, "height": 900})
            yardstick.goto(trivial)
            yardstick.wait_for_selector(".js-line", state="attached")
            for claim, path, key, selector, target in CASES:
                page = browser.new_page(viewport={"width": 1400, "height": 900})
                page.goto(ours + path)
                settle(page)
                arrow = "ArrowRight" if key.endswith("1") else "ArrowLeft"
                laps = [
                    (
                        lap(page, slider(page, key), selector, arrow),
                        lap(yardstick, yardstick.get_by_role("slider"), "#line", "ArrowRight"),
                    )
                    for _ in range(PRESSES)
                ]
                own, plain = (
                    statistics.median(filter(None, side)) for side in zip(*laps, strict=True)
                )
                report(claim, own / plain, f"{own:.0f} ms against {plain:.0f} ms", at_most=target)
                page.close()


if __name__ == "__main__":
    main()
