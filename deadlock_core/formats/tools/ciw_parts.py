"""Ciw's distributions and baulking functions, to and from ours. Importing this imports Ciw."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from deadlock_core.model import families
from deadlock_core.model.distributions import SHAPES, fit

try:
    import ciw
except ImportError as error:
    raise ImportError("Converting to and from Ciw needs it: pip install ciw") from error

__all__ = ["Baulking", "Time", "ciw", "from_distribution", "to_distribution"]

_SHAPE_OF = {
    ciw.dists.Exponential: "exponential",
    ciw.dists.Deterministic: "deterministic",
    ciw.dists.Gamma: "gamma",
    ciw.dists.Erlang: "gamma",
    ciw.dists.Lognormal: "lognormal",
    ciw.dists.Uniform: "uniform",
    ciw.dists.Weibull: "weibull",
    ciw.dists.Coxian: "coxian",
    ciw.dists.MixtureDistribution: "coxian",
}


class Time(NamedTuple):
    """A random length of time, as the network file gives it."""

    shape: str
    mean: float
    cv: float | None


@dataclass(frozen=True)
class Baulking:
    """The chance that an arrival who finds some customers does not join."""

    willingness: float

    def __call__(self, customers: int, **context: Any) -> float:
        return 1 - self.willingness / customers if customers else 0.0


def to_distribution(time: Time) -> Any:
    """The same distribution in Ciw."""
    family, scale, form, extra = fit(*time)
    match family:
        case families.EXPONENTIAL:
            return ciw.dists.Exponential(1 / scale)
        case families.DETERMINISTIC:
            return ciw.dists.Deterministic(scale)
        case families.LOGNORMAL:
            return ciw.dists.Lognormal(math.log(scale), form)
        case families.UNIFORM:
            return ciw.dists.Uniform(scale, scale + form)
        case families.WEIBULL:
            return ciw.dists.Weibull(scale, 1 / form)
        case families.TWO_PHASES:
            return ciw.dists.Coxian([1 / scale, 1 / form], [1 - extra, 1.0])
    if not extra:
        return ciw.dists.Gamma(form, scale)
    mixed = [ciw.dists.Gamma(form, scale), ciw.dists.Gamma(form + 1, scale)]
    return ciw.dists.MixtureDistribution(mixed, [1 - extra, extra])


def from_distribution(distribution: Any) -> Time | None:
    """The same distribution here, if there is one. A subclass may sample anything, so has none."""
    shape = _SHAPE_OF.get(type(distribution))
    parameters = _parameters(distribution) if shape == "coxian" else []
    if shape is None or parameters is None or not 0 < distribution.mean < math.inf:
        return None
    mean = float(distribution.mean)
    if SHAPES[shape].fixed_cv is not None:
        return Time(shape, mean, None)
    time = Time(shape, mean, tidy(math.sqrt(max(distribution.variance, 0)) / mean))
    if SHAPES[shape].objection(time.cv):
        return None
    if shape == "coxian":
        # Many Coxians share a mean and a variance, and ours is one of them.
        ours = _parameters(to_distribution(time)) or []
        if len(ours) != len(parameters) or not np.allclose(ours, parameters, rtol=1e-6, atol=0):
            return None
    return time


def tidy(value: float) -> float:
    """A number without the rounding error of a conversion."""
    return float(f"{value:.12g}")


def _parameters(distribution: Any) -> list[float] | None:
    """What defines a Coxian, or a mixture of gammas."""
    if type(distribution) is ciw.dists.Coxian:
        return [rate for row in distribution.absorbing_matrix for rate in row]
    parts = getattr(distribution, "dists", None)
    if not parts or any(type(part) is not ciw.dists.Gamma for part in parts):
        return None
    return [*distribution.probs, *(value for part in parts for value in (part.shape, part.scale))]
