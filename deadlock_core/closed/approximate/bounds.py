"""Bounds on the highest throughput of a closed network, over every population that it can hold.

Onvural (1987), as Lemma 9 of Onvural (1990). They rest on that paper's Conjectures 1 to 3.
"""

from dataclasses import dataclass, replace

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.results import approximation, from_throughput
from deadlock_core.closed.methods import closed_scope
from deadlock_core.closed.product_form import unlimited_throughputs, why_too_large
from deadlock_core.errors import UnsupportedError
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.model.structure import successors_of
from deadlock_core.results.base import Result
from deadlock_core.results.long_run import SteadyState
from deadlock_core.results.table import Table

NAME = "throughput-upper-bound"


@dataclass(frozen=True)
class ThroughputBounds(Result):
    """Where the peak of the first node's throughput lies. These are bounds, not estimates."""

    lower: float
    """The highest throughput is at least this."""
    upper: float
    """No population gives a throughput above this."""
    least_population: int
    most_population: int
    """Some population from `least_population` up to this gives the highest throughput."""

    kind = "bound"

    def _tables(self) -> dict[str, Table]:
        return {"summary": self._summary_table("lower", "upper")}


def throughput_bounds(network: Network) -> ThroughputBounds:
    """Bounds on the highest throughput of a closed `network`, over all of its populations.

    Onvural (1990), Lemma 9.

    Args:
        network: A closed network. Its own population plays no part.

    Raises:
        UnsupportedError: It is not a closed network of finite, single exponential servers under
            BAS.

    >>> from deadlock_core import presets
    >>> bounds = throughput_bounds(presets.throughput_ring())
    >>> bounds.least_population, bounds.most_population
    (6, 12)
    """
    if reason := METHOD.objection(network):
        raise UnsupportedError(f"The lemma that bounds the throughput does not apply. {reason}")
    capacities = conditions.capacities(network)
    most = _never_empty(network)
    unlimited = unlimited_throughputs(network, most)
    least = max(min(capacities[node] for node in targets) for targets in successors_of(network))
    return ThroughputBounds(
        float(unlimited[min(capacities) + 1]), float(unlimited[most]), least, most
    )


def _never_empty(network: Network) -> int:
    """The fewest customers that leave no node empty."""
    capacities = conditions.capacities(network)
    return sum(capacities) - min(capacities) + 1


def _solve(network: Network) -> SteadyState:
    peak = throughput_bounds(network)
    customers = min(conditions.customers(network), peak.most_population)
    note = (
        "These are upper bounds, not estimates: the true figures may be far lower. Over all "
        f"populations, the highest throughput lies between {peak.lower:.6g} and {peak.upper:.6g}, "
        f"and is reached with {peak.least_population} to {peak.most_population} customers."
    )
    ceiling = float(unlimited_throughputs(network, customers)[-1])
    return replace(from_throughput(NAME, network, ceiling, note=note), kind="bound", swap_rate=None)


def _finite(network: Network) -> str | None:
    return conditions.why_unlimited(network) or why_too_large(
        len(network.nodes), _never_empty(network)
    )


METHOD = approximation(
    NAME,
    title="Upper bound",
    source="Onvural (1987); Lemma 9 of Onvural (1990)",
    measures=(),
    scope=closed_scope((BAS,)),
    checks=(conditions.why_several_servers, _finite),
    solve=_solve,
    kind="bound",
)
