"""The four yearly figures, each on a card with the what-if beside the baseline."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockRisk, Estimate, Figures
from deadlock_ui.features.planner.jobs import Totals
from deadlock_ui.features.planner.plan import LABELS, Plan
from deadlock_ui.features.planner.words import amount, difference, interval, scaled, share, years
from deadlock_ui.framework.parts import Children, card, facts, hint, provenance

_RARE, _NEGLIGIBLE = 1e-4, 1e-9
_ROUNDING = 1 + 1e-5
_MEANINGS = (
    "Days that patients spend in a bed they no longer need.",
    "New patients who find no bed and no waiting place.",
    "Times that staff must exchange patients who wait for each other's beds.",
)


def yearly(plan: Plan, figures: Figures) -> dict[str, Estimate]:
    """The figures, or the changes in them, scaled to one year."""
    return {
        "Bed-days lost a year": scaled(figures.blocked_beds, plan.days_a_year),
        "Patients turned away a year": scaled(figures.turned_away_rate, plan.year),
        "Swaps a year": scaled(figures.swap_rate, plan.year),
    }


def yearly_cards(plan: Plan, totals: Totals) -> Component:
    """Bed-days lost, patients turned away and swaps."""
    sides = [yearly(plan, figures) for figures in totals.figures]
    watched = [(figures.simulated_time or 0) / plan.year for figures in totals.figures]
    cards = []
    for title, meaning in zip(sides[0], _MEANINGS, strict=True):
        change = totals.change and yearly(plan, totals.change)[title]
        verdict = change and _verdict(
            difference(change), 0 if change.within_noise else change.value
        )
        values = [_count(side[title], time) for side, time in zip(sides, watched, strict=True)]
        cards.append(_card(title, values, verdict, hint(meaning)))
    return html.Div(cards, className="yearly")


def risk_title(plan: Plan) -> str:
    """The title of the card on the risk of gridlock, with its horizon."""
    return f"Risk of gridlock within {years(plan.years)}"


def risk_card(plan: Plan, risks: Sequence[DeadlockRisk]) -> Component:
    """The chance of gridlock if nobody swapped."""
    simulated = any(risk.chance.kind == "simulated" for risk in risks)
    return _card(
        risk_title(plan),
        [_risk(plan, risk) for risk in risks],
        plan.compares and _risk_verdict(risks[0].chance, risks[1].chance, simulated),
        provenance(
            "simulated" if simulated else "exact",
            "If nobody swapped: some units fill with patients who can only wait for each other.",
        ),
    )


def _card(title: str, values: Sequence[tuple[str, str]], *below: Children) -> Component:
    labels = LABELS if len(values) > 1 else ("",)
    items = [(label, *value) for label, value in zip(labels, values, strict=True)]
    return card(html.H3(title), facts(*items), *below, kind="figure")


def _count(estimate: Estimate, watched: float) -> tuple[str, str]:
    if estimate.kind == "simulated" and not estimate.value:
        return "None", f"in {amount(watched)} simulated years"
    return amount(estimate.value), interval(estimate)


def _risk(plan: Plan, risk: DeadlockRisk) -> tuple[str, str]:
    if risk.reason:
        return "None", "Gridlock cannot happen here."
    if risk.runs and not risk.deadlocked:
        watched = amount(risk.runs * plan.years).removesuffix(".0")
        bound = share(risk.chance.high).removeprefix("under ")
        return "None seen", f"none in {watched} simulated years, so below {bound} (95% sure)"
    if risk.runs and risk.runs == risk.deadlocked:
        return "Every time", f"in {risk.runs:,} simulations, so above {share(risk.chance.low)}"
    if not risk.runs and risk.chance.value < _NEGLIGIBLE:
        return "Remote", "less than 1 in a billion"
    if not risk.runs and risk.chance.value < _RARE:
        return "Rare", f"1 in {amount(1 / risk.chance.value)}"
    return share(risk.chance.value), interval(risk.chance, share)


def _risk_verdict(before: Estimate, after: Estimate, simulated: bool) -> Component:
    if after.low > before.high * _ROUNDING:
        return _verdict("higher", 1)
    if after.high * _ROUNDING < before.low:
        return _verdict("lower", -1)
    return _verdict("within noise" if simulated else "no change", 0)


def _verdict(words: str, change: float) -> Component:
    tone = "worse" if change > 0 else "better" if change < 0 else ""
    return html.P(["Difference: ", html.Strong(words)], className=f"difference {tone}")
