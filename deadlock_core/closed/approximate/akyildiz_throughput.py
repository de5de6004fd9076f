"""Throughput from the network without blocking that has the nearest number of states.

Akyildiz (1988), as Algorithms 1 and 2 of Onvural (1990).
"""

import math
from bisect import bisect_left

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.marie import equivalent_rates, why_too_many_phases
from deadlock_core.closed.approximate.results import approximation, from_throughput
from deadlock_core.closed.approximate.states import count_states
from deadlock_core.closed.methods import closed_scope
from deadlock_core.closed.product_form import log_constants, log_weights
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.results.long_run import SteadyState

NAME = "akyildiz-throughput"


def equivalent_population(network: Network) -> int:
    """The population that gives the nearest number of states when no node can fill."""
    size, population = len(network.nodes), conditions.customers(network)
    states = count_states(conditions.capacities(network), population)

    def unlimited_states(customers: int) -> int:
        return math.comb(size + customers - 1, size - 1)

    above = bisect_left(range(population), states, key=unlimited_states)
    return min(above, above - 1, key=lambda customers: abs(unlimited_states(customers) - states))


def estimate_throughput(network: Network) -> float:
    """The first node's throughput with the equivalent population and no blocking."""
    customers = equivalent_population(network)
    rates = equivalent_rates(network, [customers] * len(network.nodes), customers)
    weights = list(map(log_weights, log_visit_ratios(network.routing), rates))
    constants = log_constants(weights, customers)
    return math.exp(constants[-2] - constants[-1])


def why_too_slow(network: Network) -> str | None:
    """Why Marie's method would take too long when any node may hold everybody."""
    return why_too_many_phases(network, [conditions.customers(network)] * len(network.nodes))


def _solve(network: Network) -> SteadyState:
    return from_throughput(NAME, network, estimate_throughput(network))


SCOPE = closed_scope((BAS,), ("exponential", "coxian"))
CHECKS = (
    conditions.why_several_servers,
    conditions.why_can_deadlock,
    why_too_slow,
)
METHOD = approximation(
    NAME,
    title="Akyildiz’s throughput",
    source="Akyildiz (1988); Algorithms 1 and 2 of Onvural (1990)",
    measures=("throughput", "utilisation"),
    scope=SCOPE,
    checks=CHECKS,
    solve=_solve,
)
