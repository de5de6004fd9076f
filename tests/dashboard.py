"""A real server and a real browser, for the tests and the benchmarks."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress

SERVE = (sys.executable, "-m", "deadlock_ui", "serve")
PATIENCE_MS = 180_000
_BUSY = (
    ".job:not([data-state=done], [data-state=stopped], [data-state=held]), "
    "[data-loading], .chart:not(:has(.plot-area svg))"
)
# It runs in the page: Playwright's own selectors take a tenth of a second on a large one.
_AT_REST = """([busy, count]) => {
  const resting = document.querySelector("#problems, .lost") && !document.querySelector(busy);
  count.calm = resting ? count.calm + 1 : 0;
  return count.calm > 3;
}"""


def find_chromium():
    """The browser in `DEADLOCK_CHROMIUM`, or else one on the PATH, or None."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return os.environ.get("DEADLOCK_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    """Chromium, without the pop-ups of its address bar, which take a second for each profile."""
    # This list replaces Playwright's own.
    unused = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,MediaRouter,OptimizationHints,PaintHolding"
    arguments = [f"--disable-features={unused},Translate"]
    return playwright.chromium.launch(executable_path=find_chromium(), args=arguments)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running_server(command=SERVE, *, port=None, prefix="", cwd=None, **environment):
    """Start a command that takes `--port`, and give its address once it is healthy."""
    port = port or free_port()
    address = f"http://127.0.0.1:{port}{prefix}"
    process = subprocess.Popen(
        [*command, "--port", str(port)],
        env=os.environ | environment,
        cwd=cwd,
        stdout=subprocess.DEVNULL,
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        while process.poll() is None:
            with suppress(OSError), direct.open(f"{address}/health", timeout=30):
                break
            time.sleep(0.05)
        assert process.poll() is None, "The server stopped as it started."
        yield address
    finally:
        process.kill()
        process.wait()


def settle(page):
    """Wait until the page is built, no panel is at work and every chart is drawn."""
    page.wait_for_function(_AT_REST, arg=[_BUSY, {"calm": 0}], polling=60, timeout=PATIENCE_MS)


def end_history_step(page):
    """Make the next edit one that Back undoes alone. Edits within half a second merge."""
    page.wait_for_timeout(600)


def box(page, key):
    """The number box of a key of the link."""
    return page.locator(f".field[data-key='{key}'] .number-box input")


def slider(page, key):
    return page.locator(f".field[data-key='{key}'] [type=range]")


def traces(page, chart):
    """The traces of a chart, by name."""
    plot = page.locator(f".chart[data-name='{chart}'] .plot")
    return {
        trace.get("name"): trace for trace in json.loads(plot.get_attribute("data-spec"))["data"]
    }
