"""Where a network's customers can go."""

import math
from itertools import compress, count
from typing import TYPE_CHECKING

import networkx as nx

from deadlock_core.model.values import ROUNDING

if TYPE_CHECKING:
    from deadlock_core.model.network import Network


def exit_share(row: tuple[float, ...]) -> float:
    """What a row of the routing leaves of 1."""
    left = math.fsum([1.0, *(-share for share in row)])
    return left if left > ROUNDING else 0.0


def destinations(network: "Network") -> list[set[int]]:
    """For each node, the nodes that the customers on its servers can ask for next.

    That takes in the routes of every group, and those of the nodes that overflow into it.
    """
    own = [set(compress(count(), row)) for row in network.routing]
    for group in network.groups:
        for targets, row in zip(own, group.routing or (), strict=False):
            targets.update(compress(count(), row))
    found = [set(targets) for targets in own]
    for node, host in overflow_routes(network):
        found[host] |= own[node]
    return found


def overflow_routes(network: "Network") -> list[tuple[int, int]]:
    """The index of each node that overflows, with that of each node whose beds it may take."""
    hosts = [(index, name) for index, node in enumerate(network.nodes) for name in node.overflow]
    names = network.names if hosts else ()
    return [(index, names.index(name)) for index, name in hosts]


def routing_graph(network: "Network") -> "nx.DiGraph[int]":
    """A vertex for the index of each node, and an edge wherever customers can go."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(network.nodes)))
    graph.add_edges_from((i, j) for i, row in enumerate(destinations(network)) for j in sorted(row))
    return graph
