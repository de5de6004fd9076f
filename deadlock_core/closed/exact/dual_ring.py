"""A nearly full ring that blocks before service, solved through its dual.

The empty places circle backwards and are never blocked, so they have a product form.
"""

import math

import numpy as np

from deadlock_core.closed.conditions import (
    customers,
    most_customers,
    spare_places,
    why_can_deadlock,
    why_no_ring,
    why_truncation_is_slow,
    why_unlimited,
)
from deadlock_core.closed.methods import closed_method, closed_scope
from deadlock_core.closed.results import truncated_state
from deadlock_core.model.mechanisms import BBS_SO, RS_FD, RS_RD
from deadlock_core.model.network import Network
from deadlock_core.model.structure import successors_of
from deadlock_core.results.long_run import SteadyState


def _why_idle(network: Network) -> str | None:
    excess = spare_places(network) - 1 - min(node.queue_capacity or 0 for node in network.nodes)
    if excess <= 0:
        return None
    return (
        f"It needs at least {customers(network) + excess:,} customers, so that no server is idle "
        "while the next node has room."
    )


def _solve(network: Network) -> SteadyState:
    # An empty place at a node is served by the node before it.
    feeders = dict(zip((row[0] for row in successors_of(network)), network.nodes, strict=True))
    weights = []
    for index, node in enumerate(network.nodes):
        rate = feeders[index].service_rate * (feeders[index].servers or 1)
        counts = np.arange(most_customers(network, node) + 1, dtype=np.float64)
        weights.append((counts - counts[-1]) * math.log(rate))
    return truncated_state(DUAL_RING.name, network, weights)


DUAL_RING = closed_method(
    "dual-ring",
    title="Ring of free places",
    source="Gordon and Newell (1967), as in Onvural (1990), Lemma 12",
    scope=closed_scope((BBS_SO, RS_FD, RS_RD)),
    checks=(why_no_ring, why_unlimited, _why_idle, why_can_deadlock, why_truncation_is_slow),
    solve=_solve,
)
