"""Arrivals and the ends of services, under blocking after service."""

from deadlock_core.compiled import Record, inline
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.rules.state import NOBODY, State, block, unblock


@inline
def joining_chance(node: Record, customers: int, on_duty: bool) -> float:
    """The probability that an arrival from outside, who finds `customers` at a node, joins."""
    if customers >= (node.capacity if on_duty else node.off_duty_capacity):
        return 0.0
    if node.baulks and customers > 0:
        chance: float = node.willingness / customers
        return chance
    return 1.0


@inline
def finish_service(net: CompiledNetwork, state: State, route: int) -> bool:
    """A customer finishes and picks a route. Returns whether it is blocked.

    If it moves, the place that it frees goes to the customer blocked longest toward its node, and
    so on upstream. `state.moves` lists the routes taken.
    """
    state.tally[0].moves = 0
    target = net.routes[route].target
    if target != OUTSIDE and state.nodes[target].customers >= net.nodes[target].capacity:
        block(net, state, route)
        return True
    while True:
        move(net, state, route)
        freed = net.routes[route].source
        if state.nodes[freed].first_waiting == NOBODY:
            return False
        route = unblock(net, state, freed, NOBODY)


@inline
def move(net: CompiledNetwork, state: State, route: int) -> None:
    """Move one customer along a route, and note it in `state.moves`."""
    state.nodes[net.routes[route].source].customers -= 1
    if net.routes[route].target != OUTSIDE:
        state.nodes[net.routes[route].target].customers += 1
    state.moves[state.tally[0].moves] = route
    state.tally[0].moves += 1
