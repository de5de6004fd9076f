"""What a search is to achieve."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from deadlock_core.errors import DeadlockError
from deadlock_core.model.options import checked_horizon, is_number, require_choice

Measure = Literal["turned_away", "blocked_beds", "deadlock"]


@dataclass(frozen=True)
class Target:
    """A `measure` of the whole network, and the most that it may be.

    The measures are the share of arrivals "turned_away", the mean number of "blocked_beds", and the
    chance of "deadlock" within a `horizon` if nobody swapped. Any other measure, a share outside
    (0, 1), or a horizon with a long-run measure raises DeadlockError.

    >>> Target("deadlock", 0.01, horizon=365).at_most
    0.01
    """

    measure: Measure
    at_most: float
    horizon: float | None = None

    def __post_init__(self) -> None:
        require_choice("measure", self.measure, get_args(Measure))
        top = math.inf if self.measure == "blocked_beds" else 1
        limit = self.at_most
        if not is_number(limit) or not 0 < limit < top:
            wanted = "above 0 and below 1 (5% is 0.05)" if top == 1 else "a number above 0"
            raise DeadlockError(f'"at_most" must be {wanted} for "{self.measure}", not {limit!r}.')
        if self.measure == "deadlock":
            checked_horizon(self.horizon)
        elif self.horizon is not None:
            raise DeadlockError(
                f'"{self.measure}" is a long-run measure, so it has no "horizon". Leave that out.'
            )
