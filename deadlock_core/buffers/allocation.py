"""The least capacities with which a closed network cannot deadlock."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from deadlock_core.buffers.cactus import BufferStep, buffer, numbered_cycles
from deadlock_core.buffers.freedom import deadlock_freedom, population_of
from deadlock_core.buffers.graph import Graph, numbered
from deadlock_core.buffers.problem import (
    Problem,
    checked_capacities,
    checked_costs,
    checked_limits,
)
from deadlock_core.buffers.programme import Programme, least_additions
from deadlock_core.errors import DeadlockError, NetworkError, TooLargeError, UnsupportedError
from deadlock_core.model.cycles import CycleFinder
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.options import checked_count, is_number, require_choice
from deadlock_core.model.structure import idle_places
from deadlock_core.progress import portion
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Kind
from deadlock_core.results.table import Table

AllocationMethod = Literal["auto", "cactus", "integer"]
DEFAULT_TIME_LIMIT = 10.0
_MAX_TIME_LIMIT = 3600
_MAX_PROGRAMME_NODES, _MAX_PROGRAMME_ARCS, _MAX_PROGRAMME_POPULATION = 1_000, 40_000, 100_000


@dataclass(frozen=True)
class Allocation(Result):
    """Capacities (c + n, None for unlimited) that are free of deadlock for `population`.

    The `method` is "cactus" for BUFFER, "integer" for integer programming, and "total" under
    RS-RD, where one spare place anywhere is enough.
    """

    method: Literal["cactus", "integer", "total"]
    population: int
    nodes: tuple[Hashable, ...]
    before: tuple[int | None, ...]
    capacities: tuple[int | None, ...]
    cost: float
    """Of the places added."""
    lower_bound: float
    """No safe allocation costs less. It is `cost` if this one is proved the best."""
    steps: tuple[BufferStep, ...] = ()

    @property
    def total(self) -> int:
        """The capacity of all nodes that have a limited one."""
        return sum(filter(None, self.capacities))

    @property
    def added(self) -> int:
        """The places added in all."""
        return self.total - sum(filter(None, self.before))

    @property
    def gap(self) -> float:
        """The most that a better allocation could save, as a share of `cost`: 0 if none can."""
        return 1 - self.lower_bound / self.cost if self.cost else 0.0

    def capacities_after(self, steps: int) -> tuple[int | None, ...]:
        """The capacities once BUFFER has taken so many of its steps.

        Args:
            steps: How many of the `steps` to take.

        >>> from deadlock_core import presets
        >>> allocation = allocate_buffers(presets.cactus())
        >>> allocation.capacities_after(0) == allocation.before
        True
        """
        grown = {step.node: step.capacity for step in self.steps[:steps]}
        return tuple(map(grown.get, self.nodes, self.before))

    @property
    def kind(self) -> Kind:
        """It is "exact" if it is proved the best, and otherwise an upper "bound" on the cost."""
        return "bound" if self.gap else "exact"

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"total": self.total, "added": self.added}

    def _tables(self) -> dict[str, Table]:
        rows = (
            {"node": node, "before": old, "capacity": new, "added": (new or 0) - (old or 0)}
            for node, old, new in zip(self.nodes, self.before, self.capacities, strict=True)
        )
        return {"nodes": Table(rows, ("node",), ("before", "capacity"))}


def allocate_buffers(
    network: Network,
    *,
    population: int | None = None,
    from_scratch: bool = False,
    costs: Mapping[str, float] | None = None,
    limits: Mapping[str, int] | None = None,
    method: AllocationMethod = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Allocation:
    """The cheapest places to add so that a closed network cannot deadlock under its mechanism.

    Args:
        network: A closed network. No capacity of it is reduced.
        population: The customers to plan for. By default, the network's own.
        from_scratch: Whether to start with every limited queue removed.
        costs: The cost of one more place, by node name. By default 1.
        limits: The most capacity (c + n) that a node may have, by name.
        method: "cactus" is BUFFER of Kundu and Akyildiz (1989), for a tree of cycles without costs
            or limits. "integer" is integer programming. "auto" takes BUFFER where it applies.
        time_limit: The seconds after which integer programming gives its best so far.

    Raises:
        UnsupportedError: The network is open, or the method cannot honour it.
        NetworkError: A cost or a limit is not valid, or the limits allow no safe allocation.
        TooLargeError: The network is too large for integer programming.

    >>> from deadlock_core import presets
    >>> allocate_buffers(presets.cactus()).total
    27
    """
    population = population_of(network, population)
    _check_options(method, time_limit)
    graph = numbered(network)
    nodes = [_without_queue(node) if from_scratch else node for node in network.nodes]
    capacities = [node.capacity for node in nodes]
    problem = Problem(
        graph,
        population,
        capacities,
        [idle_places(network, node) for node in nodes],
        checked_costs(graph, costs),
        checked_limits(graph, limits, capacities),
    )
    if network.mechanism.vacates:
        return _for_vacated_servers(network, problem, method, time_limit)
    if not network.mechanism.redraws:
        return _allocate(problem, method, time_limit)
    if method != "auto":
        raise UnsupportedError(
            f'The method "{method}" makes cycles safe, but under RS-RD one spare place anywhere '
            'is enough. Choose "auto".'
        )
    return _by_total(problem)


def allocate_on_graph(
    graph: Graph,
    population: int,
    *,
    capacities: Mapping[Any, int | None] | None = None,
    costs: Mapping[Any, float] | None = None,
    limits: Mapping[Any, int] | None = None,
    method: AllocationMethod = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Allocation:
    """As `allocate_buffers`, for a plain directed graph of any size.

    Args:
        graph: A networkx `DiGraph`, or a mapping from each node to those that follow it.
        population: The customers to plan for.
        capacities: The capacity of each node to begin with. By default 1, and None is unlimited.
        costs, limits, method, time_limit: As for `allocate_buffers`, whose errors it raises too.

    >>> allocate_on_graph({"A": ["B"], "B": ["A"]}, 4).total
    5
    """
    population = checked_count("The population", population)
    _check_options(method, time_limit)
    found = numbered(graph)
    start = checked_capacities(found, capacities)
    problem = Problem(
        found,
        population,
        start,
        [0] * len(start),
        checked_costs(found, costs),
        checked_limits(found, limits, start),
    )
    return _allocate(problem, method, time_limit)


def apply_allocation(network: Network, allocation: Allocation) -> Network:
    """The `network` with the capacities, as longer queues, and the population of an `allocation`.

    A `start` that no longer fits is dropped.

    Args:
        network: The closed network for which the allocation was found.
        allocation: What `allocate_buffers` gave.

    Raises:
        NetworkError: The allocation is for other nodes.

    >>> from deadlock_core import presets
    >>> network = presets.cactus()
    >>> deadlock_freedom(apply_allocation(network, allocate_buffers(network))).deadlock_free
    True
    """
    if allocation.nodes != network.names:
        raise NetworkError("The allocation is for other nodes. Allocate for this network first.")
    nodes = [
        dict(node) | {"queue_capacity": capacity and capacity - node.servers}
        if node.servers
        else node
        for node, capacity in zip(network.nodes, allocation.capacities, strict=True)
    ]
    start = network.start or ()
    fits = sum(start) == allocation.population and all(
        count <= (capacity or count)
        for count, capacity in zip(start, allocation.capacities, strict=True)
    )
    changes = {
        "nodes": nodes,
        "population": allocation.population,
        "start": start if fits else None,
    }
    return Network(**dict(network) | changes)


def _check_options(method: str, time_limit: float) -> None:
    require_choice("method", method, get_args(AllocationMethod))
    if not is_number(time_limit) or not 0 < time_limit <= _MAX_TIME_LIMIT:
        raise DeadlockError(
            f'"time_limit" must be above 0 and at most {_MAX_TIME_LIMIT:,} seconds, '
            f"not {time_limit!r:.50}."
        )


def _allocate(problem: Problem, method: AllocationMethod, time_limit: float) -> Allocation:
    if method != "integer":
        try:
            return _by_buffer(problem)
        except UnsupportedError:
            if method == "cactus":
                raise
    return _by_programme(problem, time_limit)


def _without_queue(node: Node) -> Node:
    return node if node.capacity is None else node.model_copy(update={"queue_capacity": 0})


def _for_vacated_servers(
    network: Network, problem: Problem, method: AllocationMethod, time_limit: float
) -> Allocation:
    """The allocation under BBS-SNO, where a place added to a short queue may add no room.

    Assuming that every place counts gives a lower bound. If that allocation can still deadlock, a
    second one counts no server as room.
    """
    with portion(0, 0.5):
        optimistic = _allocate(problem, method, time_limit / 2)
    if deadlock_freedom(apply_allocation(network, optimistic)).deadlock_free:
        return optimistic
    conservative = replace(problem, idle=[node.servers or 0 for node in network.nodes])
    with portion(0.5, 1):
        return replace(
            _allocate(conservative, method, time_limit / 2), lower_bound=optimistic.lower_bound
        )


def _by_buffer(problem: Problem) -> Allocation:
    if len(set(problem.costs)) > 1 or min(problem.limits) < math.inf:
        raise UnsupportedError(
            'BUFFER cannot honour costs or limits. Choose the method "integer" for those.'
        )
    graph, before, capacities = problem.graph, tuple(problem.capacities), problem.capacities.copy()
    with portion(0, 0.5):
        cycles = numbered_cycles(graph)
    with portion(0.5, 1):
        steps = tuple(buffer(graph, cycles, capacities, problem.idle, problem.population))
    cost = problem.costs[0] * sum(step.added for step in steps)
    return Allocation(
        "cactus", problem.population, graph.names, before, tuple(capacities), cost, cost, steps
    )


def _by_programme(problem: Problem, time_limit: float) -> Allocation:
    _require_small(problem)
    needs, unit = problem.population + 1, min(problem.costs)
    capacities = np.array([capacity or math.inf for capacity in problem.capacities], float)
    # A node with room for everyone makes its cycles safe, so more is never of use.
    room = np.minimum(capacities - problem.idle, needs)
    headroom = np.minimum(np.subtract(problem.limits, problem.idle), needs) - room
    finder = CycleFinder(problem.graph.successors)
    if min(problem.limits) < math.inf:
        for cycle in finder.lighter_than(room + headroom, needs):
            route = " → ".join(f'"{name}"' for name in problem.graph.named((*cycle, cycle[0])))
            raise _beyond_limits(f"the cycle {route}", (room + headroom)[list(cycle)].sum(), needs)
    programme = Programme(finder, room, headroom, np.divide(problem.costs, unit), needs)
    added, bound = least_additions(programme, time_limit)
    allocation = _grown(problem, "integer", added.tolist())
    return allocation if bound is None else replace(allocation, lower_bound=bound * unit)


def _require_small(problem: Problem) -> None:
    for what, size, most in (
        ("nodes", len(problem.capacities), _MAX_PROGRAMME_NODES),
        ("arcs", len(problem.graph.targets), _MAX_PROGRAMME_ARCS),
        ("customers", problem.population, _MAX_PROGRAMME_POPULATION),
    ):
        if size > most:
            raise TooLargeError(
                f"Integer programming takes at most {most:,} {what}, and there are {size:,}. "
                "Only a cactus without costs or limits can be larger."
            )


def _by_total(problem: Problem) -> Allocation:
    """Give the whole network one place more than it has customers, at the cheapest nodes."""
    needs, added = problem.population + 1, [0.0] * len(problem.capacities)
    short = needs - sum(capacity or math.inf for capacity in problem.capacities)
    for node in sorted(range(len(added)), key=problem.costs.__getitem__):
        if short > 0:
            added[node] = min(short, problem.limits[node] - (problem.capacities[node] or 0))
            short -= added[node]
    if short > 0:
        raise _beyond_limits("the network", needs - short, needs)
    return _grown(problem, "total", added)


def _beyond_limits(place: str, room: float, needs: int) -> NetworkError:
    return NetworkError(
        f"Within the limits, {place} has room for {room:,.0f}, and it needs {needs:,} to be free "
        "of deadlock. Raise a limit there, or lower the population."
    )


def _grown(
    problem: Problem, method: Literal["integer", "total"], added: Iterable[float]
) -> Allocation:
    places = list(map(int, added))
    before = tuple(problem.capacities)
    after = tuple(old and old + more for old, more in zip(before, places, strict=True))
    cost = math.fsum(price * more for price, more in zip(problem.costs, places, strict=True))
    return Allocation(method, problem.population, problem.graph.names, before, after, cost, cost)
