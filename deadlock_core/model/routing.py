"""Where a network's customers can go."""

import math
from typing import TYPE_CHECKING

import networkx as nx

from deadlock_core.model.values import ROUNDING

if TYPE_CHECKING:
    from deadlock_core.model.network import Network


def exit_share(row: tuple[float, ...]) -> float:
    """What a row of the routing leaves of 1."""
    left = math.fsum([1.0, *(-share for share in row)])
    return left if left > ROUNDING else 0.0


def routing_graph(network: "Network") -> "nx.DiGraph[int]":
    """A vertex for the index of each node, and an edge wherever customers can go."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(network.nodes)))
    graph.add_edges_from(
        (i, j) for i, row in enumerate(network.routing) for j, share in enumerate(row) if share
    )
    return graph
