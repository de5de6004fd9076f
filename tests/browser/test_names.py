"""Names with markup, quotes or a leading = stay text in pages, figures and downloads."""

import csv
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest

from deadlock_core import Network, closed_ring, presets
from deadlock_ui.features.planner.plan import BASELINE
from deadlock_ui.features.scenario.form import own_values
from tests.ui.tab import registered_pages

NAMES = ("<u>\"A'</u>", "=1+1 %{x}")


def renamed(network):
    fields = network.to_dict() | {"name": NAMES[0]}
    for node, name in zip(fields["nodes"], NAMES, strict=True):
        node["name"] = name
    return Network.from_dict(fields)


OPEN, CLOSED = renamed(presets.two_node()), renamed(closed_ring([1, 2], [2, 2], 4))
# The pages that draw the names. Any other is given the open network, and must show no markup.
LINKS = {
    "/": own_values(OPEN),
    "/digraph": own_values(OPEN),
    "/planner": BASELINE.values(OPEN),
    "/closed": own_values(CLOSED),
    "/buffers": own_values(CLOSED),
}


def downloaded(page, chart, kind):
    with page.expect_download() as download:
        chart.get_by_role("button", name=kind).click()
    return download.value.path().read_text("utf-8-sig")


@pytest.mark.parametrize("path", registered_pages())
def test_names_stay_text(visit, path):
    page = visit(f"{path}#{urlencode(LINKS.get(path, own_values(OPEN)))}")
    assert page.locator("main u, main tspan[style*=underline]").count() == 0
    if path not in LINKS:
        return
    drawn = "".join(page.locator("main svg").all_text_contents())
    assert all(name in drawn for name in NAMES)

    if path not in ("/", "/digraph"):
        chart = page.locator(".chart", has=page.locator("svg", has_text=NAMES[1])).first
        cells = {
            cell for row in csv.reader(downloaded(page, chart, "CSV").splitlines()) for cell in row
        }
        assert {NAMES[0], f"'{NAMES[1]}"} <= cells
        picture = "".join(ElementTree.fromstring(downloaded(page, chart, "SVG")).itertext())
        assert all(name in picture for name in NAMES)


def test_a_download_has_no_formula_whatever_separator_a_spreadsheet_expects(visit):
    page = visit("/learn")
    layout = {axis: {"title": {"text": "+t"}} for axis in ("xaxis", "yaxis")}
    figure = {"data": [{"name": "a;=1\t@b", "x": [1], "y": [2]}], "layout": layout}
    with page.expect_download() as download:
        page.evaluate("figure => deadlock.downloadChart(figure, 'chart', 'csv')", figure)
    rows = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert rows == [["Series", "'+t", "'+t"], ["a;'=1\t'@b", "1", "2"]]
