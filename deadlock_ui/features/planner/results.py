"""The results of a plan, and each unit's figures in beds, days and years."""

from dataclasses import dataclass

from deadlock_core import DeadlockRisk, Node, NodeMeasures, deadlock_risk
from deadlock_ui.features.planner.jobs import Totals, totals
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.words import plain_refusals
from deadlock_ui.jobs.asking import ask, ask_all
from deadlock_ui.jobs.job import long


@dataclass(frozen=True)
class Figure:
    """A value, and the half-width of its 95% interval if it is simulated."""

    value: float
    margin: float | None = None


@dataclass(frozen=True)
class Unit:
    """The long run of one unit. A figure that makes no sense for it is None."""

    node: Node
    patients: Figure | None
    occupancy: Figure | None
    """The share of beds taken, whether blocked or not."""
    blocked: Figure | None
    bed_days: Figure | None
    turned_away: Figure | None
    moving_on: Figure | None
    """Patients a day."""
    delay: Figure | None
    """In hours, over all patients, whether they wait or not."""
    measures: NodeMeasures

    @property
    def blocked_beds(self) -> float:
        """The mean number of blocked beds."""
        return self.blocked.value if self.blocked else 0.0

    @property
    def taken_beds(self) -> float:
        """The mean number of beds that hold a patient."""
        if self.node.servers and self.occupancy:
            return self.node.servers * self.occupancy.value
        return self.patients.value if self.patients else 0.0


@dataclass(frozen=True)
class Results:
    """The long run of the baseline and of any what-if: as a whole, and unit by unit."""

    totals: Totals
    units: tuple[tuple[Unit, ...], ...]

    @property
    def notes(self) -> list[str]:
        """Whatever a reader must know to trust the results."""
        return sorted({found.note for found in self.totals.figures if found.note})

    @property
    def kinds(self) -> list[str]:
        """Whether each case is "exact" or "simulated"."""
        return [found.blocked_beds.kind for found in self.totals.figures]


def ask_results(plan: Plan) -> Results:
    """The long run of a plan."""
    with plain_refusals():
        whole = ask(long(totals, plan.networks, plan.swap, plan.seed, plan.effort))
    units = tuple(
        tuple(_unit(plan, *pair) for pair in zip(network.nodes, found.nodes, strict=True))
        for network, found in zip(plan.networks, whole.figures, strict=True)
    )
    return Results(whole, units)


def ask_risks(plan: Plan) -> list[DeadlockRisk]:
    """The risk of gridlock in the baseline and in any what-if."""
    jobs = [
        long(deadlock_risk, network, plan.horizon, seed=plan.seed, effort=plan.effort)
        for network in plan.networks
    ]
    with plain_refusals():
        return ask_all(jobs)


def _unit(plan: Plan, node: Node, measures: NodeMeasures) -> Unit:
    def figure(name: str, factor: float = 1) -> Figure | None:
        value, margin = getattr(measures, name), measures.margins.get(name)
        return None if value is None else Figure(factor * value, margin and factor * margin)

    return Unit(
        node=node,
        patients=figure("mean_customers"),
        occupancy=figure("total_utilisation") if node.servers else None,
        blocked=figure("mean_blocked"),
        bed_days=figure("mean_blocked", plan.days_a_year),
        turned_away=figure("turned_away") if node.arrival_rate else None,
        moving_on=figure("throughput", plan.day),
        delay=figure("blocking_delay", 24 / plan.day),
        measures=measures,
    )
