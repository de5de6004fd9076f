"""The state of a network: who is where, and who is blocked toward which node, in which order."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Records, inline
from deadlock_core.rules.compiled_network import BAS, CompiledNetwork

NOBODY = -1

OCCUPANCY = np.dtype(
    [
        ("customers", np.int64),  # with those blocked on the node's servers
        ("blocked", np.int64),
        ("first_waiting", np.int64),  # the line of tickets of those blocked toward the node
        ("last_waiting", np.int64),
        ("visit", np.int64),  # the last search that came by
        ("via", np.int64),  # the route that this search followed from here
        ("declared", np.int32),  # this and the next two serve the mechanisms other than BAS
        ("full", np.bool_),
        ("was_full", np.bool_),
    ],
    align=True,
)
TICKET = np.dtype([("route", np.int64), ("next", np.int64)])
TALLY = np.dtype(
    [("free_ticket", np.int64), ("moves", np.int64), ("search", np.int64), ("changes", np.int64)]
)


class State(NamedTuple):
    """Under BAS every blocked customer holds a ticket, in the line of its destination."""

    nodes: Records
    held: Integers  # the customers blocked on each route
    tickets: Records
    moves: Integers  # the routes that customers took in the latest event, in order
    found: Integers  # the nodes that the latest search found
    tally: Records  # one record
    aimed: Integers  # the customers on servers who have declared each route, blocked or not
    changed: Integers  # the nodes that the latest `settle` found to have filled or opened


def new_state(net: CompiledNetwork, room: int) -> State:
    """An empty state that can hold `room` blocked customers."""
    state = State(
        nodes=np.zeros(len(net.nodes), OCCUPANCY),
        held=np.zeros(len(net.routes), np.int64),
        tickets=np.zeros(room, TICKET),
        moves=np.zeros(room + 1, np.int64),
        found=np.zeros(len(net.nodes), np.int64),
        tally=np.zeros(1, TALLY),
        aimed=np.zeros(len(net.routes), np.int64),
        changed=np.zeros(len(net.nodes), np.int64),
    )
    state.nodes["first_waiting"] = NOBODY
    state.tickets["next"] = np.arange(1, room + 1)
    return state


@inline
def working(net: CompiledNetwork, state: State, node: int) -> int:
    """How many of a node's servers have a service under way."""
    here = state.nodes[node]
    count: int = min(here.customers, net.nodes[node].servers) - here.blocked
    return count


@inline
def block(net: CompiledNetwork, state: State, route: int) -> None:
    """Put a customer who wants to take a route at the end of its target's line."""
    ticket = state.tally[0].free_ticket
    state.tally[0].free_ticket = state.tickets[ticket].next
    state.tickets[ticket].route = route
    state.tickets[ticket].next = NOBODY
    target = state.nodes[net.routes[route].target]
    if target.first_waiting == NOBODY:
        target.first_waiting = ticket
    else:
        state.tickets[target.last_waiting].next = ticket
    target.last_waiting = ticket
    state.nodes[net.routes[route].source].blocked += 1
    state.held[route] += 1


@inline
def unblock(net: CompiledNetwork, state: State, node: int, ahead: int) -> int:
    """Take the ticket behind `ahead` (NOBODY: the first) out of a node's line; return its route."""
    line = state.nodes[node]
    if ahead == NOBODY:
        ticket = line.first_waiting
        line.first_waiting = state.tickets[ticket].next
    else:
        ticket = state.tickets[ahead].next
        state.tickets[ahead].next = state.tickets[ticket].next
    if line.last_waiting == ticket:
        line.last_waiting = ahead
    state.tickets[ticket].next = state.tally[0].free_ticket
    state.tally[0].free_ticket = ticket
    route: int = state.tickets[ticket].route
    state.nodes[net.routes[route].source].blocked -= 1
    state.held[route] -= 1
    return route


@inline
def reset(net: CompiledNetwork, state: State) -> None:
    """Go back to the start: its customers, none of them blocked."""
    for node in range(len(net.nodes)):
        while state.nodes[node].first_waiting != NOBODY:
            unblock(net, state, node, NOBODY)
        state.nodes[node].customers = net.nodes[node].start
    if net.blocking != BAS:
        for node in range(len(net.nodes)):
            state.nodes[node].declared = state.nodes[node].blocked = 0
            state.nodes[node].full = False
        for route in range(len(net.routes)):
            state.aimed[route] = state.held[route] = 0
