"""Finds knots under blocking after service, by a search over nodes instead of servers."""

from deadlock_core.compiled import step
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.state import State


@step
def begin_search(state: State, first: int) -> int:
    """Start a breadth-first search at a node. `state.found` holds the 1 node found so far."""
    state.outcome[0].searches += 1
    return add_to_search(state, 0, first)


@step
def is_found(state: State, node: int) -> bool:
    """Whether the latest search has reached a node."""
    found: bool = state.nodes[node].visit == state.outcome[0].searches
    return found


@step
def add_to_search(state: State, size: int, node: int) -> int:
    """Add a node to the `size` found so far, unless it is among them, and return the new size."""
    if is_found(state, node):
        return size
    state.nodes[node].visit = state.outcome[0].searches
    state.found[size] = node
    return size + 1


@step
def all_blocked(state: State, node: int) -> bool:
    """Whether blocked customers hold every server that a node will ever have open."""
    stuck: bool = state.nodes[node].blocked >= state.nodes[node].most_open
    return stuck


@step
def find_knot(net: CompiledNetwork, state: State, route: int) -> int:
    """The size of the knot that the blocking on `route` has closed, or 0.

    There was no knot before, so a new one holds the node of the customer just blocked, and is all
    that this node waits for.
    """
    source, target = net.routes[route].source, net.routes[route].target
    if not all_blocked(state, source) or not all_blocked(state, target):
        return 0
    return reachable_set(net, state, source)


@step
def reachable_set(net: CompiledNetwork, state: State, first: int) -> int:
    """How many nodes a node waits for, with itself, leaving them in `state.found`.

    It is 0 unless every one that it waits for is `all_blocked`.
    """
    size, done = begin_search(state, first), 0
    while done < size:
        node = net.nodes[state.found[done]]
        done += 1
        for route in range(node.first_route, node.end_route):
            if state.routes[route].blocked:
                if not all_blocked(state, net.routes[route].target):
                    return 0
                size = add_to_search(state, size, net.routes[route].target)
    return size
