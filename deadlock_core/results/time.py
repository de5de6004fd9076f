"""The time to deadlock, and the knots at which it ends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from deadlock_core.model.values import FrozenDict
from deadlock_core.results.estimate import Estimate

Status = Literal["finite", "never", "beyond_range", "uncertain"]


@dataclass(frozen=True)
class Knot:
    """Nodes that deadlock together, and the probability that theirs is the first knot."""

    nodes: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class TimeToDeadlock:
    """The time from the start to the first knot.

    `mean` and `std` are given when `status` is "finite". Otherwise `reason` says why not: the
    network can "never" deadlock, the mean is "beyond_range" (more than 10^300), or deadlock is
    "uncertain", with the probabilities of the `knots` adding up to less than 1. `std` is also
    left out where it is too small beside the mean to be computed.

    `kind` is "approximate" for the `method` "discrete", which has a time `step`. It is "simulated"
    for "simulation" and "splitting", which have no `states`. Splitting gives no `std`.
    """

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
