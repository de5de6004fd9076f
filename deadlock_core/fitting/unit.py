"""Fitting one unit: its beds, admissions, stays and routes, for all patients and for each group."""

import math
from typing import Any

import numpy as np

from deadlock_core.fitting import weeks
from deadlock_core.fitting.durations import ENOUGH_FOR_A_SHAPE, Duration, fit_duration, mean_and_cv
from deadlock_core.fitting.occupancy import admission_time, find_occupancy
from deadlock_core.fitting.period import Period
from deadlock_core.fitting.spells import DISCHARGED, STILL_IN, Spells
from deadlock_core.fitting.stays import NO_GROUP, Mask, Times
from deadlock_core.model.pattern import Pattern
from deadlock_core.results.fit import ObservedUnit

UNSEEN_STAY = 0.5
"""The days assumed for stays of no recorded length, such as day cases given by date alone."""
_LEAST_DELAY = 0.005
"""Waits for discharge that add less than this share to a unit's bed time count as part of stays."""
_SAMPLE = 5000


def rounded(value: float) -> float:
    """Four significant figures, which is more than any records support."""
    return float(f"{value:.4g}")


class UnitFit:
    """The estimates for one unit, from the stays on it."""

    def __init__(self, name: str, spells: Spells, period: Period) -> None:
        self.name, self.period = name, period
        self.stays, admitted, self.destination = spells
        start, whole_days = self.stays.start, self.stays.whole_days
        self.end = np.fmin(self.stays.end, period.extracted + whole_days)
        self.ended = self.stays.end <= period.extracted
        before_end = start < period.end if whole_days else start <= period.end
        self.sample = (start >= period.first) & before_end
        if not (self.sample & self.ended).any():
            self.sample = np.ones(len(start), bool)
        self.admitted = admitted & (start >= period.start) & before_end
        self.occupancy = find_occupancy(start, self.end, period, whole_days)
        self.exposure, self.when_full = admission_time(
            self.occupancy, start[self.admitted & (not whole_days)], period
        )
        self.ready = np.fmin(self.stays.ready, period.extracted)
        self.finished = self.stays.ready <= period.extracted
        self.delay = self._discharge_delay()
        self.closed = self._closed_days()
        self.stay = self._stay(self.sample)

    @property
    def ended_stays(self) -> int:
        """The number of stays of known length that the estimates rest on."""
        return int(np.count_nonzero(self.sample & self.finished))

    def node(self) -> dict[str, Any]:
        """The node's fields. Its own arrivals are the patients of no group."""
        fields = {"name": self.name, "servers": self.occupancy.peak}
        fields |= self._arrivals(NO_GROUP) | _service(self.stay)
        if self.when_full == "waited":
            fields["waiting_list"] = None
        if self.closed.any():
            fields["release_pattern"] = weeks.release_pattern(self.closed)
        if self.delay:
            fields["discharge_delays"] = [self.delay]
        return fields

    def for_group(self, group: int, node: dict[str, Any]) -> dict[str, Any]:
        """A group's own fields at this node."""
        fields = self._arrivals(group)
        if fields["arrival_rate"] and "arrival_pattern" in node:
            fields.setdefault("arrival_pattern", Pattern(steps=[(0, 1)]))
        own = self.sample & (self.stays.group == group)
        if (own & self.finished).any():
            fields |= _service(self._stay(own))
        return fields

    def routes(self, size: int, group: int | None = None) -> list[float] | None:
        """The share of those who left that went to each unit. None if nobody left."""
        left = self.sample & (self.destination != STILL_IN)
        if group is not None:
            left &= self.stays.group == group
        counts = np.bincount(self.destination[left] - DISCHARGED, minlength=size + 1)
        if not counts.any():
            return None
        # Rounding the running total keeps the sum at most 1, and exactly 1 if nobody went home.
        totals = (np.cumsum(counts[1:]) / counts.sum()).round(6)
        return [float(share) for share in np.diff(totals, prepend=0).round(6)]

    def observed(self) -> ObservedUnit:
        """What the records show, with no model."""
        period, start = self.period, self.stays.start
        begun, ready, ended = (
            np.clip(times, period.start, period.end) for times in (start, self.ready, self.end)
        )
        lengths = self.end - start
        done = self.sample & self.ended
        mean, shape, cv = self.stay
        if self.stays.has_ready or self.closed.any():
            mean, cv = mean_and_cv(lengths[done], lengths[self.sample & ~done], shape)
        waiting = (ended - ready)[self.destination >= 0].sum() / period.days
        return ObservedUnit(
            name=self.name,
            stays=len(start),
            admission_rate=int(np.count_nonzero(self.admitted)) / period.days,
            mean_occupied=float((ended - begun).sum()) / period.days,
            peak_occupied=self.occupancy.peak,
            share_full=self.occupancy.full_days / period.days,
            mean_blocked=float(waiting) if self.stays.has_ready else None,
            mean_stay=mean,
            stay_margin=1.96 * mean * cv / math.sqrt(int(np.count_nonzero(done)) or 1),
        )

    def _arrivals(self, group: int) -> dict[str, Any]:
        times = self.stays.start[self.admitted & (self.stays.group == group)]
        by_hour = self.stay.mean < 1 and not self.stays.whole_days
        rate, pattern = weeks.fit_arrivals(times, self.exposure, by_hour)
        return {"arrival_rate": rounded(rate)} | ({"arrival_pattern": pattern} if pattern else {})

    def _stay(self, which: Mask) -> Duration:
        start = self.stays.start
        lengths = np.maximum(self.ready - start, 0)
        ended, censored = lengths[which & self.finished], lengths[which & ~self.finished]
        stay = fit_duration(ended, censored, self.stays.whole_days)
        if self.closed.any() and stay.mean:
            # A date stands for the middle of its day.
            begun = start[which] + self.stays.whole_days / 2
            return weeks.without_hold(stay, begun, self.closed)
        return stay

    def _discharge_delay(self) -> dict[str, Any] | None:
        """The wait of those who go home. A wait for another unit is the model's to find."""
        if not self.stays.has_ready:
            return None
        waits = np.where(self.sample & self.finished, self.end - self.ready, 0)
        home = self.sample & self.ended & (self.destination == DISCHARGED)
        ended = waits[home & (waits > 0)]
        if ended.sum() <= _LEAST_DELAY * (self.end - self.stays.start)[self.sample].sum():
            self.ready = np.where(home, self.end, self.ready)
            return None
        # Where those still waiting will go is not known, so they are taken to be like most.
        mostly_home = ended.sum() > waits[self.destination >= 0].sum()
        censored = waits[~self.ended & (waits > 0) & mostly_home]
        delay = fit_duration(ended, censored, whole_days=False)
        share = (len(ended) + len(censored)) / (np.count_nonzero(home) + len(censored))
        fields = {"name": "Waiting to leave", "share": rounded(share), "mean": rounded(delay.mean)}
        return fields | {"shape": delay.shape, "cv": _cv(delay)}

    def _closed_days(self) -> Mask:
        rows = np.flatnonzero(self.sample & self.finished)
        rows = rows[:: len(rows) // _SAMPLE + 1]
        if len(rows) < ENOUGH_FOR_A_SHAPE:
            return np.zeros(7, bool)
        start, ready = self.stays.start[rows], self.ready[rows]
        # Stays of one fixed length end when they do because of when they began.
        if np.ptp(ready - start) < 1 / 24:
            return np.zeros(7, bool)
        noon = self.stays.whole_days / 2
        bed_days: Times = weeks.by_weekday(weeks.time_by_slot(start + noon, ready + noon))
        return weeks.closed_days(weeks.by_weekday(weeks.count_by_slot(ready)), bed_days)


def _cv(duration: Duration) -> float | None:
    return None if duration.shape in ("exponential", "deterministic") else round(duration.cv, 3)


def _service(stay: Duration) -> dict[str, Any]:
    rate = 1 / rounded(stay.mean or UNSEEN_STAY)
    return {"service_rate": rate, "service_shape": stay.shape, "service_cv": _cv(stay)}
