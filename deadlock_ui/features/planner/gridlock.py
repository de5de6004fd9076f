"""Swaps and the risk of gridlock, for hospitals in which they can happen."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockRisk, Figures, Network, deadlock_risk
from deadlock_core.model.network import starting_customers
from deadlock_core.model.structure import why_never
from deadlock_ui.features.planner.measures import MEASURES
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.words import amount, interval, plain_refusals, share, years
from deadlock_ui.framework.parts import card, facts, hint, provenance
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import long

_RARE, _NEGLIGIBLE = 1e-4, 1e-9


def ask_risk(plan: Plan, network: Network, horizon: float) -> DeadlockRisk | None:
    """The risk of gridlock within so many years, unless the network cannot have any."""
    if why_never(network):
        return None
    job = long(deadlock_risk, network, horizon * plan.year, seed=plan.seed, effort=plan.effort)
    with plain_refusals():
        risk = ask(job)
    return None if risk.reason else risk


def risk_title(horizon: float) -> str:
    """The title of the risk of gridlock, with its horizon in years."""
    return f"Risk of gridlock within {years(horizon)}, if nobody swapped"


def gridlock_card(
    plan: Plan, network: Network, figures: Figures | None, risk: DeadlockRisk
) -> Component:
    """How often staff swap patients, and the chance of gridlock if they did not."""
    horizon, swaps = risk.horizon / plan.year, MEASURES["swaps"]
    counts = [(swaps.title(plan), swaps.cell(plan, figures))] if figures else []
    when = "at once" if plan.swap == "loop" else "only at gridlock"
    start = "today's patients" if any(starting_customers(network)) else "an empty hospital"
    return card(
        html.H3("Swaps and gridlock"),
        facts(*counts, (risk_title(round(horizon, 9)), *_risk(risk, horizon))),
        hint(
            f"Patients here can come to wait for each other's beds, and staff swap them {when}. "
            "Left alone, such a wait ends when another patient frees a bed. Gridlock is when none "
            "can, because every bed of some units holds a patient who waits for one of the others."
        ),
        provenance(risk.chance.kind, f"The risk is counted from {start}."),
        kind="gridlock",
    )


def _risk(risk: DeadlockRisk, horizon: float) -> tuple[str, str]:
    if risk.runs and not risk.deadlocked:
        watched = amount(risk.runs * horizon).removesuffix(".0")
        bound = share(risk.chance.high).removeprefix("under ")
        return "None seen", f"none in {watched} simulated years, so below {bound} (95% sure)"
    if risk.runs and risk.runs == risk.deadlocked:
        return "Every time", f"in {risk.runs:,} simulations, so above {share(risk.chance.low)}"
    if not risk.runs and risk.chance.high < _NEGLIGIBLE:
        return "Remote", "less than 1 in a billion"
    if not risk.runs and risk.chance.value < _RARE:
        spread = interval(risk.chance, lambda end: f"1 in {amount(1 / end)}" if end else "0")
        return "Rare", f"1 in {amount(1 / risk.chance.value)}{spread and f' ({spread})'}"
    return share(risk.chance.value), interval(risk.chance, share)
