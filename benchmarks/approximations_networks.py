"""Seeded random closed networks, one family for each approximation.

Mean demands differ by up to a factor of 4, and the population is drawn from those at which
somebody can be blocked. The networks are small, so that the exact chain is quick.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from deadlock_core import Network
from deadlock_core.buffers.freedom import deadlock_freedom
from deadlock_core.compiled import Floats
from deadlock_core.model.traffic import visit_ratios

Capacities = Sequence[int | None]


def ring_routing(size: int) -> Floats:
    """Each node sends everybody to the next."""
    return np.roll(np.eye(size), 1, axis=1)


def mesh_routing(rng: Generator, size: int) -> Floats:
    """A ring with about a third of the other routes added."""
    extra = (rng.random((size, size)) < 0.35) & ~np.eye(size, dtype=bool)
    return _shares(rng.uniform(0.2, 1, (size, size)) * (extra | (ring_routing(size) > 0)))


def reversible_routing(rng: Generator, size: int) -> Floats:
    """A central server, half of the time with two-way routes between the other nodes."""
    links = np.triu(rng.random((size, size)) < rng.choice([0, 0.5]), 1)
    links[0, 1:] = True
    flows = rng.uniform(0.2, 1, (size, size)) * links
    return _shares(flows + flows.T)


def _shares(flows: Floats) -> Floats:
    return flows / flows.sum(axis=1, keepdims=True)


def build(
    rng: Generator,
    routing: Floats,
    capacities: Capacities,
    population: int = 1,
    blocking: str = "BAS",
    cvs: tuple[float, float] | None = None,
    servers: Sequence[int] | None = None,
) -> Network:
    """A network with random rates. With `cvs`, services are Coxian with a cv in that range."""
    nodes = []
    for index, (visits, capacity) in enumerate(zip(visit_ratios(routing), capacities, strict=True)):
        count = servers[index] if servers else 1
        node = {
            "name": f"N{index + 1}",
            "service_rate": float(visits * rng.uniform(1, 4) / count),
            "servers": count,
            "queue_capacity": capacity and capacity - count,
        }
        if cvs:
            node |= {"service_shape": "coxian", "service_cv": rng.uniform(*cvs)}
        nodes.append(node)
    return Network(nodes=nodes, routing=routing.tolist(), population=population, blocking=blocking)


def small_capacities(rng: Generator, size: int) -> list[int]:
    """From 1 to 6 places a node, and fewer where there are more nodes."""
    return rng.integers(1, min(6, 9 - size) + 1, size).tolist()


def _populated(rng: Generator, network: Network, most: int) -> Network:
    least = min(node.capacity for node in network.nodes if node.capacity) + 1
    return network.with_value("population", int(rng.integers(min(least, most), most + 1)))


def deadlock_free(rng: Generator, cvs: tuple[float, float] | None = None) -> Network:
    """3 to 5 finite nodes under BAS: a ring or a mesh, with too few customers to deadlock."""
    while True:
        size = int(rng.integers(3, 6))
        routing = ring_routing(size) if rng.random() < 0.5 else mesh_routing(rng, size)
        capacities = small_capacities(rng, size)
        network = build(rng, routing, capacities, cvs=cvs)
        most = deadlock_freedom(network).largest_safe_population
        if most > min(capacities):
            return _populated(rng, network, most)


def finite_ring(rng: Generator, blocking: str) -> Network:
    """A ring of 3 to 5 finite nodes, with at least one place free."""
    size = int(rng.integers(3, 6))
    capacities = small_capacities(rng, size)
    network = build(rng, ring_routing(size), capacities, blocking=blocking)
    return _populated(rng, network, sum(capacities) - 1)


def open_ended_ring(rng: Generator, blocking: str, sizes: Sequence[int] = (3, 4, 5)) -> Network:
    """A ring whose first node has unlimited room."""
    size = int(rng.choice(sizes))
    capacities = small_capacities(rng, size)[1:]
    network = build(rng, ring_routing(size), [None, *capacities], blocking=blocking)
    return _populated(rng, network, sum(capacities) + 2)


def partly_finite(rng: Generator) -> Network:
    """5 or 6 nodes, of which one or two are finite and at least two are never blocked."""
    while True:
        size = int(rng.integers(5, 7))
        routing = mesh_routing(rng, size)
        finite = rng.choice(size, rng.integers(1, 3), replace=False)
        involved = set(finite) | set(np.flatnonzero(routing[:, finite].any(axis=1)))
        if size - len(involved) >= 2:
            capacities = [int(rng.integers(1, 4)) if i in finite else None for i in range(size)]
            return _populated(rng, build(rng, routing, capacities), 7)


def reversible(rng: Generator) -> Network:
    """3 to 5 nodes with one or two Coxian servers each, under RS-RD."""
    size = int(rng.integers(3, 6))
    capacities = small_capacities(rng, size)
    servers = [min(capacity, int(rng.integers(1, 3))) for capacity in capacities]
    network = build(rng, reversible_routing(rng, size), capacities, 1, "RS-RD", (0.5, 2), servers)
    return _populated(rng, network, sum(capacities) - 1)


def repeating(rng: Generator, cvs: tuple[float, float] | None = None) -> Network:
    """3 to 5 finite nodes under RS-RD: a ring or a mesh."""
    size = int(rng.integers(3, 6))
    routing = ring_routing(size) if rng.random() < 0.5 else mesh_routing(rng, size)
    capacities = small_capacities(rng, size)
    return _populated(rng, build(rng, routing, capacities, 1, "RS-RD", cvs), sum(capacities) - 1)
