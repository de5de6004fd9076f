"""A network's levels through time, from its start."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.long_run import Levels
from deadlock_core.results.table import Table

BAND = (5, 25, 50, 75, 95)
"""The percentiles of a forecast's band."""


@dataclass(frozen=True, kw_only=True)
class NodeForecast(Levels):
    """The levels of one node, or of all together, at each time of a forecast."""

    name: str
    percentiles: Mapping[str, Mapping[int, tuple[float, ...]]]
    """By the name of a level and then by percentile: the band in which single runs lie. It shows
    what chance can do, and unlike the `margins` of the means it does not shrink with more runs."""
    totals: Mapping[str, Estimate]
    """From time 0, or if asked the first time, to the last.

    Counts: `arrivals` from outside, `turned_away`, `gave_up`,
    `admissions`, `overflowed` and `departures`. Patients times time: `occupied_time`,
    `blocked_time`, `delayed_time`, `queued_time` and `listed_time`. Also `open_time` and `cost`.
    `mean_wait`, `chance_of_waiting` and `waits_over[T]` are over those who were given a bed, and so
    leave out whoever is still waiting at the end."""
    times: tuple[float, ...] = ()

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | dict(self.totals)

    def _tables(self) -> dict[str, Table]:
        return {"levels": Table(self._level_rows(self.times), ("time",), ("mean_occupied",))}


@dataclass(frozen=True, kw_only=True)
class Forecast(Result):
    """Independent runs from the network's start, read after all events at each of the `times`."""

    times: tuple[float, ...]
    nodes: tuple[NodeForecast, ...]
    overall: NodeForecast
    """The sums over all nodes."""
    runs: int
    seed: int
    kind: Literal["simulated"] = "simulated"
    note: str | None = None
    """What the forecast assumes, such as that those present at the start begin a fresh stay."""

    def __post_init__(self) -> None:
        timed = [replace(node, times=self.times) for node in (self.overall, *self.nodes)]
        object.__setattr__(self, "overall", timed[0])
        object.__setattr__(self, "nodes", tuple(timed[1:]))

    def _by_node(self) -> dict[str, NodeForecast]:
        return {node.name: node for node in self.nodes}

    def _tables(self) -> dict[str, Table]:
        levels = (
            {"node": node.name, **row}
            for node in self.nodes
            for row in node._level_rows(self.times)
        )
        totals = ({"node": node.name, **node.totals} for node in self.nodes)
        return {
            "levels": Table(levels, ("node", "time"), ("mean_occupied",), shown=False),
            "overall": Table(self.overall._level_rows(self.times), ("time",)),
            "totals": Table(totals, ("node",)),
        }
