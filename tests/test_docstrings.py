"""Every public function explains its parameters and shows a call, which gives what it says."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import deadlock_core

PACKAGE = Path(deadlock_core.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def public_functions(owner):
    """Those of a module or class, and of its public modules and classes."""
    for name in owner.__all__ if inspect.ismodule(owner) else dir(owner):
        member = None if name.startswith("_") else inspect.getattr_static(owner, name, None)
        if inspect.ismodule(owner) or isinstance(member, classmethod):
            member = getattr(owner, name)
        if inspect.ismodule(member) or inspect.isclass(member):
            yield from public_functions(member)
        elif inspect.isfunction(member) or inspect.ismethod(member):
            ours = member.__module__.startswith("deadlock_core")
            yield from [member] * (ours and ":meta private:" not in (member.__doc__ or ""))


def test_every_public_function_explains_each_parameter_and_shows_a_call():
    functions, faults = set(public_functions(deadlock_core)), {}
    assert {deadlock_core.presets.geneva, deadlock_core.Network.with_value} < functions
    for function in functions:
        text = inspect.getdoc(function) or ""
        section = text.partition("\nArgs:\n")[2].partition("\n\n")[0]
        explained = set(
            re.findall(r"\w+", " ".join(re.findall(r"^ {4}(\w[\w, ]*):", section, re.M)))
        )
        # Whichever of the two lacks a name is at fault.
        wrong = explained ^ (inspect.signature(function).parameters.keys() - {"self"})
        if not re.search(rf"^(>>>|\.\.\.) .*\b{function.__name__}\(", text, re.M):
            wrong.add("an example")
        faults |= {function.__qualname__: wrong} if wrong else {}
    assert faults == {}


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_of_a_module_hold(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(module), report=False)
    assert attempted > failed == 0
