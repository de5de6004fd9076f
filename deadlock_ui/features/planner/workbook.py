"""A plan and its results as an Excel workbook, which also opens again in the editor."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from deadlock_core import BedPlan, BedRanking, DeadlockError, Estimate, Network
from deadlock_core.formats import Rows, network_rows, write_workbook
from deadlock_ui.features.planner.advice import left_large, ranked_measures
from deadlock_ui.features.planner.ahead import Ahead, ask_ahead, read_outlook
from deadlock_ui.features.planner.ahead_view import LEVELS, cases_ahead, totals_of
from deadlock_ui.features.planner.findings import findings
from deadlock_ui.features.planner.gridlock import ask_risk, risk_title
from deadlock_ui.features.planner.measures import MEASURES
from deadlock_ui.features.planner.option_controls import changes_of
from deadlock_ui.features.planner.plan import YEARS, Plan, read_plan
from deadlock_ui.features.planner.questions import QUESTIONS, Advice, Question, read_question
from deadlock_ui.features.planner.report import assumptions
from deadlock_ui.features.planner.results import Results, ask_results
from deadlock_ui.features.planner.tables import waits_of
from deadlock_ui.features.planner.words import Format, days, plainly
from deadlock_ui.framework.link import Link
from deadlock_ui.jobs.asking import Pending

Row = Sequence[str | float | None]
_ESTIMATE = ("Value", "95% interval from", "95% interval to", "How")


def plan_workbook(link: Link) -> tuple[str, bytes]:
    """The title and the bytes of a link's workbook. Raises Pending until all results are final.

    The baseline is on the first sheets, and each option on its own. A refused part is left out.
    """
    plan = read_plan(link)
    results = ask_results(plan)
    ahead = None
    with suppress(DeadlockError):
        ahead = ask_ahead(plan, read_outlook(link, plan), results)
    if not results.final or (ahead and not ahead.final):
        raise Pending(0.0, started=True)
    sheets: dict[str, Rows] = {
        str(case.slot.editor.sheet): network_rows(
            Network(**dict(case.network) | {"name": case.name})
        )
        for case in plan.options
        if case.slot and case.network
    }
    sheets["Summary"] = [*_summary(plan, results), *_risks(plan, link.number(YEARS))]
    sheets["Units"] = list(_units(plan, results))
    sheets["Waits"] = list(_waits(plan, results))
    sheets["Blocked transfers"] = list(_transfers(results))
    if ahead:
        sheets["Weeks ahead"] = list(_totals_ahead(plan, ahead))
        sheets["Day by day"] = list(_days_ahead(ahead))
    if question := read_question(link, plan):
        with suppress(DeadlockError):
            sheets["Advice"] = list(_advice(plan, question, question.answer()))
    sheets["Assumptions"] = list(_assumptions(plan, results, ahead))
    return f"{plan.baseline.name or 'Plan'} results", write_workbook(plan.baseline, sheets)


def _figure(title: str, found: Estimate, show: Format, *, change: bool = False) -> Row:
    title += ", days" * (show is days)
    if found.kind == "exact":
        return [title, found.value, None, None, "exact"]
    noisy = ", no clear change" * (change and found.within_noise)
    return [title, found.value, found.low, found.high, f"simulated{noisy}"]


def _summary(plan: Plan, results: Results) -> Iterator[Row]:
    yield ["Case", "Figure", *_ESTIMATE]
    for result in results.cases:
        name = result.case.name
        if result.figures is None:
            yield [name, result.problem]
            continue
        yield from ([name, "Finding", str(found)] for found in findings(plan, result.figures))
        for label, figures in ((name, result.figures), (f"{name}: change", result.change)):
            for measure in MEASURES.values():
                if found := measure.of(plan, figures):
                    title = measure.title(plan)
                    yield [label, *_figure(title, found, measure.show, change=label != name)]


def _risks(plan: Plan, horizon: float) -> Iterator[Row]:
    for case in plan.cases:
        with suppress(DeadlockError):
            if risk := case.network and ask_risk(plan, case.network, horizon):
                yield [case.name, *_figure(risk_title(horizon), risk.chance, str)]


def _units(plan: Plan, results: Results) -> Iterator[Row]:
    yield ["Case", "Unit", "Figure", *_ESTIMATE]
    for case, _, figures in results.solved:
        for name, unit in figures.units.items():
            for measure in MEASURES.values():
                if found := measure.of(plan, unit):
                    yield [case.name, name, *_figure(measure.title(plan), found, measure.show)]


def _waits(plan: Plan, results: Results) -> Iterator[Row]:
    yield ["Case", "Waiting for", "Who", "Figure", *_ESTIMATE]
    for case, _, figures in results.solved:
        for unit, label, row in waits_of(plan, figures):
            for title, (found, show) in row.items():
                if found:
                    yield [case.name, unit, label or "All", *_figure(title, found, show)]


def _transfers(results: Results) -> Iterator[Row]:
    yield ["Case", "From", "To", "Blocked beds", "How"]
    for case, _, figures in results.solved:
        for node in figures.nodes:
            for target, blocked in (node.blocked_toward or {}).items():
                yield [case.name, node.name, target, blocked, figures.blocked_beds.kind]


def _totals_ahead(plan: Plan, ahead: Ahead) -> Iterator[Row]:
    yield ["Case", f"Over {ahead.outlook.weeks} weeks", *_ESTIMATE]
    for name, levels in cases_ahead(ahead, "").items():
        for title, (found, show) in totals_of(plan, ahead, levels).items():
            yield [name, *_figure(title, found, show)]


def _days_ahead(ahead: Ahead) -> Iterator[Row]:
    ends = ("", ", 5th percentile", ", 95th percentile")
    yield ["Case", "Day", *(title + end for title, _ in LEVELS.values() for end in ends)]
    for name, levels in cases_ahead(ahead, "").items():
        columns = [
            column
            for level in LEVELS
            for column in (getattr(levels, level), *map(levels.percentiles[level].get, (5, 95)))
        ]
        for day, row in enumerate(zip(*columns, strict=True)):
            yield [name, day, *row]


def _advice(plan: Plan, question: Question, advice: Advice) -> Iterator[Row]:
    if isinstance(advice, BedRanking):
        yield ["One more bed at", "Change in", *_ESTIMATE]
        for effect in advice.effects:
            for measure in ranked_measures(plan, question, advice):
                if found := measure.of(plan, effect.change):
                    title = measure.title(plan)
                    yield [effect.unit, *_figure(title, found, measure.show, change=True)]
        return
    yield [QUESTIONS[question.key], *_ESTIMATE]
    yield ["Target", question.goal.words]
    yield ["Outcome", advice.status.replace("_", " ")]
    if isinstance(advice, BedPlan):
        yield ["Target met", "yes" if advice.met else "no"]
        yield from ((f"Extra beds at {unit}", beds) for unit, beds in (advice.beds or {}).items())
        if advice.cost:
            yield ["Extra cost a year", advice.cost * plan.year]
    else:
        stays = f"stays at {question.unit or 'every unit'}"
        yield [f"Factor on {stays if question.key == 'stay' else 'demand'}", advice.factor]
    if advice.achieved:
        unit = f", in {plan.unit}s" * (question.goal.measure.show is days)
        yield _figure(f"The figure is then{unit}", advice.achieved, str)
    yield from (["Remains, outside the target", words] for words in left_large(plan, advice))
    if advice.note:
        yield ["Note", plainly(advice.note)]


def _assumptions(plan: Plan, results: Results, ahead: Ahead | None) -> Iterator[Row]:
    yield ["About", "Assumption"]
    yield from (["The model", words] for words in assumptions(plan))
    if ahead:
        yield ["The weeks ahead", f"Event: {ahead.outlook.event or 'none'}. {ahead.starts_from}"]
    for case in plan.options:
        yield from ([case.name, change] for change in changes_of(plan, case))
    yield from ([case.name, plainly(f.note)] for case, _, f in results.solved if f.note)
    yield ["Advanced: seed of simulations", plan.seed]
    yield ["Advanced: effort of simulations", plan.effort]
