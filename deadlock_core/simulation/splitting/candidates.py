"""Finds the knots that are likeliest to form, without listing every set of nodes.

A knot is a strongly connected set. The search starts from the cheapest cycle through each route,
and from each whole component. It goes on from the best sets so far, by adding a path that leaves
and comes back, or by taking a node away. A rough formula ranks the sets, and pilot runs judge them.
"""

import heapq
import math
from collections.abc import Iterator

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra

from deadlock_core.model.network import Network, starting_customers
from deadlock_core.model.routing import routing_graph
from deadlock_core.model.structure import deadlock_prone_nodes
from deadlock_core.simulation.splitting.flows import rough_flows

Nodes = tuple[int, ...]
_LOOK_AHEAD = math.log(300)
"""A set is offered once every set whose rate is within this factor has been gone on from."""
_MOST_EXPANDED = 2_000


def candidate_knots(network: Network, *, from_start: bool) -> Iterator[tuple[float, Nodes]]:
    """Each knot after the logarithm of its rough rate, greatest first but for late finds."""
    search = _Search(network, from_start)
    unexpanded: list[tuple[float, Nodes]] = []
    expanded: list[tuple[float, Nodes]] = []
    seen: set[Nodes] = set()
    found, left = search.first_sets(), _MOST_EXPANDED
    while True:
        for nodes in found - seen:
            heapq.heappush(unexpanded, (-search.log_rate(nodes), nodes))
        seen |= found
        found = set()
        if unexpanded and (
            not expanded or (left > 0 and unexpanded[0][0] < expanded[0][0] + _LOOK_AHEAD)
        ):
            best = heapq.heappop(unexpanded)
            heapq.heappush(expanded, best)
            found, left = search.neighbours(best[1]), left - 1
        elif expanded:
            cost, nodes = heapq.heappop(expanded)
            yield -cost, nodes
        else:
            return


class _Search:
    def __init__(self, network: Network, from_start: bool) -> None:
        prone = deadlock_prone_nodes(network)
        self._graph: nx.DiGraph[int] = nx.DiGraph(routing_graph(network).subgraph(prone))
        self._inflows, self._rates, self._shares = rough_flows(network)
        self._servers = np.array([max(1, node.most_open or 1) for node in network.nodes])
        self._places = np.array([node.queue_capacity or 0 for node in network.nodes])
        start = starting_customers(network)
        self._log_outputs, self._log_full = {}, np.zeros(len(start))
        for node in prone:
            counts = np.arange(1, self._servers[node] + self._places[node] + 1)
            outputs = np.log(np.minimum(counts, self._servers[node]) * self._rates[node])
            rises = np.minimum(0, math.log(self._inflows[node]) - outputs)
            self._log_full[node] = rises[start[node] * from_start :].sum()
            limited = np.minimum(outputs[: self._servers[node]], math.log(self._inflows[node]))
            self._log_outputs[node] = limited, np.append(0, limited.cumsum())
        costs = np.zeros_like(self._shares)
        for source, target in self._graph.edges:
            blocking = self._servers[source] * math.log(self._shares[source, target])
            costs[source, target] = 1 - blocking - self._log_full[target]
        self._distances, self._previous = dijkstra(costs, return_predecessors=True)

    def log_rate(self, nodes: Nodes) -> float:
        """One node fills, and all its servers then draw routes into the knot.

        Each other node does the same, or else backs up a customer at a time while it waits for that
        one, whichever is likelier. The first is the node that gives the greatest rate.
        """
        members = np.array(nodes)
        log_inside = np.log(np.minimum(1, self._shares[np.ix_(members, members)].sum(axis=1)))
        at_once = self._log_full[members] + self._servers[members] * log_inside
        releases = np.array([self._log_outputs[node][0][-1] for node in nodes])
        rates = np.log(self._rates[members])
        for place, node in enumerate(nodes):
            outputs, sums = self._log_outputs[node]
            odds = log_inside[place] - releases
            slower = np.searchsorted(outputs, -odds)
            queueing = np.minimum(0, math.log(self._inflows[node]) - releases)
            backing_up = sums[slower] + slower * odds + self._places[node] * queueing
            backing_up[place] = -math.inf
            rates += np.maximum(at_once[place], backing_up)
        return float(rates.max())

    def first_sets(self) -> set[Nodes]:
        """The components, and the cheapest cycle through each route."""
        edges = [edge for edge in self._graph.edges if self._distances[edge[::-1]] < math.inf]
        cycles = {tuple(sorted(self._path(target, source))) for source, target in edges}
        return cycles | self._components(self._graph)

    def neighbours(self, nodes: Nodes) -> set[Nodes]:
        """The strongly connected sets with one path more, or one node fewer."""
        found = set()
        for outside in {target for node in nodes for target in self._graph[node]} - set(nodes):
            nearest = nodes[self._distances[outside, list(nodes)].argmin()]
            if self._distances[outside, nearest] < math.inf:
                found.add(tuple(sorted({*nodes, *self._path(outside, nearest)})))
        inside = nx.DiGraph(self._graph.subgraph(nodes))
        for node in nodes:
            edges = [*inside.in_edges(node), *inside.out_edges(node)]
            inside.remove_node(node)
            found |= self._components(inside)
            inside.add_edges_from(edges)
        return found

    def _path(self, first: int, last: int) -> list[int]:
        path = [last]
        while path[-1] != first:
            path.append(int(self._previous[first, path[-1]]))
        return path

    @staticmethod
    def _components(graph: "nx.DiGraph[int]") -> set[Nodes]:
        parts = (tuple(sorted(part)) for part in nx.strongly_connected_components(graph))
        return {part for part in parts if len(part) > 1 or graph.has_edge(part[0], part[0])}
