"""The outcomes that the planner shows, each with its title, its unit and its format."""

from collections.abc import Callable
from dataclasses import dataclass

from dash import html

from deadlock_core import Estimate, Outcomes
from deadlock_ui.features.planner.plan import DAYS_A_YEAR, Plan
from deadlock_ui.features.planner.words import (
    Format,
    amount,
    days,
    is_tiny,
    margin,
    scaled,
    share,
    span,
    whole,
)
from deadlock_ui.framework.parts import Children


@dataclass(frozen=True)
class Measure:
    """A field of `Outcomes` as planners read it: in days, years and per cent."""

    field: str
    label: str
    """`{}` stands for the target time."""
    show: Format = amount
    factor: Callable[[Plan], float] = lambda _: 1.0
    lower_is_better: bool = True

    def title(self, plan: Plan) -> str:
        """The label, with the plan's target time."""
        return self.label.format(plan.target_time)

    def of(self, plan: Plan, outcomes: Outcomes | None) -> Estimate | None:
        """The figure, or the change in it, where it has a meaning."""
        found: Estimate | None = getattr(outcomes, self.field, None)
        return found and scaled(found, self.factor(plan))

    def cell(self, plan: Plan, outcomes: Outcomes | None) -> Children:
        """The figure with its margin, for a table."""
        return with_margin(self.of(plan, outcomes), self.show)


def _a_year(plan: Plan) -> float:
    return plan.year


def _in_days(plan: Plan) -> float:
    return 1 / plan.day


MEASURES = {
    "late": Measure("not_in_time", "No bed within {}", share),
    "waiting": Measure("waiting", "Patients waiting for a bed"),
    "wait": Measure("mean_wait", "Mean wait for a bed", days, _in_days),
    "waited": Measure("mean_wait_if_waiting", "Mean wait of those who wait", days, _in_days),
    "blocked": Measure("blocked_beds", "Blocked beds"),
    "lost": Measure("blocked_beds", "Bed-days blocked a year", amount, lambda _: DAYS_A_YEAR),
    "delayed": Measure("delayed_beds", "Beds held by delays"),
    "turned": Measure("turned_away", "Share turned away", share),
    "refused": Measure("turned_away_rate", "Patients turned away a year", amount, _a_year),
    "gave_up": Measure("gave_up", "Share who give up waiting", share),
    "placed": Measure("overflowed", "Share placed on another unit", share),
    "admitted": Measure("admissions", "Admissions a year", whole, _a_year, False),
    "full": Measure("occupancy", "Share of beds in use", share, lower_is_better=False),
    "beds": Measure("open_beds", "Open beds", whole, lower_is_better=False),
    "cost": Measure("cost", "Cost of beds a year", whole, _a_year, False),
    "swaps": Measure("swap_rate", "Swaps a year", amount, _a_year),
}
"""By their keys in a link."""


def with_margin(found: Estimate | None, show: Format = amount) -> Children:
    """`12.4`, and beside it in small type `± 0.3` if it is simulated."""
    if found is None:
        return "–"
    if found.kind == "exact" or not found.value or found.low == found.high:
        return show(found.value)
    if is_tiny(found.value, show):
        return show(found.value) if is_tiny(found.high, show) else span(found.low, found.high, show)
    return [show(found.value), html.Small(f" ± {margin(found, show)}")]
