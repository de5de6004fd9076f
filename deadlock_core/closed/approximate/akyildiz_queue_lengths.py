"""Mean queue lengths from the product form, with each overflow pushed back upstream.

Akyildiz (1989), as section 3.1.2 of Onvural (1990).
"""

import math

import numpy as np

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate import akyildiz_throughput
from deadlock_core.closed.approximate.marie import equivalent_rates
from deadlock_core.closed.approximate.results import approximation, from_throughput
from deadlock_core.closed.product_form import log_constants, log_weights
from deadlock_core.compiled import Floats, Integers, kernel, lean_kernel
from deadlock_core.model.network import Network
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.progress import portion, report
from deadlock_core.results.long_run import SteadyState

NAME = "akyildiz-queue-lengths"
_MAX_STATES = 5_000_000
_STATES_PER_REPORT = 2_000
_ROUNDING = 1e-12
_MAX_RING_CELLS = 30_000
"""Nodes times customers. The work on a ring is its square, and no sum of weights overflows."""
_MAX_RING_CUSTOMERS = 2_000
"""The table of weights has the square of this many entries."""


def means_by_listing(network: Network) -> Floats:
    """The mean of the normalised state, summed over every state of the product form."""
    size, customers = len(network.nodes), conditions.customers(network)
    visits = log_visit_ratios(network.routing)
    with portion(0, 0.1):
        rates = equivalent_rates(network, [customers] * size, customers)
        weights = list(map(log_weights, visits, rates))
        weights[0] -= log_constants(weights, customers)[-1]
    table, sources = np.array(weights), _sources(network, visits)
    limits = np.array(conditions.limits(network))
    state, means = np.zeros(size, np.int64), np.zeros(size)
    state[0] = customers
    states = _unlimited_states(network)
    for done in range(0, states, _STATES_PER_REPORT):
        report(0.1 + 0.9 * done / states)
        _add_states(table, sources, limits, state, min(_STATES_PER_REPORT, states - done), means)
    return means


def means_on_ring(network: Network, order: list[int]) -> Floats:
    """The same sum for an exponential ring, where the overflow can be carried node by node."""
    rates = np.array([node.service_rate for node in network.nodes])
    loads, limits = rates.min() / rates, np.array(conditions.limits(network))
    means = np.zeros(len(order))
    for place, node in enumerate(order):
        report(place / len(order))
        upstream = np.roll(order, -place)[::-1]
        means[node] = _mean_of_last(
            loads[upstream], limits[upstream], conditions.customers(network)
        )
    return means


def _sources(network: Network, visits: Floats) -> Floats:
    """For each node, the share of its customers that comes from each other node."""
    with np.errstate(divide="ignore"):
        inflows = np.log(np.array(network.routing).T) + visits
    np.fill_diagonal(inflows, -math.inf)
    shares: Floats = np.exp(inflows - np.logaddexp.reduce(inflows, axis=1, keepdims=True))
    return np.ascontiguousarray(shares)


@kernel
def _add_states(
    weights: Floats, sources: Floats, limits: Integers, state: Integers, count: int, means: Floats
) -> None:
    """Add `count` states to the means, from `state` on, and leave `state` at the next."""
    normalised = np.zeros(len(state))
    for _ in range(count):
        log_chance = 0.0
        for node in range(len(state)):
            log_chance += weights[node, state[node]]
            normalised[node] = state[node]
        _push_back(normalised, sources, limits)
        chance = math.exp(log_chance)
        for node in range(len(state)):
            means[node] += chance * normalised[node]
        _advance(state)


@lean_kernel
def _push_back(counts: Floats, sources: Floats, limits: Integers) -> None:
    """Return every overflow to the nodes that it came from. It ends, as no cycle can fill."""
    settled = False
    while not settled:
        settled = True
        for node in range(len(counts) - 1, -1, -1):
            overflow = counts[node] - limits[node]
            if overflow > _ROUNDING:
                settled = False
                counts[node] = limits[node]
                for source in range(len(counts)):
                    counts[source] += overflow * sources[node, source]


@lean_kernel
def _advance(state: Integers) -> None:
    """Step to the next way of sharing the same customers, if there is one."""
    for node in range(len(state) - 1):
        if state[node]:
            rest = state[node] - 1
            state[node] = 0
            state[0] = rest
            state[node + 1] += 1
            return


@kernel
def _mean_of_last(loads: Floats, limits: Integers, customers: int) -> float:
    """The mean normalised count of the last node, when each overflows into the next.

    What the last node itself passes on is left out: it is full whenever there is any.
    """
    # The weight of the nodes so far, by the customers that they overflow and that they keep.
    weights = np.zeros((customers + 1, customers + 1))
    weights[0, 0] = 1
    for node in range(len(loads)):
        for held in range(1, customers + 1):
            for kept in range(customers + 1 - held):
                weights[held, kept] += loads[node] * weights[held - 1, kept]
        if node < len(loads) - 1:
            _keep(weights, limits[node])
    total = mean = 0.0
    for held in range(customers + 1):
        total += weights[held, customers - held]
        mean += weights[held, customers - held] * min(held, limits[-1])
    return mean / total


@lean_kernel
def _keep(weights: Floats, limit: int) -> None:
    """Let a node keep up to `limit` of the customers that it holds."""
    for held in range(1, len(weights)):
        taken = min(held, limit)
        for kept in range(len(weights) - held):
            weights[held - taken, kept + taken] += weights[held, kept]
            weights[held, kept] = 0


def _unlimited_states(network: Network) -> int:
    customers = conditions.customers(network)
    return math.comb(len(network.nodes) + customers - 1, customers)


def _quick_ring(network: Network) -> list[int] | None:
    """The order of the nodes, if `means_on_ring` applies."""
    most = min(_MAX_RING_CUSTOMERS, _MAX_RING_CELLS // len(network.nodes))
    small = conditions.customers(network) <= most
    exponential = all(node.service_shape == "exponential" for node in network.nodes)
    return conditions.ring_order(network) if small and exponential else None


def _few_states(network: Network) -> str | None:
    if _unlimited_states(network) > _MAX_STATES and not _quick_ring(network):
        return f"It sums over every state without blocking, and there are over {_MAX_STATES:,}."
    return None


def _solve(network: Network) -> SteadyState:
    with portion(0, 0.1):
        throughput = akyildiz_throughput.estimate_throughput(network)
    order = _quick_ring(network)
    with portion(0.1, 1):
        means = means_on_ring(network, order) if order else means_by_listing(network)
    note = f"The throughput is that of {akyildiz_throughput.NAME}: this method has none of its own."
    return from_throughput(NAME, network, throughput, means.tolist(), note)


METHOD = approximation(
    NAME,
    title="Akyildiz’s queue lengths",
    source="Akyildiz (1989); section 3.1.2 of Onvural (1990)",
    measures=("throughput", "utilisation", "mean_customers"),
    scope=akyildiz_throughput.SCOPE,
    checks=(*akyildiz_throughput.CHECKS, _few_states),
    solve=_solve,
)
