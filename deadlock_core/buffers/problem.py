"""What an allocation is asked for, checked and by node number."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from deadlock_core.buffers.graph import Numbered
from deadlock_core.errors import NetworkError
from deadlock_core.model.options import checked_count, is_number

_LEAST_COST, _MOST_COST = 1e-3, 1e6


@dataclass(frozen=True)
class Problem:
    """A graph whose `capacities` may grow, at `costs` a place, up to `limits`."""

    graph: Numbered
    population: int
    capacities: list[int | None]
    idle: list[int]
    """The places of each node that hold nobody in a deadlock."""
    costs: list[float]
    limits: list[float]


def checked_capacities(graph: Numbered, given: Mapping[Any, int | None] | None) -> list[int | None]:
    """The capacity of each node: 1 unless given."""
    capacities: list[int | None] = [1] * len(graph.names)
    for node, name, value in _entries(graph, given, "capacities"):
        capacities[node] = (
            None if value is None else checked_count(f'The capacity of "{name}"', value)
        )
    return capacities


def checked_costs(graph: Numbered, given: Mapping[Any, float] | None) -> list[float]:
    """The cost of a place at each node: 1 unless given."""
    costs = [1.0] * len(graph.names)
    for node, name, value in _entries(graph, given, "costs"):
        if not is_number(value) or not _LEAST_COST <= value <= _MOST_COST:
            raise NetworkError(
                f'The cost of "{name}" must be a number from {_LEAST_COST} to {_MOST_COST:,.0f}; '
                f"it is {value!r:.40}."
            )
        costs[node] = float(value)
    return costs


def checked_limits(
    graph: Numbered, given: Mapping[Any, int] | None, capacities: list[int | None]
) -> list[float]:
    """The most capacity that each node may have: any unless given."""
    limits = [math.inf] * len(graph.names)
    for node, name, value in _entries(graph, given, "limits"):
        limits[node] = checked_count(f'The limit of "{name}"', value)
        if limits[node] < (capacities[node] or math.inf):
            raise NetworkError(
                f'The limit of "{name}" is {value}, but its capacity is already '
                f"{capacities[node] or 'unlimited'}, and none is reduced. Raise the limit."
            )
    return limits


def _entries(
    graph: Numbered, given: Mapping[Any, Any] | None, what: str
) -> Iterator[tuple[int, Hashable, Any]]:
    if given is None:
        return
    if not isinstance(given, Mapping):
        raise NetworkError(f"The {what} must be a mapping from nodes to numbers.")
    numbers = {name: node for node, name in enumerate(graph.names)}
    for name, value in given.items():
        if name not in numbers:
            raise NetworkError(f'The {what} name "{name!s:.60}", but no node is called that.')
        yield numbers[name], name, value
