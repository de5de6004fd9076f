"""The state of a network: who is where, and who is blocked toward which node, in which order.

All of it lies in arrays and holds no pointers, so copying the arrays copies the state.
"""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Records, index, step
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.lines import (
    NOBODY,
    Lines,
    behind,
    clear,
    first_in,
    join,
    leave,
    new_lines,
)

NODE_STATE_FIELDS = [
    ("customers", np.int64),  # with those blocked on the node's servers
    ("blocked", np.int64),
    ("most_open", np.int64),  # the most servers that it will ever have open, but at least 1
    ("visit", np.int64),  # the number of the last search that reached the node
    ("via", np.int64),  # the route that this search followed from here
    ("declared", np.int32),  # this and the next two serve blocking before service
    ("full", np.bool_),
    ("was_full", np.bool_),
]
ROUTE_STATE = np.dtype(
    [
        ("blocked", np.int32),
        ("declared", np.int32),  # customers on servers who have drawn it, blocked or not
    ]
)
MOVE = np.dtype([("route", np.int64), ("asked", np.float64)])
OUTCOME = np.dtype(
    [
        ("effects", np.int64),  # how many of `State.effects` the event had
        ("blocked_route", np.int64),  # the route on which it blocked somebody, or NOBODY
        ("swaps", np.int64),
        ("changes", np.int64),  # how many nodes it filled or opened, before service
        ("undefined_at", np.int64),  # a node at which the mechanism is now undefined, or NOBODY
        ("searches", np.int64),  # over all events; it numbers the searches for knots and loops
    ]
)


class State(NamedTuple):
    """Line number i holds the customers who are blocked toward node i."""

    nodes: Records
    routes: Records
    lines: Lines
    effects: Records  # what the latest event did, in order: here, its moves
    outcome: Records  # one record, about the latest event
    found: Integers  # the nodes that the latest search found
    loop: Integers  # the routes of the loop that is to be swapped


def new_state(net: CompiledNetwork, room: int) -> State:
    """An empty state that can hold `room` blocked customers."""
    size = len(net.nodes)
    state = State(
        nodes=np.zeros(size, np.dtype(NODE_STATE_FIELDS, align=True)),
        routes=np.zeros(len(net.routes), ROUTE_STATE),
        lines=new_lines(size, room),
        effects=np.zeros(room + 1, MOVE),
        outcome=np.zeros(1, OUTCOME),
        found=np.zeros(size, np.int64),
        loop=np.zeros(size, np.int64),
    )
    state.nodes["most_open"] = net.nodes["servers"]
    state.outcome["undefined_at"] = NOBODY
    return state


@step
def reset(net: CompiledNetwork, state: State) -> None:
    """Go back to the start: its customers, none of them blocked."""
    for node in range(len(net.nodes)):
        here = state.nodes[node]
        entry = first_in(state.lines, node)
        while entry != NOBODY:
            state.routes[state.lines.entries[entry].route].blocked = 0
            entry = behind(state.lines, entry)
        here.customers, here.blocked, here.declared, here.full = net.nodes[node].start, 0, 0, False
    clear(state.lines)
    for route in range(len(net.routes) * net.draws_first):
        state.routes[route].blocked = state.routes[route].declared = 0
    begin_event(state)


@step
def begin_event(state: State) -> None:
    """Forget what the last event did."""
    outcome = state.outcome[0]
    outcome.effects, outcome.swaps, outcome.blocked_route = 0, 0, NOBODY


@step
def working(net: CompiledNetwork, state: State, node: int) -> int:
    """How many of a node's servers have a service under way."""
    here = state.nodes[node]
    count: int = min(here.customers, net.nodes[node].servers) - here.blocked
    return count


@step
def block(net: CompiledNetwork, state: State, entry: int) -> None:
    """Put a customer, whose entry gives its route, in the line of those blocked toward a node."""
    route = state.lines.entries[entry].route
    join(state.lines, net.routes[route].target, entry)
    state.nodes[net.routes[route].source].blocked += 1
    state.routes[route].blocked += 1
    state.outcome[0].blocked_route = route


@step
def unblock(net: CompiledNetwork, state: State, entry: int) -> int:
    """Take a blocked customer out of its line, and return its route."""
    route = index(state.lines.entries[entry].route)
    leave(state.lines, net.routes[route].target, entry)
    state.nodes[net.routes[route].source].blocked -= 1
    state.routes[route].blocked -= 1
    return route


@step
def first_blocked_on(net: CompiledNetwork, state: State, route: int) -> int:
    """The entry that is first in line among those blocked on a route."""
    entry = first_in(state.lines, net.routes[route].target)
    while state.lines.entries[entry].route != route:
        entry = behind(state.lines, entry)
    return entry
