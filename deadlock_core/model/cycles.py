"""The lightest cycles of a graph with weighted nodes, by shortest paths and with no listing."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from deadlock_core.compiled import Floats, Integers

Successors = Sequence[Sequence[int]]


class CycleFinder:
    """Finds the lightest cycles of one graph, under any weights. A weight may be 0 or inf."""

    def __init__(self, successors: Successors) -> None:
        self._starts = np.cumsum([0, *map(len, successors)], dtype=np.int32)
        self._targets = np.array([target for row in successors for target in row], np.int32)
        self._sources = np.repeat(np.arange(len(successors)), np.diff(self._starts))

    def through(
        self, nodes: Sequence[int], weights: Floats, below: float, most: int = 1
    ) -> Iterator[tuple[float, tuple[int, ...]]]:
        """The weight and the nodes of the lightest cycle through each node, if it is `below`.

        With `most`, also the next lightest of those that come back by another arc.
        """
        size = len(weights)
        graph = csr_array((weights[self._targets], self._targets, self._starts), (size, size))
        distances, parents = dijkstra(graph, indices=nodes, return_predecessors=True, limit=below)
        for node, distance, parent in zip(nodes, distances, parents, strict=True):
            feeders = self._sources[self._targets == node]
            # Ties go to different feeders at different nodes, which spreads the cycles out.
            order = np.lexsort(((feeders - node) % size, distance[feeders]))
            for last in feeders[order[:most]].tolist():
                if (weight := float(distance[last] + weights[node])) < below:
                    yield weight, _traced(parent, last)

    def lighter_than(self, weights: Floats, below: float) -> list[tuple[int, ...]]:
        """Cycles that weigh less than `below` and cover all nodes on such, lightest first."""
        found = self.through(range(len(weights)), weights, below)
        return list(dict.fromkeys(cycle for _, cycle in sorted(found)))


def _traced(parents: Integers, last: int) -> tuple[int, ...]:
    """The path that ends at `last`, turned to begin at its lowest node."""
    path = [last]
    while parents[path[-1]] >= 0:
        path.append(int(parents[path[-1]]))
    path.reverse()
    lowest = path.index(min(path))
    return (*path[lowest:], *path[:lowest])
