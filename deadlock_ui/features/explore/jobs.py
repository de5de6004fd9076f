"""The jobs behind the distribution and the estimates on Explore."""

from dataclasses import dataclass

from deadlock_core import Network, deadlock_distribution
from deadlock_core.analysis.means import Mean, Means
from deadlock_core.simulation.workers import Workers

_POINTS = 150


@dataclass(frozen=True)
class Chances:
    """The CDF over nearly all its mass, three quantiles, and the chance by one chosen time."""

    times: tuple[float, ...]
    cdf: tuple[float, ...]
    early: float | None
    median: float | None
    late: float | None
    within: float


def chances(network: Network, within: float) -> Chances:
    """The 5%, 50% and 95% points of the time to deadlock, and its CDF."""
    distribution = deadlock_distribution(network)
    early, median, late, last = distribution.quantile([0.05, 0.5, 0.95, 0.995])
    end = last or min(2 * within, 1e300)
    times = tuple(float(f"{end / _POINTS * step:.3g}") for step in range(_POINTS + 1))
    *cdf, chance = distribution.cdf([*times, within])
    return Chances(times, tuple(cdf), early, median, late, chance)


def auto_mean(network: Network, seed: int) -> Mean:
    """The mean by the method "auto", on one thread. A refusal gives the status "withheld"."""
    (found,) = Means(network, "auto", seed, workers=Workers(threads=1)).at((), [()])
    return found._replace(refusal=None)
