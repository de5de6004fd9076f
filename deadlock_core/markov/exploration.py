"""Applies the rules to every state in a catalogue, and so finds the states that they lead to."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Records, inline, lean_kernel
from deadlock_core.markov.state_index import (
    KNOT,
    Catalogue,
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
from deadlock_core.rules.compiled_network import OUTSIDE, Layout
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


class Draft(NamedTuple):
    """A chain under construction, in which knots are numbered among the states."""

    catalogue: Catalogue
    sources: Integers
    targets: Integers
    causes: Records
    row: Integers
    tally: Records  # one record of PROGRESS; its node is the one at which the rules are UNDEFINED


@inline
def _next_state(layout: Layout, state: State, draft: Draft, end: int) -> bool:
    """Read the next state to explore, passing over knots, unless it is time to stop."""
    tally, catalogue = draft.tally[0], draft.catalogue
    while tally.outcome == GOING and tally.explored < min(end, catalogue.tally[0].rows):
        if catalogue.words[catalogue.starts[tally.explored]] != KNOT:
            read_state(layout, catalogue, tally.explored, state)
            return True
        tally.explored += 1
    return False


@inline
def _number(draft: Draft, length: int) -> int:
    """The number of the row that has been written."""
    if not has_room(draft.catalogue, length) or draft.tally[0].transitions == len(draft.sources):
        draft.tally[0].outcome = NO_ROOM
        return NOBODY
    return number_of(draft.catalogue, draft.row, length)


@inline
def _add(
    draft: Draft, length: int, event: int, count: int, draw: int, onward_draw: int, swaps: bool
) -> None:
    """Add a transition to the row that has been written. One that changes nothing must swap."""
    tally = draft.tally[0]
    target = _number(draft, length)
    if target != NOBODY and (swaps or target != tally.explored):
        draft.sources[tally.transitions], draft.targets[tally.transitions] = tally.explored, target
        cause = draft.causes[tally.transitions]
        cause.event, cause.count, cause.swaps = event, count, swaps
        cause.draw, cause.onward_draw = draw, onward_draw
        tally.transitions += 1


@lean_kernel
def explore_after_service(
    layout: Layout, state: State, draft: Draft, policy: int, end: int
) -> None:
    """Under BAS, go on breadth first from the start up to the state numbered `end`."""
    if draft.catalogue.tally[0].rows == 0:
        reset(layout, state)
        _number(draft, write_state(state, draft.row))
    while _next_state(layout, state, draft, end):
        blocked = 0
        for node in range(len(layout.nodes)):
            blocked += state.nodes[node].blocked
        if blocked >= len(state.tickets):
            draft.tally[0].outcome = TOO_MANY_BLOCKED
            return
        for node in range(len(layout.nodes)):
            if layout.nodes[node].arrival_rate and admission_chance(layout, state, node, True):
                state.nodes[node].customers += 1
                length = write_state(state, draft.row)
                state.nodes[node].customers -= 1
                _add(draft, length, -1 - node, state.nodes[node].customers, 0, 0, False)
            _add_finishes(layout, state, draft, policy, node)
        draft.tally[0].explored += 1


@inline
def _add_finishes(layout: Layout, state: State, draft: Draft, policy: int, node: int) -> None:
    servers = working(layout, state, node)
    if servers == 0:
        return
    for route in range(layout.nodes[node].first_route, layout.nodes[node].end_route):
        blocked = finish_service(layout, state, route)
        knot = find_knot(layout, state, route) if blocked and policy == NO_SWAP else 0
        swaps = blocked and swap(layout, state, route, policy)
        length = write_knot(state, knot, draft.row) if knot else write_state(state, draft.row)
        _add(draft, length, route, servers, 0, 0, swaps)
        read_state(layout, draft.catalogue, draft.tally[0].explored, state)


@lean_kernel
def enter_starts(
    layout: Layout, state: State, draft: Draft, aims: Integers, numbers: Integers
) -> None:
    """Under the other mechanisms, number the start with each row of `aims` as its declarations."""
    for index in range(len(aims)):
        reset(layout, state)
        for route in range(len(layout.routes)):
            declare(layout, state, route, aims[index, route])
        numbers[index] = _number(draft, _write_settled(layout, state, draft))


@lean_kernel
def explore_held(layout: Layout, state: State, draft: Draft, end: int) -> None:
    """As `explore_after_service`, under the other mechanisms and from the starts entered."""
    while _next_state(layout, state, draft, end):
        for node in range(len(layout.nodes)):
            here = layout.nodes[node]
            customers = state.nodes[node].customers
            if here.arrival_rate and admission_chance(layout, state, node, True):
                state.nodes[node].customers += 1
                _add_draws(layout, state, draft, -1 - node, customers)
            for route in range(here.first_route, here.end_route):
                servers = (
                    state.aimed[route] if draws_first(layout) else working(layout, state, node)
                )
                if servers and is_open(layout, state, route) and draft.tally[0].outcome == GOING:
                    depart(layout, state, route)
                    _add_draws(layout, state, draft, route, servers)
        draft.tally[0].explored += 1


@lean_kernel
def _add_draws(layout: Layout, state: State, draft: Draft, event: int, count: int) -> None:
    """Add a transition for each way of declaring after a move, and then undo the move."""
    source, target = ends(layout, event)
    first, end = _draws(layout, state, source)
    for draw in range(first, end):
        _declare_drawn(layout, state, source, draw, 1)
        onward_first, onward_end = _draws(layout, state, target)
        for onward in range(onward_first, onward_end):
            _declare_drawn(layout, state, target, onward, 1)
            _add(draft, _write_settled(layout, state, draft), event, count, draw, onward, False)
            _declare_drawn(layout, state, target, onward, -1)
        _declare_drawn(layout, state, source, draw, -1)
    read_state(layout, draft.catalogue, draft.tally[0].explored, state)


@inline
def ends(layout: Layout, event: int) -> tuple[int, int]:
    """The nodes from which and to which an event moves a customer."""
    if event < 0:
        return OUTSIDE, -1 - event
    return layout.routes[event].source, layout.routes[event].target


@inline
def _draws(layout: Layout, state: State, node: int) -> tuple[int, int]:
    """The range of a node's draws: its routes counted from 1, or only 0 if nobody has to draw."""
    if undeclared(layout, state, node) == 0:
        return 0, 1
    return 1, 1 + layout.nodes[node].end_route - layout.nodes[node].first_route


@inline
def _declare_drawn(layout: Layout, state: State, node: int, draw: int, count: int) -> None:
    if draw:
        declare(layout, state, layout.nodes[node].first_route + draw - 1, count)


@lean_kernel
def _write_settled(layout: Layout, state: State, draft: Draft) -> int:
    overfull = settle(layout, state)
    if overfull != NOBODY and draft.tally[0].outcome == GOING:
        draft.tally[0].outcome, draft.tally[0].node = UNDEFINED, overfull
    knot = find_standstill(layout, state)
    return write_knot(state, knot, draft.row) if knot else write_declared(state, draft.row)
