"""Conditions that several closed forms share. Each `why_` gives an objection, or None."""

from collections.abc import Iterator

from deadlock_core.buffers.freedom import deadlock_freedom
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.structure import successors_of
from deadlock_core.results.long_run import SCALAR_MEASURES

EVERY_MEASURE = (*SCALAR_MEASURES, "distribution", "blocked_toward")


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


def why_not_plain(network: Network) -> str | None:
    """Every closed form needs a closed network of exponential servers who are always on duty."""
    if network.population is None:
        return "It needs a closed network, and this one has no population."
    for node in network.nodes:
        if node.service_shape != "exponential":
            return (
                f'It needs exponential service, and the service_shape of "{node.name}" is '
                f"{node.service_shape}."
            )
        if node.vacation is not None:
            return f'It cannot honour the vacation of "{node.name}".'
    return None


def why_other_blocking(network: Network, *mechanisms: str) -> str | None:
    """For a form that holds under these mechanisms only."""
    if network.blocking in mechanisms:
        return None
    return f"It holds under {' or '.join(mechanisms)}, and the blocking is {network.blocking}."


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
        place = "this one" if network.blocking == "RS-RD" else str(cycle)
        return f"It needs a network free of deadlock, and {cycle.capacity:,} can jam {place}."
    return None


def spare_places(network: Network) -> int:
    """The places that are empty at any moment, in a network without unlimited nodes."""
    return sum(node.capacity or 0 for node in network.nodes) - customers(network)
