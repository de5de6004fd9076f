"""How soon the command line and the page answer, with and without compiled kernels on disk."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.measure import report, seconds
from deadlock_core import presets, save_network
from deadlock_ui.jobs.warm_up import warm_up
from tests.dashboard import PATIENCE_MS, launch, running_server
from tests.hosting.rig import DEADLOCK, folder_with_kernels

REPEATS = 7
PAPERS = {
    "one_node": "/?network=one-node",
    "two_node": "/?network=two-node",
    "two_node_loops": "/?network=two-node-loops",
    "vacations": "/vacations",
    "baulking": "/baulking",
}


def command(*arguments: str, compiled: bool = True) -> float:
    """The median seconds of a command. Each run has a new cache folder."""

    def run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            cache = folder_with_kernels(Path(folder)) if compiled else folder
            environment = os.environ | {"DEADLOCK_CACHE_DIR": cache}
            subprocess.run(arguments, env=environment, stdout=subprocess.DEVNULL, check=True)

    return seconds(run, REPEATS)


def page(browser: Browser, path: str, *, compiled: bool) -> float:
    """The median seconds from starting the server to the headline."""
    times = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder, browser.new_page() as tab:
            cache = folder_with_kernels(Path(folder)) if compiled else folder
            start = time.perf_counter()
            with running_server(DEADLOCK_CACHE_DIR=cache) as address:
                tab.goto(address + path)
                tab.wait_for_selector("#mean-time", timeout=PATIENCE_MS)
                times.append(time.perf_counter() - start)
    return statistics.median(times)


def ratio(claim: str, own: float, other: float, target: float) -> None:
    report(claim, own / other, f"{own:.2f} s against {other:.2f} s", at_most=target)


def main() -> None:
    # An installed package has its bytecode, as numpy and numba have.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    warm_up()
    python = (sys.executable, "-c")
    ratio(
        "--help over importing numpy",
        command(*DEADLOCK, "--help"),
        command(*python, "import numpy"),
        2,
    )
    warm = command(*DEADLOCK, "time", "examples/two-nodes.json")
    ratio(
        "A warm `time` over importing numba",
        warm,
        command(*python, "import numba, scipy.sparse"),
        2,
    )
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright)
        for name, path in PAPERS.items():
            save_network(getattr(presets, name)(), file := f"{folder}/{name}.json")
            first, later = (command(*DEADLOCK, "time", file, compiled=on) for on in (False, True))
            ratio(f"The very first `time` over a warm one, {name}", first, later, 3)
            first, later = (page(browser, path, compiled=on) for on in (False, True))
            ratio(f"The very first page over a warm one, {name}", first, later, 3)


if __name__ == "__main__":
    main()
