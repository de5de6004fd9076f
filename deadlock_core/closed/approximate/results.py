"""What the approximations share: how one becomes a `Method`, and how it builds its result."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from deadlock_core.closed import conditions, results as closed_results
from deadlock_core.closed.methods import Check, closed_method
from deadlock_core.closed.product_form import busy_servers
from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError
from deadlock_core.model.features import Scope
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.results.estimate import Kind
from deadlock_core.results.long_run import NodeMeasures, SteadyState
from deadlock_core.results.method import Method

DISTRIBUTION_MEASURES = (
    "throughput",
    "utilisation",
    "mean_customers",
    "total_utilisation",
    "distribution",
)


def approximation(
    name: str,
    *,
    title: str,
    source: str,
    measures: tuple[str, ...],
    scope: Scope,
    checks: Sequence[Check],
    solve: Callable[[Network], SteadyState],
    kind: Kind = "approximate",
    caveat: str = "",
) -> Method:
    """A `closed_method` with the checks that every approximation needs."""
    checks = (_why_one_node, conditions.why_convolution_is_slow, *checks)
    return closed_method(
        name,
        title=title,
        source=source,
        scope=scope,
        checks=checks,
        solve=solve,
        kind=kind,
        measures=measures,
        caveat=caveat,
    )


def _why_one_node(network: Network) -> str | None:
    return "It needs at least two nodes." if len(network.nodes) < 2 else None


def not_converged(iteration: str) -> AccuracyError:
    """The error raised when an iteration, named in a few words, does not converge."""
    return AccuracyError(
        f"{iteration} did not converge on this network. Solve it exactly or simulate it."
    )


def _node_throughputs(network: Network, throughput: float) -> list[float]:
    """The throughput of each node, given that of the first."""
    flows: list[float] = np.exp(log_visit_ratios(network.routing) + np.log(throughput)).tolist()
    return flows


def from_throughput(
    name: str,
    network: Network,
    throughput: float,
    means: Iterable[float] | None = None,
    note: str | None = None,
) -> SteadyState:
    """The result for single servers from the first node's throughput, and perhaps mean counts."""
    counts = [None] * len(network.nodes) if means is None else [float(mean) for mean in means]
    nodes = tuple(
        NodeMeasures(node.name, flow, count, utilisation=flow / node.service_rate)
        for node, flow, count in zip(
            network.nodes, _node_throughputs(network, throughput), counts, strict=True
        )
    )
    return SteadyState(name, "approximate", nodes, note=note)


def from_distribution(node: Node, throughput: float, distribution: Floats) -> NodeMeasures:
    """The measures of a node that follow from its throughput and its count's distribution."""
    rates = node.service_rate * busy_servers(node, len(distribution) - 1)
    top_rate = node.servers and node.servers * node.service_rate
    found = closed_results.measures(node.name, rates, top_rate, distribution, throughput, None)
    return replace(found, turned_away=None)
