"""The long run of a network with a truncated product form, in which blocking wastes service."""

from collections.abc import Sequence

from deadlock_core.closed.conditions import customers
from deadlock_core.closed.product_form import busy_servers
from deadlock_core.closed.results import node_measures
from deadlock_core.closed.truncated import departures
from deadlock_core.compiled import Floats
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState


def truncated_state(method: str, network: Network, weights: Sequence[Floats]) -> SteadyState:
    """Every measure, from the log weights of each node up to the most that it holds."""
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
