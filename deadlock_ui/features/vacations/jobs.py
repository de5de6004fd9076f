"""The jobs behind the page on vacations."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from deadlock_core import DeadlockError, Distribution, Network, deadlock_distribution
from deadlock_core.analysis.cdf_steps import rise_since
from deadlock_core.markov.transient.profile import Envelope, Period
from deadlock_core.progress import each, portion
from deadlock_ui.features.vacations.windows import (
    LATEST,
    Window,
    Zoom,
    cycle_of,
    sample,
    whole_range,
    window_of,
)

Values = tuple[float, ...]
_POINTS = 160
_SPREAD_OF_MEDIANS = 40


@dataclass(frozen=True)
class Profile:
    """The distribution over a window, and its 5%, 50% and 95% points.

    In a window that counts from a later cycle, `cdf` is the rise above `reached`. A window with too
    many cycles to draw has an `envelope`, and its mean for a `pdf`.
    """

    window: Window
    times: Values
    cdf: Values
    pdf: Values
    quantiles: tuple[float | None, ...]
    reached: float = 0.0
    envelope: Envelope | None = None


@dataclass(frozen=True)
class Cdf:
    """The chance of deadlock by some times."""

    times: Values
    chances: Values


@dataclass(frozen=True)
class CyclePeriods:
    """A cycle's periods, the rise of the CDF over it, and the part of that rise in each period."""

    cycle: int
    periods: tuple[Period, ...]
    rise: Cdf
    parts: Values


def without_vacations(network: Network) -> Network:
    """The same network with its servers always on duty."""
    for node in network.nodes:
        if node.vacation:
            network = network.with_value(f"{node.name}.vacation", None)
    return network


def profile(network: Network, zoom: Zoom) -> Profile:
    """The CDF and the density over the times that a zoom asks for."""
    distribution = deadlock_distribution(network)
    early, median, late, last = distribution.quantile([0.05, 0.5, 0.95, 0.99])
    whole = whole_range(network, distribution.cycle, last or 4 * (median or early or 0))
    window = window_of(zoom, distribution.cycle, whole, median)
    times, inside = sample(window)
    found = Profile(window, times, (), (), (early, median, late))
    if window.origin:
        return replace(
            found,
            cdf=rise_since(distribution, window.origin, times),
            pdf=distribution.pdf(inside, cycle=window.origin),
            reached=distribution.cdf(0, cycle=window.origin),
        )
    found = replace(found, cdf=distribution.cdf(times))
    if window.too_wide:
        envelope = distribution.envelope(inside)
        return replace(found, pdf=envelope.mean, envelope=envelope)
    return replace(found, pdf=distribution.pdf(inside))


def plain_curves(network: Network, start: float, end: float) -> tuple[Values, Values, Values]:
    """Times, and the CDF and the density at each, of a network without vacations."""
    times, _ = sample(Window(None, start, end))
    distribution = deadlock_distribution(network)
    return times, distribution.cdf(times), distribution.pdf(times)


def cycle_periods(network: Network) -> CyclePeriods | None:
    """The periods of the cycle that holds the median, or of the second cycle if that is later.

    Returns None if the network has no schedule.
    """
    distribution = deadlock_distribution(network)
    if distribution.cycle is None:
        return None
    number = max(1, cycle_of(distribution.cycle, distribution.quantile(0.5)))
    periods = distribution.periods(number)
    times, _ = sample(Window(distribution.cycle, 0, distribution.cycle.length))
    ends = rise_since(distribution, number, [0, *(period.end for period in periods)])
    parts = (part if part > 1e-12 * ends[-1] else 0.0 for part in np.diff(ends).tolist())
    rise = Cdf(times, rise_since(distribution, number, times))
    return CyclePeriods(number, periods, rise, tuple(parts))


def family(networks: Sequence[Network]) -> tuple[list[Cdf | None], bool]:
    """The CDFs of several networks, and whether their times are spaced logarithmically."""
    with portion(0, 0.8):
        found = each(_with_median, networks)
    medians = [median for _, median in found if median]
    if not medians:
        return [None] * len(networks), False
    decades = max(medians) > _SPREAD_OF_MEDIANS * min(medians)

    def cdf(distribution: Distribution | None) -> Cdf | None:
        if distribution is None:
            return None
        if decades:
            ends = math.log10(min(medians) / 30), math.log10(min(5 * max(medians), LATEST))
            times = tuple(float(f"{time:.4g}") for time in np.logspace(*ends, 2 * _POINTS))
        else:
            end = max(1.2 * max(medians), 4 * medians[len(medians) // 2])
            times, _ = sample(Window(distribution.cycle, 0, min(end, LATEST)))
        with suppress(DeadlockError):
            return Cdf(times, distribution.cdf(times))
        return None

    with portion(0.8, 1):
        return each(cdf, [distribution for distribution, _ in found]), decades


def _with_median(network: Network) -> tuple[Distribution | None, float | None]:
    try:
        distribution = deadlock_distribution(network)
        return distribution, distribution.quantile(0.5)
    except DeadlockError:
        return None, None
