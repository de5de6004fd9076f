import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboard import PATIENCE_MS, find_chromium, launch, running_server, settle

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("No Chromium: put one on the PATH, or its path in DEADLOCK_CHROMIUM.")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def server(browser):
    with running_server() as address:
        yield address


@pytest.fixture
def visit(browser, server):
    """Open a path, or a whole address, in a new browser profile and wait for its results.

    Options are those of a Playwright context. The test fails on any error in a script, any request
    to another server and, unless `faults` are expected, any error in the console.
    """
    contexts, errors = [], []

    def open_page(path, *, wait=True, faults=False, **options):
        address = path if path.startswith("http") else server + path
        origin = "/".join(address.split("/")[:3])
        options = {"viewport": {"width": 1400, "height": 900}} | options
        contexts.append(browser.new_context(**options))
        contexts[-1].set_default_timeout(PATIENCE_MS)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on(
            "request",
            lambda sent: sent.url.startswith((origin, "blob:", "data:")) or errors.append(sent.url),
        )
        if not faults:
            page.on("console", lambda said: said.type == "error" and errors.append(said.text))
        page.goto(address)
        if wait:
            settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []
