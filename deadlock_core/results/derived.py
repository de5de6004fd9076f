"""The measures that follow from a node's distribution, its blocking and its throughput."""

import math
from dataclasses import replace

import numpy as np

from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.long_run import PERCENTILES, NodeMeasures, SteadyState

_ROUNDING = 1e-12


def with_occupancy(node: Node, measures: NodeMeasures) -> NodeMeasures:
    """The measures with the servers in use, their percentiles and the queue, if they are known."""
    if measures.distribution is None:
        return measures
    chances = np.array(measures.distribution)
    counts = np.arange(len(chances))
    occupied = counts.clip(max=node.servers or len(counts))
    levels = np.searchsorted(np.cumsum(chances), np.array(PERCENTILES) / 100 - _ROUNDING)
    return replace(
        measures,
        mean_occupied=float(chances @ occupied),
        mean_queued=float(chances @ (counts - occupied)),
        occupancy_percentiles=FrozenDict(
            zip(PERCENTILES, occupied.take(levels, mode="clip").tolist(), strict=True)
        ),
    )


def with_derived_measures(network: Network, state: SteadyState) -> SteadyState:
    """A closed form's result with the occupancy and, under BAS, mean waits by Little's law."""
    nodes = list(map(with_occupancy, network.nodes, state.nodes))
    if network.mechanism.after_service and all(node.blocked_toward is not None for node in nodes):
        for index, node in enumerate(nodes):
            if node.mean_queued is not None and node.throughput:
                blocked = math.fsum((n.blocked_toward or {}).get(node.name, 0) for n in nodes)
                wait = (node.mean_queued + blocked) / node.throughput
                nodes[index] = replace(node, admissions=node.throughput, mean_wait=wait)
    return replace(state, nodes=tuple(nodes))
