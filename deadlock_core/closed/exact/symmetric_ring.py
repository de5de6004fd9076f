"""A ring of identical nodes, whose chain is lumped over its rotations."""

import math

import numpy as np

from deadlock_core.closed.conditions import (
    customers,
    most_customers,
    why_can_deadlock,
    why_no_ring,
)
from deadlock_core.closed.methods import closed_method, closed_scope
from deadlock_core.closed.results import node_measures
from deadlock_core.closed.rotation import SymmetricRing, solve_rotations
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState

_MAX_CLASSES = 200_000


def _why_unlike(network: Network) -> str | None:
    first = network.nodes[0]
    for node in network.nodes:
        for field in ("service_rate", "servers", "queue_capacity"):
            if getattr(node, field) != getattr(first, field):
                return (
                    f'It needs like nodes, and "{first.name}" and "{node.name}" differ in '
                    f"{field.replace('_', ' ')}."
                )
    if network.mechanism.vacates and (first.servers != 1 or first.queue_capacity == 0):
        return "Under BBS-SNO it needs single servers, each with a queue."
    return None


def _why_too_large(network: Network) -> str | None:
    ring = _ring(network)
    if (ring.most_extended + 1) ** ring.size >= 2**63 or ring.population > _MAX_CLASSES:
        return (
            f"It cannot number the states of {ring.size} nodes with {ring.population:,} customers."
        )
    if _classes(ring) > _MAX_CLASSES:
        return f"It takes at most {_MAX_CLASSES:,} classes of states, and this ring has more."
    return None


def _classes(ring: SymmetricRing) -> float:
    """About how many classes of rotations there are: the placements, over the number of nodes."""
    size, base = ring.size, ring.most_extended + 1
    ways: int = sum(
        (-1) ** over
        * math.comb(size, over)
        * math.comb(ring.population - over * base + size - 1, size - 1)
        for over in range(min(size, ring.population // base) + 1)
    )
    return ways / size


def _ring(network: Network) -> SymmetricRing:
    """BBS-SNO moves as BAS does with one place less. Onvural (1990), Lemma 3b."""
    node, population = network.nodes[0], customers(network)
    capacity = min(node.capacity or population + 2, population + 2) - (network.mechanism.vacates)
    servers = min(node.servers or population, population)
    after_service = network.mechanism.after_service or network.mechanism.vacates
    return SymmetricRing(len(network.nodes), servers, capacity, population, after_service)


def _solve(network: Network) -> SteadyState:
    ring, like = _ring(network), network.nodes[0]
    extended_counts, chances = solve_rotations(ring, _classes(ring))
    counts, blocked = ring.customers(extended_counts), ring.blocked(extended_counts)
    if network.mechanism.vacates:
        counts = extended_counts - blocked
        blocked = np.minimum(blocked, counts)
    distribution = np.zeros(most_customers(network, like) + 1)
    np.add.at(distribution, counts, chances[:, None] / ring.size)
    throughput = like.service_rate * float(chances @ ring.working(extended_counts).mean(axis=1))
    mean_blocked = float(chances @ blocked.mean(axis=1))
    nodes = (
        node_measures(network, index, distribution, throughput, mean_blocked)
        for index in range(ring.size)
    )
    return SteadyState(SYMMETRIC_RING.name, "exact", tuple(nodes), states=len(chances))


SYMMETRIC_RING = closed_method(
    "symmetric-ring",
    title="Symmetric ring",
    source="Onvural (1990), section 4 and Algorithm 10",
    scope=closed_scope(),
    checks=(why_no_ring, _why_unlike, why_can_deadlock, _why_too_large),
    solve=_solve,
)
