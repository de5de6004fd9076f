"""The answers to a planner's questions, each with a button that makes it an option."""

import math
from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import BedPlan, BedRanking, Estimate, Headroom
from deadlock_ui.features.planner.findings import finding, some
from deadlock_ui.features.planner.measures import MEASURES, Measure
from deadlock_ui.features.planner.options import Change, Slot
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.questions import QUESTIONS, UNIT, Advice, Question
from deadlock_ui.features.planner.words import (
    Format,
    difference,
    interval,
    plainly,
    scaled,
    share,
    whole,
)
from deadlock_ui.framework.controls import aria, data, setter
from deadlock_ui.framework.parts import (
    Children,
    card,
    hint,
    notice,
    provenance,
    python_lines,
    table,
)
from deadlock_ui.framework.wording import counted, listed

_MOST_TO_TRY, _MOST_CONCERNS = 12, 4
_NAMES = {"beds": "Fewest beds", "cheapest": "Cheapest beds", "move": "Beds moved"}


def advice_card(plan: Plan, question: Question, advice: Advice, free: Slot | None) -> Component:
    """The question as a title, and the advice under it. It can be taken into the `free` slot."""
    if isinstance(advice, BedRanking):
        parts = _ranking(plan, question, advice, free)
    elif advice.network is None or advice.achieved is None:
        nothing = f"Nothing was found that gives {question.goal.words}."
        parts = [notice(f"{nothing} {plainly(advice.note or '')}", "warning")]
    else:
        made = _changes(question, advice)
        parts = [
            *(
                _beds(plan, question, advice)
                if isinstance(advice, BedPlan)
                else _room(question, advice)
            ),
            _still_large(plan, advice),
            _achieved(plan, question, advice.achieved),
            advice.note and notice(plainly(advice.note), "warning"),
            bool(made) and html.Div(_take(free, made, _NAMES.get(question.key, ""))),
        ]
    return card(
        html.H3(QUESTIONS[question.key]),
        question.key == "stay" and _unit_picker(plan, question),
        *parts,
        python_lines(plan.baseline, question.code),
        kind="advice long",
    )


def ranked_measures(plan: Plan, question: Question, ranking: BedRanking) -> list[Measure]:
    """The target's measure, and then the others that the baseline has."""
    others = (MEASURES[key] for key in ("waiting", "lost", "refused"))
    first = {"turned_away": MEASURES["refused"], "blocked_beds": MEASURES["lost"]}.get(
        question.goal.measure.field, question.goal.measure
    )
    present = [m for m in others if (found := m.of(plan, ranking.baseline)) and found.value]
    return list(dict.fromkeys([first, *present]))


def left_large(plan: Plan, advice: BedPlan | Headroom) -> list[str]:
    """The waits, queues and losses that are still large, and that the target did not look at."""
    figures = advice.figures
    return [str(finding(plan, figures, concern)) for concern in advice.concerns] if figures else []


def _headline(lead: str, answer: str, rest: str = "") -> Component:
    large = html.Span([html.Strong(answer, id="advice"), rest], className="large")
    return html.P([f"{lead} ", large], className="headline", role="status")


def _take(free: Slot | None, made: Sequence[Change], name: str, small: bool = False) -> Children:
    if free is None:
        return not small and hint("To compare this with the baseline, first remove an option.")
    label = "Add as an option" if small else "Add this as an option"
    attributes = data(reveal="options") | (aria(label=f"{label}: {made[0]}") if small else {})
    values = free.values(made) | {free.name_key: name}
    return setter(label, values, "quiet" if small else "primary", **attributes)


def _changes(question: Question, advice: BedPlan | Headroom) -> list[Change]:
    if isinstance(advice, BedPlan):
        return [Change("beds", unit, beds) for unit, beds in (advice.beds or {}).items() if beds]
    if question.key == "stay":
        return [Change("stays", question.unit or "", _per_cent(advice))]
    return [Change("demand", "", _per_cent(advice))]


def _ranking(
    plan: Plan, question: Question, ranking: BedRanking, free: Slot | None
) -> list[Children]:
    unstable = bool(ranking.unstable) and hint(
        f"One more bed at {listed(ranking.unstable, 'or')} makes a queue grow without end."
    )
    if not ranking.effects:
        return [unstable]
    measures = ranked_measures(plan, question, ranking)
    rows = [
        [
            effect.unit,
            *(_change(measure.of(plan, effect.change), measure) for measure in measures),
            rank < _MOST_TO_TRY and _take(free, [Change("beds", effect.unit, 1)], "", small=True),
        ]
        for rank, effect in enumerate(ranking.effects)
    ]
    titles = (measure.title(plan) for measure in measures)
    header = ["One more bed at", *titles, html.Span("Try", className="try")]
    how = ("exact", "Changes in the whole hospital.")
    if ranking.baseline.simulated_time is not None:
        how = ("simulated", "Changes in the whole hospital, with ± for 95% intervals.")
    return [
        *_best_bed(plan, ranking, measures[0]),
        table("The effect of one more bed", header, rows),
        unstable,
        ranking.baseline.note and notice(plainly(ranking.baseline.note), "warning"),
        provenance(*how),
    ]


def _change(change: Estimate | None, measure: Measure) -> str:
    return difference(change, measure.show) if change else "–"


def _best_bed(plan: Plan, ranking: BedRanking, measure: Measure) -> list[Children]:
    best, what = ranking.effects[0], measure.title(plan)
    gain = measure.of(plan, best.change)
    if gain is None or gain.high >= 0:
        return [html.P(f"No one bed clearly lowers “{what}”.", className="headline")]
    ties = list(best.tied_with)
    return [
        _headline("One more bed does the most at", best.unit),
        html.P(
            f"{what}: {difference(gain, measure.show)}."
            + f" A bed at {some(ties, 5, 'or')} may do as well." * bool(ties)
        ),
    ]


def _beds(plan: Plan, question: Question, found: BedPlan) -> list[Children]:
    lead, beds = f"For {question.goal.words},", {u: n for u, n in (found.beds or {}).items() if n}
    where = listed([str(Change("beds", unit, count)) for unit, count in beds.items()])
    tried = f"This is the best of {counted(found.tried, 'plan')} tried, not proven best."
    if question.key == "move":
        moved = counted(sum(count for count in beds.values() if count > 0), "bed")
        if not found.met:
            lead = f"No move that was tried gives {question.goal.words}. To come nearest,"
        if not beds:
            return [_headline(lead, "leave the beds", " where they are")]
        return [_headline(f"{lead} move", moved), html.P(f"{where}. {_cost(plan, found)}{tried}")]
    if not beds:
        return [_headline(lead, "no extra beds", " are needed")]
    if found.status == "proven_least":
        tried = "This is proven best: every smaller plan was solved, and misses the target."
    elif question.key == "beds" and found.at_least > 1:
        tried += f" Fewer than {found.at_least} cannot do it."
    return [
        _headline(f"{lead} add", counted(sum(beds.values()), "bed")),
        html.P(f"{where}. {_cost(plan, found)}{tried}"),
    ]


def _cost(plan: Plan, found: BedPlan) -> str:
    if not found.cost:
        return ""
    verb = "costs" if found.cost > 0 else "saves"
    return f"That {verb} {whole(abs(found.cost) * plan.year)} a year. "


def _per_cent(found: Headroom) -> float:
    # Rounding down keeps the figure on the side that meets the target.
    return round(math.floor(1000 * (found.factor or 0) + 1e-9) / 10 - 100, 1)


def _room(question: Question, found: Headroom) -> list[Children]:
    what = "demand at every unit"
    if question.key == "stay":
        what = f"stays at {question.unit or 'every unit'}"
    change = _per_cent(found)
    verb = "must fall by" if change < 0 else "can rise by"
    proof = f"This is the best of {counted(found.tried, 'level')} tried, not proven best."
    if found.status == "at_limit":
        verb, proof = "can rise by at least", "Nothing larger was tried."
    lead = f"For {question.goal.words}, {what} {verb}"
    return [_headline(lead, f"{abs(change):.1f}%"), html.P(proof)]


def _still_large(plan: Plan, advice: BedPlan | Headroom) -> Children:
    large = left_large(plan, advice)
    if advice.figures is None:
        return notice("Waits and queues were not checked: add this as an option to see them.")
    if len(large) > _MOST_CONCERNS:
        large[_MOST_CONCERNS - 1 :] = [f"{len(large) - _MOST_CONCERNS + 1} more such findings"]
    items = html.Ul([html.Li(f"{words}.") for words in large])
    lead = html.Strong("The target does not look at these, and they remain:")
    return bool(large) and notice([lead, items], "warning")


def _achieved(plan: Plan, question: Question, achieved: Estimate) -> Component:
    target, measure = question.goal.target, question.goal.measure
    what = "The risk"
    show: Format = share
    if target.measure != "deadlock":
        achieved = scaled(achieved, measure.factor(plan))
        where = " at the worst unit" * target.each_unit
        what, show = f"“{measure.title(plan)}”{where}", measure.show
    words = f"{what} is then {show(achieved.value)}"
    if achieved.kind == "simulated":
        spread = interval(achieved, show)
        words += f"{spread and f' ({spread})'}, checked on simulations that the search never saw"
    return provenance(achieved.kind, f"{words}.")


def _unit_picker(plan: Plan, question: Question) -> Component:
    options = [
        setter(
            name or "Every unit",
            {UNIT: name or ""},
            **aria(pressed=str(name == question.unit).lower()),
        )
        for name in (None, *plan.baseline.names)
    ]
    return html.Div(options, className="row", role="group", **aria(label="Whose stays change"))
