"""The release's exact values and seeded traces stand, and its estimates agree with today's."""

import math

import pytest

from tests.compatibility import commands
from tests.compatibility.questions import GROUPS
from tests.compatibility.runs import ESTIMATES, TRACES
from tests.compatibility.snapshot import differences, recorded

# Direct solves hold to 1e-9. Distributions, iterations and searches hold to 1e-6.
_LESS_PRECISE = ("distribution", "cycles", "periods", "threshold", "risk", "stay", "demand")


def _changes(name, released, ask):
    loose = any(word in name for word in _LESS_PRECISE)
    loose = loose or (isinstance(released, dict) and released.get("kind") == "approximate")
    return list(differences(released, ask(), 1e-6 if loose else 1e-9, name))


@pytest.mark.parametrize("group", GROUPS)
def test_exact_values_are_those_of_the_release(group):
    answers = recorded(f"answers/{group}").items()
    assert [
        line for name, old in answers for line in _changes(name, old, GROUPS[group][name])
    ] == []


@pytest.mark.parametrize("call", commands.EXACT)
def test_a_command_prints_the_values_of_the_release(call):
    assert list(differences(recorded("answers/commands")[call], commands.output(call), 1e-6)) == []


@pytest.mark.parametrize("name", recorded("answers/traces"))
def test_a_seeded_trace_is_the_same_frame_by_frame(name):
    assert list(differences(recorded("answers/traces")[name], TRACES[name](), 1e-10)) == []


@pytest.mark.parametrize("name", recorded("answers/estimates"))
def test_an_estimate_moves_only_within_its_interval(name):
    found = ESTIMATES[name]()
    for figure, (old, old_margin) in recorded("answers/estimates")[name].items():
        new, margin = found[figure]
        # Some 300 figures are compared, so each is allowed 4.5 standard errors, and not 2.
        assert abs(new - old) <= 2.3 * math.hypot(old_margin, margin) + 1e-9, figure
        assert margin <= max(4 * old_margin, 0.01), figure


def test_the_comparison_notices_each_kind_of_change():
    old = {"mean": 1e-30, "knots": [1, 2], "status": "finite", "std": None}
    assert not list(differences(old, old | {"added": 1}, 1e-9))
    for change in ({"mean": 1.1e-30}, {"mean": None}, {"knots": [1]}, {"status": 0}, {"std": 1}):
        assert len(list(differences(old, old | change, 1e-9))) == 1
    assert len(list(differences(old, {}, 1e-9))) == len(old)
