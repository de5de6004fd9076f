"""What the routing alone says about deadlock, whatever the rates."""

import math
from collections.abc import Iterable

import networkx as nx
import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.model.cycles import CycleFinder
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import HOSPITAL_FIELDS, Scope
from deadlock_core.model.groups import CustomerClass, customer_classes
from deadlock_core.model.mechanisms import MECHANISMS_WITH_RULES
from deadlock_core.model.network import Network, starting_customers
from deadlock_core.model.node import Node
from deadlock_core.model.routing import destinations, exit_share, overflow_routes, routing_graph

ROUTING_SCOPE = Scope(MECHANISMS_WITH_RULES, SHAPES, ("willingness", "vacation", *HOSPITAL_FIELDS))
"""What the arguments of this module allow for."""


def reachable(graph: "nx.DiGraph[int]", sources: Iterable[int]) -> set[int]:
    """The sources, and every vertex to which a path leads from one of them."""
    return {vertex for layer in nx.bfs_layers(graph, list(sources)) for vertex in layer}


def fed_nodes(network: Network) -> set[int]:
    """The nodes that arrivals from outside can reach."""
    return _reached(network, (i for kind in customer_classes(network) for i in _entrances(kind)))


def visited_nodes(network: Network) -> set[int]:
    """The nodes that any customer can reach."""
    return fed_nodes(network) | _reached(network, _occupied(network))


def _entrances(kind: CustomerClass) -> list[int]:
    return [index for index, node in enumerate(kind.nodes) if node.arrival_rate]


def _occupied(network: Network) -> list[int]:
    return [index for index, count in enumerate(starting_customers(network)) if count]


def _reached(network: Network, sources: Iterable[int]) -> set[int]:
    graph = routing_graph(network)
    graph.add_edges_from(overflow_routes(network))
    return reachable(graph, set(sources))


def cycle_nodes(graph: "nx.DiGraph[int]") -> set[int]:
    """The vertices that lie on a cycle. A self-loop is one."""
    components = nx.strongly_connected_components(graph)
    looped = {vertex for vertex in graph if graph.has_edge(vertex, vertex)}
    return looped.union(*(component for component in components if len(component) > 1))


def deadlock_prone_nodes(network: Network) -> set[int]:
    """The nodes on a cycle of finite nodes that customers reach. Every knot is made of these.

    Under RS-RD a customer keeps drawing until it finds room, so no route may lead away from them.
    """
    finite = {index for index in visited_nodes(network) if network.nodes[index].capacity}
    graph = routing_graph(network)
    if not network.mechanism.redraws:
        return cycle_nodes(graph.subgraph(finite))
    sealed = {index for index in finite if not exit_share(network.routing[index])}
    return set().union(*(trap for trap in nx.attracting_components(graph) if trap <= sealed))


def relevant_nodes(network: Network) -> set[int]:
    """The nodes that affect the time to deadlock: they feed or block a deadlock-prone node."""
    graph = routing_graph(network).subgraph(visited_nodes(network))
    influence: nx.DiGraph[int] = nx.DiGraph(graph).reverse()
    influence.add_edges_from((i, j) for i, j in graph.edges if network.nodes[j].capacity)
    watched = deadlock_prone_nodes(network)
    if network.mechanism.vacates:
        # The mechanism may be undefined wherever one finite node can block another.
        finite = graph.subgraph(index for index in graph if network.nodes[index].capacity)
        watched |= {source for source, _ in finite.edges}
    return reachable(influence, watched)


def why_never(network: Network) -> str | None:
    """Why the network cannot deadlock, if its routing and capacities show that."""
    if ROUTING_SCOPE.objection(network):
        return None
    graph = routing_graph(network)
    visited = visited_nodes(network)
    if not visited:
        return "No customer ever enters the network: it starts empty and has no arrivals."
    if not cycle_nodes(graph):
        return "The routing has no cycle, so nobody can end up waiting for those who wait for them."
    if not cycle_nodes(graph.subgraph(visited)):
        return "No customer can reach a cycle of the routing."
    prone = deadlock_prone_nodes(network)
    if not prone and network.mechanism.redraws:
        return (
            "From every cycle some route leads out or to unlimited room, and a new draw finds it."
        )
    if not prone:
        return "Every cycle that customers reach has a node with unlimited room, which never fills."
    closes = any(node.servers_pattern for node in network.nodes)
    if not closes and not prone & fed_nodes(network):
        customers = sum(starting_customers(network))
        if customers < _tightest(network, prone)[0]:
            filled = "every node that they can try" if network.mechanism.redraws else "any cycle"
            return f"There are too few customers ({customers}) to fill {filled}."
    return None


def tightest_cycle_at_risk(network: Network) -> list[int]:
    """The cycle that fills most easily, in a network for which `why_never` has no reason."""
    prone = deadlock_prone_nodes(network)
    return _tightest(network, prone & fed_nodes(network) or prone)[1]


def _tightest(network: Network, among: set[int]) -> tuple[float, list[int]]:
    """The fewest customers who can deadlock among some deadlock-prone nodes, and a cycle there."""
    room = effective_capacities(network)
    room[[index for index in range(len(room)) if index not in among]] = math.inf
    if network.mechanism.redraws:
        graph = routing_graph(network).subgraph(among)
        trap = min(map(sorted, nx.attracting_components(graph)), key=lambda part: room[part].sum())
        return room[trap].sum(), [source for source, *_ in nx.find_cycle(graph, trap[0])]
    cycle = list(CycleFinder(successors_of(network)).lighter_than(room, math.inf)[0])
    return room[cycle].sum(), cycle


def idle_places(network: Network, node: Node) -> int:
    """The places of a node that may hold nobody in a deadlock.

    Under BBS-SNO each blocked customer also takes a server out of use. That is every server,
    unless the queue is so short that the node fills before all of them have had a customer.
    """
    if not network.mechanism.vacates or node.servers is None or node.capacity is None:
        return 0
    return min(node.servers, node.capacity // 2)


def effective_capacities(network: Network) -> Floats:
    """For each node, the fewest customers that it holds in a deadlock: infinite if unlimited."""
    counts = [(node.capacity or math.inf) - idle_places(network, node) for node in network.nodes]
    return np.array(counts, float)


def successors_of(network: Network) -> list[list[int]]:
    """For each node, the nodes to which it sends customers."""
    return [sorted(targets) for targets in destinations(network)]


def class_graph(kind: CustomerClass) -> "nx.DiGraph[int]":
    """An edge from each node that one class of customer asks to each that it may ask next."""
    graph: nx.DiGraph[int] = nx.from_numpy_array(np.array(kind.routing), create_using=nx.DiGraph)
    return graph


def trapped_nodes(network: Network) -> set[int]:
    """The nodes that customers reach, and from which no route leads them out of the network."""
    trapped: set[int] = set()
    for kind in customer_classes(network):
        graph = class_graph(kind)
        sources = _entrances(kind) + (_occupied(network) if kind.name is None else [])
        exits = [index for index, row in enumerate(kind.routing) if exit_share(row)]
        trapped |= reachable(graph, set(sources)) - reachable(graph.reverse(), exits)
    return trapped
