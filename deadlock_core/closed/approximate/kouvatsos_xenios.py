"""The product form of greatest entropy under RS-RD, for any routing and variable service.

Kouvatsos and Xenios (1989), as Algorithm 9 of Onvural (1990). A node's weight for n customers is
g·xⁿ, without g when it is empty and times y when it is full. An open network of GE/GE/1/B queues
with the right mean population gives g and y. Then x is adjusted until the flows balance.
"""

import numpy as np

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.flows import Routes, moving_shares, work_of
from deadlock_core.closed.approximate.pseudo_open import Queues, solve_queues
from deadlock_core.closed.approximate.results import (
    DISTRIBUTION_MEASURES,
    approximation,
    from_distribution,
)
from deadlock_core.closed.approximate.roots import find_root
from deadlock_core.closed.methods import closed_scope
from deadlock_core.closed.product_form import marginals
from deadlock_core.compiled import Floats
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.mechanisms import RS_RD
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState

NAME = "kouvatsos-xenios"
_MAX_STEP_WORK = 1e8


def _solve(network: Network) -> SteadyState:
    customers, queues = conditions.customers(network), solve_queues(network)
    start, routes = queues.weights, _routes(network, queues)
    rates = np.array([[node.service_rate] for node in network.nodes])

    def weights_at(shifts: Floats) -> Floats:
        return start + np.outer(shifts, np.arange(start.shape[1]))

    def flows_at(shifts: Floats) -> Floats:
        flows: Floats = rates * moving_shares(weights_at(shifts), routes, customers)
        return flows

    def imbalance(shifts: Floats) -> Floats:
        flows = flows_at(shifts)
        np.fill_diagonal(flows, 0)
        gaps: Floats = np.log(flows.sum(axis=0) / flows.sum(axis=1))
        # Shifting every x alike changes nothing, so the mean shift is pinned at 0.
        return gaps - float(shifts.mean())

    shifts = find_root(imbalance, np.zeros(len(start)), "The search for flows that balance")
    rows = zip(weights_at(shifts), conditions.limits(network), strict=True)
    distributions = marginals([row[: limit + 1] for row, limit in rows], customers)
    nodes = map(from_distribution, network.nodes, flows_at(shifts).sum(axis=1), distributions)
    return SteadyState(NAME, "approximate", tuple(nodes))


def _routes(network: Network, queues: Queues) -> Routes:
    """The routes, with batches wherever the target is another node that can fill."""
    capacities = np.array(conditions.capacities(network))
    batched = (capacities < conditions.customers(network)) & ~np.eye(len(capacities), dtype=bool)
    leading = np.where(batched, np.minimum(2 / (queues.streams + 1), 1), 1)
    lasting = 2 / (queues.services + 1)
    # An empty node passes customers on at once, until one has a service that lasts.
    from_empty = lasting / (lasting * (1 - leading) + leading)
    return Routes(np.array(network.routing), capacities, 1 - leading, from_empty)


def _variable_service(network: Network) -> str | None:
    for node in network.nodes:
        if conditions.squared_cv(node) < 1:
            return (
                f'The service of "{node.name}" varies less than an exponential one, and the '
                "generalised exponential that stands for it needs a service_cv of 1 or more."
            )
    return None


def _quick_enough(network: Network) -> str | None:
    width = max(conditions.limits(network)) + 1
    if work_of(np.array(network.routing), width, conditions.customers(network)) > _MAX_STEP_WORK:
        return "It would take too long with so many routes and customers."
    return None


METHOD = approximation(
    NAME,
    title="Kouvatsos and Xenios",
    source="Kouvatsos and Xenios (1989); Algorithm 9 of Onvural (1990)",
    caveat="The formulas of its weights are our own reading, since Onvural gives none.",
    measures=DISTRIBUTION_MEASURES,
    scope=closed_scope((RS_RD,), SHAPES),
    checks=(
        conditions.why_several_servers,
        _variable_service,
        conditions.why_can_deadlock,
        _quick_enough,
    ),
    solve=_solve,
)
