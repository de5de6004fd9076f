from urllib.parse import urlencode

import pytest
from axe_playwright_python.sync_playwright import Axe

from deadlock_ui.features.planner.options import Change
from tests.planner.hospitals import pair
from tests.planner.views import values_of
from tests.ui.tab import registered_pages

# Links that show more than a page's default does.
VIEWS = {
    "/": ["?network=two-node&pin=network:one-node&check=n1&runs=100"],
    "/planner": [f"#{urlencode(values_of(pair(), [Change('stays', '', -10)], ask='rank'))}"],
    "/closed": ["", "?tab=compare", "?tab=stations", "?tab=classes"],
}
PAGES = [path + query for path in registered_pages() for query in VIEWS.get(path, [""])]


@pytest.mark.parametrize("path", PAGES)
def test_axe_finds_nothing_serious_in_either_theme_and_a_phone_needs_no_side_scrolling(visit, path):
    page = visit(path, reduced_motion="reduce")
    page.locator("details").evaluate_all("all => all.forEach((details) => details.open = true)")
    for scheme, width in (("light", 1400), ("dark", 390)):
        page.set_viewport_size({"width": width, "height": 900})
        page.locator("html").evaluate("(root, to) => root.dataset.theme = to", scheme)
        page.wait_for_timeout(300)
        found = [
            (violation["id"], node["html"][:120], node["failureSummary"][:220])
            for violation in Axe().run(page).response["violations"]
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"][:2]
        ]
        assert found == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
