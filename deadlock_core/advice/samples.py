"""Outcomes run by run, from which come their intervals and those of paired differences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from deadlock_core.compiled import Floats
from deadlock_core.results.estimate import Estimate
from deadlock_core.simulation.intervals import UNSEEN, ratios

_SOLVER_ERROR = 1e-6
"""The relative error that an iterative solution of a chain may have."""


@dataclass(frozen=True)
class Sample:
    """One outcome, with a row for each independent run, or one row if it is exact.

    The mean of a column is an estimate, and NaN stands for none. `resolution` is what one event
    adds to it: runs that all miss a rare event agree too well, so intervals allow for a few.
    """

    values: Floats
    resolution: Floats
    most: float = np.inf

    @classmethod
    def of_ratio(
        cls, above: Floats, below: Floats, event: ArrayLike = 0.0, most: float = np.inf
    ) -> Self:
        """The ratio of two totals, linearised by the delta method. An `event` adds to `above`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            total = np.where(below.sum(axis=0) > 0, below.sum(axis=0), np.nan)
            ratio = above.sum(axis=0) / total
            values = ratio + (above - ratio * below) * (len(above) / total)
        resolution = np.asarray(event) * (len(above) > 1) / total
        return cls(values, np.broadcast_to(resolution, ratio.shape), most)

    @classmethod
    def joined(cls, samples: Sequence["Sample"]) -> Self:
        """The first columns of some samples, side by side."""
        values = np.column_stack([sample.values[:, 0] for sample in samples])
        return cls(values, np.array([sample.resolution[0] for sample in samples]))

    @property
    def means(self) -> Floats:
        """The estimate of each column."""
        # A running sum rounds alike whichever columns are taken together.
        means: Floats = np.clip(self.values.cumsum(axis=0)[-1] / len(self.values), 0, self.most)
        return means

    def columns(self, chosen: list[int]) -> "Sample":
        """Some of the columns."""
        return Sample(self.values[:, chosen], self.resolution[chosen], self.most)

    def allowing(self, unseen: Floats) -> "Sample":
        """With intervals that reach at least so far above the estimates."""
        return Sample(self.values, np.maximum(self.resolution, unseen / UNSEEN), self.most)

    def estimates(self) -> list[Estimate | None]:
        """Each column's estimate, within the outcome's range."""
        means = self.means
        if len(self.values) == 1:
            return _estimates(means, means, means, exact=True)
        margins = _margins(self.values)
        high = np.minimum(means + np.hypot(margins, UNSEEN * self.resolution), self.most)
        return _estimates(means, np.maximum(means - margins, 0), high, exact=False)

    def minus(self, other: "Sample") -> list[Estimate | None]:
        """Each column less the other's. Two simulated samples are paired, run by run."""
        changes, exact = self.means - other.means, len(self.values) == len(other.values) == 1
        if exact:
            margins = _SOLVER_ERROR * np.maximum(self.means, other.means)
        else:
            unseen = UNSEEN * np.maximum(self.resolution, other.resolution)
            margins = np.hypot(_margins(self.values - other.values), unseen)
        return _estimates(changes, changes - margins, changes + margins, exact=exact)


def _margins(values: Floats) -> Floats:
    return ratios(values, np.ones((len(values), 1))).margins


def _estimates(values: Floats, low: Floats, high: Floats, *, exact: bool) -> list[Estimate | None]:
    rows = zip(values.tolist(), low.tolist(), high.tolist(), np.isfinite(high), strict=True)
    return [
        Estimate(value, least, most, "exact" if exact else "simulated") if known else None
        for value, least, most, known in rows
    ]
