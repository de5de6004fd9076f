"""Rough flows of customers. They steer the pilot runs, and enter no estimate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.model.features import is_hospital
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.routing import destinations, overflow_routes
from deadlock_core.model.traffic import bed_time, most_served, offered_flows, visit_ratios

_OVERFLOWING = 0.1
_TRACE = 1e-9
_NEIGHBOURS = 6


class Flows(NamedTuple):
    """By node, over all groups, were nobody blocked. All that can happen has a rate above 0."""

    inflows: Floats
    service_rates: Floats
    shares: Floats


@lru_cache(maxsize=4)
def rough_flows(network: Network) -> Flows:
    """From the traffic equations. In a closed network, the busiest node never rests."""
    size = len(network.nodes)
    inflows, work, moves = np.zeros(size), np.zeros(size), np.zeros((size, size))
    for kind in customer_classes(network):
        stays = np.array(list(map(bed_time, kind.nodes, kind.routing)))
        if network.population is None:
            flows = offered_flows(kind, np.array([node.mean_arrival_rate for node in kind.nodes]))
        else:
            flows = visit_ratios(kind.routing)
            limits = np.minimum(list(map(most_served, kind.nodes)), network.population / stays)
            flows *= (limits / flows).min()
        flows = np.maximum(flows, _TRACE / stays)
        inflows += flows
        work += flows * stays
        moves += flows[:, None] * np.array(kind.routing)
    for node, host in overflow_routes(network):
        for totals in (inflows, work, moves):
            totals[host] += _OVERFLOWING * totals[node]
    shares = moves / inflows[:, None]
    for node, targets in enumerate(destinations(network)):
        shares[node, list(targets)] += _TRACE
    return Flows(inflows, inflows / work, shares)


def neighbourhood(network: Network, nodes: tuple[int, ...]) -> tuple[Network, tuple[int, ...]]:
    """A small network that is much like a large one around some nodes, and their indices in it.

    It has the nodes that exchange most customers with them. The rest become Poisson arrivals.
    """
    size = len(nodes) + _NEIGHBOURS
    if len(network.nodes) < 2 * size or network.population is not None or is_hospital(network):
        return network, nodes
    inflows, _, shares = rough_flows(network)
    moves = np.minimum(inflows, list(map(most_served, network.nodes)))[:, None] * shares
    inside = np.isin(range(len(inflows)), nodes)
    for _ in range(_NEIGHBOURS):
        inside[np.where(inside, -1, (moves + moves.T) @ inside).argmax()] = True
    kept, arrivals = np.flatnonzero(inside).tolist(), ~inside @ moves
    data = network.to_dict()
    data["routing"] = [[network.routing[source][target] for target in kept] for source in kept]
    data["nodes"] = [
        data["nodes"][node] | {"arrival_rate": network.nodes[node].arrival_rate + arrivals[node]}
        for node in kept
    ]
    data["start"] = network.start and [network.start[node] for node in kept]
    return Network.from_dict(data), tuple(map(kept.index, nodes))
