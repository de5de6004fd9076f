"""A number with its 95% interval, and the ways in which a number can be obtained."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

Kind = Literal["exact", "approximate", "bound", "simulated"]


@dataclass(frozen=True)
class Estimate:
    """A `value`, and the `low` and `high` ends of its 95% interval if it is simulated.

    The ends of any other `kind` of value are the value: they do not bound the error of an
    approximation. Those of a difference between exact values allow for the solver's rounding.

    >>> print(Estimate(2.5, 2.25, 2.75, "simulated"))
    2.5 (2.25 to 2.75)
    """

    value: float
    low: float
    high: float
    kind: Kind

    @property
    def within_noise(self) -> bool:
        """Whether the interval holds 0. For a difference, this means that its sign is unknown."""
        return self.low <= 0 <= self.high

    def __str__(self) -> str:
        interval = f" ({self.low:.4g} to {self.high:.4g})" if self.kind == "simulated" else ""
        return f"{self.value:.4g}{interval}"


def estimate_of(
    value: float, kind: Kind, interval: tuple[float, float] | None = None
) -> Estimate | None:
    """A value as an Estimate, or None if it is simulated and has no interval."""
    if kind != "simulated":
        return Estimate(value, value, value, kind)
    return Estimate(value, interval[0], interval[1], kind) if interval else None


def overall_kind(kinds: Iterable[Kind]) -> Kind:
    """The kind of a whole: simulated if any part is, and exact only if all are."""
    return max(kinds, key=get_args(Kind).index, default="exact")
