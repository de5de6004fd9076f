"""The planner's controls: examples, the folded editors, the assumptions and the questions."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import presets
from deadlock_ui.features.planner.plan import BASELINE, EFFORT, SWAP, WHAT_IF, YEARS
from deadlock_ui.features.planner.questions import ASK, GOAL, LIMITS, MOST_BEDS, QUESTIONS, UNIT
from deadlock_ui.framework.controls import (
    aria,
    button,
    choice_control,
    data,
    number_control,
    setter,
)
from deadlock_ui.framework.fields import SEED
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, card, hint

_EXAMPLES = {
    "Hospital and community care": presets.hospital_and_community(),
    "Geneva, nine units": presets.geneva(),
}


def toolbar() -> Component:
    """The examples, and the report on paper or in a workbook."""
    afresh = dict.fromkeys((WHAT_IF.key, ASK.key, UNIT), "")
    examples = [setter(name, BASELINE.values(n) | afresh) for name, n in _EXAMPLES.items()]
    reports = [
        button("Print the report", **data(action="print")),
        button("Download the workbook", id="planner-workbook"),
    ]
    rows = [html.Div(row, className="row") for row in ([hint("Examples"), *examples], reports)]
    return html.Div(rows, className="row plan-tools")


def folds(link: Link) -> Component:
    """The editors and the assumptions, all folded away."""
    assumptions = [
        choice_control(link, SWAP),
        number_control(link, YEARS),
        choice_control(link, EFFORT),
        number_control(link, SEED),
    ]
    copy = data(source=BASELINE.key, target=WHAT_IF.key)
    undo = [
        button("Start afresh from the baseline", **copy, **data(action="editorCopy")),
        button("Remove the what-if", **data(action="removeWhatIf", whatif=WHAT_IF.key)),
        hint("Edits of the baseline carry over, except into cells that you have changed here."),
    ]
    parts = [
        _fold("Edit the baseline, or open your own", "Baseline", BASELINE(link)),
        button("+ Add a what-if", "add-what-if", **copy, **data(action="addWhatIf")),
        _fold(
            "Edit the what-if",
            "What-if",
            WHAT_IF(link),
            html.Div(undo, className="row"),
            kind="what-if",
        ),
        _fold("Assumptions", "Assumptions", html.Div(assumptions, className="row fields")),
    ]
    return html.Div(parts, className="folds")


def question_controls(link: Link) -> Component:
    """The target, and a button for each question."""
    link.choice(ASK)
    link.text(UNIT)
    limits = [number_control(link, field) for field in (*LIMITS.values(), MOST_BEDS)]
    buttons = [setter(words, {ASK.key: key}) for key, words in QUESTIONS.items()]
    return card(
        html.Div([choice_control(link, GOAL), *limits], className="row fields"),
        html.Div(buttons, className="row", role="group", **aria(label="Questions")),
        kind="questions",
    )


def _fold(label: str, title: str, *content: Children, kind: str = "") -> Component:
    body = card(*content, title=title)
    return html.Details([html.Summary(label), body], className=f"fold {kind}".strip())
