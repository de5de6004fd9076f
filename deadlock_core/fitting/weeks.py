"""Patterns through the week, in admissions and in the days on which stays end."""

import numpy as np
from scipy.special import chdtrc

from deadlock_core.fitting.durations import Duration
from deadlock_core.fitting.stays import Mask, Times
from deadlock_core.model.pattern import Pattern

PER_DAY = 12
SLOTS = 7 * PER_DAY
"""The week, from Monday at midnight, is cut into slots of two hours."""
_SIGNIFICANCE = 0.001
_LEAST_SWING = 0.1
"""A pattern that stays this close to its mean is not worth having."""
_LEAST_DAYS = 14
_CLOSED = 0.05
"""No stay ends on a weekday on which they end at less than this share of the usual rate."""
_LEAST_EXPECTED = 15


def count_by_slot(times: Times) -> Times:
    """How many of some times fall in each slot of the week."""
    slots = np.floor(times * PER_DAY + 1e-7).astype(np.int64) % SLOTS
    return np.bincount(slots, minlength=SLOTS) + 0.0


def time_by_slot(starts: Times, ends: Times) -> Times:
    """The days that some intervals spend in each slot of the week."""

    def since_zero(times: Times) -> Times:
        whole = np.floor(times * PER_DAY)
        weeks, slots = np.divmod(whole.astype(np.int64), SLOTS)
        passed = len(times) - np.cumsum(np.bincount(slots, minlength=SLOTS))
        begun = np.bincount(slots, times * PER_DAY - whole, minlength=SLOTS)
        total: Times = (weeks.sum() + passed + begun) / PER_DAY
        return total

    return np.maximum(since_zero(ends) - since_zero(starts), 0)


def by_weekday(slots: Times) -> Times:
    """Totals for Monday to Sunday."""
    totals: Times = slots.reshape(7, PER_DAY).sum(axis=1)
    return totals


def fit_arrivals(times: Times, exposure: Times, by_hour: bool) -> tuple[float, Pattern | None]:
    """The mean rate of arrivals, and their pattern if they have one beyond doubt.

    `exposure` is the time in each slot in which an arrival would have been recorded.
    """
    counts = count_by_slot(times)
    rates = np.full((7, PER_DAY), len(times) / exposure.sum())
    if len(times) and exposure.sum() >= _LEAST_DAYS:
        rates *= _factors(by_weekday(counts), by_weekday(exposure), _dispersion(times))[:, None]
    if len(times) and by_hour:
        hours = (slots.reshape(7, PER_DAY).sum(axis=0) for slots in (counts, exposure))
        rates *= _factors(next(hours), next(hours), 1.0)
    if rates.min() == rates.max():
        return float(rates[0, 0]), None
    rates *= len(times) / (rates.ravel() @ exposure)
    mean = float(rates.mean())
    return mean, _weekly((rates.ravel() / mean).round(3))


def _factors(counts: Times, exposure: Times, dispersion: float) -> Times:
    """Each rate over the overall rate, or all ones unless Pearson's test tells them apart."""
    if exposure.min() > 0:
        expected = exposure * counts.sum() / exposure.sum()
        factors: Times = counts / expected
        statistic = float(((counts - expected) ** 2 / expected).sum()) / dispersion
        sure = expected.mean() >= 5 and chdtrc(len(counts) - 1, statistic) < _SIGNIFICANCE
        if sure and np.abs(factors - 1).max() > _LEAST_SWING:
            return factors
    return np.ones(len(counts))


def _dispersion(times: Times) -> float:
    """How much more the counts of one weekday vary than Poisson counts do, and at least 1."""
    days = (times - np.floor(times.min())).astype(np.int64)
    counts = np.bincount(days)
    weeks = counts[: len(counts) // 7 * 7].reshape(-1, 7)
    if len(weeks) < 2 or not weeks.any():
        return 1.0
    return max(1.0, float(weeks.var(axis=0, ddof=1).sum() / weeks.mean(axis=0).sum()))


def _weekly(values: Times) -> Pattern:
    changes = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return Pattern(every=7, steps=[(7 * int(i) / len(values), float(values[i])) for i in changes])


def closed_days(ended: Times, bed_days: Times) -> Mask:
    """The weekdays on which patients are present and yet next to no stay ends."""
    expected = bed_days * ended.sum() / max(bed_days.sum(), 1e-9)
    closed: Mask = (expected >= _LEAST_EXPECTED) & (ended < _CLOSED * expected)
    return closed


def release_pattern(closed: Mask) -> Pattern:
    """The pattern of a unit that nobody leaves on some weekdays."""
    return _weekly(1.0 - closed)


def without_hold(duration: Duration, starts: Times, closed: Mask) -> Duration:
    """The stay that is as long as the one recorded, once the model holds it over closed days."""
    shut = np.repeat(closed, PER_DAY)
    slots = np.arange(SLOTS)
    hold = np.array([np.argmin(np.roll(shut, -slot)) for slot in slots]) - shut / 2
    begun = count_by_slot(starts) / len(starts)
    # The mean hold, in days, of a stay that lasts for each number of slots, less whole weeks.
    holds = hold[(slots[:, None] + slots) % SLOTS] @ begun / PER_DAY
    steps = np.arange(52 * SLOTS)
    edges = np.maximum(np.arange(len(steps) + 1) - 0.5, 0) / PER_DAY
    shorter = duration
    for _ in range(8):
        held = float(-np.diff(shorter.survival(edges)) @ holds[steps % SLOTS])
        shorter = duration._replace(mean=max(duration.mean - held, duration.mean / 10))
    return shorter
