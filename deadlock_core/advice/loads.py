"""The beds that each unit's patients would fill if nobody waited, by the traffic equations."""

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.traffic import bed_time, offered_flows
from deadlock_core.model.values import MAX_PLACES


def offered_loads(network: Network) -> Floats:
    """The mean number of beds that each unit is asked to fill. It may be more than it has."""
    loads = np.zeros(len(network.nodes))
    for kind in customer_classes(network):
        arrivals = np.array([node.mean_arrival_rate for node in kind.nodes])
        if arrivals.any():
            times = np.array(list(map(bed_time, kind.nodes, kind.routing)))
            loads += offered_flows(kind, arrivals) * times
    return np.clip(loads, 0, MAX_PLACES)


def usual_start(network: Network) -> dict[str, int]:
    """For each unit, its load in whole patients, or as many as its beds hold."""
    return {
        node.name: round(min(load, np.inf if node.mean_open is None else node.mean_open))
        for node, load in zip(network.nodes, offered_loads(network).tolist(), strict=True)
    }
