"""Product forms for stations whose speed depends on how many customers they hold."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from deadlock_core.closed.inputs import Input, check_names, check_spare_place
from deadlock_core.closed.product_form import MAX_POPULATION, log_weights, marginals, why_too_large
from deadlock_core.closed.results import measures
from deadlock_core.closed.truncated import departures, why_irreversible, why_too_large_to_truncate
from deadlock_core.compiled import Floats
from deadlock_core.errors import NetworkError, TooLargeError, UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.model.values import MAX_NODES, Label, Number, Positive, PositiveCount, Share
from deadlock_core.results.long_run import NodeMeasures, SteadyState

Speed = Annotated[Number, Field(ge=1e-9, le=1e9)]
Routing = tuple[tuple[Share, ...], ...]


class Station(Input):
    """With k customers it serves at `service_rate` times the kth of its `speeds`, or the last.

    `capacity` counts everyone at the station, and None is unlimited.
    """

    noun: ClassVar[str] = "station"
    name: Label
    service_rate: Positive
    speeds: Annotated[tuple[Speed, ...], Field(min_length=1, max_length=MAX_POPULATION)] = (1.0,)
    capacity: PositiveCount | None = None

    def rates(self, population: int) -> Floats:
        """Its rate with 0, 1, 2, ... customers, up to the most that it holds of this population."""
        counts = np.arange(min(self.capacity or population, population) + 1)
        speeds: Floats = np.array([0, *self.speeds]).take(counts, mode="clip")
        return self.service_rate * speeds

    def measures(
        self, distribution: Floats, throughput: float, blocked_toward: dict[str, float] | None
    ) -> NodeMeasures:
        """Its measures, with utilisation as a share of its greatest rate."""
        rates, top_rate = self.rates(len(distribution) - 1), self.service_rate * max(self.speeds)
        return measures(self.name, rates, top_rate, distribution, throughput, blocked_toward)


class LoadDependentNetwork(Input):
    """A closed network of stations. A customer who finds one full is served again, as in RS-RD.

    If `routing` is None, a customer picks among the other stations in proportion to their free
    places: the probabilistic shortest-queue routing of Yao and Buzacott (1985).

    Args:
        stations: Dictionaries of `name`, `service_rate` and, if wanted, `speeds` and `capacity`.
        population: The customers, who must leave a place free.
        routing: The share that goes from each station to each, or None.

    >>> stations = [{"name": name, "service_rate": 1, "capacity": 2} for name in "ABC"]
    >>> LoadDependentNetwork(stations=stations, population=4, routing=None).population
    4
    """

    stations: Annotated[tuple[Station, ...], Field(min_length=2, max_length=MAX_NODES)]
    population: PositiveCount
    routing: Routing | None

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [station.name for station in self.stations]
        check_names(names, "stations")
        check_spare_place((station.capacity for station in self.stations), self.population)
        if self.routing is not None:
            # The routing must be that of a closed network.
            nodes = [{"name": name, "service_rate": 1} for name in names]
            Network(nodes=nodes, routing=self.routing, population=1)
        for index, station in enumerate(self.stations):
            if self.routing is None and station.capacity is None:
                raise NetworkError(
                    f'Shortest-queue routing goes by free places, so "{station.name}" needs a '
                    "capacity.",
                    ("stations", index, "capacity"),
                )
        return self


def solve_load_dependent(model: LoadDependentNetwork) -> SteadyState:
    """The exact long run of a closed `model` whose stations have load-dependent rates.

    Onvural (1990), Theorem 1, Lemma 16 and section 3.3.2.

    Args:
        model: The stations, their population and the routing.

    Raises:
        UnsupportedError: A station can fill, and the routing is neither reversible nor
            shortest-queue.
        TooLargeError: The population is too large for convolution.

    >>> stations = [{"name": name, "service_rate": 1, "speeds": [1, 2]} for name in "AB"]
    >>> model = LoadDependentNetwork(stations=stations, population=2, routing=[[0, 1], [1, 0]])
    >>> round(solve_load_dependent(model).throughput, 9)
    1.0
    """
    _refuse(why_too_large(len(model.stations), model.population))
    if model.routing is None:
        return SteadyState("shortest-queue", "exact", tuple(_shortest_queue(model)))
    if any(
        station.capacity and station.capacity < model.population + bool(model.routing[index][index])
        for index, station in enumerate(model.stations)
    ):
        return SteadyState("reversible", "exact", tuple(_reversible(model, model.routing)))
    return SteadyState("no-blocking", "exact", tuple(_unblocked(model, model.routing)))


def _refuse(objection: str | None) -> None:
    if objection:
        raise TooLargeError(f"The product form is too large. {objection} Lower the population.")


def _weights(model: LoadDependentNetwork, routing: Routing) -> list[Floats]:
    return [
        log_weights(visits, station.rates(model.population)[1:])
        for visits, station in zip(log_visit_ratios(routing), model.stations, strict=True)
    ]


def _unblocked(model: LoadDependentNetwork, routing: Routing) -> Iterator[NodeMeasures]:
    found = marginals(_weights(model, routing), model.population)
    for station, chances in zip(model.stations, found, strict=True):
        yield station.measures(chances, float(chances @ station.rates(model.population)), {})


def _reversible(model: LoadDependentNetwork, routing: Routing) -> Iterator[NodeMeasures]:
    stations, population = model.stations, model.population
    names = [station.name for station in stations]
    _refuse(why_too_large_to_truncate(len(stations), population))
    if objection := why_irreversible(names, routing):
        raise UnsupportedError(
            f"Where a station can fill, the product form may not hold. {objection} "
            "Remove the capacities, or balance the routes."
        )
    rates = [station.rates(population) for station in stations]
    capacities = [station.capacity for station in stations]
    found = departures(_weights(model, routing), rates, capacities, routing, population)
    for station, own, (chances, admitted, _) in zip(stations, rates, found, strict=True):
        yield station.measures(chances, float(chances @ own) * admitted, None)


def _shortest_queue(model: LoadDependentNetwork) -> Iterator[NodeMeasures]:
    """The product form of shortest-queue routing.

    The free places elsewhere follow from a station's own count, so detailed balance holds.
    """
    spare = sum(station.capacity or 0 for station in model.stations) - model.population
    weights, leaving = [], []
    for station in model.stations:
        rates = station.rates(model.population)
        free = (station.capacity or 0) - np.arange(len(rates), dtype=np.float64)
        fewest = int((free > spare).sum())
        joining = free[fewest:-1] * (spare - free[fewest + 1 :])
        own = log_weights(0, rates[fewest + 1 :] / joining)
        weights.append(np.concatenate((np.full(fewest, -np.inf), own)))
        leaving.append(rates * (free < spare))
    found = marginals(weights, model.population)
    for station, chances, rates in zip(model.stations, found, leaving, strict=True):
        yield station.measures(chances, float(chances @ rates), None)
