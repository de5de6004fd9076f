"""The four mechanisms under which a customer is held back before its service is over.

Onvural (1990), section 1.1. Nobody waits in a line, so nothing cascades and there is no swap.

    mechanism         the route is drawn           while its target is full
    BBS-SO, BBS-SNO   on reaching a server         the service is suspended
    RS-FD             on reaching a server         a service that ends is repeated
    RS-RD             at the end of each service   a service that ends is repeated

An event takes four steps. The start, after `reset`, takes the last three.

1. An arrival joins with `admission_chance`; or a service ends and, if its route `is_open`, the
   customer does `depart`. That is the only move.
2. For each customer who is now `undeclared`, at either end of the move, draw a route and `declare`
   it. The state counts declarations by route; a simulator remembers whose they are.
3. `settle`. Under BBS, services toward each node in `state.changed` are suspended if it is now
   `full`, and resumed if not. A service that has just been declared runs if its route `is_open`.
4. `find_standstill` tells whether there is a knot.
"""

from deadlock_core.compiled import inline
from deadlock_core.errors import UnsupportedError
from deadlock_core.rules.after_service import joining_chance, move
from deadlock_core.rules.compiled_network import BAS, BBS_SNO, OUTSIDE, RS_RD, CompiledNetwork
from deadlock_core.rules.state import NOBODY, State


def undefined_at(name: str) -> UnsupportedError:
    """The refusal of a network in which `settle` has found a node with no place for a customer."""
    return UnsupportedError(
        f'The blocking BBS-SNO is undefined here: "{name}" can become blocked while it needs its '
        "servers to hold its customers, and a blocked server holds nobody. Use BBS-SO."
    )


@inline
def draws_first(net: CompiledNetwork) -> bool:
    """Whether a customer draws its route on reaching a server, and not at the end of a service."""
    return net.blocking != BAS and net.blocking != RS_RD


@inline
def admission_chance(net: CompiledNetwork, state: State, node: int, on_duty: bool) -> float:
    """The probability that an arrival from outside joins a node. It holds under BAS as well."""
    if state.nodes[node].full:
        return 0.0
    return joining_chance(net.nodes[node], state.nodes[node].customers, on_duty)


@inline
def is_open(net: CompiledNetwork, state: State, route: int) -> bool:
    """Whether a route's target had room at the latest `settle`. A self-loop needs room too."""
    target = net.routes[route].target
    has_room: bool = target == OUTSIDE or not state.nodes[target].full
    return has_room


@inline
def undeclared(net: CompiledNetwork, state: State, node: int) -> int:
    """How many customers on a node's servers must still draw a route. Under RS-RD, none."""
    if node == OUTSIDE or not draws_first(net):
        return 0
    here = state.nodes[node]
    count: int = min(here.customers, net.nodes[node].servers) - here.declared
    return count


@inline
def declare(net: CompiledNetwork, state: State, route: int, count: int) -> None:
    """So many customers on servers fix on a route. A negative count takes that back."""
    state.aimed[route] += count
    state.nodes[net.routes[route].source].declared += count


@inline
def depart(net: CompiledNetwork, state: State, route: int) -> None:
    """A customer ends its service and takes an open route, which `state.moves` then lists."""
    if draws_first(net):
        declare(net, state, route, -1)
    state.tally[0].moves = 0
    move(net, state, route)


@inline
def settle(net: CompiledNetwork, state: State) -> int:
    """Work out which nodes are `full`, and who is `held` and `blocked` by them.

    The first `state.tally[0].changes` nodes of `state.changed` have filled or opened. Returns
    NOBODY, or a node at which BBS-SNO is undefined. RS-RD has no declarations, so `held` and
    `blocked` stay 0 under it.
    """
    vacates = net.blocking == BBS_SNO
    for node in range(len(net.nodes)):
        here = state.nodes[node]
        here.was_full = here.full
        # Assuming the worst at first lets nodes on a cycle keep one another full.
        here.full = here.customers + vacates * here.declared >= net.nodes[node].capacity
    _count_blocked(net, state)
    while vacates and _open_those_with_room(net, state):
        _count_blocked(net, state)
    overfull = NOBODY
    state.tally[0].changes = 0
    for node in range(len(net.nodes)):
        here = state.nodes[node]
        if here.full != here.was_full:
            state.changed[state.tally[0].changes] = node
            state.tally[0].changes += 1
        if vacates and here.customers + here.blocked > net.nodes[node].capacity:
            overfull = node
    return overfull


@inline
def _count_blocked(net: CompiledNetwork, state: State) -> None:
    for node in range(len(net.nodes)):
        blocked = 0
        for route in range(net.nodes[node].first_route, net.nodes[node].end_route):
            state.held[route] = 0 if is_open(net, state, route) else state.aimed[route]
            blocked += state.held[route]
        state.nodes[node].blocked = blocked


@inline
def _open_those_with_room(net: CompiledNetwork, state: State) -> bool:
    opened = False
    for node in range(len(net.nodes)):
        here = state.nodes[node]
        if here.full and here.customers + here.blocked < net.nodes[node].capacity:
            here.full = False
            opened = True
    return opened


@inline
def find_standstill(net: CompiledNetwork, state: State) -> int:
    """The size of the smallest knot, or 0. Its nodes are left in `state.found`.

    A knot is a set of full nodes that nobody can leave: every route declared there, or under RS-RD
    every route from there, leads into the set.
    """
    least, best = 0, NOBODY
    for node in range(len(net.nodes)):
        size = _enclosure(net, state, node) if state.nodes[node].full else 0
        if size and (best == NOBODY or size < least):
            least, best = size, node
    return 0 if best == NOBODY else _enclosure(net, state, best)


@inline
def _enclosure(net: CompiledNetwork, state: State, first: int) -> int:
    """How many nodes a full node waits for, with itself; 0 if any of them has a way on."""
    state.tally[0].search += 1
    search = state.tally[0].search
    state.nodes[first].visit = search
    state.found[0] = first
    size, done = 1, 0
    while done < size:
        node = net.nodes[state.found[done]]
        done += 1
        for route in range(node.first_route, node.end_route):
            if draws_first(net) and state.aimed[route] == 0:
                continue
            if is_open(net, state, route):
                return 0
            target = net.routes[route].target
            if state.nodes[target].visit != search:
                state.nodes[target].visit = search
                state.found[size] = target
                size += 1
    return size
