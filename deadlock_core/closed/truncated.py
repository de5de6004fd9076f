"""Product forms truncated at the capacities, for blocking in which a refused customer stays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deadlock_core.closed.product_form import marginals, why_too_large
from deadlock_core.compiled import Floats
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.progress import each

_ROUNDING = 1e-12


class Departures(NamedTuple):
    """One node's distribution of customers, and what becomes of its service completions."""

    distribution: Floats
    admitted: float
    """The share of completions that find room at their destination, counting suspended ones."""
    refused: Floats
    """The share that find it full, by destination."""


def departures(
    weights: Sequence[Floats],
    rates: Sequence[Floats],
    capacities: Sequence[int | None],
    routing: Sequence[Sequence[float]],
    population: int,
) -> list[Departures]:
    """The `Departures` of each node, from its log `weights` and its service `rates` by count.

    Weighting the states by a node's rate gives the distribution that its completions see. That
    yields the sums H of Onvural (1990), Algorithm 7, for all destinations at once.
    """
    distributions = marginals(weights, population)

    def of(source: int) -> Departures:
        with np.errstate(divide="ignore"):
            tilted = weights[source] + np.log(rates[source])
        seen = marginals([*weights[:source], tilted, *weights[source + 1 :]], population)
        pairs = list(zip(seen, capacities, strict=True))
        room = [chances[:capacity].sum() for chances, capacity in pairs]
        full = [chances[capacity or len(chances) :].sum() for chances, capacity in pairs]
        shares = np.array(routing[source])
        return Departures(distributions[source], float(shares @ room), shares * full)

    return each(of, range(len(weights)))


def why_too_large_to_truncate(nodes: int, population: int) -> str | None:
    """Why `departures` would take too long, if it would."""
    return why_too_large(nodes, population, passes=nodes + 1)


def why_irreversible(names: Sequence[str], routing: Sequence[Sequence[float]]) -> str | None:
    """Why the routing is not reversible, if it is not. Onvural (1990), Eq. 17."""
    with np.errstate(divide="ignore"):
        flows = log_visit_ratios(routing)[:, None] + np.log(routing)
    for source, target in np.argwhere(flows > flows.T + _ROUNDING).tolist():
        return (
            f'It needs reversible routing, and more customers go from "{names[source]}" to '
            f'"{names[target]}" than come back that way.'
        )
    return None
