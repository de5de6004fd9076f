"""The shapes that are a series of exponential phases, and so have a Markov chain."""

import math
from typing import NamedTuple

from deadlock_core.model.distributions import fit
from deadlock_core.model.families import TWO_PHASES

PHASE_TYPE_SHAPES = ("exponential", "coxian", "gamma")
"""A gamma distribution is one of them only if its shape parameter, 1 / cv², is a whole number."""
_ROUNDING = 1e-9


class Phase(NamedTuple):
    """An exponential phase of a time whose mean is 1, and the chance that another follows."""

    rate: float
    onward: float


def is_whole_gamma(cv: float | None) -> bool:
    """Whether the gamma distribution with this coefficient of variation is an Erlang one."""
    shape = 1 / (cv or 1) ** 2
    return math.isclose(shape, round(shape), rel_tol=_ROUNDING)


def phases_of(shape: str, cv: float | None) -> tuple[Phase, ...]:
    """The phases of one of the `PHASE_TYPE_SHAPES`. The simulator draws the same distribution."""
    if cv is None or cv == 1:
        return (Phase(1, 0),)
    if is_whole_gamma(cv):
        count = round(1 / cv**2)
        return (Phase(count, 1),) * (count - 1) + (Phase(count, 0),)
    family, scale, form, extra = fit(shape, 1, cv)
    if family == TWO_PHASES:
        return Phase(1 / scale, extra), Phase(1 / form, 0)
    rate = 1 / scale
    return (Phase(rate, 1),) * (int(form) - 1) + (Phase(rate, min(extra, 1)), Phase(rate, 0))
