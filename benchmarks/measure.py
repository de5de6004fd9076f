"""Timing, and the line in which every benchmark reports."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median time on the clock that `work` takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_turns(
    first: Callable[[], object], second: Callable[[], object], repeats: int = 9
) -> tuple[float, float]:
    """The times of two works, made in turn: those of the pair whose ratio is the median.

    A machine whose speed drifts then slows both sides alike.
    """
    pairs = [(seconds(first, 1), seconds(second, 1)) for _ in range(repeats)]
    return sorted(pairs, key=lambda pair: pair[0] / pair[1])[repeats // 2]


def report(
    claim: str,
    value: float,
    detail: str,
    *,
    at_most: float | None = None,
    at_least: float | None = None,
) -> None:
    """Print a figure, the measurements behind it, and whether it meets its target."""
    verdict = ""
    if at_most is not None:
        verdict = f"; at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"; at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{claim}: {value:,.4g} ({detail}){verdict}", flush=True)
