"""Swaps, which keep a network moving under blocking after service.

A swap moves the customers on one loop at once, each into the queue of its destination. Every node
on the loop loses a customer and gains one, so no place is freed and nothing cascades.
"""

from deadlock_core.compiled import inline
from deadlock_core.rules.after_service import move
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.knots import find_knot
from deadlock_core.rules.state import NOBODY, State, unblock

NO_SWAP, SWAP_AT_DEADLOCK, SWAP_AT_LOOP = range(3)
POLICIES = {"deadlock": SWAP_AT_DEADLOCK, "loop": SWAP_AT_LOOP}
"""The code of each policy, by its name."""


@inline
def swap(net: CompiledNetwork, state: State, route: int, policy: int) -> bool:
    """Make the swap, if any, that a policy calls for once `finish_service` has blocked on `route`.

    Returns whether there was one. `state.moves` then lists the routes of the loop, on each of which
    the customer blocked longest has moved. They move together: take all of them off their servers
    before any joins its queue.
    """
    state.tally[0].moves = 0
    if policy == SWAP_AT_DEADLOCK and find_knot(net, state, route):
        _swap_in_knot(net, state, net.routes[route].source)
    elif policy == SWAP_AT_LOOP and _closes_loop(net, state, route):
        _swap_shortest_loop(net, state, route)
    swapped: bool = state.tally[0].moves > 0
    return swapped


@inline
def _swap_in_knot(net: CompiledNetwork, state: State, node: int) -> None:
    """Walk against the longest waits inside the knot just found, and move the loop this ends in."""
    in_knot = state.tally[0].search
    state.tally[0].search += 1
    while state.nodes[node].visit == in_knot:
        ticket = state.nodes[node].first_waiting
        while state.nodes[net.routes[state.tickets[ticket].route].source].visit < in_knot:
            ticket = state.tickets[ticket].next
        state.nodes[node].visit = state.tally[0].search
        state.nodes[node].via = state.tickets[ticket].route
        node = net.routes[state.tickets[ticket].route].source
    first = node
    while state.tally[0].moves == 0 or node != first:
        _release(net, state, state.nodes[node].via)
        node = net.routes[state.nodes[node].via].source


@inline
def _closes_loop(net: CompiledNetwork, state: State, route: int) -> bool:
    """Search back from the source of a route for its target, the longest blocked first.

    Each node that is reached keeps in `via` the route of its next step toward the source.
    """
    source, target = net.routes[route].source, net.routes[route].target
    if state.nodes[target].blocked == 0:
        return False
    state.tally[0].search += 1
    search = state.tally[0].search
    state.nodes[source].visit = search
    state.found[0] = source
    size, done = 1, 0
    while done < size and state.nodes[target].visit != search:
        ticket = state.nodes[state.found[done]].first_waiting
        done += 1
        while ticket != NOBODY:
            waiting = net.routes[state.tickets[ticket].route].source
            if state.nodes[waiting].visit != search:
                state.nodes[waiting].visit = search
                state.nodes[waiting].via = state.tickets[ticket].route
                state.found[size] = waiting
                size += 1
            ticket = state.tickets[ticket].next
    closes: bool = state.nodes[target].visit == search
    return closes


@inline
def _swap_shortest_loop(net: CompiledNetwork, state: State, route: int) -> None:
    _release(net, state, route)
    node = net.routes[route].target
    while node != net.routes[route].source:
        _release(net, state, state.nodes[node].via)
        node = net.routes[state.nodes[node].via].target


@inline
def _release(net: CompiledNetwork, state: State, route: int) -> None:
    """Move the customer who has been blocked longest on a route."""
    target = net.routes[route].target
    ahead, ticket = NOBODY, state.nodes[target].first_waiting
    while state.tickets[ticket].route != route:
        ahead, ticket = ticket, state.tickets[ticket].next
    move(net, state, unblock(net, state, target, ahead))
