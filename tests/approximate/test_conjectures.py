"""The survey's conjectures hold on rings. Three of them fail on other routings."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.conjectures import (
    CONJECTURES,
    LEMMA,
    curve_of,
    draw,
    holes_mirror_customers,
    places,
)
from deadlock_core.buffers.freedom import deadlock_freedom
from deadlock_core.markov.long_run import solve_exact
from tests.approximate.networks import closed


@pytest.mark.parametrize("seed", range(10))
def test_every_claim_holds_on_a_ring(seed):
    network = draw(np.random.default_rng(seed), True, "BAS")
    curve = curve_of(network, places(network))
    assert all(holds(network, curve) for holds in (CONJECTURES | LEMMA).values())
    network = network.with_value("blocking", "BBS-SO")
    assert holes_mirror_customers(network, curve_of(network, places(network) - 1))


def loop_back(rates, capacities, population, share):
    """A → B → C, which sends this share to A and the rest to B."""
    return closed(rates, capacities, population, [[0, 1, 0], [0, 0, 1], [share, 1 - share, 0]])


def test_one_more_customer_can_leave_a_node_empty_more_often():
    """Against Conjecture 2, in a network that cannot deadlock."""
    fewer, more = (loop_back([3.5, 3, 8], [1, 3, 4], population, 0.5) for population in (5, 6))
    assert deadlock_freedom(more).deadlock_free
    before, after = (solve_exact(network).nodes[0].distribution[0] for network in (fewer, more))
    assert after > before + 1e-5


def test_one_more_customer_can_leave_a_node_blocked_less_often():
    """Against Conjecture 3, with swaps."""
    fewer, more = (loop_back([1, 1, 4], [2, 1, 3], population, 0.5) for population in (4, 5))
    before, after = (solve_exact(network).nodes[2].mean_blocked for network in (fewer, more))
    assert after < before - 1e-4


def test_holes_need_not_mirror_customers_off_a_ring():
    """Against Conjecture 4: five places, with two customers and with three."""
    routing = [[0, 1, 0], [0.5, 0, 0.5], [1, 0, 0]]
    two, three = (solve_exact(closed([1, 1, 1], [2, 2, 1], k, routing, "BBS-SO")) for k in (2, 3))
    assert three.throughput != approx(two.throughput, rel=0.01)
