"""The spread of a sample of times, as a box and a violin show it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

_BINS = 120


@dataclass(frozen=True)
class Spread:
    """Tukey's box, with every time beyond its whiskers, and the outline of the density."""

    quartiles: tuple[float, ...]
    whiskers: tuple[float, float]
    outliers: tuple[float, ...]
    levels: tuple[float, ...]
    widths: tuple[float, ...]
    """The density at each of the `levels`, as a share of the greatest."""


def spread_of(times: Sequence[float], *, logarithmic: bool) -> Spread:
    """The spread of positive times. The density may be that of their logarithms."""
    sample = np.array(times)
    first, median, third = np.quantile(sample, [0.25, 0.5, 0.75]).tolist()
    reach = 1.5 * (third - first)
    inside = (sample >= first - reach) & (sample <= third + reach)
    scaled = np.log(sample) if logarithmic else sample
    counts, edges = np.histogram(scaled, _BINS)
    density = gaussian_filter1d(counts.astype(float), 1.5)
    levels = np.clip((edges[:-1] + edges[1:]) / 2, scaled.min(), scaled.max())
    return Spread(
        quartiles=(first, median, third),
        whiskers=(float(sample[inside].min()), float(sample[inside].max())),
        outliers=tuple(sample[~inside].tolist()),
        levels=tuple((np.exp(levels) if logarithmic else levels).tolist()),
        widths=tuple((density / density.max()).tolist()),
    )
