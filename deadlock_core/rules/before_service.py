"""The mechanisms under which a service cannot end while its destination is full.

Onvural (1990), section 1.1. Nobody waits in a line, so nothing cascades and there is no swap.
`events.py` says what each function is for.

    mechanism         the route is drawn           while its target is full
    BBS-SO, BBS-SNO   on reaching a server         the service is suspended
    RS-FD             on reaching a server         a service that ends is repeated
    RS-RD             at the end of each service   a service that ends is repeated
"""

from typing import NamedTuple

from deadlock_core.compiled import step
from deadlock_core.errors import UnsupportedError
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.events import declare, is_open, move
from deadlock_core.rules.knots import add_to_search, begin_search
from deadlock_core.rules.lines import NOBODY
from deadlock_core.rules.state import State, begin_event


class BeforeService(NamedTuple):
    """Selects the rules of this module."""


RULES = BeforeService()


def undefined_at(name: str) -> UnsupportedError:
    """The refusal of a network in which `settle` has found a node with no place for a customer."""
    return UnsupportedError(
        f'The blocking BBS-SNO is undefined here: "{name}" can become blocked while it needs its '
        "servers to hold its customers, and a blocked server holds nobody. Use BBS-SO."
    )


@step
def complete(net: CompiledNetwork, state: State, route: int, now: float) -> None:
    begin_event(state)
    if net.draws_first:
        declare(net, state, route, -1)
    move(net, state, route, now)


@step
def settle(net: CompiledNetwork, state: State) -> None:
    """Work out which nodes are `full`, and who is `blocked` by them.

    RS-RD has no declarations, so nobody counts as blocked under it.
    """
    for node in range(len(net.nodes)):
        here = state.nodes[node]
        here.was_full = here.full
        # Assuming the worst at first lets nodes on a cycle keep one another full.
        here.full = here.customers + net.vacates * here.declared >= net.nodes[node].capacity
    if net.draws_first:
        _count_blocked(net, state)
    while net.vacates and _open_those_with_room(net, state):
        _count_blocked(net, state)
    changes, undefined = 0, NOBODY
    for node in range(len(net.nodes)):
        here = state.nodes[node]
        changes += here.full != here.was_full
        if net.vacates and here.customers + here.blocked > net.nodes[node].capacity:
            undefined = node
    state.outcome[0].changes, state.outcome[0].undefined_at = changes, undefined


@step
def _count_blocked(net: CompiledNetwork, state: State) -> None:
    for node in range(len(net.nodes)):
        blocked = 0
        for route in range(net.nodes[node].first_route, net.nodes[node].end_route):
            on_route = state.routes[route]
            on_route.blocked = 0 if is_open(net, state, route) else on_route.declared
            blocked += on_route.blocked
        state.nodes[node].blocked = blocked


@step
def _open_those_with_room(net: CompiledNetwork, state: State) -> bool:
    opened = False
    for node in range(len(net.nodes)):
        here = state.nodes[node]
        if here.full and here.customers + here.blocked < net.nodes[node].capacity:
            here.full = False
            opened = True
    return opened


@step
def knot_size(net: CompiledNetwork, state: State) -> int:
    """The size of the smallest knot, or 0.

    A knot is a set of full nodes that nobody can leave: every route declared there, or under RS-RD
    every route from there, leads into the set.
    """
    least, best = 0, NOBODY
    for node in range(len(net.nodes)):
        size = _reachable_set(net, state, node) if state.nodes[node].full else 0
        if size and (best == NOBODY or size < least):
            least, best = size, node
    return 0 if best == NOBODY else _reachable_set(net, state, best)


@step
def _reachable_set(net: CompiledNetwork, state: State, first: int) -> int:
    """How many nodes a full node waits for, with itself; 0 if any of them has an open route."""
    size, done = begin_search(state, first), 0
    while done < size:
        node = net.nodes[state.found[done]]
        done += 1
        for route in range(node.first_route, node.end_route):
            if net.draws_first and state.routes[route].declared == 0:
                continue
            if is_open(net, state, route):
                return 0
            size = add_to_search(state, size, net.routes[route].target)
    return size
