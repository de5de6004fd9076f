"""Two stations under BAS, whose throughput depends on how each shares out its effort.

Akyildiz and von Brand (1994), section 2.
"""

from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from deadlock_core.closed.birth_death import MAX_BIRTH_DEATH_POPULATION, Side, solve_birth_death
from deadlock_core.closed.inputs import Input, check_names, check_spare_place
from deadlock_core.closed.load_dependent import Station
from deadlock_core.errors import NetworkError
from deadlock_core.model.values import Number, PositiveCount
from deadlock_core.results.long_run import SteadyState

Discipline = Literal["FCFS", "MS", "PS"]


class SharingStation(Station):
    """A station whose effort goes to its first customer (FCFS), `servers` (MS) or all (PS).

    The effort is the same under each, and a blocked customer's share of it is lost. A share
    `recirculation` of the customers who finish stays for another service.
    """

    discipline: Discipline = "FCFS"
    servers: PositiveCount = 1
    recirculation: Annotated[Number, Field(ge=0, lt=1)] = 0.0


class TwoStations(Input):
    """A closed network of two stations that feed each other.

    Args:
        stations: Two dictionaries of `name`, `service_rate` and, if wanted, `capacity`, `speeds`,
            `discipline`, `servers` and `recirculation`.
        population: The customers, who must leave a place free.

    >>> stations = [{"name": name, "service_rate": 1, "capacity": 2} for name in "AB"]
    >>> TwoStations(stations=stations, population=3).stations[0].discipline
    'FCFS'
    """

    stations: Annotated[tuple[SharingStation, ...], Field(min_length=2, max_length=2)]
    population: Annotated[PositiveCount, Field(le=MAX_BIRTH_DEATH_POPULATION)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_names((station.name for station in self.stations), "stations")
        check_spare_place((station.capacity for station in self.stations), self.population)
        for index, station in enumerate(self.stations):
            if station.recirculation and station.capacity and station.capacity <= self.population:
                raise NetworkError(
                    f'"{station.name}" can fill, and would then block its own recirculation for '
                    f"good. Give it a capacity above {self.population:,}, or no recirculation.",
                    ("stations", index, "recirculation"),
                )
        return self


def solve_two_stations(model: TwoStations) -> SteadyState:
    """The exact long run of two stations under BAS. Akyildiz and von Brand (1994), section 2.

    A station's throughput counts the customers who recirculate. Every valid `model` has an answer,
    so this raises nothing.

    Args:
        model: The stations and their population.

    >>> from deadlock_core import presets
    >>> solve_two_stations(presets.two_stations()).kind
    'exact'
    """
    first, second = model.stations
    sides = _side(first, model.population), _side(second, model.population)
    found = solve_birth_death(sides, model.population, after_service=True)
    nodes = (
        station.measures(distribution, flow / (1 - station.recirculation), {other.name: blocked})
        for station, other, (distribution, flow, blocked) in zip(
            (first, second), (second, first), found, strict=True
        )
    )
    return SteadyState("two-stations", "exact", tuple(nodes))


def compare_disciplines(model: TwoStations) -> dict[Discipline, SteadyState]:
    """The exact long run of a `model` with both stations under FCFS, under MS and under PS.

    Args:
        model: Two stations. Their own disciplines play no part.

    >>> from deadlock_core import presets
    >>> found = compare_disciplines(presets.two_stations())
    >>> found["PS"].throughput > found["FCFS"].throughput
    True
    """
    found = {}
    for discipline in get_args(Discipline):
        stations = [dict(station) | {"discipline": discipline} for station in model.stations]
        changed = TwoStations.from_dict(dict(model) | {"stations": stations})
        found[discipline] = solve_two_stations(changed)
    return found


def _side(station: SharingStation, population: int) -> Side:
    rates = station.rates(population) * (1 - station.recirculation)
    most = {"FCFS": 1, "MS": station.servers, "PS": population}[station.discipline]
    return Side(rates, np.arange(len(rates), dtype=np.float64).clip(max=most))
