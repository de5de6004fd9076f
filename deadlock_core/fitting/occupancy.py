"""The patients on one unit through time: their peak, and when the unit was full."""

from typing import NamedTuple

import numpy as np

from deadlock_core.fitting.period import Period
from deadlock_core.fitting.stays import Times
from deadlock_core.fitting.weeks import time_by_slot

_OFTEN_FULL = 0.01
_ENOUGH_FILLINGS = 20
_AT_ONCE = 0.02
"""An admission within this share of the mean gap after a bed came free was waiting for it."""
_MOSTLY_WAITING = 0.25
_REGULAR_CV = 0.5
_MOST_CORRECTED = 0.9


class Occupancy(NamedTuple):
    """The most patients at once, and the intervals of the period in which there were so many."""

    peak: int
    full_from: Times
    full_until: Times

    @property
    def full_days(self) -> float:
        """The time spent at the peak."""
        return float((self.full_until - self.full_from).sum())


def find_occupancy(starts: Times, ends: Times, period: Period, whole_days: bool) -> Occupancy:
    """The peak in a period. A bed that is left at an instant can be taken at that instant."""
    same_day = starts[ends == starts] if whole_days else starts[:0]
    inside = (ends > period.first) & (starts <= period.end)
    starts, ends = np.sort(starts[inside]), np.sort(ends[inside])
    if not len(starts):
        return Occupancy(1, starts, starts)
    left = np.searchsorted(ends, starts, "right")
    present = np.arange(1, len(starts) + 1) - left
    peak = int(present.max())
    busiest_day = int(np.unique(same_day, return_counts=True)[1].max(initial=1))
    if busiest_day > peak:
        return Occupancy(busiest_day, starts[:0], starts[:0])
    filled = present == peak
    since, until = (
        np.clip(t, period.start, period.end) for t in (starts[filled], ends[left[filled]])
    )
    return Occupancy(peak, since[until > since], until[until > since])


def admission_time(occupancy: Occupancy, admissions: Times, period: Period) -> tuple[Times, str]:
    """The time in each slot of the week over which admissions count, and the reason for it.

    Records hold only those who got a bed. If a unit was often full, then either its arrivals were
    "lost", and the rate while it had room is the true one; or they "waited", which shows in beds
    that are taken the moment they come free. Otherwise the reason is empty.
    """
    whole = time_by_slot(np.array([period.start]), np.array([period.end]))
    share = occupancy.full_days / period.days
    if share < _OFTEN_FULL or min(len(occupancy.full_from), len(admissions)) < _ENOUGH_FILLINGS:
        return whole, ""
    admissions = np.sort(admissions)
    gaps = np.diff(admissions)
    if gaps.std() < _REGULAR_CV * gaps.mean():
        return whole, ""
    freed = occupancy.full_until
    following = np.append(admissions, np.inf)[np.searchsorted(admissions, freed)]
    if np.mean(following - freed <= _AT_ONCE * gaps.mean()) > _MOSTLY_WAITING + share / 4:
        return whole, "waited"
    if share > _MOST_CORRECTED:
        return whole, ""
    return np.maximum(whole - time_by_slot(occupancy.full_from, freed), 0), "lost"
