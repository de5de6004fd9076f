"""The exact time to deadlock, and the knots at which it ends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from deadlock_core.model.values import FrozenDict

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

    All is exact unless `method` is "discrete", an approximation with the time `step`.
    """

    status: Status
    method: Literal["direct", "iterative", "structure", "discrete"]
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
