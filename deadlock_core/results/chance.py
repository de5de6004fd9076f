"""A probability that is estimated by counting."""

from typing import Literal, NamedTuple


class Chance(NamedTuple):
    """A simulated probability, and its confidence interval. It reads like an `Estimate`."""

    estimate: float
    low: float
    high: float

    @property
    def value(self) -> float:
        """The same as `estimate`."""
        return self.estimate

    @property
    def kind(self) -> Literal["simulated"]:
        """How it was obtained."""
        return "simulated"


def chance_of(hits: int, runs: int, level: float = 0.95) -> Chance:
    """The share of runs that were hits, with Clopper and Pearson's exact interval."""
    from scipy.special import betaincinv  # It is slow to import, and exact answers do not need it.

    misses, tail = runs - hits, (1 - level) / 2
    return Chance(
        estimate=hits / runs,
        low=float(betaincinv(hits, misses + 1, tail)) if hits else 0.0,
        high=float(betaincinv(hits + 1, misses, 1 - tail)) if misses else 1.0,
    )
