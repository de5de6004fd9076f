"""Patterns through time as arrays, and the times that they put off or bring on."""

import math

import numpy as np

from deadlock_core.compiled import Record, Records, step
from deadlock_core.simulation.statistics import ROUNDING

PATTERN = np.dtype(
    [
        ("first", np.int64),  # where its steps lie
        ("end", np.int64),
        ("every", np.float64),  # infinite if it does not repeat
        ("area", np.float64),  # under one period, or under all of it
    ]
)
STEP = np.dtype(
    [
        ("time", np.float64),
        ("value", np.float64),
        ("area", np.float64),  # under the steps before it
        ("resumes", np.float64),  # when the next step above 0 starts, perhaps in the next period
        ("most_to_come", np.float64),  # the greatest value from this step on
    ]
)


@step
def release_time(pattern: Record, steps: Records, time: float) -> float:
    """The first moment, from a time on, at which a pattern is not 0."""
    moment = time * (1 + ROUNDING)
    start = 0.0 if pattern.every == math.inf else np.floor(moment / pattern.every) * pattern.every
    first, count = pattern.first, pattern.end - pattern.first
    while count > 1:
        half = count >> 1
        first += half * (start + steps[first + half].time <= moment)
        count -= half
    return time if steps[first].value else start + steps[first].resumes


@step
def time_of_area(pattern: Record, steps: Records, area: float) -> float:
    """When the area under a pattern, from time 0, first reaches a size: infinite if never."""
    start, slack = 0.0, area * ROUNDING
    if pattern.every < math.inf and pattern.area > 0:
        periods = max(0.0, np.ceil((area - slack) / pattern.area) - 1)
        start, area = periods * pattern.every, area - periods * pattern.area
    elif area - slack > pattern.area:
        return math.inf
    first, count = pattern.first, pattern.end - pattern.first
    while count > 1:
        half = count >> 1
        first += half * (steps[first + half].area < area - slack)
        count -= half
    found = steps[first]
    within: float = found.time + (area - found.area) / found.value if found.value else found.resumes
    return start + within


@step
def time_of_step(pattern: Record, steps: Records, number: int) -> float:
    """When a step starts, counting on through the periods from 0: infinite if there is none."""
    periods, position = divmod(number, pattern.end - pattern.first)
    time: float = steps[pattern.first + position].time
    return time + periods * pattern.every if periods else time
