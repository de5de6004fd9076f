"""The exact chain of the nodes that blocking touches, with all the others merged into one.

Perros, Nilsson and Liu (1988), as Algorithm 6 of Onvural (1990). By Norton's theorem the merged
nodes become one queue whose rate depends on the customers among them.
"""

from dataclasses import replace

import numpy as np

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.results import (
    DISTRIBUTION_MEASURES,
    approximation,
    from_distribution,
)
from deadlock_core.closed.approximate.states import why_chain_too_large
from deadlock_core.closed.methods import closed_scope
from deadlock_core.closed.product_form import (
    complements,
    convolve,
    log_constants,
    unlimited_weights,
)
from deadlock_core.compiled import Floats
from deadlock_core.markov.averages import Averages, average
from deadlock_core.markov.chain import MAX_STATES, build_indexed_chain
from deadlock_core.markov.stationary import ClosedClasses
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.traffic import visit_ratios
from deadlock_core.progress import portion
from deadlock_core.results.long_run import NodeMeasures, SteadyState
from deadlock_core.rules.compiled_network import POLICIES
from deadlock_core.rules.compiler import compile_network

NAME = "perros-nilsson-liu"


def split(network: Network) -> tuple[list[int], list[int]]:
    """The nodes that can block or be blocked, and the others."""
    touched = {node for route in conditions.blocking_routes(network) for node in route}
    return sorted(touched), sorted(set(range(len(network.nodes))) - touched)


def _solve(network: Network) -> SteadyState:
    kept, merged = split(network)
    customers, visits = conditions.customers(network), visit_ratios(network.routing)
    everyone = unlimited_weights(network, customers)
    weights = [everyone[node] for node in merged]
    with portion(0, 0.05):
        constants = log_constants(weights, customers)
    composite_rates = np.concatenate(([0.0], np.exp(constants[:-1] - constants[1:])))
    if kept:
        flows = _merged_flows(network, visits, kept, merged)
        with portion(0.05, 0.9):
            found = _solve_reduced(
                _reduced(network, kept, flows), composite_rates * flows[-1].sum()
            )
        shares = np.array(found.nodes[-1].distribution)
    else:
        found, shares = SteadyState(NAME, "approximate", ()), np.eye(1, customers + 1, customers)[0]
    nodes = dict(zip(kept, found.nodes, strict=False))
    with portion(0.9, 1):
        distributions = _merged_distributions(weights, shares, constants)
    for node, distribution in zip(merged, distributions, strict=True):
        own = from_distribution(
            network.nodes[node], visits[node] * (shares @ composite_rates), distribution
        )
        nodes[node] = replace(own, mean_blocked=0.0)
    return replace(found, nodes=tuple(nodes[node] for node in sorted(nodes)))


def _merged_flows(network: Network, visits: Floats, kept: list[int], merged: list[int]) -> Floats:
    """The relative flows between the kept nodes and the composite, which comes last."""
    members = np.zeros((len(visits), len(kept) + 1))
    members[kept, range(len(kept))] = members[merged, -1] = 1
    flows: Floats = members.T @ (visits[:, None] * np.array(network.routing)) @ members
    flows[-1, -1] = 0
    return flows


def _reduced(network: Network, kept: list[int], flows: Floats) -> Network:
    """The network with a composite whose customers are all in service, each at rate 1."""
    nodes = [network.nodes[node] for node in kept]
    names = {node.name for node in nodes}
    name = next(str(number) for number in range(len(nodes) + 1) if str(number) not in names)
    composite = Node(name=name, service_rate=1, servers=None)
    routing = (flows / flows.sum(axis=1, keepdims=True)).tolist()
    return Network(nodes=[*nodes, composite], routing=routing, population=network.population)


def _solve_reduced(reduced: Network, composite_rates: Floats) -> SteadyState:
    """The long run when the last node serves at these rates, by its number of customers."""
    net = compile_network(reduced)
    chain, states = build_indexed_chain(net, MAX_STATES, reduced.names, POLICIES["deadlock"])
    rates = chain.rates(net)
    leaving = net.routes["source"][chain.causes["event"]] == len(reduced.nodes) - 1
    present = chain.causes["count"][leaving]
    rates[leaving] *= composite_rates[present] / present
    classes = ClosedClasses.of(chain)
    chances = classes.probabilities(rates, chain.start(net))
    means = average(net, states, chances, tuple(conditions.limits(reduced)))
    blocked = np.bincount(net.routes["source"], means.held)
    nodes = tuple(
        replace(_measures(node, means, index), mean_blocked=float(blocked[index]))
        for index, node in enumerate(reduced.nodes)
    )
    swap_rate = float((chances[chain.sources] * rates)[chain.causes["swaps"]].sum())
    note = "Each deadlock is resolved by a swap once it has formed." if swap_rate else None
    return SteadyState(NAME, "approximate", nodes, swap_rate, states=classes.size, note=note)


def _measures(node: Node, means: Averages, index: int) -> NodeMeasures:
    distribution = means.levels[means.firsts[index] : means.firsts[index + 1]]
    return from_distribution(node, means.nodes["serving"][index] * node.service_rate, distribution)


def _merged_distributions(weights: list[Floats], shares: Floats, constants: Floats) -> list[Floats]:
    """The distribution at each merged node, given that of the customers among them all."""
    customers = len(shares) - 1
    with np.errstate(divide="ignore"):
        outside = (np.log(shares) - constants)[::-1].copy()
    others = complements(weights, lambda a, b: convolve(a, b, customers), np.zeros(1))
    return [
        np.exp(own + convolve(rest, outside, customers)[::-1])
        for own, rest in zip(weights, others, strict=True)
    ]


def _reducible(network: Network) -> str | None:
    kept, merged = split(network)
    if not merged:
        return "Every node can block or be blocked, so there is none to merge. Solve it exactly."
    limits, customers = conditions.limits(network), conditions.customers(network)
    return why_chain_too_large([*(limits[node] for node in kept), customers], customers)


METHOD = approximation(
    NAME,
    title="Perros, Nilsson and Liu",
    source="Perros, Nilsson and Liu (1988); Algorithm 6 of Onvural (1990)",
    measures=(*DISTRIBUTION_MEASURES, "mean_blocked"),
    scope=closed_scope((BAS,)),
    checks=(_reducible,),
    solve=_solve,
)
