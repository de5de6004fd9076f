"""Coxian and Erlang services and arrivals in the exact chain."""

import math

import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq

from deadlock_core import (
    TooLargeError,
    UnsupportedError,
    deadlock_distribution,
    presets,
    simulate,
    steady_state,
    sweep,
    time_to_deadlock,
)
from deadlock_core.model.mechanisms import MECHANISMS
from tests.markov.agreement import LEVELS, QUEUES, assert_within_margins, exact_and_simulated
from tests.networks import network, reference


def coxian(cv, **fields):
    return {"service_shape": "coxian", "service_cv": cv, **fields}


def erlang(phases, **fields):
    return {"service_shape": "gamma", "service_cv": phases**-0.5, **fields}


@pytest.mark.parametrize("case", reference("phases"))
def test_reference_values(case):
    if "mean" in case["expect"]:
        assert time_to_deadlock(case["network"]).mean == approx(case["expect"]["mean"], rel=1e-9)
        return
    found = steady_state(case["network"], swap=case["swap"])
    assert found.kind == "exact"
    for node, expected in zip(found.nodes, case["expect"]["nodes"], strict=True):
        assert {name: getattr(node, name) for name in expected} == approx(expected, rel=1e-9)


def test_an_erlang_gap_and_then_an_erlang_service_make_an_erlang_time():
    trap = network((2, 1.2, 1, 0, erlang(5, arrival_cv=3**-0.5)), routing=[[1]])
    known, times = stats.gamma(8, scale=1 / 6), [0.01, 0.5, 1, 4]
    answer, distribution = time_to_deadlock(trap), deadlock_distribution(trap)
    assert (answer.mean, answer.std) == approx((known.mean(), known.std()), rel=1e-9)
    assert distribution.cdf(times) == approx(known.cdf(times), rel=1e-6, abs=0)
    assert distribution.quantile(0.9) == approx(known.ppf(0.9), rel=1e-6)


@pytest.mark.parametrize("service", [coxian(0.45), coxian(0.8), coxian(3), erlang(3)])
def test_erlangs_loss_formula_holds_for_any_service(service):
    (ward,) = steady_state(network((3, 1, 5, 0, service), routing=[[0]]), method="exact").nodes
    chances = stats.poisson.pmf(range(6), 3)
    assert ward.distribution == approx(chances / chances.sum(), rel=1e-9)
    assert ward.throughput == approx(3 * (1 - ward.distribution[-1]), rel=1e-9)


@pytest.mark.parametrize("cv", [0.4, 0.5, 2])
def test_one_server_has_the_wait_of_pollaczek_and_khinchine(cv):
    (desk,) = steady_state(network((0.6, 1, 1, None, coxian(cv)), routing=[[0]])).nodes
    assert desk.mean_wait == approx(0.6 * (1 + cv**2) / (2 * 0.4), rel=1e-9)


def test_erlang_arrivals_have_the_waits_of_the_g_m_1_queue():
    regular = network((0.7, 1, 1, None, {"arrival_cv": 0.5}), routing=[[0]])
    root = brentq(lambda s: (2.8 / (2.8 + 1 - s)) ** 4 - s, 0, 0.99, xtol=1e-15)
    (desk,) = steady_state(regular, method="exact", waits=[3]).nodes
    assert (desk.chance_of_waiting, desk.mean_wait) == approx((root, root / (1 - root)), rel=1e-8)
    assert desk.waits_over[3] == approx(root * math.exp(-3 * (1 - root)), rel=1e-6)


def test_regular_arrivals_do_not_see_time_averages():
    (bed,) = steady_state(network((1, 1, 1, 0, {"arrival_cv": 0.5}), routing=[[0]])).nodes
    # An arrival is lost if the stay outlasts all four phases of the gap.
    assert bed.turned_away == approx(0.8**4, rel=1e-12)
    assert bed.mean_customers == approx(1 - 0.8**4, rel=1e-12)


TIMED = {
    "baulking and a start": network(
        (3, 2, 2, 1, coxian(2, willingness=0.9, arrival_cv=0.6)),
        (1, 3, 1, 1, erlang(3)),
        routing=[[0.2, 0.5], [0.6, 0]],
        start=[3, 1],
    ),
    "vacations": network(
        (2, 3, 1, 2, erlang(2, arrival_cv=2, vacation={"on_duty": 1, "off_duty": 0.7})),
        routing=[[0.4]],
    ),
    **{
        name: network(
            (0, 2, 2, 1, erlang(3)),
            (0, 3, 1, 1, coxian(2)),
            (0, 1, 1, 1),
            routing=[[0.2, 0.5, 0.3], [0.5, 0, 0.5], [1, 0, 0]],
            population=5,
            blocking=name,
        )
        for name in ("BAS", "BBS-SO", "RS-FD")
    },
}


@pytest.mark.parametrize("name", TIMED)
def test_the_time_to_deadlock_agrees_with_simulation(name):
    exact, runs = time_to_deadlock(TIMED[name]), simulate(TIMED[name], runs=40_000, seed=1)
    assert runs.mean == approx(exact.mean, abs=4 * runs.standard_error)
    shares = {knot.nodes: knot.probability for knot in runs.knots}
    assert shares == approx({knot.nodes: knot.probability for knot in exact.knots}, abs=0.01)
    chance = deadlock_distribution(TIMED[name]).cdf(exact.mean / 2)
    assert runs.chance_within(exact.mean / 2).estimate == approx(chance, abs=0.01)


@pytest.mark.parametrize("blocking", MECHANISMS)
def test_the_long_run_agrees_with_simulation_under_each_mechanism(blocking):
    closed = network(
        (0, 2, 2, 5, erlang(3)),
        (0, 1, 1, 1, coxian(2)),
        (0, 1.5, 1, 1, erlang(2)),
        routing=[[0.2, 0.5, 0.3], [1, 0, 0], [1, 0, 0]],
        population=4,
        blocking=blocking,
    )
    for exact, simulated in exact_and_simulated(closed):
        assert_within_margins(exact, simulated, LEVELS + QUEUES)


def test_a_sweep_of_a_rate_reuses_the_chain_with_the_right_rates():
    varied = TIMED["baulking and a start"]
    swept = sweep(varied, "A.service_rate", [1, 4]).means
    renamed = varied.with_value("B.service_shape", "coxian")  # The same Erlang time, built anew.
    assert swept[1] == approx(time_to_deadlock(renamed.with_value("A.service_rate", 4)).mean)
    assert swept[0] != approx(swept[1])


@pytest.mark.parametrize(
    ("fields", "error", "cause"),
    [
        ({"service_shape": "gamma", "service_cv": 0.6}, UnsupportedError, "whole number"),
        ({"service_shape": "gamma", "service_cv": 2}, UnsupportedError, "whole number"),
        ({"arrival_cv": 0}, UnsupportedError, 'arrival_cv of "A" is 0'),
        (coxian(0.001), TooLargeError, 'service_cv of "A" takes over 100 phases'),
        (coxian(0.11, servers=30), TooLargeError, "with the phases"),
    ],
)
def test_what_has_no_chain_is_refused_by_name_and_auto_simulates_it(fields, error, cause):
    hard = network((6, 2, 2, 3, fields), routing=[[0.5]])
    with pytest.raises(error, match=cause):
        time_to_deadlock(hard)
    assert steady_state(hard, precision=0.1).kind == "simulated"


def test_a_coxian_time_with_a_cv_of_1_is_exponential():
    plain = presets.two_node()
    same = plain.with_value("A.service_shape", "coxian").with_value("B.arrival_cv", 1)
    assert time_to_deadlock(same) == time_to_deadlock(plain)
