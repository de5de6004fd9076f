"""The events to come, in a binary heap: by their time, and then by their order."""

import numpy as np

from deadlock_core.compiled import Record, Records, step

ENTRY = np.dtype([("time", np.float64), ("order", np.int64), ("subject", np.int64)])
"""The subject says which event it is, in a way that the code which schedules it chooses."""


@step
def _precedes(entry: Record, time: float, order: int) -> bool:
    sooner: bool = (entry.time < time) | ((entry.time == time) & (entry.order < order))
    return sooner


@step
def push(events: Records, size: int, time: float, order: int, subject: int) -> None:
    """Add an entry to a heap whose free place is number `size`."""
    place = size
    while place > 0 and not _precedes(events[(place - 1) >> 1], time, order):
        events[place] = events[(place - 1) >> 1]
        place = (place - 1) >> 1
    entry = events[place]
    entry.time, entry.order, entry.subject = time, order, subject


@step
def drop_first(events: Records, size: int) -> None:
    """Take the first entry out of a heap of `size` entries.

    The gap sinks to a leaf and the last entry rises from there, which the processor predicts
    better than stopping on the way down (Floyd's bottom-up method).
    """
    last = size - 1
    time, order, subject = events[last].time, events[last].order, events[last].subject
    place, child = 0, 1
    while child < last:
        child += _precedes(events[child + 1], events[child].time, events[child].order)
        events[place] = events[child]
        place, child = child, 2 * child + 1
    push(events, place, time, order, subject)
