"""The planner's fixed controls: the editor, the settings, the event and the questions."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import presets
from deadlock_ui.features.planner import ahead, curve, questions
from deadlock_ui.features.planner.option_controls import EDIT
from deadlock_ui.features.planner.options import SLOTS
from deadlock_ui.features.planner.plan import BASELINE, EFFORT, SWAP, YEARS
from deadlock_ui.framework.controls import (
    aria,
    button,
    choice_control,
    data,
    number_control,
    setter,
    widget,
)
from deadlock_ui.framework.fields import SEED
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, card, hint

CASE = "case"
SECTIONS = {
    "findings": "Findings",
    "options": "Options",
    "ahead": "Weeks ahead",
    "advice-section": "Advice",
    "units": "Unit by unit",
}
"""The parts of the page, by the ids of their elements."""
_NAMING_UNITS = (CASE, questions.UNIT, questions.AT, ahead.CLOSED_AT, ahead.SHOWN, *curve.KEYS)
_EXAMPLES = {
    "General hospital": presets.general_hospital(),
    "Hospital and community care": presets.hospital_and_community(),
    "Geneva, nine units": presets.geneva(),
}


def toolbar(link: Link) -> Component:
    """The editor and the advanced settings, both folded away, and the reports."""
    # The menus of these keys list the units, so panels draw them.
    for key in _NAMING_UNITS:
        link.text(key)
    afresh = dict.fromkeys((questions.ASK.key, EDIT.key, *_NAMING_UNITS), "")
    afresh |= {key: "" for slot in SLOTS for key in slot.cleared}
    examples = [setter(name, BASELINE.values(n) | afresh) for name, n in _EXAMPLES.items()]
    settings = [
        choice_control(link, SWAP),
        choice_control(link, EFFORT),
        number_control(link, YEARS),
        number_control(link, questions.MOST_BEDS),
        number_control(link, SEED),
    ]
    parts = [
        _fold(
            "Edit this hospital, or open your own",
            html.Div([hint("Start from an example"), *examples], className="row"),
            BASELINE(link),
        ),
        _fold("Advanced", html.Div(settings, className="row fields"), kind="advanced"),
        html.Div(
            [
                button("Print the report", **data(action="print")),
                button(
                    "Download the workbook",
                    **data(action="request", region="planner-workbook-reply"),
                ),
            ],
            className="row reports",
        ),
    ]
    return html.Div(parts, className="folds")


def contents() -> Component:
    """A button for each part of the page. It stays in sight, and marks the part on show."""
    return widget("contents", SECTIONS, role="group", **aria(label="Parts of this page"))


def event_controls(link: Link, menus: Children) -> Component:
    """The event in the weeks ahead. The style sheet hides the numbers that it does not have."""
    fields = (ahead.SURGE, ahead.CLOSED, ahead.FIRST_WEEK, ahead.LASTING, ahead.WEEKS)
    numbers = [number_control(link, field) for field in fields]
    row = [choice_control(link, ahead.EVENT), *numbers, menus]
    return card(html.Div(row, className="row fields"), kind="event form")


def question_controls(link: Link, goal: Children) -> Component:
    """The target, and a button for each question."""
    link.choice(questions.ASK)
    limits = [number_control(link, field) for field in questions.LIMITS.values()]
    buttons = [
        setter(words, {questions.ASK.key: key}) for key, words in questions.QUESTIONS.items()
    ]
    row = [choice_control(link, questions.GOAL, "menu"), *limits, goal]
    return card(
        html.Div(row, className="row fields"),
        html.Div(buttons, className="asks", role="group", **aria(label="Questions")),
        kind="questions form",
    )


def _fold(label: str, *content: Children, kind: str = "") -> Component:
    return html.Details([html.Summary(label), card(*content)], className=f"fold {kind}".strip())
