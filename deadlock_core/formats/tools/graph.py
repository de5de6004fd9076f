"""A network as a NetworkX graph."""

import networkx as nx

from deadlock_core.model.network import Network
from deadlock_core.model.routing import exit_share


def to_networkx(network: Network) -> "nx.DiGraph[str]":
    """A directed graph with a vertex for each node, by name, and an edge for each route.

    A vertex has the node's fields as the network file writes them, and `exit`, the share that
    leaves the network there. An edge has its share as `weight`. The network's other fields are in
    `graph.graph`: that is where a group's own routes are, and they make no edges.

    Args:
        network: Any network.

    >>> from deadlock_core import presets
    >>> graph = to_networkx(presets.two_node())
    >>> list(graph.edges(data="weight")), graph.nodes["A"]["servers"]
    ([('A', 'B', 0.7), ('B', 'A', 0.6)], 2)
    """
    fields = network.to_dict()
    nodes = fields.pop("nodes")
    del fields["routing"]
    graph: nx.DiGraph[str] = nx.DiGraph(**fields)
    for node, row in zip(nodes, network.routing, strict=True):
        graph.add_node(node.pop("name"), **node, exit=exit_share(row))
    for source, row in zip(network.names, network.routing, strict=True):
        routes = zip(network.names, row, strict=True)
        graph.add_weighted_edges_from((source, target, share) for target, share in routes if share)
    return graph
