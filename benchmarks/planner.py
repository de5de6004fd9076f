"""From an edit of a hospital to its first figures on the page, against a trivial Dash callback."""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.measure import report
from benchmarks.sliders import TRIVIAL, lap
from deadlock_core import Network, presets
from deadlock_ui.features.planner.plan import BASELINE
from deadlock_ui.jobs.warm_up import warm_up
from tests.dashboard import PATIENCE_MS, launch, running_server
from tests.hosting.rig import folder_with_kernels
from tests.planner.hospitals import pathway

EDITS = 5
# Makes an edit as the editor does, and resolves when the findings have changed and been painted.
_STOPWATCH = """(base) => new Promise((resolve) => {
  const look = () => document.querySelector(".plan-title h2")?.textContent;
  const [before, start] = [look(), performance.now()];
  deadlock.link.change({ base });
  const check = () => look() && look() !== before
    ? setTimeout(() => resolve(performance.now() - start)) : requestAnimationFrame(check);
  check();
})"""


def edited(page: Page, network: Network, number: int) -> float:
    """Milliseconds until the figures of a hospital that was never seen before are painted."""
    unit = network.nodes[2]
    network = network.with_value(f"{unit.name}.servers", (unit.servers or 0) + number)
    page.bring_to_front()
    values = BASELINE.values(Network(**dict(network) | {"name": f"{network.name} {number}"}))
    elapsed: float = page.evaluate(_STOPWATCH, values[BASELINE.key])
    # The refinement must not slow the yardstick down, so a hospital that takes no time follows.
    page.evaluate(_STOPWATCH, BASELINE.values(presets.two_node())[BASELINE.key])
    page.wait_for_timeout(1500)
    return elapsed


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        # Kernels are on disk, but no result is: every edit is computed.
        warm_up()
        folder_with_kernels(Path(folder))
        browser = launch(playwright)
        with running_server(DEADLOCK_CACHE_DIR=folder) as ours, running_server(TRIVIAL) as trivial:
            yardstick, page = (
                browser.new_page(viewport={"width": 1400, "height": 900}) for _ in range(2)
            )
            yardstick.goto(trivial)
            yardstick.wait_for_selector(".js-line", state="attached")
            page.goto(f"{ours}/planner")
            page.wait_for_selector("#finding", timeout=PATIENCE_MS)
            for network in (pathway(), presets.general_hospital()):
                laps = [
                    (
                        edited(page, network, number),
                        lap(yardstick, yardstick.get_by_role("slider"), "#line", "ArrowRight"),
                    )
                    for number in range(EDITS)
                ]
                own, plain = (
                    statistics.median(filter(None, side)) for side in zip(*laps, strict=True)
                )
                detail = f"{own:.0f} ms against {plain:.0f} ms"
                report(f"First figures, {network.name}", own / plain, detail, at_most=15)


if __name__ == "__main__":
    main()
