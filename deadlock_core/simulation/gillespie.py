"""Gillespie's direct method: a faster loop for BAS with exponential service and no vacations.

No service then needs a time of its own. The next event is at a node drawn in proportion to its
total rate. A move is a route on which a service ends or, numbered after the routes, a node at which
somebody arrives from outside. Where `statistics` is None, arrivals that would not join are left out
of the rates, so they are not events.
"""

import math

from deadlock_core.compiled import step
from deadlock_core.rules.compiled_network import NO_SWAP, OUTSIDE
from deadlock_core.rules.events import arrive, complete, joining_chance, knot_size
from deadlock_core.rules.lines import NOBODY, is_exhausted
from deadlock_core.rules.state import reset, working
from deadlock_core.simulation.candidates import Round
from deadlock_core.simulation.engine import (
    DEADLOCKED,
    EMPTIED,
    OUT_OF_ROOM,
    RUNNING,
    TIME_UP,
    Engine,
    measure,
)
from deadlock_core.simulation.queue_waits import count_arrival, count_move
from deadlock_core.simulation.rate_table import (
    RateTable,
    draw_node,
    draw_route,
    set_rate,
    total_rate,
)
from deadlock_core.simulation.statistics import Statistics, update_route
from deadlock_core.simulation.streams import exponential, uniform
from deadlock_core.simulation.thinning import (
    begin_thinning,
    count_plain_moves,
    is_thinning,
    make_plain_moves,
)


@step
def begin_gillespie(engine: Engine, rates: RateTable, ahead: Round | None) -> None:
    """Set the state and the rates of time 0."""
    reset(engine.net, engine.state)
    for node in range(len(engine.net.nodes)):
        _update(engine, rates, engine.statistics, node)
    if ahead is not None:
        begin_thinning(ahead)


@step
def run_gillespie(
    engine: Engine, rates: RateTable, ahead: Round | None, until: float, last_event: int
) -> None:
    """Go on until the run ends, the time is `until`, or `last_event` has happened.

    A run that draws `ahead` finishes its batch, which may take it a little past that event.
    """
    clock = engine.clock[0]
    while clock.status == RUNNING and clock.events < last_event:
        move, time = _next_move(engine, rates, ahead, until)
        # A measured run must go on to its end, for the totals.
        if time == math.inf and (engine.statistics is None or until == math.inf):
            clock.status = EMPTIED
            break
        if time > until:
            clock.status, clock.now = TIME_UP, until
            break
        clock.now = time
        if move != NOBODY:
            make_move(engine, rates, engine.statistics, move)
    if ahead is not None:
        count_plain_moves(engine, ahead)


@step
def _next_move(
    engine: Engine, rates: RateTable, ahead: Round | None, until: float
) -> tuple[int, float]:
    """The next move that the rules must make, or NOBODY, and its time."""
    if ahead is not None:  # noqa: SIM102  (numba drops only a test that stands alone)
        if is_thinning(engine, ahead):
            move, time = make_plain_moves(engine, ahead, until)
            if not is_thinning(engine, ahead):
                for node in range(len(engine.net.nodes)):
                    _set_rate(engine, rates, engine.statistics, node)
            return move, time
    time = next_time(engine, rates)
    return draw_move(engine, rates) if total_rate(rates) else NOBODY, time


@step
def next_time(engine: Engine, rates: RateTable) -> float:
    """Draw the time of the next event."""
    time: float = engine.clock[0].now + exponential(engine.streams[0]) / total_rate(rates)
    return time


@step
def draw_move(engine: Engine, rates: RateTable) -> int:
    """Draw the next event."""
    node, point = draw_node(rates, uniform(engine.streams[0]))
    serving = service_rate(engine, node)
    if point < serving or serving == rates.nodes[node]:
        return draw_route(rates, engine.net.nodes[node], uniform(engine.streams[0]))
    return len(engine.net.routes) + node


@step
def make_move(engine: Engine, rates: RateTable, statistics: Statistics | None, move: int) -> None:
    """Let an event happen."""
    net, state, clock = engine.net, engine.state, engine.clock[0]
    clock.events += 1
    if move >= len(net.routes):
        _arrive(engine, rates, statistics, move - len(net.routes))
        return
    complete(net, state, move, clock.now)
    if state.outcome[0].blocked_route != NOBODY:
        _note_blocking(engine, statistics, move)
        _update(engine, rates, statistics, net.routes[move].source)
    elif net.routes[move].target != OUTSIDE:
        _update(engine, rates, statistics, net.routes[move].target)
    # Every other node that somebody entered is also one that somebody left.
    for position in range(state.outcome[0].effects):
        effect = state.effects[position]
        _update(engine, rates, statistics, net.routes[effect.route].source)
        if statistics is not None:
            count_move(engine, effect.route, effect.asked)


@step
def service_rate(engine: Engine, node: int) -> float:
    """The rate at which services end at a node."""
    rate: float = engine.net.nodes[node].service_rate
    return rate * working(engine.net, engine.state, node)


@step
def _arrive(engine: Engine, rates: RateTable, statistics: Statistics | None, node: int) -> None:
    chance = 1.0
    if statistics is not None:
        chance = joining_chance(engine.net.nodes[node], engine.state.nodes[node].customers, True)
    joins = chance >= 1 or (chance > 0 and uniform(engine.streams[0]) < chance)
    if joins:
        arrive(engine.state, node)
        _update(engine, rates, statistics, node)
    if statistics is not None:
        count_arrival(engine, node, joins, True)


@step
def _note_blocking(engine: Engine, statistics: Statistics | None, route: int) -> None:
    net, state, clock = engine.net, engine.state, engine.clock[0]
    clock.swaps += state.outcome[0].swaps
    clock.knot_size = knot_size(net, state) if net.swap_policy == NO_SWAP else 0
    if clock.knot_size:
        clock.status = DEADLOCKED
    elif is_exhausted(state.lines):
        clock.status = OUT_OF_ROOM
    if statistics is not None:
        update_route(statistics, route, clock.now, state.routes[route].blocked)


@step
def _update(engine: Engine, rates: RateTable, statistics: Statistics | None, node: int) -> None:
    _set_rate(engine, rates, statistics, node)
    if statistics is not None:
        measure(engine, node, float(working(engine.net, engine.state, node)))


@step
def _set_rate(engine: Engine, rates: RateTable, statistics: Statistics | None, node: int) -> None:
    fields, chance = engine.net.nodes[node], 1.0
    if statistics is None:
        chance = joining_chance(fields, engine.state.nodes[node].customers, True)
    set_rate(rates, node, service_rate(engine, node) + fields.arrival_rate * chance)
