"""Changes to a pattern: for a stretch of time, or at weekends."""

import math
from bisect import bisect_right
from collections.abc import Callable

from deadlock_core.errors import TooLargeError, UnsupportedError
from deadlock_core.model.pattern import Pattern
from deadlock_core.model.values import MAX_STEPS

Steps = list[tuple[float, float]]


def changed_between(
    pattern: Pattern, change: Callable[[float], float], start: float, end: float, until: float
) -> Pattern:
    """The pattern with `change` applied to its values from `start` to `end`.

    One that repeats is written out for whole periods to beyond `until`, and holds only that far.
    """
    periods = math.floor(until / pattern.every) + 1 if pattern.every else 1
    steps, span = _written_out(pattern, periods), pattern.every and periods * pattern.every
    times = [time for time, _ in steps]
    edges = {time for time in (start, end) if time < (span or math.inf)}
    split = ((time, steps[bisect_right(times, time) - 1][1]) for time in sorted({*times, *edges}))
    changed = [(time, change(value) if start <= time < end else value) for time, value in split]
    return Pattern(every=span, steps=_merged(changed))


def with_weekend(pattern: Pattern | None, day: float, allowed: bool) -> Pattern | None:
    """A release pattern whose Saturday and Sunday are like its Friday, or else are 0."""
    week = 7 * day
    pattern = pattern or Pattern(every=week, steps=[(0, 1)])
    periods = week / (pattern.every or math.inf)
    if periods < 1 - 1e-9 or not math.isclose(periods, round(periods)):
        raise UnsupportedError(
            "A release_pattern that does not repeat within a week has no weekend to change. "
            "Edit its steps instead."
        )
    weekdays = [step for step in _written_out(pattern, round(periods)) if step[0] < 5 * day]
    friday = [(0.0, [value for time, value in weekdays if time <= 4 * day][-1])]
    friday += [(time - 4 * day, value) for time, value in weekdays if time > 4 * day]
    weekend = [(at * day + time, value) for at in (5, 6) for time, value in friday]
    steps = _merged(weekdays + (weekend if allowed else [(5 * day, 0.0)]))
    return None if steps == [(0, 1)] else Pattern(every=week, steps=steps)


def _written_out(pattern: Pattern, periods: int) -> Steps:
    if periods * len(pattern.steps) + 2 > MAX_STEPS:
        raise TooLargeError(
            f"A pattern that repeats {periods:,} times would take more than {MAX_STEPS:,} steps. "
            "Look less far ahead, or give it fewer steps."
        )
    every = pattern.every or 0.0
    return [(at * every + time, value) for at in range(periods) for time, value in pattern.steps]


def _merged(steps: Steps) -> Steps:
    """Without the steps that change nothing."""
    return [step for at, step in enumerate(steps) if not at or step[1] != steps[at - 1][1]]
