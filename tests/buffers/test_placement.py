"""The best places for buffers, against trying every allocation."""

import itertools

import numpy as np
import pytest
from pytest import approx

from deadlock_core import (
    Network,
    NetworkError,
    UnsupportedError,
    closed_ring,
    deadlock_freedom,
    place_buffers,
    presets,
    steady_state,
    time_to_deadlock,
    watch_progress,
)
from tests.approximate.networks import MESH, STAR, closed, repeated_service


def brute_force(network, places, throughput, limits=(99, 99, 99, 99)):
    """The highest throughput with at most so many places more, where no state is a deadlock."""
    best = 0
    for added in itertools.product(range(places + 1), repeat=len(network.nodes)):
        nodes = [
            dict(node) | {"queue_capacity": node.queue_capacity + more}
            for node, more in zip(network.nodes, added, strict=True)
        ]
        if sum(added) <= places and all(map(int.__le__, added, limits)):
            grown = Network(**dict(network) | {"nodes": nodes})
            if time_to_deadlock(grown).status == "never":
                best = max(best, throughput(grown))
    return best


def exact(network):
    return steady_state(network, method="exact").throughput


@pytest.mark.parametrize(
    ("routing", "blocking", "throughput"),
    [
        (None, "BAS", exact),
        (MESH, "BAS", exact),
        (STAR, "BBS-SO", exact),
        (MESH, "RS-RD", lambda network: repeated_service(network)[0]),
    ],
)
def test_every_point_of_the_curve_is_the_best_of_all_allocations(routing, blocking, throughput):
    network = closed([2, 1, 1.4], [1, 2, 1], 4, routing, blocking)
    best = place_buffers(network, 5)
    assert brute_force(network, best.curve[0].places - 1, throughput) == 0
    assert best.curve[-1].added == best.added
    for point in best.curve:
        assert (point.proved, point.throughput.kind) == (True, "exact")
        assert point.throughput.value == approx(brute_force(network, point.places, throughput))
        assert point.throughput.value == approx(throughput(point.network))
        assert sum(point.added) <= point.places


def test_limits_are_kept():
    network = closed([2, 1, 1.4], [1, 2, 1], 4)
    best = place_buffers(network, 4, limits={"B": 2, "C": 2})
    assert best.capacities[1:] == (2, 2)
    assert best.throughput.value == approx(brute_force(network, 4, exact, (99, 0, 1)))


def test_places_past_the_end_of_blocking_are_left_unused():
    best = place_buffers(closed_ring([1, 1], [1, 1], 1), 20, population=3)
    # Two like nodes that never block pass K / (K + 1).
    assert best.throughput.value == approx(3 / 4)
    assert (best.capacities, best.proved) == ((2, 2), True)


def test_a_larger_population_is_planned_for_from_scratch():
    best = place_buffers(closed([1, 2, 3], [None, 4, 4], 2), 2, population=12, from_scratch=True)
    assert (best.capacities[0], sum(best.capacities[1:]), best.network.population) == (None, 4, 12)


@pytest.mark.parametrize("seed", range(3))
def test_the_local_search_comes_within_a_hundredth_of_the_best(seed):
    network = closed(np.random.default_rng(seed).uniform(1, 3, 5), [1] * 5, 5)
    proved, found = place_buffers(network, 5), place_buffers(network, 5, effort=0.03)
    assert (proved.proved, found.proved) == (True, False)
    assert 0.99 <= found.throughput.value / proved.throughput.value <= 1 + 1e-9


def test_simulation_finds_what_the_chain_does():
    """A gamma service with a cv of 0.999 is all but exponential, and has no chain."""
    network = closed([3, 1, 2], [1, 1, 1], 3)
    disguised = network.with_value("A.service_shape", "gamma").with_value("A.service_cv", 0.999)
    proved, found = place_buffers(network, 2), place_buffers(disguised, 2, effort=0.1)
    assert (found.proved, found.throughput.kind) == (False, "simulated")
    assert deadlock_freedom(found.network).deadlock_free
    assert found.throughput.value == approx(proved.throughput.value, rel=0.01)


def test_progress_rises_and_can_cancel():
    shares = []
    with watch_progress(shares.append):
        place_buffers(closed([2, 1, 1.4], [1, 2, 1], 4), 3)
    assert 0.8 < max(shares) <= 1

    def cancel(share):
        if share > 0.5:
            raise InterruptedError

    with watch_progress(cancel), pytest.raises(InterruptedError):
        place_buffers(closed([2, 1, 1.4], [1, 2, 1], 4), 3)


def test_what_cannot_be_asked_is_refused():
    with pytest.raises(NetworkError, match="Give from 5 to 105, not 2"):
        place_buffers(closed_ring([1, 1], [1, 1], 1), 2, population=6)
    with pytest.raises(UnsupportedError, match="open"):
        place_buffers(presets.two_node(), 3)
