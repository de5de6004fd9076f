"""What a report must state beside its results: the assumptions and the inputs."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_core.model.structure import why_never
from deadlock_ui.editor.differences import described
from deadlock_ui.features.planner.findings import waiting_areas
from deadlock_ui.features.planner.option_controls import changes_of
from deadlock_ui.features.planner.plan import DAYS_A_YEAR, Plan
from deadlock_ui.framework.parts import Children, table


def assumptions(plan: Plan) -> Iterator[str]:
    """What the figures take for granted, a sentence each."""
    network = plan.baseline
    if plan.assumes_days:
        yield "No unit of time was stated, so days are assumed."
    yield (
        "Patients come at random, at the rates entered. Nobody is sent home sooner, and no extra "
        "bed is opened, when the hospital is under pressure."
    )
    yield (
        "A stay ends when the patient is ready to move on. If the next unit is full, the patient "
        "keeps their bed, which is then blocked."
    )
    yield from waiting_areas(network)
    if not network.mechanism.after_service:
        yield f"A file set the blocking to {network.blocking}: nobody swaps, and waits are unknown."
    elif not why_never(network):
        when = "at once" if plan.swap == "loop" else "only at gridlock"
        yield f"Staff swap patients who wait for each other's beds {when}."
    yield (
        f"The target is a bed within {plan.target_time} of asking a unit for one. Each move counts "
        "anew, and those who are turned away or give up count as missing it."
    )
    yield f"Averages are those of the long run, and a year has {DAYS_A_YEAR} days."


def appendix(plan: Plan) -> list[Children]:
    """The assumptions, the baseline's inputs, and what each option changes."""
    options = [[case.name, "; ".join(changes_of(plan, case))] for case in plan.options]
    return [
        html.Ul([html.Li(words) for words in assumptions(plan)], className="assumptions"),
        _inputs(plan.baseline),
        bool(options) and table("What each option changes", ["Option", "Changes"], options),
    ]


def _inputs(network: Network) -> Component:
    places: dict[str, list[str]] = {}
    for where, label, text in described(network):
        places.setdefault(where or "The hospital", []).append(f"{label}: {text}")
    rows = [[where, " · ".join(entries)] for where, entries in places.items()]
    return table("The inputs of the baseline", ["Baseline", "Inputs"], rows)
