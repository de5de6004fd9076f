"""The events of a network whose customers are all alike, whatever its mechanism.

The Markov chain, both of the simulator's loops and the tracer take the same steps.

1. An outside arrival who joins, with `admission_chance`, does `arrive`. Or a service ends on a
   route that `is_open`, and does `complete`. `state.effects` then lists the moves made.
2. Each customer who is now `undeclared`, at either end of a move, draws a route to `declare`.
   A simulator draws one, and the chain follows them all.
3. `settle` works out what follows from those draws.
4. `knot_size` tells whether the network is deadlocked.

The start, after `reset`, takes the last three. A mechanism's rules file defines a named tuple
`RULES`, and the functions marked `dispatched` here.
"""

from deadlock_core.compiled import Record, dispatched, step
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.rules.state import State, begin_event


@dispatched
def complete(net: CompiledNetwork, state: State, route: int, now: float) -> None:
    """A customer ends its service, and takes an open route or is blocked on it."""


@dispatched
def settle(net: CompiledNetwork, state: State) -> None:
    """Bring up to date whatever depends on the routes that have been declared."""


@dispatched
def knot_size(net: CompiledNetwork, state: State) -> int:
    """The size of the knot that the latest event formed, or 0. `state.found` holds its nodes."""
    raise NotImplementedError


@step
def joining_chance(node: Record, customers: int, on_duty: bool) -> float:
    """The probability that an arrival from outside, who finds `customers` at a node, joins."""
    if customers >= (node.capacity if on_duty else node.off_duty_capacity):
        return 0.0
    return willingness(node, customers)


@step
def willingness(node: Record, customers: int) -> float:
    """The probability that an arrival from outside, who finds `customers`, does not baulk."""
    chance: float = node.willingness / customers if node.baulks and customers > 0 else 1.0
    return chance


@step
def admission_chance(net: CompiledNetwork, state: State, node: int, on_duty: bool) -> float:
    """The probability that an arrival from outside joins a node in this state."""
    if state.nodes[node].full:
        return 0.0
    return joining_chance(net.nodes[node], state.nodes[node].customers, on_duty)


@step
def arrive(state: State, node: int) -> None:
    """An arrival from outside joins a node."""
    begin_event(state)
    state.nodes[node].customers += 1


@step
def is_open(net: CompiledNetwork, state: State, route: int) -> bool:
    """Whether a service can end on a route. After service it always can, if only to block."""
    target = net.routes[route].target
    has_room: bool = target == OUTSIDE or not state.nodes[target].full
    return has_room


@step
def undeclared(net: CompiledNetwork, state: State, node: int) -> int:
    """How many customers have reached a node's servers, and must now draw a route."""
    if not net.draws_first or node == OUTSIDE:
        return 0
    here = state.nodes[node]
    count: int = min(here.customers, net.nodes[node].servers) - here.declared
    return count


@step
def declare(net: CompiledNetwork, state: State, route: int, count: int) -> None:
    """So many customers on servers fix on a route. A negative count takes that back."""
    state.routes[route].declared += count
    state.nodes[net.routes[route].source].declared += count


@step
def move(net: CompiledNetwork, state: State, route: int, asked: float) -> None:
    """Move one customer, who has waited since it `asked`, and add that to `state.effects`."""
    state.nodes[net.routes[route].source].customers -= 1
    if net.routes[route].target != OUTSIDE:
        state.nodes[net.routes[route].target].customers += 1
    effect = state.effects[state.outcome[0].effects]
    effect.route, effect.asked = route, asked
    state.outcome[0].effects += 1
