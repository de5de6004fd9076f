"""What independent runs say about the time to deadlock."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from deadlock_core.errors import AccuracyError
from deadlock_core.model.options import between
from deadlock_core.results.time import Knot


class Chance(NamedTuple):
    """A simulated probability, and its confidence interval."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Simulation:
    """Independent runs, each from the start to the first knot.

    `mean` is given when `status` is "finite": every run deadlocked. Otherwise `reason` says why
    not: some runs were "censored", ending without deadlock, or the network can "never" deadlock
    and no run was needed.
    """

    status: Literal["finite", "censored", "never"]
    runs: int
    seed: int
    deadlocked: int = 0
    mean: float | None = None
    standard_error: float | None = None
    mean_at_least: float | None = None
    """With censored runs, a bound that the mean exceeds with 95% confidence."""
    watched_until: float | None = None
    """The time to which every run was followed, if any was cut short."""
    knots: tuple[Knot, ...] = ()
    """The knots reached, each with its share of all the runs."""
    simulated_time: float = 0.0
    """Summed over the runs."""
    events: int = 0
    reason: str | None = None
    times: tuple[float, ...] = field(default=(), repr=False)
    """The time of each run that deadlocked, in the order of the runs."""

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float] | None:
        """Student's interval for the mean. It takes two runs or more, all deadlocked."""
        level = between("level", level, 0, 1)
        if self.mean is None or self.standard_error is None:
            return None
        margin = -float(stdtrit(self.runs - 1, (1 - level) / 2)) * self.standard_error
        return max(0.0, self.mean - margin), self.mean + margin

    def chance_within(self, time: float, level: float = 0.95) -> Chance:
        """The probability of deadlock by a time, with Clopper and Pearson's exact interval."""
        time = between("time", time, -math.inf, math.inf)
        tail = (1 - between("level", level, 0, 1)) / 2
        if self.status == "never":
            return Chance(0.0, 0.0, 0.0)
        if self.watched_until is not None and time > self.watched_until:
            raise AccuracyError(
                f"The runs were all watched only to time {self.watched_until:.6g}, not {time:g}. "
                "Allow each run more events, or a later horizon."
            )
        hits = int(np.count_nonzero(np.array(self.times) <= time))
        misses = self.runs - hits
        return Chance(
            estimate=hits / self.runs,
            low=float(betaincinv(hits, misses + 1, tail)) if hits else 0.0,
            high=float(betaincinv(hits + 1, misses, 1 - tail)) if misses else 1.0,
        )
