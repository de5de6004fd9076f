"""The conditions that approximations put on a network. Each gives a reason, or None if it holds."""

from collections.abc import Callable

from deadlock_core.closed.conditions import customers, most_customers, why_other_blocking
from deadlock_core.closed.product_form import why_too_large
from deadlock_core.model.distributions import ServiceShape
from deadlock_core.model.mechanisms import Blocking
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.structure import successors_of

Check = Callable[[Network], str | None]


def capacities(network: Network) -> list[int]:
    """What each node holds. Unlimited room counts as one place more than can ever be used."""
    return [node.capacity or customers(network) + 1 for node in network.nodes]


def limits(network: Network) -> list[int]:
    """The most customers that can be at each node."""
    return [most_customers(network, node) for node in network.nodes]


def squared_cv(node: Node) -> float:
    """The variance of a service time over the square of its mean."""
    if node.service_shape == "deterministic":
        return 0.0
    return 1.0 if node.service_cv is None else node.service_cv**2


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


def closed(network: Network) -> str | None:
    """The network has a population, and somewhere for it to go."""
    if network.population is None:
        return "It is for closed networks, and this one has no population."
    return "It needs at least two nodes." if len(network.nodes) < 2 else None


def no_vacations(network: Network) -> str | None:
    """Every server is always on duty."""
    for node in network.nodes:
        if node.vacation:
            return f'It cannot honour the vacation of "{node.name}".'
    return None


def modest(network: Network) -> str | None:
    """One product form of the network is quick to evaluate."""
    return why_too_large(len(network.nodes), customers(network))


ALWAYS = (closed, no_vacations, modest)


def blocking(*mechanisms: Blocking) -> Check:
    """The network blocks by one of these mechanisms."""
    return lambda network: why_other_blocking(network, *mechanisms)


def shapes(*allowed: ServiceShape) -> Check:
    """Every service has one of these shapes."""

    def check(network: Network) -> str | None:
        for node in network.nodes:
            if node.service_shape not in allowed:
                return (
                    f"It needs {' or '.join(allowed)} service, and the service_shape of "
                    f'"{node.name}" is {node.service_shape}.'
                )
        return None

    return check


def single_servers(network: Network) -> str | None:
    """Every node has one server."""
    for node in network.nodes:
        if node.servers != 1:
            count = node.servers or "unlimited"
            return f'It needs one server at each node, and "{node.name}" has {count} servers.'
    return None


def why_no_nonblocking_node(network: Network) -> str | None:
    """Some node never blocks."""
    if customers(network) in limits(network):
        return None
    return f"It needs a node with room for all {customers(network):,} customers."
