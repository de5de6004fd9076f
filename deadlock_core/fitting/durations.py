"""Fitting a distribution to lengths of time, some of which are only known to exceed a value.

The mean and variance are those of the data, with each censored length completed by its expected
remainder (the expectation-solution algorithm). So a wrong shape hardly moves the mean, which is
what fills beds. The shape is the one with the best Bayesian information criterion on grouped data.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, ndtr

from deadlock_core.fitting.stays import Times
from deadlock_core.model.distributions import fit

ENOUGH_FOR_A_SHAPE = 30
_FIXED_CV = 0.02
"""Lengths that vary less than this are all alike, but for the rounding of the records."""
_WIDEST_CV = 20.0
_VARYING = ("gamma", "lognormal", "weibull")
_BINS = 16
_ROUNDING_VARIANCE = 1 / 6
"""What rounding both ends of a stay down to a date adds to its variance, in days squared."""
_TINY = 1e-300
_parameters = lru_cache(16)(fit)


class Duration(NamedTuple):
    """A distribution as the network file gives it."""

    mean: float
    shape: str = "exponential"
    cv: float = 1.0

    def tail(self, power: int, times: Times) -> Times:
        """E[X^power; X > t] for each t. The power 0 gives the survival function."""
        _, scale, form, _ = _parameters(self.shape, self.mean, self.cv)
        ratio = np.maximum(times / scale, _TINY)
        tail: Times
        if self.shape == "deterministic":
            tail = (ratio < 1) + 0.0
        elif self.shape == "lognormal":
            tail = math.exp((power * form) ** 2 / 2) * ndtr(power * form - np.log(ratio) / form)
        elif self.shape == "weibull":
            hazard = np.exp(np.minimum(np.log(ratio) / form, 700))
            tail = math.gamma(1 + power * form) * gammaincc(1 + power * form, hazard)
        else:
            phases = form or 1.0
            tail = math.prod(phases + k for k in range(power)) * gammaincc(phases + power, ratio)
        moment: Times = tail * scale**power
        return moment

    def survival(self, times: Times, whole_days: bool = False) -> Times:
        """The chance that a recorded length exceeds each time."""
        if not whole_days:
            return self.tail(0, times)
        # A difference of dates exceeds d with the mean chance of lasting from d to d + 1.
        now, later = (self.tail(1, t) - t * self.tail(0, t) for t in (times, times + 1))
        return now - later


def fit_duration(ended: Times, censored: Times, whole_days: bool) -> Duration:
    """The distribution of lengths, of which those `censored` were still going on."""
    total = float(ended.sum())
    exponential = Duration((total + float(censored.sum())) / max(len(ended), 1))
    if len(ended) < ENOUGH_FOR_A_SHAPE or exponential.mean <= whole_days or not total:
        return exponential
    mean, squares = total / len(ended), float(np.square(ended).sum())
    alike = squares / len(ended) <= mean**2 * (1 + _FIXED_CV**2)
    if alike and not (censored > mean * (1 + 3 * _FIXED_CV)).any():
        return Duration(mean, "deterministic", 0.0)
    sample = np.sort(ended[:: len(ended) // 2000 + 1])
    edges = np.unique(sample[np.arange(1, _BINS) * len(sample) // _BINS])
    # Lengths that are equal but for floating point must fall on one side of an edge.
    edges = edges if whole_days else np.unique(edges.round(7)) + 1e-7
    counts = -np.diff([len(ended), *(np.count_nonzero(ended > edge) for edge in edges), 0])

    def score(duration: Duration) -> float:
        chances = -np.diff([1, *duration.survival(edges, whole_days), 0])
        likelihood = counts @ np.log(np.maximum(chances, _TINY))
        likelihood += np.log(np.maximum(duration.tail(0, censored), _TINY)).sum()
        return float(likelihood) - (duration.shape != "exponential") * math.log(len(ended)) / 2

    squares -= whole_days * len(ended) * _ROUNDING_VARIANCE
    candidates = [exponential]
    for shape in _VARYING:
        guess = candidates[-1]._replace(shape=shape)
        candidates.append(_match_moments(guess, len(ended), total, squares, censored))
    return max(candidates, key=score)


def mean_and_cv(ended: Times, censored: Times, shape: str) -> tuple[float, float]:
    """The two moments alone, which is quicker. The shape only completes the censored lengths."""
    total, squares = float(ended.sum()), float(np.square(ended).sum())
    if len(ended) < ENOUGH_FOR_A_SHAPE or not total:
        return (total + float(censored.sum())) / max(len(ended), 1), 1.0
    guess = Duration(total / len(ended), shape if shape in _VARYING else "gamma")
    mean, _, cv = _match_moments(guess, len(ended), total, squares, censored)
    return mean, cv


def _match_moments(
    guess: Duration, ended: int, total: float, squares: float, censored: Times
) -> Duration:
    """Complete the censored lengths under a guess, take the moments, and repeat until settled."""
    size = ended + len(censored)
    for _ in range(200):
        survival = np.maximum(guess.tail(0, censored), _TINY)
        first = np.maximum(guess.tail(1, censored) / survival, censored)
        second = np.maximum(guess.tail(2, censored) / survival, first**2)
        mean = (total + float(first.sum())) / size
        scv = (squares + float(second.sum())) / size / mean**2 - 1
        cv = min(math.sqrt(max(scv, _FIXED_CV**2)), _WIDEST_CV)
        # The next step is smaller than this one by about the share that is censored.
        step = (abs(mean / guess.mean - 1) + abs(cv - guess.cv) / 10) * len(censored) / size
        guess = Duration(mean, guess.shape, cv)
        if step < 1e-4:
            break
    return guess
