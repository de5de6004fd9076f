"""Selectors that make Chromium restyle the whole page whenever any element is added."""

import re
from pathlib import Path

import pytest

SHEETS = sorted((Path(__file__).parents[2] / "assets" / "styles").glob("*.css"))
_ON_THE_WHOLE_PAGE = r"\b(html|body|main):has\("
_BEFORE_ANY_ELEMENT = r":has\([^{,]*\)[^{,]*[ >+~](\*|:not\()"


@pytest.mark.parametrize("sheet", SHEETS, ids=lambda sheet: sheet.name)
def test_has_is_kept_off_the_root_and_is_followed_only_by_named_elements(sheet):
    text = sheet.read_text("utf-8")
    assert not re.search(rf"(?<![-.]){_ON_THE_WHOLE_PAGE}", text), "Use [data-page=…] instead."
    assert not re.search(_BEFORE_ANY_ELEMENT, text), "Name the tags or classes after the :has()."
