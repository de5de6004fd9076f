"""Adds what happens in a hospital to the totals of a run."""

from deadlock_core.compiled import Record, index, step
from deadlock_core.rules.hospital_state import (
    ADMITTED,
    BAULKED,
    BLOCKED,
    DELAYED,
    GAVE_UP,
    LOST,
    MOVED,
)
from deadlock_core.rules.lines import NOBODY
from deadlock_core.simulation.durations import duty_until
from deadlock_core.simulation.engine import Engine
from deadlock_core.simulation.statistics import (
    ARRIVED,
    ASKED,
    LEFT_LIST,
    OVERFLOWED,
    TIME_TO_LEAVE,
    TURNED_AWAY,
    close_part,
    count_wait,
    record_wait,
    source_row,
    update_route,
    update_unit,
)


@step
def count_request(engine: Engine, node: int, route: int, group: int) -> None:
    """Somebody asks a node for a bed, by a route or from outside."""
    _count(engine, node, route, group, ASKED)
    if route == NOBODY:
        _count(engine, node, route, group, ARRIVED)


@step
def measure_effect(engine: Engine, effect: Record) -> None:
    """Count one effect of the latest event."""
    statistics, now = engine.statistics, engine.clock[0].now
    patient = engine.state.lines.entries[effect.patient]
    node, route = index(effect.node), index(effect.route)
    wanted, group = index(patient.wanted), index(patient.group)
    if effect.kind == ADMITTED:
        record_wait(statistics, wanted, route, patient.asked, now)
        count_wait(statistics, _group_row(engine, wanted, group), patient.asked, now)
        if node != wanted:
            _count(engine, wanted, route, group, OVERFLOWED)
    elif effect.kind in (LOST, BAULKED):
        _count(engine, node, route, group, TURNED_AWAY)
    else:
        if effect.kind == GAVE_UP:
            _count(engine, node, route, group, LEFT_LIST)
            row = source_row(statistics, node, route)
            statistics.requests[row, TIME_TO_LEAVE] += now - patient.asked
        elif effect.kind in (MOVED, BLOCKED, DELAYED):
            statistics.nodes[node].departures += effect.kind == MOVED
            update_route(statistics, route, now, engine.state.routes[route].blocked)
        measure_unit(engine, node)


@step
def measure_unit(engine: Engine, node: int) -> None:
    """Note that a node has its present levels from now on."""
    now, here, levels = engine.clock[0].now, engine.state.nodes[node], engine.statistics.nodes[node]
    update_unit(engine.statistics, node, now, duty_until(engine.services[node], now))
    levels.customers, levels.occupied, levels.open = here.customers, here.occupied, here.open
    levels.blocked, levels.listed, levels.delayed = here.blocked, here.listed, here.delayed
    levels.working = here.occupied - here.blocked - here.delayed


@step
def close_cycle_part(engine: Engine, number: int) -> None:
    """A part of the repeating cycle ends: so many have ended before it."""
    for node in range(len(engine.statistics.nodes)):
        measure_unit(engine, node)
        close_part(engine.statistics, number % (len(engine.statistics.cycle) - 1), node)


@step
def _count(engine: Engine, node: int, route: int, group: int, column: int) -> None:
    engine.statistics.requests[source_row(engine.statistics, node, route), column] += 1
    engine.statistics.requests[_group_row(engine, node, group), column] += 1


@step
def _group_row(engine: Engine, node: int, group: int) -> int:
    return len(engine.net.routes) + len(engine.net.nodes) * (1 + group) + node
