"""Deadlock freedom: whether the customers are too few to fill any cycle."""

import math
from dataclasses import dataclass

from deadlock_core.buffers.graph import CYCLES_SCOPE
from deadlock_core.errors import UnsupportedError
from deadlock_core.model.cycles import CycleFinder
from deadlock_core.model.network import Network
from deadlock_core.model.options import checked_count
from deadlock_core.model.structure import effective_capacities, successors_of
from deadlock_core.results.base import Result
from deadlock_core.results.table import Table


@dataclass(frozen=True)
class Cycle:
    """A cycle of routes, as its nodes in order, and the fewest customers that can deadlock it."""

    nodes: tuple[str, ...]
    capacity: int

    def __str__(self) -> str:
        return " → ".join(f'"{name}"' for name in (*self.nodes, self.nodes[0]))


@dataclass(frozen=True)
class DeadlockFreedom(Result):
    """Whether a closed network can deadlock with `population` customers, and where.

    Under RS-RD only a network that is full deadlocks, so its one "cycle" is all of its nodes.
    """

    deadlock_free: bool
    population: int
    tightest_cycle: Cycle | None
    """None if every cycle has a node that cannot fill."""
    largest_safe_population: int | None
    """None if every population is safe."""
    unsafe_cycles: tuple[Cycle, ...]
    """Tightest first. Every node on a cycle that can deadlock is on one of these."""

    kind = "exact"

    def _tables(self) -> dict[str, Table]:
        rows = (
            {"cycle": cycle.nodes, "capacity": cycle.capacity, "population": self.population}
            for cycle in self.unsafe_cycles or filter(None, [self.tightest_cycle])
        )
        return {"cycles": Table(rows, ("cycle",), ("capacity", "population"))}


def deadlock_freedom(network: Network, *, population: int | None = None) -> DeadlockFreedom:
    """Whether every cycle of a closed network has room for more than the whole population.

    Kundu and Akyildiz (1989), Theorem 1, for BAS; Onvural (1990), section 1.1, for the other
    mechanisms. It holds for any service times.

    Args:
        network: A closed network.
        population: The customers to check for. By default, the network's own.

    Raises:
        UnsupportedError: The network is open, or has a field that the theorem does not cover.

    >>> from deadlock_core import closed_ring
    >>> deadlock_freedom(closed_ring([1, 1], [2, 3], 4)).largest_safe_population
    4
    """
    population = population_of(network, population)
    cycles = _tight_cycles(network)
    unsafe = tuple(cycle for cycle in cycles if cycle.capacity <= population)
    if not cycles:
        return DeadlockFreedom(True, population, None, None, ())
    safe = max(cycles[0].capacity - 1, 0)
    return DeadlockFreedom(not unsafe, population, cycles[0], safe, unsafe)


def population_of(network: Network, population: int | None) -> int:
    """The population to plan for: the one given, or else the closed network's own.

    It refuses a network whose cycles do not decide whether it can deadlock.
    """
    if network.population is None:
        raise UnsupportedError(
            "This network is open, so no capacity outlasts its arrivals. Give it a population to "
            "make it closed, or ask for its time to deadlock."
        )
    CYCLES_SCOPE.require(network)
    return network.population if population is None else checked_count("The population", population)


def _tight_cycles(network: Network) -> list[Cycle]:
    """The tightest cycle through each node that has one which can fill, tightest first."""
    room = effective_capacities(network)
    names = network.names
    if network.mechanism.redraws:
        return [Cycle(names, int(room.sum()))] if room.sum() < math.inf else []
    return [
        Cycle(tuple(names[node] for node in cycle), int(room[list(cycle)].sum()))
        for cycle in CycleFinder(successors_of(network)).lighter_than(room, math.inf)
    ]
