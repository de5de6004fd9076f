"""Every field and mechanism is honoured, or refused by name, by every method and format."""

import inspect
import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import deadlock_core as dc
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.fields import fields_of
from deadlock_core.model.mechanisms import MECHANISMS
from tests.scope.questions import DEADLOCKING, NOT_ABOUT_FLOW, OPEN, QUESTIONS, is_walked
from tests.scope.variations import models, variations
from tests.scope.walk import FORMATS, HONOURED, REFUSED, faults, walk_format, walk_method


def test_every_row_of_the_tables_has_a_variation():
    cases = variations(OPEN) + variations(DEADLOCKING)
    declared = {(model, name) for model in models() for name in fields_of(model)}
    unvaried = declared - {(case.model, case.field.name) for case in cases}
    assert unvaried == {(dc.Network, "version"), (dc.Network, "nodes")}
    choices = {case.value for case in cases if case.field.choices}
    assert {*MECHANISMS, *SHAPES} - choices == {"BAS", "exponential"}


def test_every_public_function_of_a_network_is_a_question():
    asked = {word for question in QUESTIONS for word in question.split()} | NOT_ABOUT_FLOW
    for name, function in inspect.getmembers(dc, inspect.isfunction):
        first = next(iter(inspect.signature(function).parameters.values()), None)
        if first and first.annotation is dc.Network:
            assert name in asked, f"Add {name} to tests/scope/questions.py."


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_method_honours_each_field_or_refuses_it_by_name(name):
    verdicts = walk_method(name, QUESTIONS[name], partial(is_walked, name))
    assert not faults(verdicts), json.dumps(faults(verdicts))
    assert len(verdicts) >= 10
    assert HONOURED in verdicts.values() or name == "cactus_cycles"


@pytest.mark.parametrize("kind", FORMATS)
def test_a_format_carries_each_field_or_refuses_it_by_name(kind, tmp_path):
    verdicts = walk_format(kind, tmp_path)
    assert not faults(verdicts), json.dumps(faults(verdicts))
    assert list(verdicts.values()).count(HONOURED) >= 20
    assert kind != "json" or set(verdicts.values()) == {HONOURED}


def test_the_walk_catches_a_method_that_drops_a_field_or_refuses_vaguely():
    def careless(network):
        if network.nodes[0].vacation:
            raise dc.UnsupportedError("No.")
        return dc.time_to_deadlock(network.with_value("A.willingness", None))

    found = faults(walk_method("careless", careless))
    assert found == {
        "Node.willingness": "ignored",
        "Node.vacation": "refused without being named: No.",
    }


def test_a_new_field_and_a_new_mechanism_are_refused_until_somebody_supports_them(tmp_path):
    call = [sys.executable, "-m", "tests.scope.made_up", str(tmp_path)]
    done = subprocess.run(call, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, check=True)
    found = json.loads(done.stdout)
    field, mechanism = "Node.fatigue", "Network.blocking=XYZ"
    for name in QUESTIONS:
        verdicts = found["methods"][name]
        expected = HONOURED if name == "to_networkx" else REFUSED  # It only copies the fields.
        assert verdicts == {field: expected, mechanism: expected}, name
    for kind, verdicts in found["formats"].items():
        assert (set(verdicts), faults(verdicts)) == ({field, mechanism}, {}), kind
