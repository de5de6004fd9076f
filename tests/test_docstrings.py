"""The calls that docstrings show give what they say."""

import doctest
import importlib
from pathlib import Path

import pytest

import deadlock_core

PACKAGE = Path(deadlock_core.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_of_a_module_hold(module):
    failed, attempted = doctest.testmod(importlib.import_module(module), report=False)
    assert attempted > failed == 0
