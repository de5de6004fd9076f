"""Splitting against the chain, independent figures and plain simulation."""

import pytest
from pytest import approx

from deadlock_core import deadlock_distribution, presets, simulate, time_to_deadlock
from tests.networks import network, reference

WEEKDAYS = {"every": 7, "steps": [[0, 1], [5, 0]]}
BACK_AND_FORTH = [[0, 0.3], [0.3, 0]]


def split(net, **options):
    return time_to_deadlock(net, method="splitting", **options)


def assert_agrees(found, mean, error=0.0):
    """Within four standard errors, of which `error` is the other side's relative one."""
    assert (found.method, found.kind) == ("splitting", "simulated")
    assert found.standard_error <= 0.12 * found.mean
    assert found.interval[0] < found.mean < found.interval[1]
    both = ((found.standard_error / found.mean) ** 2 + error**2) ** 0.5
    assert found.mean == approx(mean, rel=4 * both)


def shares(knots):
    return {knot.nodes: knot.probability for knot in knots}


@pytest.mark.parametrize("case", reference("rare")[:4])
def test_means_and_knots_are_those_of_an_independent_solver(case):
    found = split(case["network"])
    assert_agrees(found, case["expect"]["mean"])
    expected = {tuple(knot["nodes"]): knot["probability"] for knot in case["expect"]["knots"]}
    assert dict.fromkeys(expected, 0) | shares(found.knots) == approx(expected, abs=0.06)
    for knot, (low, high) in zip(found.knots, found.knot_intervals, strict=True):
        assert low <= expected[knot.nodes] <= high < low + 0.25


def test_geneva_deadlocks_at_three_units_after_two_million_years():
    found = split(presets.geneva())
    assert_agrees(found, 2.12e10, 0.034)
    names = presets.geneva().names
    assert shares(found.knots)[names[2], names[6], names[8]] > 0.97


@pytest.mark.parametrize(
    "net",
    [
        network((3, 1, 3, 1, {"willingness": 0.9}), (0.3, 1, 3, 1), routing=BACK_AND_FORTH),
        network((0.5, 1, 3, None), (0, 1, 3, 2), routing=[[0, 0.8], [0, 0.2]]),
        network(
            (0, 1, 3, 0),
            (0, 1, 3, 0),
            (0, 0.2, 2, 8),
            routing=[[0, 0.2, 0.8], [0.2, 0, 0.8], [0.5, 0.5, 0]],
            population=6,
            start=[0, 0, 6],
        ),
        network((0.5, 1, 2, 4, {"service_shape": "gamma", "service_cv": 0.5}), routing=[[0.2]]),
        network((0.4, 1, 2, 4, {"service_shape": "coxian", "service_cv": 1.5}), routing=[[0.1]]),
        network((0.4, 1, 2, 4, {"arrival_cv": 1.5}), routing=[[0.1]]),
        network((0.4, 2, 2, 3, {"vacation": {"on_duty": 3, "off_duty": 1}}), routing=[[0.1]]),
    ],
    ids=["baulking", "unlimited", "closed", "gamma", "coxian", "arrival_cv", "vacation"],
)
def test_means_are_those_of_the_chain(net):
    assert_agrees(split(net), time_to_deadlock(net).mean)


def test_every_hospital_field_at_once_agrees_with_plain_simulation():
    medicine = {
        "service_shape": "lognormal",
        "service_cv": 1.2,
        "waiting_list": 3,
        "patience": 2,
        "overflow": ["C"],
        "release_pattern": WEEKDAYS,
        "discharge_delays": [{"name": "Home", "share": 0.3, "mean": 1}],
        "transfer_delays": {"B": {"mean": 0.1, "shape": "deterministic"}},
    }
    surgery = {
        "service_shape": "weibull",
        "service_cv": 0.7,
        "waiting_list": None,
        "admit": "transfers_first",
        "servers_pattern": {"every": 7, "steps": [[0, 3], [5, 2]]},
    }
    planned = {"arrival_rate": 0.3, "arrival_pattern": WEEKDAYS}
    hospital = network(
        (1.0, 1, 3, 0, medicine),
        (0.3, 1, 3, 0, surgery),
        (0.5, 1, 1, 0, {"service_shape": "uniform", "service_cv": 0.4}),
        routing=[[0, 0.4, 0], [0.4, 0, 0], [0, 0, 0]],
        groups=[{"name": "Planned", "priority": 1, "waits": False, "nodes": {"B": planned}}],
    )
    plain = simulate(hospital, runs=400, max_events=10**6)
    assert_agrees(split(hospital), plain.mean, plain.standard_error / plain.mean)


@pytest.mark.parametrize("start", [None, [4, 4]])
def test_chances_early_and_late_are_those_of_the_chain(start):
    net = network((0.5, 1, 4, 0), (0.5, 1, 4, 0), routing=BACK_AND_FORTH, start=start)
    times = [0, 3, 1e6]
    exact = deadlock_distribution(net).cdf(times)
    for found, chance in zip(split(net, at=times).chances, exact, strict=True):
        assert found.value == approx(chance, abs=found.high - found.low)
        assert found.high <= 2 * found.low
