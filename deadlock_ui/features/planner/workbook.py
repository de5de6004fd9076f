"""A plan and its results as an Excel workbook, which also opens again in the editor."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from deadlock_core import BedPlan, BedRanking, DeadlockError, DeadlockRisk, Estimate, Figures
from deadlock_core.formats import Rows, network_rows, write_workbook
from deadlock_ui.features.planner.cards import risk_title, yearly
from deadlock_ui.features.planner.inputs import changes
from deadlock_ui.features.planner.plan import LABELS, SWAP, WHAT_IF_SHEET, Plan, read_plan
from deadlock_ui.features.planner.questions import QUESTIONS, Advice, Question, read_question
from deadlock_ui.features.planner.results import Results, ask_results, ask_risks
from deadlock_ui.features.planner.tables import COLUMNS
from deadlock_ui.features.planner.words import plainly, scaled
from deadlock_ui.framework.link import Link

Row = Sequence[str | float | None]
_ESTIMATE = ("Value", "95% interval from", "95% interval to", "How")


def plan_workbook(link: Link) -> tuple[str, bytes]:
    """The title and the bytes of a link's workbook. A refused risk or advice is left out."""
    plan = read_plan(link)
    results = ask_results(plan)
    risks: list[DeadlockRisk] = []
    with suppress(DeadlockError):
        risks = ask_risks(plan)
    advice = None
    if question := read_question(link, plan):
        with suppress(DeadlockError):
            advice = question, question.answer()
    return f"{plan.baseline.name or 'Plan'} results", _workbook(plan, results, risks, advice)


def _workbook(
    plan: Plan,
    results: Results,
    risks: Sequence[DeadlockRisk],
    advice: tuple[Question, Advice] | None,
) -> bytes:
    """The baseline's inputs on the first sheet, and everything else on the others."""
    sheets: dict[str, Rows] = {}
    if plan.compares:
        sheets[WHAT_IF_SHEET] = network_rows(plan.networks[1])
    sheets["Summary"] = list(_summary(plan, results, risks))
    sheets["Units"] = list(_units(results))
    sheets["Delayed transfers"] = list(_transfers(results))
    if advice:
        sheets["Advice"] = list(_advice(plan, *advice))
    sheets["Assumptions"] = list(_assumptions(plan, results))
    return write_workbook(plan.baseline, sheets)


def _estimate(found: Estimate, *, change: bool = False) -> list[str | float | None]:
    if found.kind == "exact":
        return [found.value, None, None, "exact"]
    noisy = ", within noise" * (change and found.within_noise)
    return [found.value, found.low, found.high, f"simulated{noisy}"]


def _figures(plan: Plan, figures: Figures) -> dict[str, Estimate]:
    found = {"Blocked beds": figures.blocked_beds, "Share turned away": figures.turned_away}
    if figures.time_in_network:
        found["Days from admission to home"] = scaled(figures.time_in_network, 1 / plan.day)
    return found | yearly(plan, figures)


def _summary(plan: Plan, results: Results, risks: Sequence[DeadlockRisk]) -> Iterator[Row]:
    yield ["Case", "Figure", *_ESTIMATE]
    for side, figures in enumerate(results.totals.figures):
        for name, found in _figures(plan, figures).items():
            yield [LABELS[side], name, *_estimate(found)]
        for risk in risks[side : side + 1]:
            yield [LABELS[side], f"{risk_title(plan)}, if nobody swapped", *_estimate(risk.chance)]
    if results.totals.change:
        for name, found in _figures(plan, results.totals.change).items():
            yield ["Difference", name, *_estimate(found, change=True)]


def _units(results: Results) -> Iterator[Row]:
    titles = (title for column in COLUMNS for title in (column.title, "± (95%)"))
    yield ["Case", "Unit", "How", *titles]
    for label, kind, units in zip(LABELS, results.kinds, results.units, strict=False):
        for unit in units:
            row: list[str | float | None] = [label, unit.node.name, kind]
            for found in (getattr(unit, column.field) for column in COLUMNS):
                row += [found.value, found.margin] if found else [None, None]
            yield row


def _transfers(results: Results) -> Iterator[Row]:
    yield ["Case", "From", "To", "Blocked beds", "How"]
    for label, kind, found in zip(LABELS, results.kinds, results.totals.figures, strict=False):
        for node in found.nodes:
            for target, blocked in (node.blocked_toward or {}).items():
                yield [label, node.name, target, blocked, kind]


def _advice(plan: Plan, question: Question, advice: Advice) -> Iterator[Row]:
    if isinstance(advice, BedRanking):
        yield ["One more bed at", "Change in", *_ESTIMATE]
        for effect in advice.effects:
            for name, found in yearly(plan, effect.change).items():
                yield [effect.unit, name, *_estimate(found, change=True)]
        return
    yield [QUESTIONS[question.key], *_ESTIMATE]
    yield ["Target", question.target_words]
    yield ["Not considered", question.ignored.capitalize()]
    yield ["Outcome", advice.status.replace("_", " ")]
    if isinstance(advice, BedPlan):
        yield from ((f"Extra beds at {unit}", beds) for unit, beds in (advice.beds or {}).items())
    else:
        stays = f"stays at {question.unit or 'every unit'}"
        yield [f"Factor on {stays if question.key == 'stay' else 'admissions'}", advice.factor]
    if advice.achieved:
        yield ["The figure is then", *_estimate(advice.achieved)]
    if advice.note:
        yield ["Note", plainly(advice.note)]


def _assumptions(plan: Plan, results: Results) -> Iterator[Row]:
    yield ["Assumption", "Value"]
    yield ["The sheet Network", "The inputs of the baseline."]
    yield [SWAP.label, SWAP.options[plan.swap]]
    yield ["Unit of time", plan.unit + " (assumed)" * plan.assumes_days]
    yield ["Days in a year", plan.days_a_year]
    yield ["Seed of simulations", plan.seed]
    yield ["Effort of simulations", plan.effort]
    if plan.compares:
        yield from (["In the what-if", change] for change in changes(*plan.networks))
    yield from (["Note", plainly(note)] for note in results.notes)
