"""What the approximations share: how one becomes a `Method`, and how it words its result."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from deadlock_core.closed import results as closed_results
from deadlock_core.closed.approximate import scope
from deadlock_core.closed.product_form import busy_servers
from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError, UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.results.long_run import Kind, NodeMeasures, SteadyState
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
    source: str,
    measures: tuple[str, ...],
    checks: Sequence[scope.Check],
    solve: Callable[[Network], SteadyState],
    kind: Kind = "approximate",
) -> Method:
    """A method that objects with the first check that fails, and never solves in spite of one."""

    def objection(network: Network) -> str | None:
        reasons = (check(network) for check in (*scope.ALWAYS, *checks))
        return next(filter(None, reasons), None)

    def checked_solve(network: Network) -> SteadyState:
        if reason := objection(network):
            raise UnsupportedError(f'The method "{name}" does not apply. {reason}')
        result = solve(network)
        figures = [(node.throughput, node.mean_customers or 0) for node in result.nodes]
        if not np.isfinite(figures).all():
            raise AccuracyError(f'The rates lie too far apart for "{name}". Solve it exactly.')
        return result

    return Method(name, kind, source, measures, objection, checked_solve)


def not_converged(iteration: str) -> AccuracyError:
    """The refusal of an iteration that did not settle."""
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
