"""Planner: blocked beds in your own hospital, a what-if beside it, and where beds should go."""

import time
from contextlib import suppress
from typing import Any

from dash import Input, Output, State, callback, html

from deadlock_core import DeadlockError
from deadlock_ui.editor.files import download
from deadlock_ui.features.planner.advice import RESULTS, advice_card
from deadlock_ui.features.planner.cards import risk_card, yearly_cards
from deadlock_ui.features.planner.controls import folds, question_controls, toolbar
from deadlock_ui.features.planner.pictures import flows, unit_charts
from deadlock_ui.features.planner.plan import read_plan
from deadlock_ui.features.planner.questions import ASK, read_question
from deadlock_ui.features.planner.results import ask_results, ask_risks
from deadlock_ui.features.planner.summary import summary
from deadlock_ui.features.planner.tables import inputs_cards, onward, units_card
from deadlock_ui.features.planner.workbook import plan_workbook
from deadlock_ui.framework.controls import widget
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, notice, section
from deadlock_ui.jobs.asking import Pending, asking
from deadlock_ui.jobs.job import JobFailed
from deadlock_ui.jobs.pool import Watcher


@register_page(
    __name__,
    "/planner",
    name="Planner",
    order=4,
    heading="How many beds are blocked, and what would help?",
    lead="A patient who is ready to move on keeps their bed while the next unit is full. "
    "Describe your units, try a change beside them, and send the link: it holds everything.",
)
def planner(link: Link) -> Children:
    parts = [
        toolbar(),
        html.Div(id="planner-workbook-reply"),
        folds(link),
        html.Div(answer(230), id=RESULTS),
        html.Div([cards(140), risk(140)], className="figures"),
        details(600),
        section(
            "Advice",
            "Choose what matters, then ask. The answer is about the baseline, "
            "and may take a little while.",
            question_controls(link),
            advice(),
        ),
        appendix(),
    ]
    return html.Div(parts, className="stack planner")


@panel("planner-answer", "Working out the long run")
def answer(link: Link) -> Children:
    plan = read_plan(link)
    return summary(plan, ask_results(plan))


# These panels fail whenever the answer does. They stay empty, so that the error shows only once.
@panel("planner-cards", after=answer)
def cards(link: Link) -> Children:
    with suppress(DeadlockError):
        plan = read_plan(link)
        return yearly_cards(plan, ask_results(plan).totals)
    return None


@panel("planner-details", after=answer)
def details(link: Link) -> Children:
    with suppress(DeadlockError):
        plan = read_plan(link)
        results = ask_results(plan)
        return [flows(plan, results), unit_charts(plan, results), units_card(plan, results)]
    return None


@panel("planner-risk", "Looking for gridlock", after=answer)
def risk(link: Link) -> Children:
    try:
        plan = read_plan(link)
    except DeadlockError:
        return None
    return risk_card(plan, ask_risks(plan))


@panel("planner-appendix")
def appendix(link: Link) -> Children:
    with suppress(DeadlockError):
        plan = read_plan(link)
        return [*inputs_cards(plan), onward(plan)]
    return None


@panel("planner-advice", "Trying out changes")
def advice(link: Link) -> Children:
    if not link.choice(ASK):
        return None
    plan = read_plan(link, alone=True)
    question = read_question(link, plan)
    return question and advice_card(plan, question, question.answer())


@callback(
    Output("planner-workbook-reply", "children"),
    Input("planner-workbook", "n_clicks"),
    State("view", "data"),
    State("tab", "data"),
    prevent_initial_call=True,
)
def save_workbook(_: Any, view: Any, tab: Any) -> Children:
    try:
        with asking(Watcher.of(tab, "planner-workbook")):
            title, content = plan_workbook(Link(view))
    except Pending:
        again = widget("pressAgain", {"button": "planner-workbook", "at": time.time()}, hidden=True)
        return [notice("The workbook follows as soon as all the results are there…"), again]
    except (DeadlockError, JobFailed) as error:
        return notice(str(error), "warning")
    return widget("savedFile", download(title, "xlsx", content) | {"at": time.time()}, hidden=True)
