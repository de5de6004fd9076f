"""The digraph under the four mechanisms other than BAS, against the chain's own reachability.

A chain that is built with a swap policy looks for no knots, and these mechanisms have no swaps. So
it goes on through deadlock, and shows from which nodes nobody ever leaves again.
"""

from collections import Counter
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

from deadlock_core import (
    ChainState,
    DeadlockError,
    NetworkError,
    TooLargeError,
    UnsupportedError,
    find_knots,
    has_sinkless_component,
    markov_chain,
    shortcut_applies,
    state_digraph,
    trace,
)
from deadlock_core.markov.chain import build_indexed_chain
from deadlock_core.rules.compiled_network import SWAP_AT_LOOP
from deadlock_core.rules.compiler import compile_network
from tests.networks import network

MECHANISMS = ["BBS-SO", "BBS-SNO", "RS-FD", "RS-RD"]
SEEDS = range(32)


class Verdict(NamedTuple):
    blocked: dict  # as `state_digraph` takes it
    stuck: set  # the nodes with customers from which nobody ever leaves
    deadlocked: set  # the most of these whose customers are bound only for one another


def any_network(rng, blocking):
    """Open or closed, with self-loops, forks, several servers and perhaps no queue."""
    size, closed = int(rng.integers(1, 5)), rng.random() < 0.3
    routing = rng.random((size, size)) * (rng.random((size, size)) < 0.3)
    routing[np.arange(size), rng.integers(size, size=size)] += 0.5
    kept = np.where(closed or rng.random((size, 1)) < 0.6, 1, 0.7)
    routing *= kept / routing.sum(axis=1, keepdims=True)
    nodes = [
        (0 if closed else 2, rng.uniform(1, 3), rng.integers(1, 4), rng.integers(0, 3))
        for _ in range(size)
    ]
    room = int(sum(c + n for *_, c, n in nodes))
    fields = {"population": int(rng.integers(1, room + 1))} if closed else {}
    return network(*nodes, routing=routing.tolist(), blocking=blocking, **fields)


@cache
def case(blocking, seed):
    """A network with a small chain, and what that chain says of each of its states."""
    for attempt in range(200):
        try:
            source = any_network(np.random.default_rng([seed, attempt]), blocking)
            states = markov_chain(source, swap="loop", max_states=300).states
        except (NetworkError, TooLargeError, UnsupportedError):
            continue
        if len(states) > 5:
            return source, dict(zip(states, verdicts(source, states), strict=True))
    raise AssertionError("No small network was drawn.")


def verdicts(source, states):
    net, names = compile_network(source), [*source.names, None]
    chain, _ = build_indexed_chain(net, 300, source.names, SWAP_AT_LOOP)
    routes = [(names[route["source"]], names[route["target"]]) for route in net.routes]
    taken = [set() for _ in states]
    for state, event in zip(chain.sources, chain.causes["event"], strict=True):
        taken[state] |= {routes[event]} if event >= 0 else set()
    backward = nx.DiGraph(zip(chain.targets.tolist(), chain.sources.tolist(), strict=True))
    backward.add_nodes_from(source.names)
    backward.add_edges_from((name, k) for k, now in enumerate(taken) for name, _ in now)
    leaves = {name: nx.descendants(backward, name) for name in source.names}
    for number, state in enumerate(states):
        held = dict(zip(source.names, state.customers, strict=True))
        wishes = state.declared or [route for route in routes if held[route[0]]]
        stuck = {name for name in held if held[name] and number not in leaves[name]}
        deadlocked = set(stuck)
        for _ in stuck:
            deadlocked -= {name for name, to in wishes if to not in deadlocked}
        blocked = {name: [] for name in held}
        for name, to in state.declared:
            blocked[name].append(None if (name, to) in taken[number] else to)
        for node in source.nodes if source.blocking == "RS-RD" else ():
            if held[node.name] and all(name != node.name for name, _ in taken[number]):
                blocked[node.name] = [dict(routes)[node.name]] * min(held[node.name], node.servers)
        yield Verdict(blocked, stuck, deadlocked)


def state_of(source, frame):
    names, seats = source.names, [[s for s in v.servers if s.customer] for v in frame.nodes]
    customers = tuple(len(v.queue) + len(busy) for v, busy in zip(frame.nodes, seats, strict=True))
    declared = Counter(
        (names[node], None if seat.destination is None else names[seat.destination])
        for node, busy in enumerate(seats)
        for seat in busy
        if source.blocking != "RS-RD"
    )
    return customers, frozenset(declared.items())


@pytest.mark.parametrize("blocking", MECHANISMS)
def test_a_state_has_a_knot_exactly_when_the_chain_never_lets_it_out(blocking):
    seen = Counter()
    for seed in SEEDS:
        source, found = case(blocking, seed)
        for verdict in found.values():
            digraph = state_digraph(source, verdict.blocked)
            knotted = {name for knot in find_knots(digraph) for name, _ in knot}
            assert bool(knotted) == bool(verdict.deadlocked)
            assert knotted <= verdict.deadlocked
            # Under BBS-SNO, as under BAS, a knot can be unavoidable before it has formed.
            assert bool(knotted) == bool(verdict.stuck) or blocking == "BBS-SNO"
            if has_sinkless_component(digraph) != bool(knotted):
                assert knotted
                assert not shortcut_applies(source)
            seen[bool(knotted), nx.is_directed_acyclic_graph(digraph)] += 1
    assert min(seen[True, False], seen[False, False], seen[False, True]) >= 10, seen


@pytest.mark.parametrize("blocking", MECHANISMS)
def test_a_trace_has_a_knot_in_just_the_frames_that_the_chain_calls_deadlock(blocking):
    deadlocks = 0
    for seed in SEEDS:
        source, found = case(blocking, seed)
        found = {
            (state.customers, frozenset(Counter(state.declared).items())): verdict
            for state, verdict in found.items()
        }
        run = trace(source, seed=seed, head=15, tail=25, max_events=20_000)
        for frame in run.frames:
            verdict = found[state_of(source, frame)]
            assert bool(frame.knot) == bool(verdict.deadlocked)
            assert bool(frame.knot) == (run.deadlocked and frame is run.frames[-1])
            assert len(frame.edges) == len(state_digraph(source, verdict.blocked).edges)
        for before, after in pairwise(run.frames):
            if after.event in ("moved", "left", "repeated"):
                seats = before.nodes[after.node].servers
                (seat,) = (seat for seat in seats if seat.customer == after.customer)
                assert after.event == "repeated" or seat.blocked_toward is None
                assert blocking == "RS-RD" or seat.destination == after.target
                assert after.event != "repeated" or after.nodes == before.nodes
        deadlocks += run.deadlocked
    assert deadlocks >= 10


def test_an_idle_server_of_a_full_node_is_no_way_out_under_bbs_sno():
    source = network((1, 1, 2, 0), routing=[[1]], blocking="BBS-SNO")
    assert find_knots(state_digraph(source, {"A": ["A"]})) == ({("A", 0)},)
    assert trace(source).frames[-1].edges == (((0, 0), (0, 0)),)
    assert markov_chain(source).states[1] == ChainState(knot=("A",))


def test_under_rs_rd_a_server_waits_for_every_node_that_it_can_draw():
    routing = [[1, 0, 0], [0.5, 0, 0.5], [0, 0, 0]]
    source = network(*[(1, 1, 1, 0)] * 3, routing=routing, blocking="RS-RD", start=[1, 1, 1])
    run = trace(source)
    (frame,) = run.frames
    assert [view.servers[0].waits_for for view in frame.nodes] == [(0,), (0, 2), ()]
    assert (frame.knot, run.time) == (((0, 0),), 0)
    assert (frame.sinkless_component, run.shortcut_applies) == (False, False)
    with pytest.raises(DeadlockError, match='nobody is blocked at "C"'):
        state_digraph(source, {"C": ["A"]})


@pytest.mark.parametrize(
    ("blocking", "expected"),
    [
        ("BBS-SO", [(2.5, "left"), (3.5, "moved"), (6, "left")]),
        ("RS-FD", [(1, "repeated"), (2, "repeated"), (2.5, "left"), (3, "moved"), (5.5, "left")]),
    ],
)
def test_a_blocked_service_is_suspended_or_repeated(blocking, expected):
    exact = {"service_shape": "deterministic"}
    nodes = (0, 1, 1, 0, exact), (0, 0.4, 1, 0, exact)
    frames = trace(
        network(*nodes, routing=[[0, 1], [0, 0]], start=[1, 1], blocking=blocking)
    ).frames
    assert frames[0].edges == (((0, 0), (1, 0)),)
    assert [(frame.time, frame.event) for frame in frames[1:]] == expected
