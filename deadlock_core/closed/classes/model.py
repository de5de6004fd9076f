"""A closed network with several classes, as data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

import networkx as nx
from pydantic import Field, model_validator

from deadlock_core.closed.inputs import Input, check_names
from deadlock_core.errors import NetworkError
from deadlock_core.model.values import ROUNDING, Count, Label, Positive, PositiveCount, Share

MAX_STATIONS, MAX_CLASSES, MAX_ROUTES = 20, 10, 1000

Stop = tuple[str, str]
"""A station and a class, by name."""


class JobClass(Input):
    """A class, and how many customers start in it."""

    noun: ClassVar[str] = "class"
    name: Label
    population: Count = 0


class ClassStation(Input):
    """A station that serves first come first (FCFS), all alike (PS) or last come first (LCFS).

    `servers` and `capacity` may be None for unlimited. The capacity counts everyone there.
    """

    noun: ClassVar[str] = "station"
    name: Label
    discipline: Literal["FCFS", "PS", "LCFS"] = "FCFS"
    servers: PositiveCount | None = 1
    capacity: PositiveCount | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.discipline == "LCFS" and self.servers != 1:
            raise NetworkError(f'"{self.name}" is LCFS, so it must have one server.', ("servers",))
        return self


class Service(Input):
    """The rate at which one server of a station serves a class."""

    noun: ClassVar[str] = "service at"
    station: Label
    job_class: Label
    rate: Positive


class ClassRoute(Input):
    """A `share` of one class at `source` goes on to `target`, in `new_class` if that is given."""

    noun: ClassVar[str] = "route from"
    source: Label
    job_class: Label
    target: Label
    new_class: Label | None = None
    share: Share = 1.0

    @property
    def ends(self) -> tuple[Stop, Stop]:
        """Where it leads from and to."""
        return (self.source, self.job_class), (self.target, self.new_class or self.job_class)


@dataclass(frozen=True)
class RoutingChain:
    """All the stops that one customer can reach, and how many customers share them."""

    stops: tuple[Stop, ...]
    population: int

    def visits(self, station: str) -> bool:
        """Whether its customers come to a station."""
        return any(name == station for name, _ in self.stops)


class MultiClassNetwork(Input):
    """Stations, classes, and for each class at each station that it visits a rate and routes.

    Args:
        stations: Dictionaries of `name` and, if wanted, `discipline`, `servers` and `capacity`.
        classes: Dictionaries of `name` and `population`.
        services: Dictionaries of `station`, `job_class` and `rate`.
        routes: Dictionaries of `source`, `job_class`, `target` and, if wanted, `share` and
            `new_class`.
        blocking: The blocking mechanism.

    >>> MultiClassNetwork(
    ...     stations=[{"name": "A"}, {"name": "B"}],
    ...     classes=[{"name": "Job", "population": 2}],
    ...     services=[{"station": name, "job_class": "Job", "rate": 1} for name in "AB"],
    ...     routes=[{"source": a, "job_class": "Job", "target": b} for a, b in ("AB", "BA")],
    ... ).blocking
    'BAS'
    """

    stations: Annotated[tuple[ClassStation, ...], Field(min_length=1, max_length=MAX_STATIONS)]
    classes: Annotated[tuple[JobClass, ...], Field(min_length=1, max_length=MAX_CLASSES)]
    services: Annotated[tuple[Service, ...], Field(max_length=MAX_STATIONS * MAX_CLASSES)]
    routes: Annotated[tuple[ClassRoute, ...], Field(min_length=1, max_length=MAX_ROUTES)]
    blocking: Literal["BAS", "BBS-SO", "RS-FD", "RS-RD"] = "BAS"

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_names((station.name for station in self.stations), "stations")
        check_names((job_class.name for job_class in self.classes), "classes")
        _check_references(self)
        _check_stops(self)
        _check_chains(self)
        return self


def service_rates(model: MultiClassNetwork) -> dict[Stop, float]:
    """The rate of one server at each stop."""
    return {(service.station, service.job_class): service.rate for service in model.services}


def stop_graph(model: MultiClassNetwork) -> "nx.DiGraph[Stop]":
    """An edge for each route that is taken, with its share as the weight."""
    graph: nx.DiGraph[Stop] = nx.DiGraph()
    graph.add_weighted_edges_from(
        (*route.ends, route.share) for route in model.routes if route.share
    )
    return graph


def routing_chains(model: MultiClassNetwork) -> list[RoutingChain]:
    """The routing chains. Customers change class within one, but never leave it."""
    chains = []
    for stops in nx.weakly_connected_components(stop_graph(model)):
        classes = {job_class for _, job_class in stops}
        population = sum(each.population for each in model.classes if each.name in classes)
        chains.append(RoutingChain(tuple(sorted(stops)), population))
    return chains


def _described(stop: Stop) -> str:
    return f'class "{stop[1]}" at "{stop[0]}"'


def _check_references(model: MultiClassNetwork) -> None:
    stations = {station.name for station in model.stations}
    classes = {job_class.name for job_class in model.classes}
    rows: Mapping[str, list[tuple[Stop, ...]]] = {
        "services": [((service.station, service.job_class),) for service in model.services],
        "routes": [route.ends for route in model.routes],
    }
    for field, entries in rows.items():
        for index, stops in enumerate(entries):
            place = f"Row {index + 1} of the {field}"
            for station, job_class in stops:
                if station not in stations:
                    message = f'{place} names "{station}", but no station is called that.'
                    raise NetworkError(message, (field, index))
                if job_class not in classes:
                    message = f'{place} names "{job_class}", but no class is called that.'
                    raise NetworkError(message, (field, index))
            if (first := entries.index(stops)) < index:
                raise NetworkError(f"{place} repeats row {first + 1}. Remove one.", (field, index))


def _check_stops(model: MultiClassNetwork) -> None:
    graph, rates = stop_graph(model), service_rates(model)
    for stop in graph:
        total = math.fsum(route["weight"] for route in graph[stop].values())
        if abs(total - 1) > ROUNDING:
            message = f"The routes of {_described(stop)} add up to {total:.12g}. They must make 1."
            raise NetworkError(message, ("routes",))
        if stop not in rates:
            message = f"There is no service rate for {_described(stop)}. Add one."
            raise NetworkError(message, ("services",))
    for stops in nx.weakly_connected_components(graph):
        trap = next(nx.attracting_components(graph.subgraph(stops)))
        if trap != stops:
            raise NetworkError(
                f"No route leads from {_described(min(trap))} back to "
                f"{_described(min(stops - trap))}. In a closed network one must.",
                ("routes",),
            )


def _check_chains(model: MultiClassNetwork) -> None:
    chains = routing_chains(model)
    for index, job_class in enumerate(model.classes):
        count = sum(any(name == job_class.name for _, name in chain.stops) for chain in chains)
        if count > 1:
            raise NetworkError(
                f'Class "{job_class.name}" runs on circuits that never meet, so its population '
                "could be on any of them. Give each circuit its own class.",
                ("classes", index),
            )
        if job_class.population and not count:
            message = f'Class "{job_class.name}" has customers but no routes. Add some.'
            raise NetworkError(message, ("classes", index))
    if not any(chain.population for chain in chains):
        raise NetworkError("No class has any customers. Give one a population.", ("classes",))
