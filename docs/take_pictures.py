"""Takes the pictures of the README and the tutorials: `python -m docs.take_pictures [NAME]...`."""

import io
import re
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.dashboard import launch, running_server, settle

HERE = Path(__file__).parent
WINDOW = {"width": 1280, "height": 800}
PAGES = {
    "explore": "/?network=two-node",
    "planner": "/planner",
    "digraph": "/digraph?network=two-node&seed=3",
}


def save(name, png):
    """With 256 colours, which makes a screenshot a third of the size."""
    picture = Image.open(io.BytesIO(png)).convert("RGB").quantize(dither=Image.Dither.NONE)
    picture.save(HERE / "pictures" / f"{name}.png", optimize=True)


def tutorial_sweep(page):
    """The plot of the sweep in the notebook tutorial, from the tutorial's own code."""
    names = {}
    text = (HERE / "tutorials" / "notebook.md").read_text("utf-8")
    for code in re.findall(r"^```python\n(.*?)^```", text, re.M | re.S):
        exec(code, names)
    page.set_content(names["curve"].plot().update_layout(width=720, height=360).to_html())
    return page.locator(".main-svg").first.screenshot()


def main(wanted):
    with running_server() as address, sync_playwright() as playwright:
        browser = launch(playwright)
        for name in wanted:
            page = browser.new_page(viewport=WINDOW, reduced_motion="reduce")
            if name == "sweep":
                save(name, tutorial_sweep(page))
                continue
            page.goto(address + PAGES[name])
            settle(page)
            if name == "digraph":
                page.keyboard.press("d")  # Jump to the deadlock.
                settle(page)
            save(name, page.screenshot())


if __name__ == "__main__":
    main(sys.argv[1:] or [*PAGES, "sweep"])
