"""Blocking after service (BAS): a customer who finishes and picks a full node keeps its server.

A freed place goes to the customer blocked longest toward that node, which frees a place upstream,
and so on in the same instant. `events.py` says what each function is for.
"""

from typing import NamedTuple

from deadlock_core.compiled import step
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.rules.events import move
from deadlock_core.rules.knots import find_knot
from deadlock_core.rules.lines import NOBODY, first_in, new_entry, release
from deadlock_core.rules.state import State, begin_event, block, first_blocked_on, unblock
from deadlock_core.rules.swaps import find_loop


class AfterService(NamedTuple):
    """Selects the rules of this module."""


RULES = AfterService()


@step
def complete(net: CompiledNetwork, state: State, route: int, now: float) -> None:
    begin_event(state)
    target = net.routes[route].target
    if target != OUTSIDE and state.nodes[target].customers >= net.nodes[target].capacity:
        block_on(net, state, route, now)
        for position in range(find_loop(net, state, route)):
            _move_blocked(net, state, first_blocked_on(net, state, state.loop[position]))
            state.outcome[0].swaps = 1
        return
    move(net, state, route, now)
    entry = first_in(state.lines, net.routes[route].source)
    while entry != NOBODY:
        entry = first_in(state.lines, net.routes[_move_blocked(net, state, entry)].source)


@step
def settle(net: CompiledNetwork, state: State) -> None:
    """Nobody declares a route, so nothing is left to do."""


@step
def knot_size(net: CompiledNetwork, state: State) -> int:
    route = state.outcome[0].blocked_route
    return 0 if route == NOBODY else find_knot(net, state, route)


@step
def block_on(net: CompiledNetwork, state: State, route: int, now: float) -> None:
    """Block one more customer on a route."""
    entry = new_entry(state.lines)
    state.lines.entries[entry].route, state.lines.entries[entry].asked = route, now
    block(net, state, entry)


@step
def _move_blocked(net: CompiledNetwork, state: State, entry: int) -> int:
    route = unblock(net, state, entry)
    move(net, state, route, state.lines.entries[entry].asked)
    release(state.lines, entry)
    return route
