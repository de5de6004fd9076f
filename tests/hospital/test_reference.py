"""Hospitals whose figures an independent simulator has found."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

from deadlock_core import Network, forecast, steady_state

CASES = json.loads((Path(__file__).parents[1] / "data" / "hospital.json").read_text())["cases"]


def cases(timed):
    chosen = [case for case in CASES if ("at" in case) == timed]
    return pytest.mark.parametrize("case", chosen, ids=[case["name"] for case in chosen])


def agrees(value, margin, reference):
    """Within four standard errors of the difference."""
    mean, error = reference
    return value == approx(mean, abs=4 * math.hypot(error, margin / 2))


def check(found, expected):
    for name, reference in expected.items():
        if name == "groups":
            for group, theirs in reference.items():
                check(found.groups[group], theirs)
        elif name == "waits_over":
            for time, share in reference.items():
                margin = found.margins[f"waits_over[{time}]"]
                assert agrees(found.waits_over[float(time)], margin, share), name
        else:
            assert agrees(getattr(found, name), found.margins[name], reference), name


@cases(timed=False)
def test_the_long_run(case):
    network = Network.from_dict(case["network"])
    answer = steady_state(network, swap=case.get("swap", "loop"), waits=case.get("waits", ()))
    assert answer.kind == "simulated"
    for node, expected in zip(answer.nodes, case["expect"]["nodes"], strict=True):
        check(node, expected)


@cases(timed=True)
def test_a_forecast(case):
    answer = forecast(Network.from_dict(case["network"]), case["at"], runs=3000, swap="loop")
    for node, expected in zip(answer.nodes, case["expect"]["nodes"], strict=True):
        for name, references in expected.items():
            found = zip(getattr(node, name), node.margins[name], references, strict=True)
            assert all(agrees(*each) for each in found), name
