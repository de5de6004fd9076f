"""The jobs behind the buffers page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from deadlock_core import (
    Allocation,
    DeadlockFreedom,
    Network,
    Placement,
    allocate_buffers,
    deadlock_freedom,
    place_buffers,
)
from deadlock_core.buffers.routes import unsafe_routes
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import long, quick

_QUICK_NODES = 30


@dataclass(frozen=True)
class DeadlockExposure:
    """Whether a network can deadlock as it is, and the routes that lie on its unsafe cycles."""

    freedom: DeadlockFreedom
    routes: frozenset[tuple[int, int]]


def exposure(network: Network, population: int) -> DeadlockExposure:
    """The exposure to deadlock at a population, which need not fit into the network."""
    routes = frozenset(unsafe_routes(network, population=population))
    return DeadlockExposure(deadlock_freedom(network, population=population), routes)


def ask_placement(network: Network, spare: int, options: Mapping[str, Any]) -> Placement:
    """What `place_buffers` gives with so many places beyond the fewest that are safe."""
    places = ask_allocation(network, options).added + spare
    return ask(long(place_buffers, network, places, **options))


def ask_allocation(network: Network, options: Mapping[str, Any]) -> Allocation:
    """What `allocate_buffers` gives with these options."""
    job = quick if len(network.nodes) <= _QUICK_NODES else long
    return ask(job(allocate_buffers, network, **options))
