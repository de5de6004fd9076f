"""The answers to a planner's questions, each with a button that makes it the what-if."""

import math

from dash import html
from dash.development.base_component import Component

from deadlock_core import BedPlan, BedRanking, Estimate, Headroom, Network
from deadlock_core.advice.changes import with_beds
from deadlock_ui.features.planner.cards import yearly
from deadlock_ui.features.planner.plan import WHAT_IF, Plan
from deadlock_ui.features.planner.questions import QUESTIONS, UNIT, Advice, Question
from deadlock_ui.features.planner.words import amount, difference, interval, plainly, scaled, share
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

RESULTS = "plan-results"
"""The id of the element to which the page scrolls when advice is made the what-if."""
_MOST_TO_TRY, _MOST_TIES = 12, 5


def advice_card(plan: Plan, question: Question, advice: Advice) -> Component:
    """A card with the question as its title, and the advice under it."""
    if isinstance(advice, BedRanking):
        parts = _ranking(plan, advice)
    elif advice.network is None or advice.achieved is None:
        nothing = f"Nothing was found that gives {question.target_words}."
        parts = [notice(f"{nothing} {plainly(advice.note or '')}", "warning")]
    else:
        parts = [
            *(_beds(question, advice) if isinstance(advice, BedPlan) else _room(question, advice)),
            html.P(
                f"This considers only {question.considered}: {question.ignored} may be at levels "
                "that you would not accept."
            ),
            _achieved(question, advice.achieved),
            advice.note and notice(plainly(advice.note), "warning"),
            advice.network != plan.baseline
            and html.Div(_take("Take this as the what-if", advice.network, "primary")),
        ]
    return card(
        html.H3(QUESTIONS[question.key]),
        question.key == "stay" and _unit_picker(plan, question),
        *parts,
        python_lines(plan.baseline, question.code),
        kind="advice long",
    )


def _headline(lead: str, answer: str, rest: str = "") -> Component:
    large = html.Span([html.Strong(answer, id="advice"), rest], className="large")
    return html.P([f"{lead} ", large], className="headline", role="status")


def _take(label: str, network: Network, kind: str, name: str = "") -> Component:
    attributes = data(reveal=RESULTS) | aria(label=f"{label}{name}")
    return setter(label, WHAT_IF.values(network), kind, **attributes)


def _ranking(plan: Plan, ranking: BedRanking) -> list[Children]:
    unstable = bool(ranking.unstable) and hint(
        f"One more bed at {listed(ranking.unstable, 'or')} makes a waiting list grow without end."
    )
    if not ranking.effects:
        return [unstable]
    rows = [
        [
            effect.unit,
            *map(difference, yearly(plan, effect.change).values()),
            rank < _MOST_TO_TRY
            and _take(
                "Take as what-if",
                with_beds(plan.baseline, {effect.unit: 1}),
                "quiet",
                f": one more bed at {effect.unit}",
            ),
        ]
        for rank, effect in enumerate(ranking.effects)
    ]
    header = ["One more bed at", *yearly(plan, ranking.baseline), html.Span("Try", className="try")]
    how = ("exact", "Changes in the whole network.")
    if ranking.baseline.simulated_time is not None:
        how = ("simulated", "Changes in the whole network, with ± for 95% intervals.")
    return [
        *_best_bed(plan, ranking),
        table("The effect of one more bed", header, rows),
        unstable,
        ranking.baseline.note and notice(plainly(ranking.baseline.note), "warning"),
        provenance(*how),
    ]


def _best_bed(plan: Plan, ranking: BedRanking) -> list[Children]:
    best = ranking.effects[0]
    what, gain = {
        "turned_away": ("patients turned away", scaled(best.change.turned_away_rate, plan.year)),
        "blocked_beds": ("bed-days lost", scaled(best.change.blocked_beds, plan.days_a_year)),
        "swap_rate": ("swaps", scaled(best.change.swap_rate, plan.year)),
    }[ranking.by]
    if gain.high >= 0:
        return [html.P(f"No one bed clearly means fewer {what}.", className="headline")]
    ties = list(best.tied_with)
    if len(ties) > _MOST_TIES:
        ties[_MOST_TIES - 1 :] = [f"{len(ties) - _MOST_TIES + 1} more units"]
    return [
        _headline("One more bed does the most at", best.unit),
        html.P(
            f"It means {amount(-gain.value)} fewer {what} a year."
            + f" A bed at {listed(ties, 'or')} does as well, within noise." * bool(ties)
        ),
    ]


def _beds(question: Question, found: BedPlan) -> list[Children]:
    lead = f"For {question.target_words},"
    if not found.beds or not found.total:
        return [_headline(lead, "no extra beds", " are needed")]
    where = listed([f"{beds} at {unit}" for unit, beds in found.beds.items()])
    proof = "This is proven least: every plan with fewer beds was solved, and misses the target."
    if found.status != "proven_least":
        proof = f"This is the best of {counted(found.tried, 'plan')} tried, not proven least."
        proof += f" Fewer than {found.at_least} cannot do it." * (found.at_least > 1)
    return [_headline(f"{lead} add", counted(found.total, "bed")), html.P(f"{where}. {proof}")]


def _room(question: Question, found: Headroom) -> list[Children]:
    what = "admissions at every unit"
    if question.key == "stay":
        what = f"stays at {question.unit or 'every unit'}"
    # Rounding down keeps the figure on the side that meets the target.
    change = math.floor(1000 * (found.factor or 0) + 1e-9) / 10 - 100
    verb = "must fall by" if change < 0 else "can rise by"
    proof = f"This is the best of {counted(found.tried, 'level')} tried, not proven best."
    if found.status == "at_limit":
        verb, proof = "can rise by at least", "Nothing larger was tried."
    lead = f"For {question.target_words}, {what} {verb}"
    return [_headline(lead, f"{abs(change):.1f}%"), html.P(proof)]


def _achieved(question: Question, achieved: Estimate) -> Component:
    show = amount if question.target.measure == "blocked_beds" else share
    words = f"The figure is then {show(achieved.value)}"
    if achieved.kind == "simulated":
        spread = interval(achieved, show)
        words += f"{spread and f' ({spread})'}, checked on runs that the search never saw"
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
