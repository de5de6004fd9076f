"""Stored links open whole, and the Python that a page offers gives the figure that it shows.

People keep links, so entries in `data/links.json` are added and never changed.
"""

import json
import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
from pytest import approx

from deadlock_ui.features.learn.gallery import PAPERS
from tests.ui.tab import Tab, components, registered_pages, words

STORED = json.loads((Path(__file__).parents[1] / "data" / "links.json").read_text("utf-8"))
every_stored_link = pytest.mark.parametrize("sample", STORED.values(), ids=list(STORED))


@pytest.mark.parametrize("page", registered_pages())
def test_every_page_that_reads_its_link_has_a_stored_one(page):
    stored = {urlsplit(sample["link"]).path for sample in STORED.values()}
    assert page in stored or Tab.open(page, {}).view == {}


@every_stored_link
def test_a_stored_link_keeps_its_values_and_its_answer(sample):
    parts = urlsplit(sample["link"])
    tab = Tab.follow(sample["link"])
    assert tab.problems == []
    assert dict(parse_qsl(parts.query or parts.fragment)).items() <= tab.view.items()
    assert sample["says"] in words(tab.fill().shown)


@every_stored_link
def test_the_python_on_a_page_runs_and_gives_the_known_answer(sample, capsys):
    shown = Tab.follow(sample["link"]).fill().shown
    for code in {props["children"] for kind, props in components(shown) if kind == "Pre"}:
        assert "deadlock_core." not in code
        exec(code, {})
    printed = re.findall(r"\d+(?:\.\d+)?(?:e[+-]?\d+)?", capsys.readouterr().out)
    assert printed or re.search("scene|^/patients|^/chain.*n1=20", sample["link"])
    if "prints" in sample:
        assert approx(sample["prints"], rel=1e-6) in list(map(float, printed))


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.authors)
def test_the_gallery_opens_without_a_problem(paper):
    assert [link for *_, link in paper.exhibits if Tab.follow(link).problems] == []
