import math
from collections import Counter
from contextlib import suppress

import networkx as nx
import pytest

from deadlock_core import DeadlockError, Network, UnsupportedError, presets
from deadlock_core.buffers.freedom import Cycle, deadlock_freedom
from deadlock_core.closed.examples import central_server, closed_ring
from deadlock_core.markov.chain import build_chain
from deadlock_core.model.routing import routing_graph
from deadlock_core.rules.compiler import compile_network
from tests.buffers.graphs import least_room, random_closed
from tests.networks import network


@pytest.mark.parametrize("blocking", ["BAS", "BBS-SO", "BBS-SNO", "RS-FD", "RS-RD"])
def test_a_knot_can_be_reached_just_when_the_test_fails(blocking):
    verdicts = Counter()
    for seed in range(60):
        closed = random_closed(seed, blocking)
        room = sum(node.capacity or math.inf for node in closed.nodes)
        for population in range(1, min(room, 7) + 1):
            peopled = Network(**dict(closed) | {"population": population})
            # The chain refuses the networks in which BBS-SNO is undefined.
            with suppress(UnsupportedError):
                knots = build_chain(compile_network(peopled), names=peopled.names).knots
                assert deadlock_freedom(peopled).deadlock_free == (not knots)
                verdicts[not knots] += 1
    assert min(verdicts[True], verdicts[False]) >= 10


@pytest.mark.parametrize("seed", range(40))
def test_the_cycles_named_are_those_that_a_full_listing_finds(seed):
    closed = random_closed(seed, most_nodes=9)
    capacities = [node.capacity for node in closed.nodes]
    cycles = list(nx.simple_cycles(routing_graph(closed)))
    found = deadlock_freedom(closed, population=6)
    least = least_room(cycles, capacities)
    assert found.largest_safe_population == (None if least == math.inf else least - 1)
    unsafe = [cycle for cycle in cycles if least_room([cycle], capacities) <= 6]
    named = [[closed.names.index(name) for name in cycle.nodes] for cycle in found.unsafe_cycles]
    assert set().union(*named) == set().union(*unsafe)
    assert all(nx.is_path(routing_graph(closed), cycle + cycle[:1]) for cycle in named)


@pytest.mark.parametrize(
    ("blocking", "cycle"),
    [
        ("BAS", Cycle(("A", "C"), 5)),
        ("BBS-SO", Cycle(("A", "C"), 5)),
        ("RS-FD", Cycle(("A", "C"), 5)),
        ("BBS-SNO", Cycle(("A", "C"), 3)),
        ("RS-RD", Cycle(("A", "B", "C"), 9)),
    ],
)
def test_each_mechanism_has_its_own_tightest_cycle(blocking, cycle):
    found = deadlock_freedom(central_server([1, 1, 1], [3, 4, 2], 4, blocking=blocking))
    assert (found.tightest_cycle, found.largest_safe_population) == (cycle, cycle.capacity - 1)
    assert found.deadlock_free == (blocking != "BBS-SNO")


def test_a_complete_graph_needs_no_listing_of_its_cycles():
    nodes = [(0, 1, 1, 1 + index) for index in range(26)]
    routing = [[(i != j) / 25 for j in range(26)] for i in range(26)]
    found = deadlock_freedom(network(*nodes, routing=routing, population=5))
    assert str(found.tightest_cycle) == '"A" → "B" → "A"'


def test_an_open_network_is_refused():
    with pytest.raises(DeadlockError, match="Give it a population"):
        deadlock_freedom(presets.two_node())


@pytest.mark.parametrize("population", [0, 2.5, "3", True, 10**400])
def test_a_bad_population_is_named(population):
    with pytest.raises(DeadlockError, match="The population must"):
        deadlock_freedom(closed_ring([1, 1], [1, 1], 1), population=population)
