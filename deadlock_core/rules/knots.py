"""Deadlock detection on nodes, which is all that the digraph of servers depends on."""

from deadlock_core.compiled import inline
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.state import State


@inline
def all_blocked(net: CompiledNetwork, state: State, node: int) -> bool:
    """Whether every server of a node holds a blocked customer."""
    stuck: bool = state.nodes[node].blocked == net.nodes[node].servers
    return stuck


@inline
def find_knot(net: CompiledNetwork, state: State, route: int) -> int:
    """The size of the knot that the blocking on `route` has closed, or 0.

    The knot's nodes are left in `state.found`. There was no knot before, so a new one holds the
    node of the customer just blocked, and is all that this node waits for.
    """
    first = net.routes[route].source
    if not all_blocked(net, state, first):
        return 0
    if not all_blocked(net, state, net.routes[route].target):
        return 0
    state.tally[0].search += 1
    search = state.tally[0].search
    state.nodes[first].visit = search
    state.found[0] = first
    size, done = 1, 0
    while done < size:
        node = net.nodes[state.found[done]]
        done += 1
        for onward in range(node.first_route, node.end_route):
            target = net.routes[onward].target
            if state.held[onward] == 0 or state.nodes[target].visit == search:
                continue
            if not all_blocked(net, state, target):
                return 0
            state.nodes[target].visit = search
            state.found[size] = target
            size += 1
    return size
