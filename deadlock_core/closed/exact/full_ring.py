"""A full ring under BAS: everyone moves at once, when the slowest service ends."""

import numpy as np

from deadlock_core.closed.birth_death import MAX_BIRTH_DEATH_POPULATION
from deadlock_core.closed.conditions import (
    customers,
    most_customers,
    spare_places,
    why_no_ring,
    why_unlimited,
)
from deadlock_core.closed.methods import closed_method, closed_scope
from deadlock_core.closed.results import node_measures
from deadlock_core.compiled import Floats
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState

# On a logarithmic axis the integrands are smooth and vanish at both ends, so the trapezoidal rule
# is exact to rounding with this step, from this far before a mean service time to this far after.
_STEP, _BEFORE, _AFTER = 0.04, 40, 4.5


def _why_not_in_step(network: Network) -> str | None:
    if spare_places(network):
        return f"It needs a full ring, of {customers(network) + spare_places(network):,} customers."
    if customers(network) > MAX_BIRTH_DEATH_POPULATION:
        return f"It takes at most {MAX_BIRTH_DEATH_POPULATION:,} customers."
    for node in network.nodes:
        if node.servers != 1:
            return f'It needs single servers, and "{node.name}" has {node.servers}.'
    return None


def _waits_for_the_slowest(rates: Floats) -> Floats:
    """The mean time from the end of each exponential service to the end of the last."""
    log_rates = np.log(rates)
    span = np.ptp(log_rates) + _BEFORE + _AFTER
    log_times = _STEP * np.arange(span / _STEP) - log_rates.max() - _BEFORE
    scaled = np.exp(np.clip(log_times[:, None] + log_rates, -700, 700))
    done = -np.expm1(-scaled)
    log_done = np.where(scaled < 1, np.log(done), np.log1p(-np.exp(-np.maximum(scaled, 1))))
    others_done = np.zeros_like(done)
    others_done[:, 1:] += np.cumsum(log_done[:, :-1], axis=1)
    others_done[:, :-1] += np.cumsum(log_done[:, :0:-1], axis=1)[:, ::-1]
    waits: Floats = _STEP * np.exp(log_times) @ (done * -np.expm1(others_done))
    return waits


def _solve(network: Network) -> SteadyState:
    waits = _waits_for_the_slowest(np.array([node.service_rate for node in network.nodes]))
    throughput = float(1 / (1 / network.nodes[0].service_rate + waits[0]))
    nodes = []
    for index, (node, wait) in enumerate(zip(network.nodes, waits, strict=True)):
        always_full = np.append(np.zeros(most_customers(network, node)), 1)
        nodes.append(node_measures(network, index, always_full, throughput, wait * throughput))
    return SteadyState(FULL_RING.name, "exact", tuple(nodes), swap_rate=throughput)


FULL_RING = closed_method(
    "full-ring",
    title="Full ring",
    source="Onvural and Perros (1989), as in Onvural (1990), Lemma 11",
    scope=closed_scope((BAS,)),
    checks=(why_no_ring, why_unlimited, _why_not_in_step),
    solve=_solve,
)
