"""The routes of a closed network that lie on a cycle which can deadlock."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from deadlock_core.buffers.freedom import population_of
from deadlock_core.model.network import Network
from deadlock_core.model.structure import effective_capacities


def unsafe_routes(network: Network, *, population: int | None = None) -> set[tuple[int, int]]:
    """The source and target, by index, of each route on a cycle that the population can fill.

    The tightest cycle along a route is that route and the shortest way back. Under RS-RD only the
    whole network deadlocks, so either every route is unsafe or none is.
    """
    population = population_of(network, population)
    room = effective_capacities(network)
    sources, targets = np.nonzero(np.array(network.routing))
    if network.mechanism.redraws:
        tightest = np.full(len(sources), room.sum())
    else:
        ways = dijkstra(csr_array((room[targets], (sources, targets)), (len(room), len(room))))
        tightest = room[targets] + ways[targets, sources]
    unsafe = tightest <= population
    return set(zip(sources[unsafe].tolist(), targets[unsafe].tolist(), strict=True))
