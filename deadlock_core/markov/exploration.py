"""Applies the rules to every state in an index, and so finds the states that they lead to."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Records, inline, lean_kernel
from deadlock_core.markov.state_index import (
    KNOT,
    StateIndex,
    has_room,
    number_of,
    read_state,
    write_declared,
    write_knot,
    write_state,
)
from deadlock_core.rules.after_service import finish_service
from deadlock_core.rules.before_service import (
    admission_chance,
    declare,
    depart,
    draws_first,
    find_standstill,
    is_open,
    settle,
    undeclared,
)
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.rules.knots import find_knot
from deadlock_core.rules.state import NOBODY, State, reset, working
from deadlock_core.rules.swaps import NO_SWAP, swap

CAUSE = np.dtype(
    [
        ("event", np.int32),  # a route, or for an arrival -1 - node
        ("count", np.int32),  # the servers at work, or the customers whom the arrival finds
        ("draw", np.uint8),  # which of its routes the next customer at the source declares
        ("onward_draw", np.uint8),  # and the one who has moved; both count from 1, 0 is none
        ("swaps", np.bool_),
    ]
)
GOING, NO_ROOM, TOO_MANY_BLOCKED, UNDEFINED = range(4)
PROGRESS = np.dtype([(name, np.int64) for name in ("transitions", "explored", "outcome", "node")])


class ChainBuilder(NamedTuple):
    """A chain under construction, in which knots are numbered among the states."""

    states: StateIndex
    sources: Integers
    targets: Integers
    causes: Records
    row: Integers
    tally: Records  # one record of PROGRESS; its node is the one at which the rules are UNDEFINED


@inline
def _next_state(net: CompiledNetwork, state: State, builder: ChainBuilder, end: int) -> bool:
    """Read the next state to explore, passing over knots, unless it is time to stop."""
    tally, states = builder.tally[0], builder.states
    while tally.outcome == GOING and tally.explored < min(end, states.tally[0].rows):
        if states.words[states.starts[tally.explored]] != KNOT:
            read_state(net, states, tally.explored, state)
            return True
        tally.explored += 1
    return False


@inline
def _number(builder: ChainBuilder, length: int) -> int:
    """The number of the row that has been written."""
    if not has_room(builder.states, length) or builder.tally[0].transitions == len(builder.sources):
        builder.tally[0].outcome = NO_ROOM
        return NOBODY
    return number_of(builder.states, builder.row, length)


@inline
def _add(
    builder: ChainBuilder,
    length: int,
    event: int,
    count: int,
    draw: int,
    onward_draw: int,
    swaps: bool,
) -> None:
    """Add a transition to the row that has been written. One that changes nothing must swap."""
    tally = builder.tally[0]
    target = _number(builder, length)
    if target != NOBODY and (swaps or target != tally.explored):
        builder.sources[tally.transitions], builder.targets[tally.transitions] = (
            tally.explored,
            target,
        )
        cause = builder.causes[tally.transitions]
        cause.event, cause.count, cause.swaps = event, count, swaps
        cause.draw, cause.onward_draw = draw, onward_draw
        tally.transitions += 1


@lean_kernel
def explore_after_service(
    net: CompiledNetwork, state: State, builder: ChainBuilder, policy: int, end: int
) -> None:
    """Under BAS, go on breadth first from the start up to the state numbered `end`."""
    if builder.states.tally[0].rows == 0:
        reset(net, state)
        _number(builder, write_state(state, builder.row))
    while _next_state(net, state, builder, end):
        blocked = 0
        for node in range(len(net.nodes)):
            blocked += state.nodes[node].blocked
        if blocked >= len(state.tickets):
            builder.tally[0].outcome = TOO_MANY_BLOCKED
            return
        for node in range(len(net.nodes)):
            if net.nodes[node].arrival_rate and admission_chance(net, state, node, True):
                state.nodes[node].customers += 1
                length = write_state(state, builder.row)
                state.nodes[node].customers -= 1
                _add(builder, length, -1 - node, state.nodes[node].customers, 0, 0, False)
            _add_finishes(net, state, builder, policy, node)
        builder.tally[0].explored += 1


@inline
def _add_finishes(
    net: CompiledNetwork, state: State, builder: ChainBuilder, policy: int, node: int
) -> None:
    servers = working(net, state, node)
    if servers == 0:
        return
    for route in range(net.nodes[node].first_route, net.nodes[node].end_route):
        blocked = finish_service(net, state, route)
        knot = find_knot(net, state, route) if blocked and policy == NO_SWAP else 0
        swaps = blocked and swap(net, state, route, policy)
        length = write_knot(state, knot, builder.row) if knot else write_state(state, builder.row)
        _add(builder, length, route, servers, 0, 0, swaps)
        read_state(net, builder.states, builder.tally[0].explored, state)


@lean_kernel
def enter_starts(
    net: CompiledNetwork, state: State, builder: ChainBuilder, declared: Integers, numbers: Integers
) -> None:
    """Under the other mechanisms, number the start with each row of declarations."""
    for index in range(len(declared)):
        reset(net, state)
        for route in range(len(net.routes)):
            declare(net, state, route, declared[index, route])
        numbers[index] = _number(builder, _write_settled(net, state, builder))


@lean_kernel
def explore_held(net: CompiledNetwork, state: State, builder: ChainBuilder, end: int) -> None:
    """As `explore_after_service`, under the other mechanisms and from the starts entered."""
    while _next_state(net, state, builder, end):
        for node in range(len(net.nodes)):
            here = net.nodes[node]
            customers = state.nodes[node].customers
            if here.arrival_rate and admission_chance(net, state, node, True):
                state.nodes[node].customers += 1
                _add_draws(net, state, builder, -1 - node, customers)
            for route in range(here.first_route, here.end_route):
                servers = state.aimed[route] if draws_first(net) else working(net, state, node)
                if servers and is_open(net, state, route) and builder.tally[0].outcome == GOING:
                    depart(net, state, route)
                    _add_draws(net, state, builder, route, servers)
        builder.tally[0].explored += 1


@lean_kernel
def _add_draws(
    net: CompiledNetwork, state: State, builder: ChainBuilder, event: int, count: int
) -> None:
    """Add a transition for each way of declaring after a move, and then undo the move."""
    source, target = ends(net, event)
    first, end = _draws(net, state, source)
    for draw in range(first, end):
        _declare_drawn(net, state, source, draw, 1)
        onward_first, onward_end = _draws(net, state, target)
        for onward in range(onward_first, onward_end):
            _declare_drawn(net, state, target, onward, 1)
            _add(builder, _write_settled(net, state, builder), event, count, draw, onward, False)
            _declare_drawn(net, state, target, onward, -1)
        _declare_drawn(net, state, source, draw, -1)
    read_state(net, builder.states, builder.tally[0].explored, state)


@inline
def ends(net: CompiledNetwork, event: int) -> tuple[int, int]:
    """The nodes from which and to which an event moves a customer."""
    if event < 0:
        return OUTSIDE, -1 - event
    return net.routes[event].source, net.routes[event].target


@inline
def _draws(net: CompiledNetwork, state: State, node: int) -> tuple[int, int]:
    """The range of a node's draws: its routes counted from 1, or only 0 if nobody has to draw."""
    if undeclared(net, state, node) == 0:
        return 0, 1
    return 1, 1 + net.nodes[node].end_route - net.nodes[node].first_route


@inline
def _declare_drawn(net: CompiledNetwork, state: State, node: int, draw: int, count: int) -> None:
    if draw:
        declare(net, state, net.nodes[node].first_route + draw - 1, count)


@lean_kernel
def _write_settled(net: CompiledNetwork, state: State, builder: ChainBuilder) -> int:
    overfull = settle(net, state)
    if overfull != NOBODY and builder.tally[0].outcome == GOING:
        builder.tally[0].outcome, builder.tally[0].node = UNDEFINED, overfull
    knot = find_standstill(net, state)
    return write_knot(state, knot, builder.row) if knot else write_declared(state, builder.row)
