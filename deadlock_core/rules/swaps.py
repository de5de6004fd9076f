"""Finds the loop of blocked customers that a swap moves, under blocking after service.

A swap moves the customers on one loop at once, each into the queue of its destination. Every node
on the loop loses a customer and gains one, so no place is freed and nothing cascades.
"""

from deadlock_core.compiled import index, step
from deadlock_core.rules.compiled_network import SWAP_AT_DEADLOCK, SWAP_AT_LOOP, CompiledNetwork
from deadlock_core.rules.knots import add_to_search, begin_search, find_knot, is_found
from deadlock_core.rules.lines import NOBODY, behind, first_in
from deadlock_core.rules.state import State


@step
def find_loop(net: CompiledNetwork, state: State, route: int) -> int:
    """The length of the loop that the swap policy moves after a blocking on `route`, or 0.

    `state.loop` then holds its routes. On each, the customer who is first in line moves.
    """
    if net.swap_policy == SWAP_AT_DEADLOCK and find_knot(net, state, route):
        return loop_in_knot(net, state, net.routes[route].source)
    if net.swap_policy == SWAP_AT_LOOP and _closes_loop(net, state, route):
        return _shortest_loop(net, state, route)
    return 0


@step
def loop_in_knot(net: CompiledNetwork, state: State, node: int) -> int:
    """The loop to swap in the knot just found, to which `node` belongs.

    Step to the node of the first in line from inside the knot, until a node recurs.
    """
    in_knot = state.outcome[0].searches
    state.outcome[0].searches += 1
    while state.nodes[node].visit == in_knot:
        entry = first_in(state.lines, node)
        while state.nodes[_source(net, state, entry)].visit < in_knot:
            entry = behind(state.lines, entry)
        state.nodes[node].visit = state.outcome[0].searches
        state.nodes[node].via = state.lines.entries[entry].route
        node = _source(net, state, entry)
    first, length = node, 0
    while length == 0 or node != first:
        state.loop[length] = state.nodes[node].via
        length += 1
        node = net.routes[state.nodes[node].via].source
    return length


@step
def _closes_loop(net: CompiledNetwork, state: State, route: int) -> bool:
    """Search back from the source of a route for its target, taking each line in order.

    Each node that is reached keeps in `via` the route of its next step toward the source.
    """
    source, target = net.routes[route].source, net.routes[route].target
    if state.nodes[target].blocked == 0:
        return False
    size, done = begin_search(state, source), 0
    while done < size and not is_found(state, target):
        entry = first_in(state.lines, state.found[done])
        done += 1
        while entry != NOBODY:
            waiting = _source(net, state, entry)
            if not is_found(state, waiting):
                state.nodes[waiting].via = state.lines.entries[entry].route
                size = add_to_search(state, size, waiting)
            entry = behind(state.lines, entry)
    return is_found(state, target)


@step
def _shortest_loop(net: CompiledNetwork, state: State, route: int) -> int:
    state.loop[0], length = route, 1
    node = net.routes[route].target
    while node != net.routes[route].source:
        state.loop[length] = state.nodes[node].via
        length += 1
        node = net.routes[state.nodes[node].via].target
    return length


@step
def _source(net: CompiledNetwork, state: State, entry: int) -> int:
    """The node at which a blocked customer sits."""
    return index(net.routes[state.lines.entries[entry].route].source)
