"""The time to deadlock, and the knots at which it ends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from deadlock_core.model.values import FrozenDict
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, estimate_of
from deadlock_core.results.table import Table

Status = Literal["finite", "never", "beyond_range", "uncertain"]


@dataclass(frozen=True)
class Knot:
    """Nodes that deadlock together, and the probability that theirs is the first knot."""

    nodes: tuple[str, ...]
    probability: float


def knot_table(knots: Sequence[Knot], intervals: Sequence[tuple[float, float]]) -> Table:
    """The knots, with the `intervals` of their probabilities if those are simulated."""
    shares: list[float | Estimate] = [knot.probability for knot in knots]
    for place, (low, high) in enumerate(intervals):
        shares[place] = Estimate(knots[place].probability, low, high, "simulated")
    rows = ({"knot": k.nodes, "probability": share} for k, share in zip(knots, shares, strict=True))
    return Table(rows, ("knot",), ("probability",))


@dataclass(frozen=True)
class TimeToDeadlock(Result):
    """The time from the start to the first knot.

    `mean` and `std` are given when `status` is "finite". Otherwise `reason` says why not: the
    network can "never" deadlock, the mean is "beyond_range" (more than 10^300), or deadlock is
    "uncertain", with the probabilities of the `knots` adding up to less than 1. `std` is also
    left out where it is too small beside the mean to be computed.

    `kind` is "approximate" for the `method` "discrete", which has a time `step`. It is "simulated"
    for "simulation" and "splitting", which have no `states`. Splitting gives no `std`.
    """

    _NOT_ESTIMATES = ("standard_error",)

    status: Status
    method: Literal["direct", "iterative", "structure", "discrete", "simulation", "splitting"]
    states: int
    mean: float | None = None
    std: float | None = None
    knots: tuple[Knot, ...] = ()
    reason: str | None = None
    step: float | None = None
    truncated_at: Mapping[str, int] = FrozenDict()
    """For each unlimited node that bears on deadlock, the most customers that the chain has."""
    truncation_error: float | None = None
    """The relative change in the answer when those limits are raised."""
    kind: Literal["exact", "approximate", "simulated"] = "exact"
    standard_error: float | None = None
    """Of a simulated mean, as are the next three."""
    interval: tuple[float, float] | None = None
    """It holds the true mean 95% of the time."""
    runs: int | None = None
    """The independent runs, or replicates of splitting."""
    seed: int | None = None
    chances: tuple[Estimate | None, ...] = ()
    """Of deadlock by each time that was asked. None is one that could not be found well enough."""
    at: tuple[float, ...] = ()
    """Those times."""
    knot_intervals: tuple[tuple[float, float], ...] = ()
    """If it is simulated, the 95% interval of the probability of each of the `knots`."""

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        return estimate_of(value, self.kind, self.interval if name == "mean" else None)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"states": self.states or None}

    def _tables(self) -> dict[str, Table]:
        pairs = zip(self.at, self.chances, strict=False)
        return {
            "summary": self._summary_table("mean"),
            "knots": knot_table(self.knots, self.knot_intervals),
            "chances": Table(({"time": time, "chance": c} for time, c in pairs), ("time",)),
        }
