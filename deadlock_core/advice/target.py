"""What a search is to achieve."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

from deadlock_core.errors import DeadlockError
from deadlock_core.model.options import checked_horizon, checked_times, is_number, require_choice
from deadlock_core.results.figures import Concern

Measure = Literal[
    "turned_away", "blocked_beds", "deadlock", "mean_wait", "not_in_time", "waiting", "occupancy"
]
_AMOUNTS = ("blocked_beds", "mean_wait", "waiting")
_COVERS = {"mean_wait": ("waiting",), "not_in_time": ("turned_away", "gave_up")}


@dataclass(frozen=True)
class Target:
    """A `measure`, and the most that it may be.

    The measures are fields of `Outcomes`, and the chance of "deadlock" within a `horizon` if nobody
    swapped. "not_in_time" needs the target time `wait`. A measure is that of the whole network,
    unless it is for one `unit` or for `each_unit`. Anything else raises DeadlockError.

    >>> Target("not_in_time", 0.05, wait=4, each_unit=True).at_most  # 95% in a bed by time 4
    0.05
    """

    measure: Measure
    at_most: float
    horizon: float | None = None
    _: KW_ONLY
    wait: float | None = None
    unit: str | None = None
    each_unit: bool = False

    def __post_init__(self) -> None:
        require_choice("measure", self.measure, get_args(Measure))
        top = math.inf if self.measure in _AMOUNTS else 1
        limit = self.at_most
        if not is_number(limit) or not 0 < limit < top:
            wanted = "above 0 and below 1 (5% is 0.05)" if top == 1 else "a number above 0"
            raise DeadlockError(f'"at_most" must be {wanted} for "{self.measure}", not {limit!r}.')
        if self.measure == "deadlock":
            checked_horizon(self.horizon)
            if self.unit is not None or self.each_unit:
                raise DeadlockError('"deadlock" is of the whole network, not of a "unit".')
        elif self.horizon is not None:
            raise DeadlockError(
                f'"{self.measure}" is a long-run measure, so it has no "horizon". Leave that out.'
            )
        if self.wait is not None or self.measure == "not_in_time":
            checked_times("wait", [self.wait], 1, 1)
        if self.unit is not None and self.each_unit:
            raise DeadlockError('Give one "unit", or "each_unit", not both.')

    def looks_at(self, concern: Concern) -> bool:
        """Whether meeting the target speaks for a concern. An average of units does not.

        :meta private:
        """
        here = concern.group is None and (self.each_unit or self.unit == concern.unit)
        return here and concern.measure in (self.measure, *_COVERS.get(self.measure, ()))
