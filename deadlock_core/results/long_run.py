"""What every long-run method returns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from deadlock_core.model.values import FrozenDict
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind
from deadlock_core.results.table import Row, Table

Swap = Literal["deadlock", "loop"]
SCALAR_MEASURES = (
    "throughput",
    "mean_customers",
    "mean_blocked",
    "turned_away",
    "utilisation",
    "total_utilisation",
)
"""The fields of `NodeMeasures` that are one number each."""
PERCENTILES = (50, 80, 90, 95, 99)
_SHARES = ("turned_away", "chance_of_waiting", "waits_over", "gave_up", "overflowed", "utilisation")


def margin_key(measure: str, key: float) -> str:
    """The key in `margins` of one entry of a measure that is a mapping: `waits_over[0.5]`."""
    return f"{measure}[{key!r}]".replace(".0]", "]")


def within_margin(name: str, value: float, margin: float | None) -> Estimate | None:
    """A simulated measure from the half-width of its interval, kept within the measure's range."""
    if margin is None:
        return None
    most = 1.0 if name.endswith(_SHARES) and value <= 1 else math.inf
    return Estimate(value, max(value - margin, 0.0), min(value + margin, most), "simulated")


class _WithMargins(Result):
    """A result that keeps the half-widths of its intervals in `margins`."""

    margins: Mapping[str, float]

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        if self.kind != "simulated":
            return super()._with_interval(name, key, value)
        margin = self.margins.get(name if key is None else margin_key(name, key))
        return within_margin(name, value, margin)


@dataclass(frozen=True, kw_only=True)
class _WaitMeasures(_WithMargins):
    """What happens to those who ask a node for a bed, or a server.

    A wait runs from asking to being given one, in a queue, blocked or on a list, and is averaged
    over all who are given one. It counts at the node that was asked, even if the bed is elsewhere.
    """

    admissions: float | None = None
    """Those who are given a bed, per unit of time."""
    mean_wait: float | None = None
    chance_of_waiting: float | None = None
    mean_wait_if_waiting: float | None = None
    """The mean wait of those who wait at all."""
    waits_over: Mapping[float, float] = FrozenDict()
    """For each time that was asked about, the share who wait longer."""
    gave_up: float | None = 0.0
    """The share of those from outside that later leaves the waiting list."""
    overflowed: float | None = 0.0
    """The share of all who ask that is placed at another node."""

    def _summary(self) -> dict[str, Any]:
        over = {margin_key("waits_over", t): self._cell("waits_over", t) for t in self.waits_over}
        return super()._summary() | over


@dataclass(frozen=True, kw_only=True)
class Waits(_WaitMeasures):
    """The waits of some of those who ask a node for a bed: those of one route, or of one group."""

    turned_away: float | None = None
    """The share of those from outside that is lost, or baulks, on arrival."""
    margins: Mapping[str, float] = FrozenDict()

    @property
    def kind(self) -> Kind:
        """Waits by route and by group are never approximated."""
        return "simulated" if self.margins else "exact"

    def _tables(self) -> dict[str, Table]:
        return {"summary": self._summary_table("mean_wait")}


@dataclass(frozen=True, kw_only=True)
class Levels(Result):
    """The mean levels of a node at several times. Their meanings are those of `NodeMeasures`."""

    mean_customers: tuple[float, ...]
    mean_occupied: tuple[float, ...]
    mean_queued: tuple[float, ...]
    mean_blocked: tuple[float, ...]
    mean_delayed: tuple[float, ...]
    mean_listed: tuple[float, ...]
    mean_open: tuple[float, ...] | None = None
    """The open beds, unless they are unlimited."""
    margins: Mapping[str, tuple[float, ...]]
    """The half-widths of the 95% intervals of each."""

    @property
    def kind(self) -> Literal["simulated"]:
        """Levels through time are always simulated."""
        return "simulated"

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        return within_margin(name, value, self.margins[name][key] if name in self.margins else None)

    def _level_rows(self, times: Sequence[float]) -> Iterator[Row]:
        for at, time in enumerate(times):
            yield {"time": time} | {name: self._cell(name, at) for name in self.margins}


@dataclass(frozen=True, kw_only=True)
class CycleLevels(Levels):
    """A node's levels averaged over each equal part of the repeating cycle, such as each day."""

    _NOT_ESTIMATES = ("length",)

    length: float
    times: tuple[float, ...]
    """When each part starts."""

    def _tables(self) -> dict[str, Table]:
        return {"levels": Table(self._level_rows(self.times), ("time",), ("mean_occupied",))}


@dataclass(frozen=True)
class NodeMeasures(_WaitMeasures):
    """The long run of one node. A measure that the method does not give is None.

    In a simulated result, `margins` holds the half-width of the 95% interval of each measure.
    The waits are over all who ask for a bed. Only BAS has them.
    """

    name: str
    throughput: float
    """Customers who move on from the node, per unit of time."""
    mean_customers: float | None = None
    """Customers at the node, with those blocked on its servers."""
    mean_blocked: float | None = None
    turned_away: float | None = None
    """The share of the node's outside arrivals that is lost."""
    utilisation: float | None = None
    """The share of server time spent on service that counts: the effective utilisation."""
    total_utilisation: float | None = None
    """The share of server time spent holding a customer, blocked or not."""
    distribution: tuple[float, ...] | None = None
    """The probability of 0, 1, 2, ... customers."""
    blocked_toward: Mapping[str, float] | None = None
    """The customers blocked here, by the name of the node that they wait for."""
    margins: Mapping[str, float] = field(default_factory=dict)
    mean_occupied: float | None = None
    """Servers, or beds, that hold a customer."""
    mean_queued: float | None = None
    """Customers in the queue: `mean_customers` less `mean_occupied`."""
    mean_listed: float | None = 0.0
    """Patients on the waiting list, who are not among `mean_customers`."""
    mean_delayed: float | None = 0.0
    """Beds whose patient is in a discharge or transfer delay."""
    occupancy_percentiles: Mapping[int, float] = FrozenDict()
    """For 50, 80, 90, 95 and 99: the beds in use that are not exceeded for that % of the time."""
    cycle: CycleLevels | None = None
    """The levels through the cycle, if a pattern repeats."""
    wait_percentiles: Mapping[int, float] = FrozenDict()
    """For 50, 80, 90, 95 and 99: the wait that is not exceeded by that % of those admitted."""
    waits_from: Mapping[str, Waits] = FrozenDict()
    """The waits of transfers, by the name of the node that they come from."""
    waits_from_outside: Waits | None = None
    groups: Mapping[str, Waits] = FrozenDict()
    """The waits of each group, by its name."""
    ungrouped: Waits | None = None
    """The waits of the patients of no group, in a network that has groups."""
    kind: Kind = "exact"
    """That of the `SteadyState` which holds it."""

    @property
    def response_time(self) -> float | None:
        """The mean time of one visit: waiting, in service and blocked."""
        return self._per_visit(self.mean_customers)

    @property
    def blocking_delay(self) -> float | None:
        """The mean time for which a visit is blocked, counting those that are not."""
        return self._per_visit(self.mean_blocked)

    def _per_visit(self, customers: float | None) -> float | None:
        return None if customers is None or not self.throughput else customers / self.throughput

    def _summary(self) -> dict[str, Any]:
        times = {name: self._cell(name) for name in ("response_time", "blocking_delay")}
        return super()._summary() | times

    def _tables(self) -> dict[str, Table]:
        chances = (
            {"customers": count, "probability": self._cell("distribution", count)}
            for count in range(len(self.distribution or ()))
        )
        sources = [("(outside)", self.waits_from_outside), *self.waits_from.items()]
        groups = [*self.groups.items(), ("(no group)", self.ungrouped)]
        return {
            "summary": self._summary_table("mean_customers", "mean_blocked"),
            "distribution": Table(chances, ("customers",), shown=False),
            "sources": Table(({"source": n, **w._figures()} for n, w in sources if w), ("source",)),
            "groups": Table(({"group": n, **w._figures()} for n, w in groups if w), ("group",)),
        }


@dataclass(frozen=True)
class SteadyState(_WithMargins):
    """The long run of a network, and the method that found it."""

    _NOT_ESTIMATES = ("simulated_time",)

    method: str
    kind: Kind
    nodes: tuple[NodeMeasures, ...]
    swap_rate: float | None = 0.0
    """Loops of blocked customers moved per unit of time. A bound has none."""
    mean_time_in_network: float | None = None
    """From entering to leaving. A closed network has none."""
    states: int | None = None
    """The size of the Markov chain, if one was solved."""
    simulated_time: float | None = None
    """The time over which a simulation measured, after its warm-up."""
    margins: Mapping[str, float] = field(default_factory=dict)
    note: str | None = None
    """Whatever a reader must know to trust the result, such as a precision that was not met."""
    cost: float | None = None
    """Of the open beds per unit of time, at the nodes that have a `bed_cost`. Unlimited beds count
    while they are in use."""
    truncated_at: Mapping[str, int] = FrozenDict()
    """For each unlimited node, the most customers that the chain has, if one was solved."""
    truncation_error: float | None = None
    """The relative change in the measures when those limits are raised."""

    @property
    def throughput(self) -> float:
        """The throughput of the first node, against which visits to the others are counted."""
        return self.nodes[0].throughput

    def __post_init__(self) -> None:
        super().__post_init__()
        nodes = (n if n.kind == self.kind else replace(n, kind=self.kind) for n in self.nodes)
        object.__setattr__(self, "nodes", tuple(nodes))

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        if name == "cost" and self.kind == "simulated" and name not in self.margins:
            return Estimate(value, value, value, "exact")  # Open beds do not depend on chance.
        return super()._with_interval(name, key, value)

    def _by_node(self) -> dict[str, NodeMeasures]:
        return {node.name: node for node in self.nodes}

    def _tables(self) -> dict[str, Table]:
        rows = ({"node": node.name, **node._figures()} for node in self.nodes)
        known = self.nodes[0].mean_customers is not None
        plotted = ("mean_customers", "mean_blocked") if known else ("throughput",)
        return {"nodes": Table(rows, ("node",), plotted)}
