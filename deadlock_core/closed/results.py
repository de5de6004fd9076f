"""A node's measures from what a closed form knows of it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from deadlock_core.closed.conditions import customers
from deadlock_core.closed.product_form import busy_servers
from deadlock_core.closed.truncated import departures
from deadlock_core.compiled import Floats
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import NodeMeasures, SteadyState


def measures(
    name: str,
    rates: Floats,
    top_rate: float | None,
    distribution: Floats,
    throughput: float,
    blocked_toward: Mapping[str, float] | None,
) -> NodeMeasures:
    """The measures of a node that serves 0, 1, 2, ... customers at `rates`, unless blocked.

    Utilisation is counted against `top_rate`. A node with unlimited servers has none.
    """
    return NodeMeasures(
        name,
        float(throughput),
        mean_customers=float(distribution @ np.arange(len(distribution))),
        mean_blocked=None if blocked_toward is None else math.fsum(blocked_toward.values()),
        turned_away=0.0,
        utilisation=top_rate and min(float(throughput / top_rate), 1.0),
        total_utilisation=top_rate and min(float(distribution @ rates / top_rate), 1.0),
        distribution=tuple(distribution.tolist()),
        blocked_toward=blocked_toward,
    )


def node_measures(
    network: Network, index: int, distribution: Floats, throughput: float, blocked: ArrayLike
) -> NodeMeasures:
    """As `measures`, for a node of a network. `blocked` is by destination, or one for each."""
    node, shares = network.nodes[index], network.routing[index]
    rates = node.service_rate * busy_servers(node, len(distribution) - 1)
    top_rate = node.servers and node.servers * node.service_rate
    means = np.broadcast_to(blocked, len(shares))
    toward = {network.nodes[target].name: float(means[target]) for target in np.flatnonzero(shares)}
    return measures(node.name, rates, top_rate, distribution, throughput, toward)


def truncated_state(method: str, network: Network, weights: Sequence[Floats]) -> SteadyState:
    """The long run of a truncated product form, from each node's log weights up to its capacity."""
    busy = [
        busy_servers(node, len(own) - 1) for node, own in zip(network.nodes, weights, strict=True)
    ]
    capacities = [node.capacity for node in network.nodes]
    found = departures(weights, busy, capacities, network.routing, customers(network))
    nodes = []
    for index, (chances, admitted, refused) in enumerate(found):
        occupied = float(chances @ busy[index])
        throughput = network.nodes[index].service_rate * occupied * admitted
        nodes.append(node_measures(network, index, chances, throughput, occupied * refused))
    return SteadyState(method, "exact", tuple(nodes))
