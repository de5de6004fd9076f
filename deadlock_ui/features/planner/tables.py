"""Each unit's figures in full: its beds, and its waits by route and by group."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from deadlock_core import Estimate, Figures, NodeMeasures
from deadlock_core.results.long_run import Waits, margin_key
from deadlock_ui.features.planner.measures import MEASURES, Measure, with_margin
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.words import Format, amount, around, days, share
from deadlock_ui.framework.parts import Children, hint, table

UNIT_COLUMNS = ("beds", "full", "waiting", "late", "blocked", "delayed", "turned", "admitted")
WaitFigures = dict[str, tuple[Estimate | None, Format]]


def unit_measures(plan: Plan, figures: Figures) -> list[Measure]:
    """The columns of the table of units: those with a figure above 0 somewhere."""
    return [
        measure
        for measure in (MEASURES[key] for key in UNIT_COLUMNS)
        if any((found := measure.of(plan, u)) and found.value for u in figures.units.values())
    ]


def units_table(plan: Plan, figures: Figures) -> Component:
    """A row for each unit."""
    measures = unit_measures(plan, figures)
    rows = [
        [name, *(measure.cell(plan, unit) for measure in measures)]
        for name, unit in figures.units.items()
    ]
    return table("Each unit's figures", ["Unit", *(m.title(plan) for m in measures)], rows)


def waits_of(plan: Plan, figures: Figures) -> Iterator[tuple[str, str, WaitFigures]]:
    """Each unit's waits: of all, under an empty label, and then by route and by group."""
    for node in figures.nodes:
        if node.mean_wait is None:
            continue
        yield node.name, "", _figures(plan, node)
        routes = {"outside": node.waits_from_outside} if node.waits_from_outside else {}
        parts = {f"from {name}": waits for name, waits in (routes | dict(node.waits_from)).items()}
        groups = {name: waits for name, waits in node.groups.items() if waits.admissions}
        if groups and node.ungrouped and node.ungrouped.admissions:
            groups["of all others"] = node.ungrouped
        groups = {f"group {name}": waits for name, waits in groups.items()}
        for label, waits in (parts | groups).items():
            yield node.name, label, _figures(plan, waits)


def waits_table(plan: Plan, figures: Figures) -> list[Children]:
    """The waits for each unit, and under it those of each route to it and each group."""
    found = list(waits_of(plan, figures))
    if not found:
        return []
    titles = [
        title
        for title in found[0][2]
        if any((figure := row[title][0]) and figure.value for _, _, row in found)
    ]
    rows = [
        [html.Span(label, className="part") if label else unit]
        + [with_margin(*row[title]) for title in titles]
        for unit, label, row in found
    ]
    return [
        table("Waits by unit, route and group", ["Waiting for", *titles], rows),
        hint(
            "A wait runs from asking a unit for a bed to being given one, wherever it is spent. "
            "Those who never get one count as turned away or as giving up, and not in the waits."
        ),
    ]


def _figures(plan: Plan, waits: NodeMeasures | Waits) -> WaitFigures:
    def figure(name: str, factor: float = 1, value: float | None = None) -> Estimate | None:
        value = getattr(waits, name, value)
        spread = waits.margins.get(name)
        return None if value is None else around(factor * value, spread and factor * spread)

    over = figure(margin_key("waits_over", plan.wait), value=waits.waits_over.get(plan.wait))
    return {
        "Given a bed a day": (figure("admissions", plan.day), amount),
        "Share who wait": (figure("chance_of_waiting"), share),
        "Mean wait of those who wait": (figure("mean_wait_if_waiting", 1 / plan.day), days),
        "Mean wait of all": (figure("mean_wait", 1 / plan.day), days),
        f"Waited over {plan.target_time}": (over, share),
        "Turned away": (figure("turned_away"), share),
        "Gave up": (figure("gave_up"), share),
        "Placed on another unit": (figure("overflowed"), share),
    }
