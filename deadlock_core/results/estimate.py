"""A number with its 95% interval."""

from dataclasses import dataclass
from typing import Literal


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
