"""What independent runs say about the time to deadlock."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from scipy.special import stdtrit

from deadlock_core.errors import AccuracyError
from deadlock_core.model.options import between
from deadlock_core.results.base import Result
from deadlock_core.results.chance import Chance, chance_of
from deadlock_core.results.estimate import Estimate, Kind, estimate_of
from deadlock_core.results.table import Row, Table
from deadlock_core.results.time import Knot, knot_table

_CURVE_POINTS = 100


@dataclass(frozen=True)
class Simulation(Result):
    """Independent runs, each from the start to the first knot.

    `mean` is given when `status` is "finite": every run deadlocked. Otherwise `reason` says why
    not: some runs were "censored", ending without deadlock, or the network can "never" deadlock
    and no run was needed.
    """

    _NOT_ESTIMATES = ("standard_error", "mean_at_least", "watched_until", "simulated_time")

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
        """Student's interval for the mean. It takes two runs or more, all deadlocked.

        Args:
            level: The confidence of the interval.

        >>> from deadlock_core import presets, simulate
        >>> found = simulate(presets.two_node(), runs=1000, seed=1)
        >>> low, high = found.confidence_interval(0.99)
        >>> low < found.mean < high
        True
        """
        level = between("level", level, 0, 1)
        if self.mean is None or self.standard_error is None:
            return None
        margin = -float(stdtrit(self.runs - 1, (1 - level) / 2)) * self.standard_error
        return max(0.0, self.mean - margin), self.mean + margin

    def chance_within(self, time: float, level: float = 0.95) -> Chance:
        """The probability of deadlock by a time, with Clopper and Pearson's exact interval.

        Args:
            time: A time to which every run was followed.
            level: The confidence of the interval.

        Raises:
            AccuracyError: Some run was cut short before that time.

        >>> from deadlock_core import presets, simulate
        >>> found = simulate(presets.two_node(), runs=1000, seed=1)
        >>> chance = found.chance_within(2)
        >>> chance.low < chance.estimate < chance.high
        True
        """
        time = between("time", time, -math.inf, math.inf)
        level = between("level", level, 0, 1)
        if self.status == "never":
            return Chance(0.0, 0.0, 0.0)
        if self.watched_until is not None and time > self.watched_until:
            raise AccuracyError(
                f"The runs were all watched only to time {self.watched_until:.6g}, not {time:g}. "
                "Allow each run more events, or a later horizon."
            )
        return chance_of(int(np.count_nonzero(np.array(self.times) <= time)), self.runs, level)

    @property
    def knot_intervals(self) -> tuple[tuple[float, float], ...]:
        """The exact 95% interval of the share of each of the `knots`."""
        chances = (chance_of(round(knot.probability * self.runs), self.runs) for knot in self.knots)
        return tuple((chance.low, chance.high) for chance in chances)

    @property
    def kind(self) -> Kind:
        """It is "exact" only where the routing rules deadlock out, so that no run was needed."""
        return "exact" if self.status == "never" else "simulated"

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        return estimate_of(value, self.kind, self.confidence_interval() if name == "mean" else None)

    def _curve(self) -> Iterator[Row]:
        if last := self.watched_until or (self.times and np.quantile(self.times, 0.99)):
            ends = np.linspace(0, last, _CURVE_POINTS + 1).tolist()
            counts = np.searchsorted(np.sort(self.times), ends, side="right").tolist()
            for time, hits in zip(ends, counts, strict=True):
                yield {"time": time, "cdf": Estimate(*chance_of(hits, self.runs), "simulated")}

    def _tables(self) -> dict[str, Table]:
        return {
            "times": Table(({"time": time} for time in self.times), shown=False),
            "cdf": Table(self._curve(), ("time",), ("cdf",), shown=False),
            "knots": knot_table(self.knots, self.knot_intervals),
        }
