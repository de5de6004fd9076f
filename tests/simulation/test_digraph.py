import numpy as np
import pytest

from deadlock_core import DeadlockError
from deadlock_core.compiled import lean_kernel
from deadlock_core.rules.after_service import block_on
from deadlock_core.rules.compiler import compile_network
from deadlock_core.rules.digraph import (
    find_knots,
    has_sinkless_component,
    shortcut_applies,
    state_digraph,
)
from deadlock_core.rules.knots import find_knot
from deadlock_core.rules.state import new_state
from tests.networks import network


def with_servers(*servers):
    size = len(servers)
    return network(*[(1, 1, c, 0) for c in servers], routing=[[1 / size] * size] * size)


def test_a_blocked_server_points_at_every_server_of_its_destination():
    digraph = state_digraph(with_servers(2, 3), {"A": [None, "B"]})
    assert len(digraph) == 5
    assert set(digraph.edges) == {(("A", 1), ("B", k)) for k in range(3)}


def test_idle_servers_are_not_knots():
    digraph = state_digraph(with_servers(1, 1), {})
    assert (find_knots(digraph), has_sinkless_component(digraph)) == ((), False)


def test_a_server_that_waits_for_itself_is_a_knot():
    assert find_knots(state_digraph(with_servers(1, 1), {"A": ["A"]})) == ({("A", 0)},)


def test_the_shortcut_misses_the_counter_example_of_the_paper():
    source = with_servers(2, 3)
    digraph = state_digraph(source, {"A": ["A", "A"], "B": ["A", "B"]})
    assert find_knots(digraph) == ({("A", 0), ("A", 1)},)
    assert not has_sinkless_component(digraph)
    assert not shortcut_applies(source)


@pytest.mark.parametrize(
    ("servers", "applies"),
    [((9,), True), ((2, 2), True), ((1, 1, 1, 1), True), ((1, 3), False), ((1, 1, 2), False)],
)
def test_the_shortcut_applies_in_the_three_cases_of_theorem_2(servers, applies):
    assert shortcut_applies(with_servers(*servers)) is applies


@lean_kernel
def block_and_look(net, state, route):
    block_on(net, state, route, 0.0)
    return find_knot(net, state, route)


@pytest.mark.parametrize("seed", range(60))
def test_the_fast_check_finds_the_knot_of_the_digraph(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 6))
    servers = rng.integers(1, rng.integers(2, 5), size)
    source = with_servers(*servers)
    net = compile_network(source)
    state = new_state(net, int(servers.sum()))
    blocked = {name: [] for name in source.names}
    for node in rng.permutation(np.repeat(np.arange(size), servers)):
        target = int(rng.integers(size))
        route = int(node) * size + target
        size_of_knot = block_and_look(net, state, route)
        blocked[source.names[node]].append(source.names[target])
        fast = {source.names[k] for k in state.found[:size_of_knot]}
        digraph = state_digraph(source, blocked)
        assert fast == {name for knot in find_knots(digraph) for name, _ in knot}
        if has_sinkless_component(digraph) != bool(fast):
            assert fast
            assert not shortcut_applies(source)
        if fast:
            break
    assert fast


@pytest.mark.parametrize(
    ("source", "blocked", "cause"),
    [
        (with_servers(1), {"Z": []}, 'No node is called "Z"'),
        (with_servers(1), {"A": ["A", "A"]}, "2 servers are listed"),
        (with_servers(None), {"A": ["A"]}, "unlimited"),
        (with_servers(10**9), {}, "fewer servers"),
    ],
)
def test_an_impossible_state_is_refused(source, blocked, cause):
    with pytest.raises(DeadlockError, match=cause):
        state_digraph(source, blocked)
