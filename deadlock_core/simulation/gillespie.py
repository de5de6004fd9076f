"""Gillespie's direct method: a faster loop for BAS with exponential service and no vacations.

No service then needs a time of its own. The next event is at a node drawn in proportion to its
total rate, which a tree of sums holds: entry k is the sum of entries 2k and 2k + 1, and the second
half are the nodes. Arrivals that would not join are left out of the rates, so they are not events.
"""

from deadlock_core.compiled import Floats, step
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.events import arrive, complete, joining_chance, knot_size
from deadlock_core.rules.lines import NOBODY, is_exhausted
from deadlock_core.rules.state import reset, working
from deadlock_core.simulation.engine import (
    DEADLOCKED,
    EMPTIED,
    OUT_OF_ROOM,
    RUNNING,
    TIME_UP,
    Engine,
    pick_route,
)
from deadlock_core.simulation.streams import exponential, uniform


@step
def begin_gillespie(engine: Engine, rates: Floats) -> None:
    """Set the state and the rates of time 0."""
    reset(engine.net, engine.state)
    for node in range(len(engine.net.nodes)):
        _update(engine, rates, node)


@step
def run_gillespie(engine: Engine, rates: Floats, until: float, last_event: int) -> None:
    """Go on until the run ends, the time is `until`, or `last_event` has happened."""
    clock, stream = engine.clock[0], engine.streams[-1]
    while clock.status == RUNNING and clock.events < last_event:
        if rates[1] == 0:
            clock.status = EMPTIED
            return
        clock.now += exponential(stream) / rates[1]
        if clock.now > until:
            clock.status, clock.now = TIME_UP, until
            return
        clock.events += 1
        node, point = _pick_node(rates, uniform(stream) * rates[1])
        serving = _service_rate(engine, node)
        if point < serving or serving == rates[len(rates) // 2 + node]:
            _end_service(engine, rates, node)
        else:
            arrive(engine.state, node)
            _update(engine, rates, node)


@step
def _pick_node(rates: Floats, point: float) -> tuple[int, float]:
    """The node whose stretch of the total rate holds a point, and how far into it that lies."""
    place, first_node = 1, len(rates) // 2
    while place < first_node:
        left = rates[2 * place]
        # Rounding must never lead to a node at which nothing can happen.
        right = (point >= left) & (rates[2 * place + 1] > 0)
        point -= left * right
        place = 2 * place + int(right)
    return place - first_node, point


@step
def _end_service(engine: Engine, rates: Floats, node: int) -> None:
    net, state, clock = engine.net, engine.state, engine.clock[0]
    route = pick_route(engine, node)
    complete(net, state, route, clock.now)
    if state.outcome[0].blocked_route != NOBODY:
        clock.knot_size = knot_size(net, state)
        if clock.knot_size:
            clock.status = DEADLOCKED
        elif is_exhausted(state.lines):
            clock.status = OUT_OF_ROOM
    target = net.routes[route].target
    _update(engine, rates, node)
    _update(engine, rates, node if target == OUTSIDE else target)
    for position in range(1, state.outcome[0].effects):
        _update(engine, rates, net.routes[state.effects[position].route].source)


@step
def _service_rate(engine: Engine, node: int) -> float:
    rate: float = engine.net.nodes[node].service_rate
    return rate * working(engine.net, engine.state, node)


@step
def _update(engine: Engine, rates: Floats, node: int) -> None:
    fields, customers = engine.net.nodes[node], engine.state.nodes[node].customers
    place = len(rates) // 2 + node
    total = _service_rate(engine, node) + fields.arrival_rate * joining_chance(
        fields, customers, True
    )
    rates[place] = total
    while place > 1:
        total += rates[place ^ 1]
        place >>= 1
        rates[place] = total
