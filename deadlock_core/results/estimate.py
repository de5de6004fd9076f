"""A number with its 95% interval, and the sample of independent runs from which it comes."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy.special import stdtrit

from deadlock_core.compiled import Floats

_UNSEEN = -math.log(0.025)
"""The upper end of the 95% interval for the mean of a Poisson count that came out as 0."""
_SOLVER_ERROR = 1e-6
"""The relative error that an iterative solution of a chain may have."""


@dataclass(frozen=True)
class Estimate:
    """A value, and the ends of its 95% interval if it is simulated.

    The ends of an exact value are the value. Those of a difference between exact values allow for
    the solver's rounding.
    """

    value: float
    low: float
    high: float
    kind: Literal["exact", "simulated"]

    @property
    def within_noise(self) -> bool:
        """Whether the interval holds 0. For a difference, this means that its sign is unknown."""
        return self.low <= 0 <= self.high


@dataclass(frozen=True)
class Sample:
    """One value for each independent run, whose mean is the estimate. An exact figure has one.

    `resolution` is what a single event would add to the mean. Runs that all miss a rare event have
    no variance, so the interval is widened to allow for a few such events.
    """

    values: Floats
    grain: float = 0.0

    @classmethod
    def of_ratio(cls, above: Floats, below: Floats, grain: float = 0.0) -> Self:
        """A sample whose mean is sum(above) / sum(below), with the variance of the delta method."""
        ratio = above.sum() / below.sum()
        return cls(ratio + (above - ratio * below) / below.mean(), grain)

    @property
    def mean(self) -> float:
        """The estimate."""
        return float(self.values.mean())

    @property
    def margin(self) -> float:
        """The half-width of Student's 95% interval, which takes two runs or more."""
        return _margin(self.values)

    def estimate(self, most: float = math.inf) -> Estimate:
        """The figure, which lies between 0 and `most`, with Student's interval."""
        value = min(max(self.mean, 0.0), most)
        if len(self.values) == 1:
            return Estimate(value, value, value, "exact")
        margin = self.margin
        high = min(value + margin + _UNSEEN * self.grain, most)
        return Estimate(value, max(value - margin, 0.0), high, "simulated")

    def minus(self, other: Self) -> Estimate:
        """This mean minus the other's. Two simulated samples must be paired, run by run."""
        change = self.mean - other.mean
        if len(self.values) == len(other.values) == 1:
            margin = _SOLVER_ERROR * max(self.mean, other.mean)
            return Estimate(change, change - margin, change + margin, "exact")
        margin = math.hypot(
            _margin(self.values - other.values), _UNSEEN * max(self.grain, other.grain)
        )
        return Estimate(change, change - margin, change + margin, "simulated")


def _margin(values: Floats) -> float:
    runs = len(values)
    # `hypot` sums squares without overflow.
    error = float(np.hypot.reduce(values - values.mean())) / math.sqrt(runs * (runs - 1))
    return float(stdtrit(runs - 1, 0.975)) * error
