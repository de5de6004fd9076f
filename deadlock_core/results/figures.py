"""The long run as planners read it: outcomes for patients, in all and unit by unit."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from deadlock_core.model.values import FrozenDict
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind, overall_kind
from deadlock_core.results.long_run import NodeMeasures
from deadlock_core.results.table import Row, Table


@dataclass(frozen=True)
class Outcomes(Result):
    """The long-run outcomes of a whole network or of one unit, or the change in them.

    Rates are per unit of time. Waits are over all requests for a bed, from outside or by transfer,
    and count at the unit that was asked. An outcome that has no meaning here is None.
    """

    blocked_beds: Estimate
    """The mean number of patients who have finished and cannot move on."""
    turned_away: Estimate
    """The share of outside arrivals that is lost."""
    turned_away_rate: Estimate
    _: KW_ONLY
    queued: Estimate | None = None
    """The mean number in queues, who hold no bed."""
    listed: Estimate | None = None
    """The mean number on waiting lists."""
    waiting: Estimate | None = None
    """The mean number who wait for a bed here: queued, listed, or blocked in another bed."""
    delayed_beds: Estimate | None = None
    """The mean number of beds whose patient is in a discharge or transfer delay."""
    admissions: Estimate | None = None
    """The rate at which patients enter the network or, at a unit, are given a bed."""
    mean_wait: Estimate | None = None
    """Over all who are given a bed, so it leaves out those who are turned away or give up."""
    chance_of_waiting: Estimate | None = None
    mean_wait_if_waiting: Estimate | None = None
    waits_over: Estimate | None = None
    """The share of those given a bed who waited longer than the target time, `wait`."""
    not_in_time: Estimate | None = None
    """The share of all who ask that has no bed within `wait`: late, turned away, or gave up."""
    gave_up: Estimate | None = None
    """The share of outside arrivals that leaves a waiting list."""
    overflowed: Estimate | None = None
    """The share of all who ask that is placed at another unit."""
    occupancy: Estimate | None = None
    """Beds that hold a patient, as a share of open beds. Unlimited beds are left out."""
    open_beds: Estimate | None = None
    cost: Estimate | None = None
    """The cost per unit of time of the open beds that have a `bed_cost`."""

    @property
    def kind(self) -> Kind:
        """Whether the outcomes are "exact" or "simulated"."""
        return overall_kind(v.kind for v in vars(self).values() if isinstance(v, Estimate))

    def _tables(self) -> dict[str, Table]:
        return {"summary": self._summary_table("blocked_beds", "waiting")}


@dataclass(frozen=True)
class Concern:
    """An outcome that is large at one unit, or for one `group` there.

    `measure` names the field of `Outcomes`.
    """

    unit: str
    measure: str
    estimate: Estimate
    group: str | None = None


def concern_table(concerns: Iterable[Concern]) -> Table:
    """A row for each concern."""
    return Table(
        {"node": each.unit, "group": each.group, "measure": each.measure, "value": each.estimate}
        for each in concerns
    )


@dataclass(frozen=True)
class Figures(Outcomes):
    """The long run of a whole network, or the change in it."""

    _NOT_ESTIMATES = ("simulated_time",)

    swap_rate: Estimate
    time_in_network: Estimate | None = None
    """From entering to leaving, without time on a list. None if some customers never leave."""
    simulated_time: float | None = None
    """The time measured, over all runs. None if the figures are exact."""
    note: str | None = None
    """Whatever a reader must know to trust the figures."""
    nodes: tuple[NodeMeasures, ...] = field(default=(), repr=False)
    """Each node's measures, from the same solution or runs. A change has none."""
    units: Mapping[str, Outcomes] = field(default=FrozenDict(), repr=False)
    """The outcomes of each unit, by name."""
    concerns: tuple[Concern, ...] = ()
    """What is large at some unit, the worst first. A change has none."""
    settled: bool = True
    """False if the runs were too short to forget their start, so that the intervals may miss."""

    def _by_node(self) -> Mapping[str, Outcomes]:
        return self.units

    def _figures(self) -> Row:
        return {name: cell for name, cell in self._summary().items() if isinstance(cell, Estimate)}

    def _tables(self) -> dict[str, Table]:
        rows = ({"node": name, **unit._figures()} for name, unit in self.units.items())
        plotted = ("blocked_beds", "waiting")
        return {
            "nodes": Table(rows, ("node",), plotted),
            "concerns": concern_table(self.concerns),
            "summary": self._summary_table(*plotted),
        }
