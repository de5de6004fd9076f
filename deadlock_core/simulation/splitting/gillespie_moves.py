"""The events of a particle in a network without memory, by Gillespie's direct method.

The rises are the arrivals at the knot and the blockings inside it.
"""

from deadlock_core.compiled import step
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.events import joining_chance
from deadlock_core.rules.lines import NOBODY
from deadlock_core.simulation.engine import Engine
from deadlock_core.simulation.gillespie import draw_move, make_move, service_rate
from deadlock_core.simulation.rate_table import RateTable, total_rate
from deadlock_core.simulation.splitting.score import NO_RISE, Target


@step
def gillespie_rises(
    engine: Engine, rates: RateTable, target: Target, enough: float
) -> tuple[float, int]:
    """Add up the probabilities of the rises until that is `enough`. Returns it, and the last."""
    net, rate, move = engine.net, 0.0, NOBODY
    enough *= total_rate(rates)
    for route in target.routes:
        if rate < enough and _is_full(engine, net.routes[route].target):
            added = net.routes[route].share * service_rate(engine, net.routes[route].source)
            rate, move = rate + added, route if added else move
    for node in target.nodes:
        if rate < enough:
            chance = joining_chance(net.nodes[node], engine.state.nodes[node].customers, True)
            added = chance * net.nodes[node].arrival_rate
            rate, move = rate + added, len(net.routes) + node if added else move
    return rate / total_rate(rates), move


@step
def make_gillespie_move(engine: Engine, rates: RateTable, target: Target, move: int) -> None:
    """Let the next event happen."""
    wanted = move
    while move < 0:
        move = draw_move(engine, rates)
        if wanted == NO_RISE and _is_rise(engine, target, move):
            move = NO_RISE
    make_move(engine, rates, None, move)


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
