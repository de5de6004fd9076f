"""The conditions under which a network with several classes has a product form."""

import math
from collections.abc import Sequence
from typing import Literal

from deadlock_core.closed.classes.model import (
    ClassStation,
    MultiClassNetwork,
    RoutingChain,
    routing_chains,
    service_rates,
    stop_graph,
)
from deadlock_core.closed.product_form import MAX_WORK
from deadlock_core.errors import TooLargeError, UnsupportedError
from deadlock_core.model.mechanisms import MECHANISMS

Form = Literal["no-blocking", "population-condition", "two-nodes"]
_MAX_MIXES = 100_000


class Conditions:
    """Decides which product form a model has."""

    def __init__(self, model: MultiClassNetwork) -> None:
        self._model = model
        self.chains = [chain for chain in routing_chains(model) if chain.population]
        """The routing chains that have customers."""
        self._stops = [stop for chain in self.chains for stop in chain.stops]
        edges = stop_graph(model).edges(self._stops)
        self._routes = {(source, target) for (source, _), (target, _) in edges}
        self._blockers = [station for station in model.stations if self._excess(station) > 0]

    def form(self) -> Form:
        """The product form that holds. Raises UnsupportedError, with the reason, if none does."""
        _require_small(self.chains, len(self._model.stations))
        for station in self._model.stations:
            self._require_no_self_blocking(station)
            if station.discipline == "FCFS" and station.servers is not None:
                self._require_one_rate(station, "is FCFS", "Make them equal, or choose PS")
        self._require_mixing()
        if not self._blockers:
            return "no-blocking"
        ring = len(self._model.stations) == len(self._routes) == 2 and all(
            source != target for source, target in self._routes
        )
        self._require_no_deadlock()
        if not MECHANISMS[self._model.blocking].after_service:
            if ring:
                self._require_irreducible()
                return "two-nodes"
            raise UnsupportedError(
                f'"{self._blockers[0].name}" can block, and under {self._model.blocking} that has '
                "a product form only for two stations that feed just each other. Choose BAS, or "
                "raise its capacity."
            )
        for station in self._blockers:
            self._require_one_rate(station, "can block", "Make them equal, or raise its capacity")
        if ring and any(self._excess(station) > 1 for station in self._blockers):
            self._require_single_server_feeders()
            return "two-nodes"
        for station in self._blockers:
            self._require_population_condition(station)
        return "population-condition"

    def _visitors(self, station: ClassStation) -> int:
        return sum(chain.population for chain in self.chains if chain.visits(station.name))

    def _excess(self, station: ClassStation) -> float:
        """The customers who can visit a station, minus its capacity."""
        return self._visitors(station) - (station.capacity or math.inf)

    def _feeders(self, station: ClassStation) -> list[ClassStation]:
        return [each for each in self._model.stations if (each.name, station.name) in self._routes]

    def _require_one_rate(self, station: ClassStation, cause: str, remedy: str) -> None:
        rates = service_rates(self._model)
        if len({rates[stop] for stop in self._stops if stop[0] == station.name}) > 1:
            raise UnsupportedError(
                f'"{station.name}" {cause}, so a product form needs one service rate there for '
                f"all classes. {remedy}."
            )

    def _require_no_self_blocking(self, station: ClassStation) -> None:
        if (station.name, station.name) in self._routes and self._excess(station) >= 0:
            raise UnsupportedError(
                f'"{station.name}" can fill and then block a route to itself. Give it a capacity '
                f"above {self._visitors(station):,}, or remove that route."
            )

    def _require_mixing(self) -> None:
        """Refuse chains that visit only two LCFS stations: their customers never change order."""
        for chain in self.chains if len(self.chains) > 1 else ():
            visited = [station for station in self._model.stations if chain.visits(station.name)]
            if len(visited) <= 2 and all(station.discipline == "LCFS" for station in visited):
                raise UnsupportedError(
                    f'Class "{chain.stops[0][1]}" keeps to one or two LCFS stations, where the '
                    f'long run depends on who started on top. Choose PS at "{visited[0].name}".'
                )

    def _require_no_deadlock(self) -> None:
        """Refuse two stations that can both fill. The other conditions rule out longer cycles."""
        for first in self._blockers:
            for second in self._feeders(first):
                room = (first.capacity or math.inf) + (second.capacity or math.inf)
                if first in self._feeders(second) and room <= self._visitors(first):
                    raise UnsupportedError(
                        f'"{first.name}" and "{second.name}" can both fill and deadlock. Give '
                        f"them more than {self._visitors(first):,} places between them."
                    )

    def _require_irreducible(self) -> None:
        """Onvural's Lemma 7 needs customers to overtake, unless their order does not matter."""
        for station in self._blockers:
            (feeder,) = self._feeders(station)
            if station.capacity == 1 and (feeder.discipline, feeder.servers) == ("FCFS", 1):
                cause = "has one place and lets nobody overtake"
                self._require_one_rate(station, cause, "Make them equal, or raise its capacity")
            if feeder.discipline == "LCFS":
                raise UnsupportedError(
                    f'"{feeder.name}" is LCFS and can never empty, so its first customer would '
                    f'never leave. Choose PS, or raise the capacity of "{station.name}".'
                )

    def _require_single_server_feeders(self) -> None:
        """Onvural's Lemma 7 assumes that one blocked customer stops its whole station."""
        for station in self._blockers:
            (feeder,) = self._feeders(station)
            if self._excess(station) > 1 and (feeder.discipline, feeder.servers) != ("FCFS", 1):
                raise UnsupportedError(
                    f'"{feeder.name}" would go on serving beside a blocked customer, which has no '
                    "product form. Make it one FCFS server, or give "
                    f'"{station.name}" a capacity of {self._visitors(station) - 1:,}.'
                )

    def _require_population_condition(self, station: ClassStation) -> None:
        """Akyildiz and von Brand (1994), Eq. 50 and the condition that follows it."""
        visitors = self._visitors(station)
        if self._excess(station) > 1:
            raise UnsupportedError(
                f'{visitors:,} customers visit "{station.name}", which holds {station.capacity:,}. '
                "The population condition allows one more than it holds: give it a capacity of "
                f"{visitors - 1:,}, or lower the population."
            )
        for feeder in self._feeders(station):
            for chain in self.chains:
                if chain.visits(feeder.name) and not chain.visits(station.name):
                    raise UnsupportedError(
                        f'A customer blocked by "{station.name}" would hold up class '
                        f'"{chain.stops[0][1]}" at "{feeder.name}", which has no product form. '
                        f'Give "{station.name}" a capacity of {visitors:,}.'
                    )


def _require_small(chains: Sequence[RoutingChain], stations: int) -> None:
    mixes = math.prod(chain.population + 1 for chain in chains)
    pairs = math.prod(math.comb(chain.population + 2, 2) for chain in chains)
    if mixes > _MAX_MIXES or 3 * (stations - 2) * pairs > MAX_WORK:
        raise TooLargeError(
            f"A station could hold {mixes:,} different mixes of customers, which is too many for "
            f"{stations} stations. Lower the populations, or use fewer classes."
        )
