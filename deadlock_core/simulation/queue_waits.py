"""Counts arrivals and moves, and times the waits in queues, where the rules only count customers.

Such a queue is first come, first served, so a line of the times at which its customers asked is
enough. Those who were there at the start are ahead of that line, and are not timed.
"""

import math

from deadlock_core.compiled import index, step
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.lines import (
    NOBODY,
    first_in,
    is_exhausted,
    join,
    leave,
    new_entry,
    release,
)
from deadlock_core.simulation.engine import Engine
from deadlock_core.simulation.statistics import (
    ADMISSIONS,
    ARRIVED,
    TURNED_AWAY,
    WAIT_TIME,
    record_wait,
    source_row,
    update_route,
)


@step
def count_arrival(engine: Engine, node: int, joins: bool, timed: bool) -> None:
    """Somebody has come to a node from outside."""
    statistics = engine.statistics
    statistics.requests[source_row(statistics, node, NOBODY), ARRIVED] += 1
    if not joins:
        statistics.requests[source_row(statistics, node, NOBODY), TURNED_AWAY] += 1
    elif timed:
        _time_entry(engine, node, NOBODY, engine.clock[0].now)


@step
def count_move(engine: Engine, route: int, asked: float) -> None:
    """Somebody, who `asked` at some time, has taken a route under BAS."""
    statistics, now = engine.statistics, engine.clock[0].now
    source, target = engine.net.routes[route].source, engine.net.routes[route].target
    statistics.nodes[source].departures += 1
    if statistics.routes[route].blocked:
        update_route(statistics, route, now, engine.state.routes[route].blocked)
    if target != OUTSIDE:
        _time_entry(engine, target, route, asked)
        # In a cascade the queue is as long as before, though its head has just left it.
        _time_exits(engine, target)
    _time_exits(engine, source)


@step
def _time_entry(engine: Engine, node: int, route: int, asked: float) -> None:
    """Somebody who `asked` at some time has entered a node by a route, or from outside."""
    statistics, here = engine.statistics, engine.statistics.nodes[node]
    if here.timed == 0 and _queued(engine, node) == 0:
        record_wait(statistics, node, route, asked, engine.clock[0].now)
    elif is_exhausted(statistics.queues):
        row = source_row(statistics, node, route)
        statistics.requests[row, ADMISSIONS] += 1
        statistics.requests[row, WAIT_TIME] = math.nan  # From now on the node's waits are unknown.
    else:
        entry = new_entry(statistics.queues)
        record = statistics.queues.entries[entry]
        record.route, record.asked = route, asked
        join(statistics.queues, node, entry)
        here.timed += 1


@step
def _time_exits(engine: Engine, node: int) -> None:
    """Count the waits of those who have left a node's queue for its servers."""
    statistics, here = engine.statistics, engine.statistics.nodes[node]
    while here.timed and here.timed > _queued(engine, node):
        entry = first_in(statistics.queues, node)
        record = statistics.queues.entries[entry]
        record_wait(statistics, node, index(record.route), record.asked, engine.clock[0].now)
        leave(statistics.queues, node, entry)
        release(statistics.queues, entry)
        here.timed -= 1


@step
def _queued(engine: Engine, node: int) -> int:
    count: int = max(0, engine.state.nodes[node].customers - engine.net.nodes[node].servers)
    return count
