"""Work that is too large is refused, and no figure comes from a run that is far from settled."""

from itertools import count

import numpy as np
import pytest
from pytest import approx

from deadlock_core import (
    DeadlockError,
    Network,
    NetworkError,
    Node,
    TooLargeError,
    Vacation,
    closed_ring,
    presets,
    service_rate_threshold,
    steady_state,
    sweep,
    watch_progress,
)
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.model.traffic import event_rate
from deadlock_core.simulation.long_run import replicate_long_run, simulate_long_run
from deadlock_core.simulation.replications import plan
from tests.networks import network

HUGE = 10**9


@pytest.mark.parametrize(
    "crowded",
    [
        network((2, 1, 1, HUGE), routing=[[0]]),
        network((0.5, 1, 1, None), routing=[[0]], start=[HUGE]),
        closed_ring([3, 2, 1], [HUGE] * 3, HUGE),
    ],
    ids=["filling", "draining", "closed"],
)
def test_a_node_that_cannot_fill_or_drain_in_time_has_no_simulated_long_run(crowded):
    with pytest.raises(TooLargeError, match="too many events to fill or drain"):
        steady_state(crowded, method="simulate")


def test_a_huge_node_that_starts_where_it_settles_is_simulated():
    found = steady_state(network((2, 1, 1, HUGE - 1), routing=[[0]], start=[HUGE]))
    assert found.nodes[0].turned_away == approx(1 / 2, rel=0.02)


def test_a_crowd_that_drains_in_time_is_forgotten():
    crowded = network((0.5, 1, 1, None), routing=[[0]], start=[5000])
    assert simulate_long_run(crowded, precision=0.02).nodes[0].mean_customers == approx(1, rel=0.05)


def test_runs_of_a_set_length_keep_to_their_budget():
    repeating = network((1, 1e6, 1, 1), (0, 1, 1, 0), routing=[[0, 1], [0, 0]], blocking="RS-RD")
    with pytest.raises(TooLargeError, match="100,000 events"):
        replicate_long_run(repeating, replications=2, length=1000, max_events=100_000)


def test_costly_events_get_a_smaller_budget():
    nodes = [{"name": f"N{k}", "arrival_rate": 0.1, "service_rate": 1} for k in range(60)]
    nodes = [node | {"queue_capacity": 50} for node in nodes]
    routing = np.full((60, 60), 0.005).tolist()
    dense = Network(nodes=nodes, routing=routing, blocking="BBS-SO")
    assert plan(dense, runs=10_000, seed=0).max_events == 5000 // ((60 + 60**2) // 60)


def test_a_sweep_is_refused_before_its_first_points_are_solved():
    shares = []
    with watch_progress(shares.append), pytest.raises(TooLargeError, match="states"):
        sweep(presets.two_node(), "A.servers", [1, 2, 3, HUGE])
    assert max(shares) == 0
    with pytest.raises(TooLargeError, match="10,000 points"):
        sweep(presets.two_node(), "A.service_rate", count(1))


@pytest.mark.parametrize("population", [3, 8])
def test_a_closed_chain_is_refused_unbuilt_only_if_it_is_too_large(population):
    ring = closed_ring([1, 2, 3, 4], [2, 3, 1, 4], population, blocking="RS-RD")
    states = solve_exact(ring).states
    assert solve_exact(ring, max_states=states).states == states
    with pytest.raises(TooLargeError, match=f"has more than {states - 1} states"):
        solve_exact(ring, max_states=states - 1)


def test_a_network_that_starts_in_deadlock_has_no_threshold():
    stuck = network((1, 1, 1, 0), routing=[[1]], start=[1], blocking="BBS-SO")
    assert service_rate_threshold(stuck, "A") is None


def test_the_event_rate_counts_every_return_however_many():
    assert event_rate(network((1, 1, None, 0), routing=[[0.9999]])) == approx(1 + 10_000)


def test_a_field_like_no_other_gets_the_list():
    with pytest.raises(NetworkError, match=r'"colour"\. Choose among "name", "arrival_rate", '):
        Network(nodes=[{"name": "A", "service_rate": 1, "colour": 1}], routing=[[0]])
    with pytest.raises(NetworkError, match=r'Choose among "A\.arrival_rate", '):
        presets.two_node().value("A.colour")


def test_a_node_or_a_vacation_made_alone_is_refused_like_a_network():
    with pytest.raises(DeadlockError, match="The node's service_rate must be more than 0"):
        Node(name="A", service_rate=-1)
    with pytest.raises(DeadlockError, match="The vacation's off_duty is missing"):
        Vacation(on_duty=1)
