"""A network in which nobody can be blocked has the classical product form."""

from deadlock_core.closed.conditions import (
    EVERY_MEASURE,
    blocking_routes,
    customers,
    why_can_deadlock,
    why_not_plain,
)
from deadlock_core.closed.product_form import (
    busy_servers,
    marginals,
    unlimited_weights,
    why_too_large,
)
from deadlock_core.closed.results import node_measures
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState
from deadlock_core.results.method import Method


def _objection(network: Network) -> str | None:
    return (
        why_not_plain(network)
        or _why_blocking(network)
        # Under BBS-SNO, nodes that each have a place left can still hold one another up.
        or why_can_deadlock(network)
        or why_too_large(len(network.nodes), customers(network))
    )


def _why_blocking(network: Network) -> str | None:
    for source, target in blocking_routes(network):
        names = network.names
        return f'It allows no blocking, and "{names[source]}" can find "{names[target]}" full.'
    return None


def _solve(network: Network) -> SteadyState:
    population = customers(network)
    found = marginals(unlimited_weights(network, population), population)
    nodes = []
    for index, (node, chances) in enumerate(zip(network.nodes, found, strict=True)):
        throughput = node.service_rate * float(chances @ busy_servers(node, population))
        nodes.append(node_measures(network, index, chances, throughput, 0))
    return SteadyState(NO_BLOCKING.name, "exact", tuple(nodes))


NO_BLOCKING = Method(
    "no-blocking",
    "exact",
    "Gordon and Newell (1967), as in Onvural (1990), section 1",
    EVERY_MEASURE,
    _objection,
    _solve,
)
