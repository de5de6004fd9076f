"""Estimates with 95% intervals, from the totals of independent runs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from deadlock_core.compiled import Floats, Integers

UNSEEN = -math.log(0.025)
"""The upper end of the 95% interval for the mean of a Poisson count that came out as 0."""
_QUANTILE = 0.98
"""Not 0.975: runs are stopped when they are precise enough, which favours those that happen to
agree, and that costs an interval about one point of its coverage."""
_SKEW_ALLOWANCE = 2.0
_ROUNDING = 1e-13


class Ratios(NamedTuple):
    """Estimates, and the half-widths of their intervals. NaN stands for none: 0/0, or one run."""

    values: Floats
    margins: Floats


def ratios(above: Floats, below: Floats, possible: ArrayLike = False) -> Ratios:
    """The ratio of two totals, each summed over the runs along its first axis.

    The interval is Student's, by the delta method, and is widened where the runs are skewed, as
    its Edgeworth expansion calls for (Hall 1992, section 2.6). Where `above` counts an event that
    is `possible`, it is also widened for runs that all happen to miss it, and so agree too well.
    """
    runs = len(above)
    with np.errstate(divide="ignore", invalid="ignore"):
        total = below.sum(axis=0)
        values = np.where(total > 0, above.sum(axis=0) / total, np.nan)
        errors = (above - values * below) / (total / runs)
        # `hypot` sums squares without overflow.
        size = np.hypot.reduce(errors, axis=0)
        scaled = errors / np.where(size > 0, size, 1)
        skew = (scaled * scaled * scaled).sum(axis=0)  # The skewness, over the root of the runs.
        margins = stdtrit(runs - 1, _QUANTILE) * size / np.sqrt(runs * (runs - 1))
        margins *= (1 + _SKEW_ALLOWANCE * skew**2) * (margins > _ROUNDING * np.abs(values))
        return Ratios(values, np.hypot(margins, np.where(possible, UNSEEN / total, 0)))


def percentiles(counts: Floats, ends: Floats, shares: Sequence[float], smooth: bool) -> Ratios:
    """Percentiles from a histogram for each run, with the intervals of Woodruff (1952).

    `ends` holds the greatest value of each bin. Unless it is `smooth`, that is the bin's only one.
    """
    so_far = np.cumsum(counts, axis=1)
    if not so_far[:, -1].any():
        return Ratios(*np.full((2, len(shares)), np.nan))
    cdf = so_far.sum(axis=0) / so_far[:, -1].sum()

    def bin_of(share: Floats) -> Integers:
        return np.searchsorted(cdf, np.clip(share, 0, 1) - 1e-12)

    def value(share: Floats) -> Floats:
        high = bin_of(share)
        low = np.maximum(high - 1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            part = np.clip((share - cdf[low]) / (cdf[high] - cdf[low]), 0, 1)
            between = ends[low] + part * (ends[high] - ends[low])
        return np.where(smooth & (high > 0), between, ends[high])

    wanted = np.array(shares)
    values = value(wanted)
    doubt = ratios(so_far[:, bin_of(wanted)], so_far[:, -1:]).margins
    with np.errstate(invalid="ignore"):
        low, high = (value(wanted + sign * np.nan_to_num(doubt)) for sign in (-1, 1))
        return Ratios(values, np.maximum(values - low, high - values) + 0 * doubt)
