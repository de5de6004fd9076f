"""Facts about a closed network that several methods need. A `why_` gives an objection, or None."""

from collections.abc import Iterator

from deadlock_core.buffers.freedom import deadlock_freedom
from deadlock_core.closed.product_form import why_too_large
from deadlock_core.closed.truncated import why_irreversible, why_too_large_to_truncate
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.structure import successors_of


def customers(network: Network) -> int:
    """The population, of which an open network has none."""
    return network.population or 0


def most_customers(network: Network, node: Node) -> int:
    """The most customers that a node of a closed network ever holds."""
    return min(node.capacity or customers(network), customers(network))


def blocking_routes(network: Network) -> Iterator[tuple[int, int]]:
    """The routes along which a customer can find the destination full."""
    for source, targets in enumerate(successors_of(network)):
        for target in targets:
            capacity = network.nodes[target].capacity
            if capacity and capacity + (source != target) <= customers(network):
                yield source, target


def why_no_ring(network: Network) -> str | None:
    """In a closed network whose nodes have one destination each, the routes make one ring."""
    for name, targets in zip(network.names, successors_of(network), strict=True):
        if len(targets) > 1:
            return f'It needs a ring, and "{name}" has more than one destination.'
    return None


def why_unlimited(network: Network) -> str | None:
    """For a form in which every node has a capacity."""
    for node in network.nodes:
        if node.capacity is None:
            return f'It needs a capacity at every node, and "{node.name}" is unlimited.'
    return None


def why_can_deadlock(network: Network) -> str | None:
    """For a form that knows nothing of swaps."""
    for cycle in deadlock_freedom(network).unsafe_cycles:
        place = "this one" if network.mechanism.redraws else str(cycle)
        return f"It needs a network free of deadlock, and {cycle.capacity:,} can deadlock {place}."
    return None


def spare_places(network: Network) -> int:
    """The places that are empty at any moment, in a network without unlimited nodes."""
    return sum(node.capacity or 0 for node in network.nodes) - customers(network)


def capacities(network: Network) -> list[int]:
    """What each node holds. Unlimited room counts as one place more than can ever be used."""
    return [node.capacity or customers(network) + 1 for node in network.nodes]


def limits(network: Network) -> list[int]:
    """The most customers that can be at each node."""
    return [most_customers(network, node) for node in network.nodes]


def squared_cv(node: Node) -> float:
    """The variance of a service time over the square of its mean."""
    cv = SHAPES[node.service_shape].fixed_cv if node.service_cv is None else node.service_cv
    return 1.0 if cv is None else cv**2


def ring_order(network: Network) -> list[int] | None:
    """The nodes in the order of travel, if each has one destination."""
    successors = successors_of(network)
    if any(len(targets) != 1 for targets in successors):
        return None
    order = [0]
    while len(order) < len(successors):
        order += successors[order[-1]]
    return order


def upstream_order(network: Network) -> list[int]:
    """The nodes of a ring against the flow, ending at the first that can hold everybody."""
    order = ring_order(network)
    assert order is not None
    place = order.index(limits(network).index(customers(network)))
    return (order[place:] + order[:place])[::-1]


def why_several_servers(network: Network) -> str | None:
    """For a method that needs one server at every node."""
    for node in network.nodes:
        if node.servers != 1:
            count = node.servers or "unlimited"
            return f'It needs one server at each node, and "{node.name}" has {count} servers.'
    return None


def why_no_nonblocking_node(network: Network) -> str | None:
    """For a method that needs a node which is never full."""
    if customers(network) in limits(network):
        return None
    return f"It needs a node with room for all {customers(network):,} customers."


def why_convolution_is_slow(network: Network) -> str | None:
    """For a method that evaluates one product form."""
    return why_too_large(len(network.nodes), customers(network))


def why_truncation_is_slow(network: Network) -> str | None:
    """For a method that evaluates a truncated product form."""
    return why_too_large_to_truncate(len(network.nodes), customers(network))


def why_not_reversible(network: Network) -> str | None:
    """For a method that needs reversible routing."""
    return why_irreversible(network.names, network.routing)
