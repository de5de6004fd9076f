import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx

from deadlock_core import (
    Network,
    TooLargeError,
    UnsupportedError,
    presets,
    time_to_deadlock,
    watch_progress,
)
from tests.networks import network, random_network, reference, ring


def chances(answer):
    return {frozenset(knot.nodes): knot.probability for knot in answer.knots}


@pytest.mark.parametrize("case", reference("time"))
def test_reference_values(case):
    answer, expect = time_to_deadlock(case["network"]), case["expect"]
    assert answer.status == expect.get("status", "finite")
    assert answer.mean == (expect["mean"] and approx(expect["mean"], rel=1e-9))
    if "knots" in expect:
        assert [list(knot.nodes) for knot in answer.knots] == [k["nodes"] for k in expect["knots"]]
        expected = [knot["probability"] for knot in expect["knots"]]
        assert [knot.probability for knot in answer.knots] == approx(expected, rel=1e-9)


@pytest.mark.parametrize("case", reference("large"))
def test_large_reference_values(case):
    assert time_to_deadlock(case["network"]).mean == approx(case["expect"]["mean"], rel=1e-6)


def test_an_arrival_and_then_a_service_make_the_sum_of_two_exponential_times():
    answer = time_to_deadlock(network((2, 5, 1, 0), routing=[[1]]))
    assert answer.mean == approx(1 / 2 + 1 / 5, rel=1e-14)
    assert answer.std == approx(math.hypot(1 / 2, 1 / 5), rel=1e-14)


def test_a_rare_deadlock_comes_after_an_exponential_time():
    answer = time_to_deadlock(network((2, 8, 5, 150), routing=[[0.2]]))
    assert answer.mean > 1e180
    assert answer.std == approx(answer.mean, rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_scaling_all_rates_scales_the_time(seed):
    plain = scaled = random_network(seed)
    factor = 10 ** np.random.default_rng(seed).uniform(-100, 100)
    for name in plain.names:
        for rate in (f"{name}.arrival_rate", f"{name}.service_rate"):
            scaled = scaled.with_value(rate, plain.value(rate) * factor)
    before, after = time_to_deadlock(plain), time_to_deadlock(scaled)
    assert (after.mean * factor, after.std * factor) == approx((before.mean, before.std), rel=1e-11)
    assert chances(after) == approx(chances(before), rel=1e-11)


@pytest.mark.parametrize("seed", range(20))
def test_relabelling_nodes_changes_nothing(seed):
    plain = random_network(seed)
    order = np.random.default_rng(seed).permutation(len(plain.nodes))
    routing = np.array(plain.routing)[np.ix_(order, order)].tolist()
    shuffled = Network(nodes=[plain.nodes[index] for index in order], routing=routing)
    before, after = time_to_deadlock(plain), time_to_deadlock(shuffled)
    assert (after.mean, after.std) == approx((before.mean, before.std), rel=1e-11)
    assert after.states == before.states
    assert chances(after) == approx(chances(before), rel=1e-11)


@pytest.mark.parametrize(
    ("safe", "reason"),
    [
        (network((1, 1, None, 0), (0, 1, 1, 10**9), routing=[[0, 1], [0, 0]]), "no cycle"),
        (network((1, 1, 1, None), (1, 1, 1, 0), routing=[[0, 1], [0.5, 0]]), "unlimited room"),
        (network((1, 1, None, 0), routing=[[0.5]]), "unlimited room"),
        (network((1, 1, 1, 0), (0, 1, 1, 0), routing=[[0, 0], [0, 0.5]]), "reach a cycle"),
        (network((0, 1, 1, 0), routing=[[0.5]]), "no arrivals"),
        (network((0, 1, 2, 3), routing=[[0.5]], start=[4]), "too few customers"),
    ],
)
def test_never_is_known_without_a_chain(safe, reason):
    answer = time_to_deadlock(safe)
    assert (answer.status, answer.mean, answer.states, answer.knots) == ("never", None, 0, ())
    assert reason in answer.reason


@pytest.mark.parametrize("places", [245, 255, 300, 5000])
def test_a_mean_past_floating_point_is_beyond_range(places):
    answer = time_to_deadlock(network((2, 8, 5, places), routing=[[0.2]]))
    assert (answer.status, answer.mean, answer.std) == ("beyond_range", None, None)
    assert "more than 10^300" in answer.reason


def test_a_mean_just_inside_the_range_is_still_right():
    # Each further place multiplies a rare mean by the ratio of departures to arrivals, 16.
    means = [time_to_deadlock(network((2, 8, 5, n), routing=[[0.2]])).mean for n in (15, 243)]
    assert means[1] > 1e299
    assert means[1] == approx(means[0] * 16.0**228, rel=1e-9)


def test_a_full_start_without_arrivals_may_never_deadlock():
    answer = time_to_deadlock(network((0, 1, 2, 0), routing=[[0.3]], start=[2]))
    assert (answer.status, answer.mean) == ("uncertain", None)
    assert chances(answer) == {frozenset("A"): approx(0.3 * 0.3)}


def test_an_unlimited_node_that_only_receives_is_as_good_as_leaving():
    with_sink = network((6, 2, 2, 3), (1, 1, 1, None), routing=[[0.5, 0.3], [0, 0]])
    assert time_to_deadlock(with_sink).mean == approx(time_to_deadlock(presets.one_node()).mean)


@pytest.mark.parametrize(
    "huge", [ring(9, 1, 20), network(*[(1, 1, 15, 0)] * 2, routing=[[0.3, 0.3]] * 2)]
)
def test_a_huge_chain_is_refused_before_memory_is_spent(huge):
    tracemalloc.start()
    with pytest.raises(TooLargeError, match='method "auto"'):
        time_to_deadlock(huge)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400e6


def test_a_field_that_the_chain_cannot_honour_is_refused_by_name():
    with pytest.raises(UnsupportedError, match=r"service_shape.*lognormal"):
        time_to_deadlock(presets.one_node().with_value("A.service_shape", "lognormal"))


def test_a_listener_can_stop_the_work():
    def stop(_):
        raise TimeoutError

    with pytest.raises(TimeoutError), watch_progress(stop):
        time_to_deadlock(presets.two_node())
