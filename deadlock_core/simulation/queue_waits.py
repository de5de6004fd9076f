"""Times the waits in queues whose customers the rules only count.

Such a queue is first come, first served, so a line of the times at which its customers asked is
enough. Those who were there at the start are ahead of that line, and are not timed.
"""

import math

from deadlock_core.compiled import index, step
from deadlock_core.rules.lines import first_in, is_exhausted, join, leave, new_entry, release
from deadlock_core.simulation.engine import Engine
from deadlock_core.simulation.statistics import ADMISSIONS, WAIT_TIME, record_wait, source_row


@step
def time_entry(engine: Engine, node: int, route: int, asked: float) -> None:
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
def time_exits(engine: Engine, node: int) -> None:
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
