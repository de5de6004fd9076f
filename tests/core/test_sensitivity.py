import math

import pytest
from pytest import approx

from deadlock_core import DeadlockError, closed_ring, presets, sensitivity, time_to_deadlock
from deadlock_core.analysis.means import Mean
from deadlock_core.analysis.sensitivity import Change, ranked
from tests.networks import network


def test_the_ranking_of_one_server_follows_its_formula():
    # Without a queue the mean is (1/Λ + 1/μ) / r, and with one place as in test_sweeps.py.
    found = sensitivity(
        network((2, 4, 1, 0), routing=[[0.5]]),
        ["A.service_rate", "A.arrival_rate", "A.routing.A", "A.queue_capacity"],
    )
    assert (found.mean, found.kind) == (approx(1.5), "exact")
    assert [(each.parameter, each.changed, each.ratio) for each in found.effects] == [
        ("A.queue_capacity", 1, approx((1 / 4 + 1.5 / 2 + 0.5 * 4 / 4) / 0.75)),
        ("A.routing.A", 0.55, approx(1 / 1.1)),
        ("A.arrival_rate", 2.2, approx((1 / 2.2 + 1 / 4) / 0.75)),
        ("A.service_rate", 4.4, approx((1 / 2 + 1 / 4.4) / 0.75)),
    ]


def test_what_cannot_rise_falls_and_what_is_absent_is_left_out():
    net = network((2, 4, 1, 0, {"willingness": 1}), (0, 1, 1, 0), routing=[[0, 1], [0.5, 0]])
    changed = {each.parameter: each.changed for each in sensitivity(net).effects}
    assert changed["A.routing.B"] == changed["A.willingness"] == 0.9
    assert not {"B.arrival_rate", "B.willingness", "A.routing.A", "population"} & set(changed)


def test_a_change_that_ends_the_risk_comes_first():
    found = sensitivity(closed_ring([1, 2], [2, 2], 4))
    assert [each.status for each in found.effects] == ["never"] * 4 + ["finite"] * 2
    assert all(each.parameter.endswith("service_rate") for each in found.effects[4:])


def test_a_network_without_a_mean_has_no_ranking():
    with pytest.raises(DeadlockError, match="never deadlocks"):
        sensitivity(presets.two_node().with_value("A.routing.B", 0))


def test_an_estimated_effect_has_an_interval_around_the_exact_one():
    nearly, exactly = (
        network((3, 1, 2, 1, {"service_shape": "gamma", "service_cv": cv}), routing=[[0.2]])
        for cv in (0.999, 1)
    )
    (effect,) = sensitivity(nearly, ["A.servers"], method="auto").effects
    more = exactly.with_value("A.servers", 3)
    truth = time_to_deadlock(more).mean / time_to_deadlock(exactly).mean
    assert (effect.kind, effect.within_noise) == ("simulated", False)
    assert effect.interval[0] < truth < effect.interval[1] < 1.1 * truth


def test_the_errors_of_both_means_widen_the_interval():
    def estimate(value, margin):
        return Mean(
            value, "finite", "simulated", (value / math.exp(margin), value * math.exp(margin))
        )

    changes = [Change("A.servers", 1, 2), Change("B.servers", 1, 2)]
    found = ranked(estimate(10, 0.3), changes, [Mean(None, "withheld"), estimate(12, 0.4)])
    assert found.effects[0].interval == approx((1.2 / math.exp(0.5), 1.2 * math.exp(0.5)))
    assert found.effects[0].within_noise
    assert found.effects[1].status == "withheld"
