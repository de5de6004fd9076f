"""The options side by side, in one table."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from deadlock_core import Figures, Outcomes
from deadlock_ui.features.planner.findings import findings, waiting_areas
from deadlock_ui.features.planner.measures import MEASURES, Measure
from deadlock_ui.features.planner.option_controls import changes_of
from deadlock_ui.features.planner.plan import Case, Plan
from deadlock_ui.features.planner.results import Result, Results
from deadlock_ui.features.planner.words import amount, difference, is_tiny, plainly
from deadlock_ui.framework.parts import Children, card, notice, provenance, provisional, table

_WHOLE = ("waiting", "late", "wait", "blocked", "delayed", "refused", "gave_up", "placed")
_RESOURCES = ("admitted", "full", "beds", "cost")
_MOST_UNITS, _MOST_EXPLAINED = 3, 2
_NOTABLE_FALL = 0.001


def comparison(plan: Plan, results: Results) -> Component:
    """A column for each case: its figures, and under each the change from the baseline."""
    rows = [[html.Span("Worst for patients"), *(_worst(plan, found) for found in results.cases)]]
    for measure, unit in compared(plan, results):
        label = (
            html.Span(f"for {unit}", className="part") if unit else html.Span(measure.title(plan))
        )
        rows.append([label, *(_cell(plan, measure, unit, found) for found in results.cases)])
    header = ["On average", *(_heading(plan, found.case) for found in results.cases)]
    return card(
        table("The options side by side", header, rows),
        *(html.P(words, className="remark") for words in _remarks(plan, results)),
        *(notice(words, "warning") for words in _notes(results)),
        _how(results),
        kind="comparison long",
    )


def compared(plan: Plan, results: Results) -> Iterator[tuple[Measure, str]]:
    """The measures worth a row, of the whole hospital and of the units with the worst waits."""
    solved = [figures for _, _, figures in results.solved]
    waits = ("waiting", "not_in_time", "turned_away")
    by_rank = sorted(
        (rank, order, concern.unit)
        for order, figures in enumerate(solved)
        for rank, concern in enumerate(c for c in figures.concerns if c.measure in waits)
    )
    units = list(dict.fromkeys(unit for _, _, unit in by_rank))[:_MOST_UNITS]
    for key in (*_WHOLE, *_RESOURCES):
        measure = MEASURES[key]
        if any((found := measure.of(plan, figures)) and found.value for figures in solved):
            yield measure, ""
            if key in ("late", "wait") and len(plan.baseline.nodes) > 1:
                yield from ((measure, unit) for unit in units)


def outcomes_at(figures: Figures | None, unit: str) -> Outcomes | None:
    """A unit's outcomes or, with no unit, the whole hospital's."""
    return figures.units.get(unit) if figures and unit else figures


def _heading(plan: Plan, case: Case) -> Children:
    """The name of a case, and what it changes if the name does not say."""
    if not case.slot or case.name != case.slot.editor.label:
        return case.name
    first, *others = changes_of(plan, case) or [""]
    more = f", and {len(others)} more" * bool(others)
    return [case.name, " ", html.Span(first + more, className="change")]


def _worst(plan: Plan, found: Result) -> Component:
    if found.figures is None:
        return html.Span(found.problem, className="words failed")
    worst = findings(plan, found.figures)
    return html.Span(str(worst[0]) if worst else "Nothing large", className="words")


def _cell(plan: Plan, measure: Measure, unit: str, found: Result) -> Children:
    value = html.Span(measure.cell(plan, outcomes_at(found.figures, unit)))
    change = measure.of(plan, outcomes_at(found.change, unit))
    if change is None or found.case.slot is None:
        return value
    tone = ""
    clear = not change.within_noise and not is_tiny(abs(change.value), measure.show)
    if measure.lower_is_better and clear:
        tone = "worse" if change.value > 0 else "better"
    return [value, " ", html.Span(difference(change, measure.show), className=f"change {tone}")]


def _how(results: Results) -> Children:
    exact = [case.name for case, _, figures in results.solved if figures.simulated_time is None]
    below = "Under each figure is its change from the baseline." * bool(results.baseline.figures)
    if len(exact) == len(results.solved):
        return bool(exact) and provenance("exact", below)
    if not results.final:
        return provisional()
    paired = "Cases meet the same simulated patients, so that changes stand out from chance."
    others = f" Exact: {', '.join(exact)}." * bool(exact)
    return provenance("simulated", f"{below} {paired} ± gives a 95% interval.{others}")


def _notes(results: Results) -> Iterator[str]:
    known = results.baseline.figures and results.baseline.figures.note
    for case, _, figures in results.solved if results.final else ():
        if figures.note and figures.note != known:
            yield f"{case.name}: {plainly(figures.note)}"


def _remarks(plan: Plan, results: Results) -> Iterator[list[Children]]:
    usual = list(waiting_areas(plan.baseline))
    for found in results.cases[1:]:
        network = found.case.network
        words = [*(w for w in waiting_areas(network) if w not in usual)] if network else []
        words += fewer_admissions(plan, found)
        if found.overloaded:
            words.append("It has no average day. The weeks ahead show how fast its queue grows.")
        if words:
            yield [html.Strong(f"{found.case.name}: "), " ".join(words)]


def fewer_admissions(plan: Plan, found: Result) -> list[str]:
    """Where an option admits fewer patients because more are lost there, and the likely cause."""
    if found.change is None or found.figures is None:
        return []
    falls = []
    for name, change in found.change.units.items():
        fall, now = change.admissions, found.figures.units[name].admissions
        notable = fall and now and fall.high < 0 and -fall.value > _NOTABLE_FALL * now.value
        if fall and notable and (why := _why_fewer(name, found.figures, found.change)):
            falls.append((fall.value * plan.year, name, why))
    return [
        f"{name} admits about {amount(-fall)} fewer patients a year, as {why}."
        for fall, name, why in sorted(falls)[:_MOST_EXPLAINED]
    ]


def _why_fewer(name: str, figures: Figures, change: Figures) -> str:
    def rose(unit: str, *fields: str) -> bool:
        found = (getattr(change.units.get(unit), field, None) for field in fields)
        return any(estimate and estimate.low > 0 for estimate in found)

    node = next(node for node in figures.nodes if node.name == name)
    if rose(name, "turned_away", "gave_up"):
        lost = "more are turned away" if rose(name, "turned_away") else "more give up waiting"
        if rose(name, "blocked_beds") and (toward := node.blocked_toward):
            waited_for = max(toward, key=toward.__getitem__)
            return f"{lost}: more of its beds are blocked by patients who wait for {waited_for}"
        return f"it is full more often and {lost}"
    before = [other.name for other in figures.nodes if name in (other.blocked_toward or {})]
    losing = [unit for unit in before if rose(unit, "turned_away", "gave_up")]
    return f"fewer get into {losing[0]}, which sends it patients" if losing else ""
