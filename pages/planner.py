"""Planner: waits and blocked beds in your own hospital, options, the weeks ahead, and advice."""

import time
from collections.abc import Callable
from contextlib import suppress

from dash import html

from deadlock_core import DeadlockError
from deadlock_ui.editor.files import download
from deadlock_ui.features.planner.advice import advice_card
from deadlock_ui.features.planner.ahead import ask_ahead, closure_choice, read_outlook, shown_choice
from deadlock_ui.features.planner.ahead_view import weeks_ahead
from deadlock_ui.features.planner.comparison import comparison
from deadlock_ui.features.planner.controls import (
    CASE,
    contents,
    event_controls,
    question_controls,
    toolbar,
)
from deadlock_ui.features.planner.curve import curve_chart, curve_controls
from deadlock_ui.features.planner.findings import bottleneck
from deadlock_ui.features.planner.gridlock import ask_risk, gridlock_card
from deadlock_ui.features.planner.onward import onward, watch_link
from deadlock_ui.features.planner.option_controls import option_editor, option_list, option_maker
from deadlock_ui.features.planner.options import free_slot
from deadlock_ui.features.planner.pictures import flows, unit_charts
from deadlock_ui.features.planner.plan import WITHIN, YEARS, Plan, read_plan
from deadlock_ui.features.planner.questions import ASK, read_goal, read_question, where_choice
from deadlock_ui.features.planner.report import appendix
from deadlock_ui.features.planner.results import Result, Results, ask_results
from deadlock_ui.features.planner.summary import how, summary
from deadlock_ui.features.planner.tables import units_table, waits_table
from deadlock_ui.features.planner.week import typical_week
from deadlock_ui.features.planner.words import plain_refusals
from deadlock_ui.features.planner.workbook import plan_workbook
from deadlock_ui.framework.controls import choice_control, number_control, widget
from deadlock_ui.framework.fields import Choice
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page
from deadlock_ui.framework.panel import Panel, panel
from deadlock_ui.framework.parts import Children, card, hint, notice, section
from deadlock_ui.framework.regions import region
from deadlock_ui.jobs.job import JobFailed

View = Callable[[Link, Plan], Children]


@register_page(
    __name__,
    "/planner",
    name="Planner",
    order=4,
    heading="Who waits for a bed, and what would help?",
    lead="Describe your hospital, try changes beside it, and send the link: it holds everything.",
)
def planner(link: Link) -> Children:
    target = html.Div(number_control(link, WITHIN), className="target-time")
    findings = [card(answer(300), target, kind="plan-summary"), pictures(260)]
    parts = [
        widget("reportDate", None, "printed"),
        toolbar(link),
        html.Div(id="planner-workbook-reply"),
        contents(),
        html.Div(findings, id="findings", className="stack"),
        section(
            "Options",
            "Try up to six changes, side by side with the hospital as it is: the baseline.",
            card(options(90), kind="form"),
            option_editor(link),
            side_by_side(),
            card(html.H3("What does each extra bed do?"), curve_menus(50), kind="form"),
            curve(),
            id="options",
        ),
        section(
            "The weeks ahead",
            "Beds, queues and blocking from today, in a usual season or a hard one.",
            event_controls(link, ahead_menus()),
            ahead(400),
            id="ahead",
        ),
        section(
            "Advice",
            "Set a target, then ask. The answer is about the baseline, and may take a minute.",
            question_controls(link, goal()),
            advice(),
            id="advice-section",
        ),
        section(
            "Unit by unit",
            "How full each unit gets, and who waits for it.",
            units(400),
            html.Details([html.Summary("Waits by route and group"), waits()], className="appendix"),
            risk(),
            id="units",
        ),
        html.Details(
            [html.Summary("Assumptions and inputs"), inputs()], className="appendix inputs"
        ),
        widget("reportLink", None, "printed"),
    ]
    return html.Div(parts, className="stack planner")


@panel("planner-answer", "Working out the first figures")
def answer(link: Link) -> Children:
    plan = read_plan(link)
    results = ask_results(plan)
    if not results.baseline.overloaded:
        return summary(plan, results)
    with plain_refusals():
        return summary(plan, results, ask_ahead(plan, read_outlook(link, plan), results))


def part(name: str, doing: str = "Working", *, alone: bool = False) -> Callable[[View], Panel]:
    """A panel that follows the answer. It stays empty if that has a mistake to tell of."""

    def decorate(view: View) -> Panel:
        def show(link: Link) -> Children:
            try:
                plan = read_plan(link, alone=alone)
            except DeadlockError:
                return None
            with plain_refusals():
                return view(link, plan)

        return Panel(f"planner-{name}", show, doing, answer)

    return decorate


def results_if_any(plan: Plan) -> Results | None:
    """The results, unless they were refused. The answer then says why."""
    with suppress(DeadlockError):
        return ask_results(plan)
    return None


@part("pictures")
def pictures(_: Link, plan: Plan) -> Children:
    results = results_if_any(plan)
    if not results or not (figures := results.baseline.figures):
        return None
    diagram = flows(plan, plan.baseline, figures, watch_link(plan, plan.baseline))
    return [diagram, *(typical_week(plan, figures) or ())]


@part("options")
def options(link: Link, plan: Plan) -> Children:
    results = results_if_any(plan)
    found = results.baseline if results else Result(plan.cases[0])
    unit = bottleneck(plan.baseline, found.figures, found.overloaded)
    return [option_maker(plan, unit), option_list(link, plan)]


@part("comparison")
def side_by_side(_: Link, plan: Plan) -> Children:
    return comparison(plan, ask_results(plan)) if plan.options else None


@part("curve-menus", alone=True)
def curve_menus(link: Link, plan: Plan) -> Children:
    return curve_controls(link, plan)


@part("curve", "Trying each number of beds", alone=True)
def curve(link: Link, plan: Plan) -> Children:
    return curve_chart(link, plan)


@part("ahead-menus", alone=True)
def ahead_menus(link: Link, plan: Plan) -> Children:
    choices = closure_choice(plan.baseline), shown_choice(plan.baseline)
    return [choice_control(link, choice, "menu") for choice in choices]


@part("ahead", "Simulating the weeks ahead")
def ahead(link: Link, plan: Plan) -> Children:
    found = ask_ahead(plan, read_outlook(link, plan), results_if_any(plan))
    return weeks_ahead(plan, found, link.choice(shown_choice(plan.baseline)))


@part("goal", alone=True)
def goal(link: Link, plan: Plan) -> Children:
    words = f"The target is {read_goal(link, plan).words}."
    return [choice_control(link, where_choice(plan.baseline), "menu"), hint(words)]


@panel("planner-advice", "Trying out changes")
def advice(link: Link) -> Children:
    if not link.choice(ASK):
        return None
    plan = read_plan(link, alone=True)
    question = read_question(link, plan)
    return question and advice_card(plan, question, question.answer(), free_slot(link))


def chosen_case(link: Link, plan: Plan) -> tuple[Choice, int]:
    """The choice of the case that is shown unit by unit, and its place among the cases."""
    names = {str(case.slot.number) if case.slot else "": case.name for case in plan.cases}
    choice = Choice(CASE, "Case", names)
    return choice, list(names).index(link.choice(choice))


@part("units")
def units(link: Link, plan: Plan) -> Children:
    if not (results := results_if_any(plan)):
        return None
    choice, place = chosen_case(link, plan)
    found = results.cases[place]
    picker = bool(plan.options) and choice_control(link, choice, "chips")
    if not found.figures or not (network := found.case.network):
        return [picker, notice(f"{found.problem} There are no averages to show.")]
    return [
        picker,
        bool(place) and flows(plan, network, found.figures),
        unit_charts(plan, network, found.figures),
        card(
            units_table(plan, found.figures),
            how(plan, found.figures, results.final),
            onward(plan, network),
            kind="long",
        ),
    ]


@part("waits")
def waits(link: Link, plan: Plan) -> Children:
    results = results_if_any(plan)
    figures = results and results.cases[chosen_case(link, plan)[1]].figures
    parts = waits_table(plan, figures) if figures else []
    return card(*parts, kind="long") if parts else hint("This case has no waits to show.")


@part("risk", "Looking for gridlock")
def risk(link: Link, plan: Plan) -> Children:
    results = results_if_any(plan)
    if not results or not results.final:
        return None
    found = results.cases[chosen_case(link, plan)[1]]
    if not (network := found.case.network):
        return None
    chance = ask_risk(plan, network, link.number(YEARS))
    return chance and gridlock_card(plan, network, found.figures, chance)


@part("inputs")
def inputs(_: Link, plan: Plan) -> Children:
    return card(*appendix(plan), kind="long")


@region(
    "planner-workbook-reply", notice("The workbook follows as soon as all the results are there…")
)
def workbook(link: Link, _: object) -> Children:
    try:
        title, content = plan_workbook(link)
    except JobFailed as error:
        return notice(str(error), "warning")
    return widget("savedFile", download(title, "xlsx", content) | {"at": time.time()}, hidden=True)
