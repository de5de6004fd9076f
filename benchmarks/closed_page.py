"""The whole Closed page for the 13-node cactus, against the same page of an earlier commit.

The commit is the argument: by default the first release. Its requirements are installed beside it,
and both sides have their kernels compiled.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.measure import report
from tests.dashboard import PATIENCE_MS, launch, running_server
from tests.hosting.rig import folder_with_kernels

FIRST_RELEASE = "bc93e36"
WARM_UP = (sys.executable, "-c", "from deadlock_ui.jobs.warm_up import warm_up; warm_up()")


def whole_page(browser: Browser, checkout: Path) -> tuple[float, float, float]:
    """The seconds to the headline, to the first curves of all mechanisms, and to the final ones."""
    subprocess.run(WARM_UP, cwd=checkout, check=True)
    with (
        tempfile.TemporaryDirectory() as cache,
        running_server(cwd=checkout, DEADLOCK_CACHE_DIR=folder_with_kernels(Path(cache))) as site,
        browser.new_page() as page,
    ):
        page.set_default_timeout(PATIENCE_MS)
        time.sleep(15)  # The kernels are loaded in the background.
        page.goto(f"{site}/buffers")
        link = page.get_by_role("link", name="Its throughput, on Closed").get_attribute("href")
        start = time.perf_counter()
        page.goto(f"{site}{link}")
        page.wait_for_selector("#closed-answer :text('throughput at')")
        headline = time.perf_counter() - start
        page.wait_for_selector("#closed-mechanisms .plot-area svg")
        first = time.perf_counter() - start
        page.wait_for_selector("#closed-mechanisms .badge.simulated")
        return headline, first, time.perf_counter() - start


def main(commit: str = FIRST_RELEASE) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        files = subprocess.check_output(["git", "archive", commit])
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        install = ("pip", "install", "--quiet", "--target", ".", "-r", "requirements.txt")
        subprocess.run([sys.executable, "-m", *install], cwd=folder, check=True)
        browser = launch(playwright)
        (headline, first, own), (*_, other) = (
            whole_page(browser, Path(at)) for at in (".", folder)
        )
    detail = f"{own:.1f} s against {other:.1f} s"
    report(f"The final curves, times as fast as {commit}", other / own, detail, at_least=10)
    report("The provisional curves", other / first, f"{first:.1f} s; headline {headline:.1f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
