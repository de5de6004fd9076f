"""Applies the rules to every state in an index, and so finds the states that they lead to."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Record, Records, lean_kernel, may_run_uncompiled, step
from deadlock_core.markov.state_index import (
    KNOT,
    StateIndex,
    decode_state,
    encode_knot,
    encode_state,
    has_room,
    number_of,
)
from deadlock_core.rules.compiled_network import NO_SWAP, OUTSIDE, CompiledNetwork
from deadlock_core.rules.events import (
    admission_chance,
    arrive,
    complete,
    declare,
    is_open,
    knot_size,
    settle,
    undeclared,
)
from deadlock_core.rules.lines import NOBODY, is_exhausted, release
from deadlock_core.rules.state import State, reset, unblock, working

CAUSE = np.dtype(
    [
        ("event", np.int32),  # a route, or for an arrival -1 - node
        ("count", np.int32),  # the servers at work, or the customers whom the arrival finds
        ("draw", np.uint8),  # which of its routes the next customer at the source declares
        ("onward_draw", np.uint8),  # and the one who has moved; both count from 1, 0 is none
        ("swaps", np.bool_),
        ("waits", np.bool_),  # the customer who arrives or finishes is left waiting for a server
        ("refused", np.bool_),  # the arrival is lost, or the route is not open: nothing changes
    ]
)
GOING, NO_ROOM, TOO_MANY_BLOCKED, UNDEFINED = range(4)
PROGRESS = np.dtype([(name, np.int64) for name in ("transitions", "explored", "status", "node")])


class ChainBuilder(NamedTuple):
    """A chain under construction, in which knots are numbered among the states."""

    states: StateIndex
    sources: Integers
    targets: Integers
    causes: Records
    row: Integers  # the state being encoded
    progress: Records  # one record; its node is the one at which the rules are UNDEFINED
    limits: Integers  # a customer who would take a node past its limit is dropped
    every_event: bool  # whether to list those that are refused, and all that change nothing


@may_run_uncompiled
@lean_kernel
def explore(
    net: CompiledNetwork,
    state: State,
    builder: ChainBuilder,
    declared: Integers,
    numbers: Integers,
    end: int,
) -> None:
    """Go on breadth first, up to the state numbered `end`.

    The first call enters the start once for each row of routes `declared`, and sets its `numbers`.
    """
    progress, states = builder.progress[0], builder.states
    for start in range(len(declared) * (states.size[0] == 0)):
        reset(net, state)
        for route in range(len(net.routes)):
            declare(net, state, route, declared[start, route])
        numbers[start] = _number_outcome(net, state, builder)
    while progress.status == GOING and progress.explored < min(end, states.size[0]):
        if states.words[states.starts[progress.explored]] != KNOT:
            decode_state(net, states, progress.explored, state)
            if is_exhausted(state.lines):
                progress.status = TOO_MANY_BLOCKED
                return
            for node in range(len(net.nodes)):
                _add_events(net, state, builder, node)
        progress.explored += 1


@step
def ends(net: CompiledNetwork, event: int) -> tuple[int, int]:
    """The nodes from which and to which an event moves a customer."""
    if event < 0:
        return OUTSIDE, -1 - event
    return net.routes[event].source, net.routes[event].target


@step
def _add_events(net: CompiledNetwork, state: State, builder: ChainBuilder, node: int) -> None:
    """Add the transitions of an arrival at a node, and of a service that ends on each route."""
    here = net.nodes[node]
    for route in range(here.first_route - 1, here.end_route):
        if route < here.first_route:
            event, count = -1 - node, state.nodes[node].customers
            possible, refused = here.arrival_rate > 0, not admission_chance(net, state, node, True)
        else:
            event = route
            count = state.routes[route].declared if net.draws_first else working(net, state, node)
            possible, refused = count > 0, not is_open(net, state, route)
        if possible and refused and builder.every_event:
            _add_refusal(builder, event, count)
        if refused or not possible:
            continue
        target, pool = ends(net, event)[1], state.lines.pool[0]
        entry = pool.unused if pool.free == NOBODY else pool.free  # that a blocking would take
        found = state.nodes[target].customers
        if event < 0:
            arrive(state, node)
        else:
            complete(net, state, route, 0.0)
        _add_draws(net, state, builder, event, count)
        # Most events only add, move or block one customer, which is quicker to undo than to decode.
        outcome = state.outcome[0]
        if event >= 0 and (net.draws_first or outcome.effects > 1 or outcome.swaps):
            decode_state(net, builder.states, builder.progress[0].explored, state)
        elif outcome.blocked_route != NOBODY:
            unblock(net, state, entry)
            release(state.lines, entry)
        else:
            state.nodes[node].customers += event >= 0
            if target != OUTSIDE:
                state.nodes[target].customers = found
            settle(net, state)


@step
def _add_refusal(builder: ChainBuilder, event: int, count: int) -> None:
    progress = builder.progress[0]
    if progress.transitions < len(builder.sources):
        _add_transition(builder, progress.explored, event, count).refused = True
    elif progress.status == GOING:
        progress.status = NO_ROOM


@step
def _add_transition(builder: ChainBuilder, target: int, event: int, count: int) -> Record:
    """Add a transition from the state being explored, and return its cause to be filled in."""
    progress = builder.progress[0]
    builder.sources[progress.transitions] = progress.explored
    builder.targets[progress.transitions] = target
    cause = builder.causes[progress.transitions]
    cause.event, cause.count = event, count
    progress.transitions += 1
    return cause


@step
def _add_draws(
    net: CompiledNetwork, state: State, builder: ChainBuilder, event: int, count: int
) -> None:
    """Add a transition for each way in which routes can be declared after an event."""
    progress, swaps = builder.progress[0], state.outcome[0].swaps > 0
    source, target = ends(net, event)
    waits = event >= 0 and state.routes[event].blocked > 0
    if target != OUTSIDE:
        there = state.nodes[target]
        there.customers = min(there.customers, builder.limits[target])
        waits = waits or there.customers > net.nodes[target].servers
    # An event that changes nothing still counts toward the flows of a long run.
    always = builder.every_event or net.swap_policy != NO_SWAP
    first, end = _draws(net, state, source)
    for draw in range(first, end):
        _declare_drawn(net, state, source, draw, 1)
        onward_first, onward_end = _draws(net, state, target)
        for onward in range(onward_first, onward_end):
            _declare_drawn(net, state, target, onward, 1)
            number = _number_outcome(net, state, builder)
            if number != NOBODY and (always or number != progress.explored):
                cause = _add_transition(builder, number, event, count)
                cause.draw, cause.onward_draw = draw, onward
                cause.swaps, cause.waits = swaps, waits
            _declare_drawn(net, state, target, onward, -1)
        _declare_drawn(net, state, source, draw, -1)


@step
def _draws(net: CompiledNetwork, state: State, node: int) -> tuple[int, int]:
    """The range of a node's draws: its routes counted from 1, or only 0 if nobody has to draw."""
    if undeclared(net, state, node) == 0:
        return 0, 1
    return 1, 1 + net.nodes[node].end_route - net.nodes[node].first_route


@step
def _declare_drawn(net: CompiledNetwork, state: State, node: int, draw: int, count: int) -> None:
    if draw:
        declare(net, state, net.nodes[node].first_route + draw - 1, count)


@step
def _number_outcome(net: CompiledNetwork, state: State, builder: ChainBuilder) -> int:
    """Finish an event, and give the number of its state or knot: NOBODY if exploring must stop."""
    progress = builder.progress[0]
    if progress.status != GOING:
        return NOBODY
    settle(net, state)
    if state.outcome[0].undefined_at != NOBODY:
        progress.status, progress.node = UNDEFINED, state.outcome[0].undefined_at
        return NOBODY
    knot = knot_size(net, state) if net.swap_policy == NO_SWAP else 0
    length = (
        encode_knot(state, knot, builder.row) if knot else encode_state(net, state, builder.row)
    )
    if not has_room(builder.states, length) or progress.transitions == len(builder.sources):
        progress.status = NO_ROOM
        return NOBODY
    return number_of(builder.states, builder.row, length)
