"""A network in which nobody can be blocked has the classical product form."""

from deadlock_core.closed.conditions import (
    blocking_routes,
    customers,
    why_can_deadlock,
    why_convolution_is_slow,
)
from deadlock_core.closed.methods import closed_method, closed_scope
from deadlock_core.closed.product_form import (
    busy_servers,
    marginals,
    unlimited_weights,
)
from deadlock_core.closed.results import node_measures
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState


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


NO_BLOCKING = closed_method(
    "no-blocking",
    title="No blocking",
    source="Gordon and Newell (1967), as in Onvural (1990), section 1",
    scope=closed_scope(),
    checks=(
        _why_blocking,
        # Under BBS-SNO, nodes that each have a place left can still hold one another up.
        why_can_deadlock,
        why_convolution_is_slow,
    ),
    solve=_solve,
)
