"""Unlimited queues and servers: truncation, and Jackson's product form."""

import math

import pytest
from pytest import approx
from scipy import stats

from deadlock_core import (
    TooLargeError,
    UnstableError,
    UnsupportedError,
    deadlock_distribution,
    deadlock_risk,
    simulate,
    steady_state,
    time_to_deadlock,
)
from tests.markov.agreement import LEVELS, QUEUES, WAITS, assert_within_margins, exact_and_simulated
from tests.networks import network, reference


def feeder(arrival_rate, places=None, loop=0.4, room=1, **fields):
    """A queue in front of a node that can deadlock."""
    routing = [[0, 1], [0, loop]]
    return network((arrival_rate, 2, 1, places), (0, 2, 1, room), routing=routing, **fields)


@pytest.mark.parametrize("case", reference("unlimited"))
def test_reference_values(case):
    if case["verb"] == "time":
        answer = time_to_deadlock(case["network"])
        assert answer.mean == approx(case["expect"]["mean"], rel=1e-9)
        assert len(answer.truncated_at) == 1
        assert answer.truncation_error < 1e-9
        return
    found = steady_state(case["network"])
    assert (found.kind, found.method) == ("exact", "jackson")
    expected = [node["mean_customers"] for node in case["expect"]["nodes"]]
    assert [node.mean_customers for node in found.nodes] == approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"arrival_rate": 0.2, "loop": 0.1, "room": 25},
        {"arrival_rate": 1.1},
        {"arrival_rate": 9, "loop": 0.001},
        {"arrival_rate": 0.5, "start": [70, 0]},
        {"arrival_rate": 0.5, "blocking": "BBS-SO"},
    ],
    ids=["rare", "busy", "overloaded", "crowded start", "before service"],
)
def test_the_time_is_that_of_a_very_long_queue(options):
    endless, long = feeder(**options), feeder(places=1500, **options)
    found, known = time_to_deadlock(endless), time_to_deadlock(long)
    assert (found.mean, found.std) == approx((known.mean, known.std), rel=1e-9)
    assert found.states < known.states / 5
    assert not known.truncated_at


def test_the_distribution_and_the_risk_are_those_of_a_very_long_queue():
    known = deadlock_distribution(feeder(1.1, places=300)).cdf([0.1, 5, 50])
    assert deadlock_distribution(feeder(1.1)).cdf([0.1, 5, 50]) == approx(known, rel=1e-6)
    risk = deadlock_risk(feeder(1.1), 5).chance
    assert (risk.kind, risk.value) == ("exact", approx(known[1], rel=1e-6))


def test_two_unlimited_nodes_with_phases_agree_with_simulation():
    both = network(
        (0.5, 3, 1, None),
        (0, 2, 1, 0, {"service_shape": "coxian", "service_cv": 0.75}),
        (0, 1, None, 0),
        routing=[[0, 1, 0], [0, 0.2, 0.3], [1, 0, 0]],
    )
    exact, runs = time_to_deadlock(both), simulate(both, runs=40_000, seed=2)
    assert runs.mean == approx(exact.mean, abs=4 * runs.standard_error)
    assert [knot.nodes for knot in exact.knots] == [("B",)]
    assert set(exact.truncated_at) == {"A", "C"}


def test_discouraged_arrivals_have_their_closed_form():
    (desk,) = steady_state(network((30, 1, 1, None, {"willingness": 1}), routing=[[0]])).nodes
    # Beyond the first customer the distribution is Poisson's.
    total = 1 + 30 * math.exp(30)
    assert desk.distribution[0] == approx(1 / total, rel=1e-9)
    assert desk.mean_customers == approx(31 * (1 - 1 / total), rel=1e-9)


def test_a_queue_before_a_blocking_node_agrees_with_simulation():
    found = steady_state(feeder(0.8), swap="loop")
    assert (found.kind, list(found.truncated_at)) == ("exact", ["A"])
    assert found.nodes[0].throughput == approx(0.8, rel=1e-9)
    for exact, simulated in exact_and_simulated(feeder(0.8), swap="loop"):
        assert_within_margins(exact, simulated, LEVELS + QUEUES + WAITS)


def test_a_queue_that_blocking_makes_unstable_gets_no_exact_answer():
    # Each server could keep up alone, but with no room between them they pass on only 2/3.
    line = network((0.8, 1, 1, None), (0, 1, 1, 0), routing=[[0, 1], [0, 0]])
    with pytest.raises(TooLargeError, match='"A" has unlimited room'):
        steady_state(line, method="exact")
    with pytest.raises(UnstableError):
        steady_state(line)


def test_a_deadlock_without_swaps_is_found_behind_an_unlimited_queue():
    shy = feeder(0.5, blocking="BBS-SO").with_value("B.willingness", 0)
    with pytest.raises(UnsupportedError, match="can deadlock"):
        steady_state(shy, method="exact")


def test_m_m_1():
    (desk,) = steady_state(network((3, 4, 1, None), routing=[[0]]), waits=[2]).nodes
    assert (desk.mean_customers, desk.mean_queued, desk.mean_wait) == approx((3, 2.25, 0.75))
    assert desk.distribution[:3] == approx([0.25, 0.25 * 0.75, 0.25 * 0.75**2])
    assert desk.waits_over == approx({2: 0.75 * math.exp(-2)})
    assert desk.wait_percentiles[90] == approx(math.log(7.5))


def test_unlimited_servers_are_poisson_for_any_service():
    home = network((50, 0.1, None, 0, {"service_shape": "deterministic"}), routing=[[0.5]])
    found = steady_state(home, waits=[0])
    assert (found.method, found.mean_time_in_network) == ("jackson", approx(20))
    (node,) = found.nodes
    assert node.occupancy_percentiles[95] == stats.poisson.ppf(0.95, 1000)
    assert (node.mean_wait, node.waits_over, sum(node.distribution)) == (0, {0: 0}, approx(1))


def test_the_product_form_is_the_chain_of_very_long_queues():
    def pair(places):
        return network((1, 2, 2, places), (0.5, 1, 3, places), routing=[[0.2, 0.4], [0.3, 0]])

    jackson, chain = (steady_state(pair(places), waits=[0.4]) for places in (None, 40))
    assert (jackson.method, chain.method) == ("jackson", "exact")
    for found, known in zip(jackson.nodes, chain.nodes, strict=True):
        for name in (*LEVELS, *QUEUES, *WAITS, "waits_over", "wait_percentiles"):
            assert getattr(found, name) == approx(getattr(known, name), rel=1e-8, abs=1e-11), name
        assert found.occupancy_percentiles == known.occupancy_percentiles
        assert found.waits_from["A"].mean_wait == approx(known.waits_from["A"].mean_wait)
