"""One customer more than the smallest node holds, under BAS.

A blocked customer is then alone at its node, so its server acts as one more place at the full one,
and the network moves as if it had no limits.
"""

import math

import numpy as np

from deadlock_core.closed.conditions import (
    customers,
    most_customers,
    why_can_deadlock,
    why_convolution_is_slow,
)
from deadlock_core.closed.methods import closed_method, closed_scope
from deadlock_core.closed.product_form import (
    log_constants,
    log_marginals,
    unlimited_weights,
)
from deadlock_core.closed.results import node_measures
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.progress import portion
from deadlock_core.results.long_run import SteadyState


def _why_other_population(network: Network) -> str | None:
    smallest = min(node.capacity or math.inf for node in network.nodes)
    if customers(network) == smallest + 1:
        return None
    if smallest == math.inf:
        return "It needs a node with a capacity, and all are unlimited."
    return f"It needs a population of {smallest + 1:,}, one more than the smallest node holds."


def _solve(network: Network) -> SteadyState:
    population = customers(network)
    weights = unlimited_weights(network, population)
    most = np.array([most_customers(network, node) for node in network.nodes])
    with portion(0, 0.25):
        constants = log_constants(weights, population)
    with portion(0.25, 1):
        free = log_marginals([w[: n + 1] for w, n in zip(weights, most, strict=True)], population)
    visits = log_visit_ratios(network.routing)
    # blocked[i, j] is the chance that everyone is at j or, like one customer at i, waiting for it.
    overflow = np.where(most < population, [weight[-1] for weight in weights], -np.inf)
    with np.errstate(divide="ignore"):
        origins = visits[:, None] + np.log(network.routing) - visits
    blocked = np.exp(origins + overflow - constants[-1])
    throughputs = np.exp(visits + constants[-2] - constants[-1])
    nodes = []
    for index in range(len(network.nodes)):
        chances = np.exp(free[index] - constants[-1])
        chances[0] += np.delete(np.delete(blocked, index, 0), index, 1).sum()
        chances[1] += blocked[index].sum()
        chances[-1] += blocked[:, index].sum()
        nodes.append(node_measures(network, index, chances, throughputs[index], blocked[index]))
    return SteadyState(ONE_PAST.name, "exact", tuple(nodes))


ONE_PAST = closed_method(
    "one-past-smallest",
    title="One past the smallest node",
    source="Onvural and Perros (1989), as in Onvural (1990), Lemma 8",
    scope=closed_scope((BAS,)),
    checks=(_why_other_population, why_can_deadlock, why_convolution_is_slow),
    solve=_solve,
)
