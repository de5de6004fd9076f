"""The exact long run of a closed network with several classes.

Under BAS a blocked customer is counted as the last in line at the station that it waits for. The
network then has the product form of one without blocking, and the customer is put back afterwards.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from deadlock_core.closed.classes.conditions import Conditions, Form
from deadlock_core.closed.classes.lattice import Lattice
from deadlock_core.closed.classes.model import (
    ClassStation,
    MultiClassNetwork,
    Stop,
    service_rates,
    stop_graph,
)
from deadlock_core.compiled import Flags, Floats
from deadlock_core.model.mechanisms import MECHANISMS
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.base import Result
from deadlock_core.results.table import Table


@dataclass(frozen=True)
class ClassMeasures(Result):
    """The long run of one class at one station. A customer changes class as it moves on."""

    station: str
    job_class: str
    throughput: float
    mean_customers: float
    """With those who are blocked there."""
    blocked_toward: Mapping[str, float]
    """The mean number blocked, by destination. Under BAS it is also the probability that one is."""

    @property
    def mean_blocked(self) -> float:
        """The customers blocked toward any station."""
        return math.fsum(self.blocked_toward.values())

    @property
    def response_time(self) -> float | None:
        """The mean time of one visit: waiting, in service and blocked."""
        return self.mean_customers / self.throughput if self.throughput else None

    kind = "exact"

    def _summary(self) -> dict[str, Any]:
        derived = {"mean_blocked": self.mean_blocked, "response_time": self.response_time}
        return super()._summary() | derived

    def _tables(self) -> dict[str, Table]:
        return {"summary": self._summary_table("mean_customers", "mean_blocked")}


@dataclass(frozen=True)
class MultiClassState(Result):
    """The exact long run: a row for each class at each station that it visits."""

    method: Form
    rows: tuple[ClassMeasures, ...]

    kind = "exact"

    def _by_node(self) -> dict[str, Mapping[str, ClassMeasures]]:
        return {
            station: FrozenDict((row.job_class, row) for row in self.rows if row.station == station)
            for station in dict.fromkeys(row.station for row in self.rows)
        }

    def _tables(self) -> dict[str, Table]:
        rows = ({"class": r.job_class, "node": r.station, **r._figures()} for r in self.rows)
        return {"classes": Table(rows, ("class", "node"), ("mean_customers",))}


def solve_classes(model: MultiClassNetwork) -> MultiClassState:
    """The exact long run of a closed `model` with several classes, if it has a product form.

    It has one without blocking, under the population condition, and with two stations. Akyildiz and
    von Brand (1994), section 3; Onvural (1990), Theorem 1 and Lemma 7.

    Args:
        model: The stations, classes, service rates and routes.

    Raises:
        UnsupportedError: No product form holds. The message names the station and a remedy.
        TooLargeError: The populations are too large for convolution.

    >>> from deadlock_core import presets
    >>> solve_classes(presets.several_classes()).method
    'population-condition'
    """
    conditions = Conditions(model)
    form = conditions.form()
    return MultiClassState(form, tuple(_Solution(model, conditions, form).rows()))


class _Solution:
    def __init__(self, model: MultiClassNetwork, conditions: Conditions, form: Form) -> None:
        self._model, self._form, self._chains = model, form, conditions.chains
        self._graph, self._rates = stop_graph(model), service_rates(model)
        self._stations = {station.name: station for station in model.stations}
        self._population = sum(chain.population for chain in self._chains)
        self._chain_of: dict[Stop, int] = {}
        self._log_visits: dict[Stop, float] = {}
        for index, chain in enumerate(self._chains):
            visits = log_visit_ratios(nx.to_numpy_array(self._graph, chain.stops))
            self._log_visits.update(zip(chain.stops, visits, strict=True))
            self._chain_of.update(dict.fromkeys(chain.stops, index))
        self._log_demands = {
            stop: log - math.log(self._rates[stop]) for stop, log in self._log_visits.items()
        }
        self._lattice = Lattice([chain.population for chain in self._chains])
        weights = [
            self._lattice.log_weights(
                self._by_chain(self._log_demands, name), self._speeds(station)
            )
            for name, station in self._stations.items()
        ]
        self._chances = dict(zip(self._stations, self._lattice.marginals(weights), strict=True))

    def rows(self) -> Iterator[ClassMeasures]:
        """The measures, in the order of the stations and then of the classes."""
        for station in self._model.stations:
            for job_class in self._model.classes:
                if (stop := (station.name, job_class.name)) in self._chain_of:
                    yield self._measures(station, stop)

    def _measures(self, station: ClassStation, stop: Stop) -> ClassMeasures:
        counts, speeds = self._lattice.totals, self._speeds(station)
        share = self._share(self._log_demands, stop, station.name)
        chances = share * self._chances_of_chain(station.name, self._chain_of[stop])
        inside = float(chances @ counts.clip(max=station.capacity or self._population))
        busy, stopped = speeds.take(counts, mode="clip"), self._stopped(station)
        throughput = self._rates[stop] * float(chances @ (busy * ~stopped))
        targets = dict.fromkeys(target for target, _ in self._graph[stop])
        if MECHANISMS[self._model.blocking].after_service:
            toward = {target: self._waiting(stop, target) for target in targets}
            inside += sum(toward.values())
        else:
            served = counts if station.discipline == "PS" else busy
            toward = dict.fromkeys(targets, float(chances @ (served * stopped)))
        return ClassMeasures(*stop, throughput, inside, toward)

    def _most(self, station: ClassStation) -> int:
        """The most customers in a station's line, with one who waits outside under BAS."""
        outside = MECHANISMS[self._model.blocking].after_service
        return min((station.capacity or self._population) + outside, self._population)

    def _speeds(self, station: ClassStation) -> Floats:
        working = min(filter(None, (station.servers, station.capacity, self._population)))
        return np.arange(self._most(station) + 1, dtype=np.float64).clip(max=working)

    def _stopped(self, station: ClassStation) -> Flags:
        """For each mix at one of two stations, whether the other's line can take no more."""
        if self._form != "two-nodes":
            return np.zeros(len(self._lattice.totals), np.bool_)
        (other,) = (each for each in self._model.stations if each is not station)
        return self._lattice.totals <= self._population - self._most(other)

    def _waiting(self, stop: Stop, target: str) -> float:
        """The chance that a customer from `stop` is blocked toward `target`.

        Akyildiz and von Brand (1994), Eq. 61: the blocked customer is from each stop in proportion
        to the arrivals from it.
        """
        outside = self._lattice.totals > (self._stations[target].capacity or self._population)
        chance = self._chances_of_chain(target, self._chain_of[stop])[outside].sum()
        routes = self._graph[stop].items()
        share = sum(route["weight"] for (station, _), route in routes if station == target)
        return float(chance * self._share(self._log_visits, stop, target, share))

    def _chances_of_chain(self, station: str, chain: int) -> Floats:
        """The joint chance of each mix and that any given position holds this chain's customer."""
        lattice = self._lattice
        chances: Floats = (
            self._chances[station] * lattice.mixes[:, chain] / lattice.totals.clip(min=1)
        )
        return chances

    def _share(
        self, logs: Mapping[Stop, float], stop: Stop, station: str, times: float = 1
    ) -> float:
        """`times` a stop's value, over the sum for its chain at a station, from their `logs`."""
        whole = self._by_chain(logs, station)[self._chain_of[stop]]
        return math.exp(math.log(times) + logs[stop] - whole)

    def _by_chain(self, logs: Mapping[Stop, float], station: str) -> Floats:
        """The logarithms of sums over the classes of each chain at a station."""
        sums = np.full(len(self._chains), -np.inf)
        for stop, value in logs.items():
            if stop[0] == station:
                np.logaddexp.at(sums, self._chain_of[stop], value)
        return sums
