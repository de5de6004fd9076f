"""The events of a particle in a network without memory, by Gillespie's direct method.

A move is a route on which a service ends or, numbered after the routes, a node that somebody joins
from outside. The rises are the arrivals at the knot and the blockings inside it.
"""

from deadlock_core.compiled import Floats, step
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.events import arrive, complete, joining_chance, knot_size
from deadlock_core.rules.lines import NOBODY, is_exhausted
from deadlock_core.simulation.engine import DEADLOCKED, OUT_OF_ROOM, Engine, pick_route
from deadlock_core.simulation.gillespie import _pick_node, _service_rate, _update
from deadlock_core.simulation.splitting.score import NO_RISE, Target
from deadlock_core.simulation.streams import exponential, uniform


@step
def next_time(engine: Engine, rates: Floats) -> float:
    """Draw the time of the next event."""
    time: float = engine.clock[0].now + exponential(engine.streams[-1]) / rates[1]
    return time


@step
def rises(engine: Engine, rates: Floats, target: Target, enough: float) -> tuple[float, int]:
    """Add up the probabilities of the rises until that is `enough`. Returns it, and the last."""
    net, rate, move = engine.net, 0.0, NOBODY
    enough *= rates[1]
    for route in target.routes:
        if rate < enough and _is_full(engine, net.routes[route].target):
            added = net.routes[route].share * _service_rate(engine, net.routes[route].source)
            rate, move = rate + added, route if added else move
    for node in target.nodes:
        if rate < enough:
            chance = joining_chance(net.nodes[node], engine.state.nodes[node].customers, True)
            added = chance * net.nodes[node].arrival_rate
            rate, move = rate + added, len(net.routes) + node if added else move
    return rate / rates[1], move


@step
def make_move(engine: Engine, rates: Floats, target: Target, move: int) -> None:
    """Let the next event happen."""
    net, state, clock = engine.net, engine.state, engine.clock[0]
    wanted = move
    while move < 0:
        move = _draw_move(engine, rates)
        if wanted == NO_RISE and _is_rise(engine, target, move):
            move = NO_RISE
    clock.events += 1
    if move >= len(net.routes):
        arrive(state, move - len(net.routes))
        _update(engine, rates, move - len(net.routes))
        return
    complete(net, state, move, clock.now)
    if state.outcome[0].blocked_route != NOBODY:
        clock.knot_size = knot_size(net, state)
        if clock.knot_size:
            clock.status = DEADLOCKED
        elif is_exhausted(state.lines):
            clock.status = OUT_OF_ROOM
    elif net.routes[move].target != OUTSIDE:
        _update(engine, rates, net.routes[move].target)
    _update(engine, rates, net.routes[move].source)
    for position in range(1, state.outcome[0].effects):
        _update(engine, rates, net.routes[state.effects[position].route].source)


@step
def _draw_move(engine: Engine, rates: Floats) -> int:
    node, point = _pick_node(rates, uniform(engine.streams[-1]) * rates[1])
    serving = _service_rate(engine, node)
    if point < serving or serving == rates[len(rates) // 2 + node]:
        return pick_route(engine, node)
    return len(engine.net.routes) + node


@step
def _is_rise(engine: Engine, target: Target, move: int) -> bool:
    routes = engine.net.routes
    if move >= len(routes):
        return bool(target.places[move - len(routes)] != NOBODY)
    source, end = routes[move].source, routes[move].target
    if target.places[source] == NOBODY or end == OUTSIDE or target.places[end] == NOBODY:
        return False
    return _is_full(engine, end)


@step
def _is_full(engine: Engine, node: int) -> bool:
    full: bool = engine.state.nodes[node].customers >= engine.net.nodes[node].capacity
    return full
