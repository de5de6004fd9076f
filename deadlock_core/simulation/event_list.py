"""The services under way, in a binary heap: by their end, and then by the order of their start."""

import numpy as np

from deadlock_core.compiled import Record, Records, step

ENTRY = np.dtype([("time", np.float64), ("order", np.int64), ("subject", np.int64)])
"""The subject is the route drawn. Under BAS, which draws it at the end, it is the node."""


@step
def _precedes(entry: Record, time: float, order: int) -> bool:
    sooner: bool = (entry.time < time) | ((entry.time == time) & (entry.order < order))
    return sooner


@step
def push(agenda: Records, size: int, time: float, order: int, subject: int) -> None:
    """Add an entry to a heap of `size` entries."""
    place = size
    while place > 0 and not _precedes(agenda[(place - 1) >> 1], time, order):
        agenda[place] = agenda[(place - 1) >> 1]
        place = (place - 1) >> 1
    entry = agenda[place]
    entry.time, entry.order, entry.subject = time, order, subject


@step
def drop_first(agenda: Records, size: int) -> None:
    """Take the first entry out of a heap of `size` entries."""
    last = size - 1
    time, order = agenda[last].time, agenda[last].order
    place, child = 0, 1
    while child < last:
        child += _precedes(agenda[child + 1], agenda[child].time, agenda[child].order)
        if not _precedes(agenda[child], time, order):
            break
        agenda[place] = agenda[child]
        place, child = child, 2 * child + 1
    agenda[place] = agenda[last]
