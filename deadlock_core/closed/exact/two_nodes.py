"""Two nodes, under each mechanism and with any number of servers."""

from deadlock_core.closed.birth_death import MAX_BIRTH_DEATH_POPULATION, Side, solve_birth_death
from deadlock_core.closed.conditions import (
    customers,
    most_customers,
    why_can_deadlock,
    why_no_ring,
)
from deadlock_core.closed.methods import closed_method, closed_scope
from deadlock_core.closed.product_form import busy_servers
from deadlock_core.closed.results import node_measures
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState


def _why_not_birth_death(network: Network) -> str | None:
    if len(network.nodes) != 2:
        return f"It needs two nodes, and the network has {len(network.nodes)}."
    if customers(network) > MAX_BIRTH_DEATH_POPULATION:
        return f"It takes at most {MAX_BIRTH_DEATH_POPULATION:,} customers."
    return None if network.mechanism.after_service else why_no_ring(network)


def _side(network: Network, index: int) -> Side:
    node = network.nodes[index]
    busy = busy_servers(node, most_customers(network, node))
    return Side(node.service_rate * network.routing[index][1 - index] * busy, busy)


def _solve(network: Network) -> SteadyState:
    sides = _side(network, 0), _side(network, 1)
    found = solve_birth_death(
        sides, customers(network), after_service=network.mechanism.after_service
    )
    nodes = (
        node_measures(
            network,
            index,
            outcome.distribution,
            outcome.flow / network.routing[index][1 - index],
            [outcome.blocked * (target != index) for target in (0, 1)],
        )
        for index, outcome in enumerate(found)
    )
    return SteadyState(TWO_NODES.name, "exact", tuple(nodes))


TWO_NODES = closed_method(
    "two-nodes",
    title="Two nodes",
    source="Onvural (1990), section 2; Akyildiz and von Brand (1994), section 2",
    scope=closed_scope(),
    checks=(_why_not_birth_death, why_can_deadlock),
    solve=_solve,
)
