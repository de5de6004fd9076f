"""The shapes of a length of time, each fitted to a mean and a coefficient of variation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from deadlock_core.model.families import (
    DETERMINISTIC,
    EXPONENTIAL,
    GAMMA,
    LOGNORMAL,
    TWO_PHASES,
    UNIFORM,
    WEIBULL,
)

LEAST_CV, MOST_CV = 0.001, 100.0
_WIDEST_UNIFORM = 1 / math.sqrt(3) + 1e-9
"""The coefficient of variation of a uniform time from 0, with room for rounding."""


class Fit(NamedTuple):
    """A family of `deadlock_core.model.families`, and the parameters that it lists there."""

    family: int
    scale: float
    form: float = 0.0
    extra_phase: float = 0.0


@dataclass(frozen=True)
class Shape:
    """A named family of distributions, and the coefficients of variation that it can have."""

    name: str
    label: str
    """How stays vary, in a planner's words."""
    fit: Callable[[float, float], Fit]
    """The member with a given mean and squared coefficient of variation."""
    fixed_cv: float | None = None
    least_cv: float = LEAST_CV
    most_cv: float = MOST_CV
    version: int = 1
    """The first version of the network file that has it."""

    def objection(self, cv: float | None) -> str | None:
        """Why this shape cannot have a coefficient of variation. An absent one counts as 1."""
        if self.fixed_cv is not None:
            fits = cv in (None, self.fixed_cv)
            return None if fits else f"always has {self.fixed_cv:g}. Choose lognormal or gamma"
        if cv is not None and cv < self.least_cv:
            return f"needs at least {self.least_cv:g}. Choose deterministic"
        if (1 if cv is None else cv) > self.most_cv:
            return f"needs one of at most {self.most_cv:.3g}. Choose lognormal or gamma"
        return None


def _lognormal(mean: float, scv: float) -> Fit:
    return Fit(LOGNORMAL, mean / math.sqrt(1 + scv), math.sqrt(math.log1p(scv)))


def _gamma(mean: float, scv: float) -> Fit:
    return Fit(GAMMA, mean * scv, 1 / scv)


def _coxian(mean: float, scv: float) -> Fit:
    if scv >= 0.5:
        return Fit(TWO_PHASES, mean / 2, mean * scv, 0.5 / scv)
    # Two phases cannot vary so little. This takes k like phases, and sometimes skips the last.
    phases = math.ceil(1 / scv)
    root = math.sqrt(max(0.0, phases * (1 + scv - phases * scv)))
    skip = (phases * scv - root) / (1 + scv)
    return Fit(GAMMA, mean / (phases - skip), phases - 1, 1 - skip)


def _uniform(mean: float, scv: float) -> Fit:
    half_width = min(mean, mean * math.sqrt(3 * scv))
    return Fit(UNIFORM, mean - half_width, 2 * half_width)


def _weibull(mean: float, scv: float) -> Fit:
    """The variation rises with 1 over the shape, which bisection finds."""
    low, high = 0.0, 20.0
    for _ in range(70):
        power = (low + high) / 2
        too_wide = math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) > math.log1p(scv)
        low, high = (low, power) if too_wide else (power, high)
    return Fit(WEIBULL, mean / math.gamma(1 + power), power)


SHAPES = {
    shape.name: shape
    for shape in (
        Shape("exponential", "Widely (exponential)", lambda mean, _: Fit(EXPONENTIAL, mean), 1),
        Shape("deterministic", "Not at all", lambda mean, _: Fit(DETERMINISTIC, mean), 0),
        Shape("lognormal", "Some very long (lognormal)", _lognormal),
        Shape("gamma", "Around the mean (gamma)", _gamma),
        Shape("coxian", "In stages (Coxian)", _coxian),
        Shape("uniform", "Evenly over a range (uniform)", _uniform, None, 0, _WIDEST_UNIFORM, 2),
        Shape("weibull", "Weibull", _weibull, version=2),
    )
}

if TYPE_CHECKING:
    ServiceShape = str
else:
    ServiceShape = Literal[*SHAPES]


def fit(shape: str, mean: float, cv: float | None) -> Fit:
    """The distribution of a shape with this mean and coefficient of variation (by default 1)."""
    return SHAPES[shape].fit(mean, 1.0 if cv is None else cv**2)
