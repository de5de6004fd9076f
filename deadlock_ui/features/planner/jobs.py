"""The computations behind the planner's page."""

from dataclasses import dataclass

from deadlock_core import Figures, Network, compare_networks, network_figures
from deadlock_core.results.long_run import Swap


@dataclass(frozen=True)
class Totals:
    """The figures of a baseline and of its what-if, if it has one, and the change between them."""

    figures: tuple[Figures, ...]
    change: Figures | None = None


def totals(networks: tuple[Network, ...], swap: Swap, seed: int, effort: int) -> Totals:
    """The figures of one network or of two, each from one solution or one set of runs."""
    if len(networks) == 1:
        return Totals((network_figures(networks[0], swap=swap, seed=seed, effort=effort),))
    found = compare_networks(*networks, swap=swap, seed=seed, effort=effort)
    return Totals((found.baseline, found.what_if), found.change)
