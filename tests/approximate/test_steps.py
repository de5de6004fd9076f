"""The steps of the algorithms, against the survey's examples and slow literal versions."""

import itertools

import numpy as np
import pytest
from pytest import approx

from deadlock_core import UnsupportedError
from deadlock_core.closed.approximate import throughput_bounds
from deadlock_core.closed.approximate.akyildiz_queue_lengths import means_by_listing, means_on_ring
from deadlock_core.closed.approximate.akyildiz_throughput import equivalent_population
from deadlock_core.closed.approximate.pseudo_open import ge_weights
from deadlock_core.closed.approximate.states import count_states
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.model.phase_type import phases_of
from tests.approximate.networks import MESH, closed, means, repeated_service, solve


def test_the_surveys_example_of_algorithm_1():
    assert count_states([2, 2, 2], 4) == 12
    assert equivalent_population(closed([1, 2, 3], [2, 2, 2], 4)) == 3


def test_the_surveys_example_of_a_normalised_state():
    # So slow a third node holds everybody: (0, 0, 4), which becomes (1, 1, 2).
    network = closed([1, 1, 1e-12], [2, 1, 2], 4)
    assert means(solve("akyildiz-queue-lengths", network)) == approx([1, 1, 2])


def test_an_overflow_returns_in_proportion_to_the_inflows():
    # C receives 0.7 from A for each 0.3 × 0.4 from B, and overflows by 2.
    network = closed([1, 1, 1e-12], [4, 4, 1], 3, MESH)
    assert means(solve("akyildiz-queue-lengths", network)) == approx([1.4 / 0.82, 0.24 / 0.82, 1])


@pytest.mark.parametrize("seed", range(10))
def test_carrying_the_overflow_round_a_ring_equals_listing_every_state(seed):
    rng = np.random.default_rng(seed)
    capacities = rng.integers(1, 5, 5).tolist()
    order = [0, *(1 + rng.permutation(4)).tolist()]
    routing = np.zeros((5, 5))
    routing[order, np.roll(order, -1)] = 1
    population = int(rng.integers(2, sum(capacities)))
    network = closed(rng.uniform(1, 4, 5), capacities, population, routing.tolist())
    assert means_on_ring(network, order) == approx(means_by_listing(network))


@pytest.mark.parametrize("cv", [0.2, 0.5, 0.6, 0.5**0.5, 0.9, 1, 4])
def test_coxian_phases_have_the_mean_and_the_cv(cv):
    mean = square = 0.0
    for rate, onward in reversed(phases_of("coxian", cv)):
        square = 2 / rate**2 + onward * (2 * mean / rate + square)
        mean = 1 / rate + onward * mean
    assert (mean, square) == approx((1, 1 + cv**2))


def test_a_long_ge_queue_has_the_pollaczek_khinchine_mean():
    load, spread = 0.6, 4.0
    logs = ge_weights(np.log([load]), np.ones(1), np.array([spread]), np.array([400]))[0]
    chances = np.exp(logs) / np.exp(logs).sum()
    assert chances[0] == approx(1 - load)
    assert chances @ np.arange(401) == approx(load + load**2 * (1 + spread) / (2 * (1 - load)))


def test_a_finite_ge_queue_serves_all_whom_it_admits():
    load, spread = 1.4, 3.0
    logs = ge_weights(np.log([load]), np.ones(1), np.array([spread]), np.array([4]))[0]
    chances = np.exp(logs) / np.exp(logs).sum()
    assert load * (1 - chances[-1]) == approx(1 - chances[0])


def test_dallery_frein_counts_a_blocked_customer_once():
    network = closed([3, 2, 1], [None, 1, 1], 3)
    result, exact = solve("dallery-frein", network), solve_exact(network)
    assert (result.throughput, exact.throughput) == approx((0.82202, 0.83799), abs=1e-5)
    assert max(means(result)[1:]) <= 1
    assert result.note is None


def test_onvural_perros_rounds_the_peak_down():
    network = closed([1] * 5, [1, 1, 1, 1, 2], 5)
    assert solve("onvural-perros", network).throughput == approx(0.48131, abs=1e-5)


@pytest.mark.parametrize("name", ["dallery-frein", "suri-diehl", "akyildiz-queue-lengths"])
def test_the_order_in_which_a_ring_is_listed_does_not_matter(name):
    rates, capacities = [2, 3, 1.5, 2.5], [None, 2, 3, 1]
    usual = solve(name, closed(rates, capacities, 6))
    for order in map(list, itertools.permutations(range(4))):
        routing = np.roll(np.eye(4), 1, axis=1)[np.ix_(order, order)].tolist()
        listed = closed([rates[i] for i in order], [capacities[i] for i in order], 6, routing)
        result = solve(name, listed)
        assert result.throughput == approx(usual.throughput)
        assert means(result) == approx([means(usual)[i] for i in order])


@pytest.mark.parametrize(
    ("rates", "capacities", "population"),
    [([2, 1], [None, 200], 900), ([1, 5, 5], [None, 30, 30], 1000), ([50, 1], [None, 2], 13)],
)
def test_dallery_frein_places_everybody_behind_a_saturated_node(rates, capacities, population):
    network = closed(rates, capacities, population)
    result, exact = solve("dallery-frein", network), solve_exact(network)
    assert sum(means(result)) == approx(population)
    assert result.throughput == approx(1, rel=0.05)
    # The method may misplace the one customer who can be blocked, but no more.
    assert means(result) == approx(means(exact), abs=1)


def test_dallery_frein_says_when_it_leaves_the_published_equations():
    assert "As published" in solve("dallery-frein", closed([50, 1], [None, 2], 13)).note


def test_the_surveys_example_of_lemma_9():
    routing = [[0, 1, 0, 0], [0, 0, 0.5, 0.5], [1, 0, 0, 0], [1, 0, 0, 0]]
    # Equal demands at N nodes give a throughput of K / (K + N - 1) without blocking.
    bounds = throughput_bounds(closed([1, 1, 0.5, 0.5], [3, 4, 6, 5], 1, routing))
    assert (bounds.lower, bounds.upper) == approx((4 / 7, 16 / 19))
    assert (bounds.least_population, bounds.most_population) == (5, 16)


def test_the_bound_as_a_method_says_what_it_is():
    result = solve("throughput-upper-bound", closed([1, 2, 3], [2, 2, 2], 4))
    assert result.throughput == approx(repeated_service(closed([1, 2, 3], [None] * 3, 4))[0])
    assert "not estimates" in result.note
    assert (result.kind, result.swap_rate) == ("bound", None)


def test_the_bounds_need_a_limit_everywhere():
    with pytest.raises(UnsupportedError, match='"B" is unlimited'):
        throughput_bounds(closed([1, 2], [2, None], 2))
