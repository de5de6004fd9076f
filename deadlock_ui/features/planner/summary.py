"""The findings: the worst thing for patients first, then the main figures of the hospital."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from deadlock_core import Figures, presets
from deadlock_ui.features.planner.ahead import Ahead
from deadlock_ui.features.planner.ahead_view import queue_chart, waiting_at
from deadlock_ui.features.planner.findings import (
    Finding,
    all_is_well,
    cause,
    findings,
    waiting_areas,
    why_overloaded,
)
from deadlock_ui.features.planner.measures import MEASURES, with_margin
from deadlock_ui.features.planner.plan import DAYS_A_YEAR, Plan
from deadlock_ui.features.planner.results import Results
from deadlock_ui.features.planner.words import amount, interval, plainly, share, whole
from deadlock_ui.framework.controls import aria, scroller
from deadlock_ui.framework.parts import Children, hint, notice, provenance, provisional
from deadlock_ui.framework.wording import counted

_MOST_FINDINGS = 3
_MADE_UP = "The numbers are made up for illustration: put in your own."
_CREDITS = {
    presets.general_hospital().name: _MADE_UP,
    presets.hospital_and_community().name: "The story is that of Palmer, Harper and Knight (2017). "
    + _MADE_UP,
    presets.geneva().name: "Nine real units, lettered in the order of the source: Osorio and "
    "Bierlaire (2009), as given by Shen, Hong and Zhang (2018).",
}


def summary(plan: Plan, results: Results, ahead: Ahead | None = None) -> list[Children]:
    """What happens in the baseline. An overloaded one is told by the weeks `ahead`."""
    figures, name = results.baseline.figures, plan.baseline.name
    body: list[Children] = [notice(results.baseline.problem, "warning")]
    if figures:
        body = _long_run(plan, figures, results.final)
    elif ahead and results.baseline.overloaded:
        body = _overloaded(plan, results.baseline.overloaded, ahead)
    compared = bool(plan.options) and scroller(
        f"Compared with {counted(len(plan.options), 'option')} below ↓", "options"
    )
    title = [html.H2(name or "Your hospital"), hint(_CREDITS.get(name)), compared]
    return [
        html.Div(title, className="plan-title"),
        plan.assumes_days
        and notice("No unit of time is stated, so days are assumed. Choose one in the editor."),
        *body,
    ]


def how(plan: Plan, figures: Figures, final: bool) -> Component:
    """Whether figures are exact or simulated, and whether they are still being refined."""
    if figures.simulated_time is None:
        return provenance("exact", "Long-run averages.")
    if not final:
        return provisional()
    watched = f"{amount(figures.simulated_time / plan.year)} years"
    return provenance("simulated", f"Averages over {watched}. ± gives a 95% interval.")


def _long_run(plan: Plan, figures: Figures, final: bool) -> list[Children]:
    first, *others = findings(plan, figures) or [all_is_well(plan, figures)]
    also: list[list[Children]] = [
        [html.Strong(with_margin(found.estimate, found.show)), f"{found.rest}. "]
        for found in others[:_MOST_FINDINGS]
    ]
    if more := others[_MOST_FINDINGS:]:
        also[-1].append(scroller(f"And {len(more)} more: see each unit", "units"))
    why = cause(figures)
    story = [
        *_headline(first),
        bool(also) and html.Ul([*map(html.Li, also)], className="also"),
        bool(why) and html.P(why),
    ]
    return [
        html.Div(
            [html.Div(story, className="sentences"), html.Dl(list(_tiles(plan, figures)))],
            className="overview",
        ),
        final and figures.note and notice(plainly(figures.note), "warning"),
        *(notice(words) for words in waiting_areas(plan.baseline)),
        how(plan, figures, final),
        html.P(str(first), className="glance", **aria(hidden="true")),
    ]


def _headline(found: Finding) -> list[Children]:
    figure = html.Strong(found.show(found.estimate.value), id="finding")
    large = html.Span([figure, found.rest], className="large")
    spread = interval(found.estimate, found.show)
    return [
        html.P([f"{found.lead} ", large], className="headline", role="status"),
        bool(spread) and hint(spread),
        bool(found.detail) and html.P(found.detail),
    ]


def _tiles(plan: Plan, figures: Figures) -> Iterator[Component]:
    """The whole hospital's figures, without those of things that never happen in it."""
    lost = amount(DAYS_A_YEAR * figures.blocked_beds.value)
    beds = f"of {whole(figures.open_beds.value)} open beds" if figures.open_beds else ""
    remarks = {
        "waiting": "outside, in a waiting area or in their old bed",
        "blocked": f"ready to move, but the next unit is full: {lost} bed-days a year",
        "delayed": "ready to go, but awaiting care or transport",
        "refused": f"{share(figures.turned_away.value)} of new patients, over all units",
        "admitted": "from outside the hospital",
        "full": beds,
    }
    for key, remark in remarks.items():
        measure = MEASURES[key]
        found = measure.of(plan, figures)
        if found and found.value:
            value = html.Dd(with_margin(found, measure.show), id=f"figure-{key}")
            yield html.Div([html.Dt(measure.title(plan)), value, html.Dd(remark, className="hint")])


def _overloaded(plan: Plan, unit: str, ahead: Ahead) -> list[Children]:
    growing = Finding(
        f"This hospital is overloaded: the queue for {unit} grows without end.",
        waiting_at(ahead.usual.overall, -1),
        amount,
        f" patients are waiting after {counted(ahead.outlook.weeks, 'week')}",
        why_overloaded(plan.baseline, unit),
    )
    way_out = html.P(
        "Patients come faster than they can move on, so there is no average day. Try more beds "
        "or shorter stays under Options, or ask under Advice how many beds it takes."
    )
    story = html.Div([*_headline(growing), way_out], className="sentences")
    return [
        html.Div([story, queue_chart(ahead)], className="overview"),
        provenance("simulated", ahead.starts_from) if ahead.final else provisional(),
        html.P(f"Overloaded at {unit}", className="glance", **aria(hidden="true")),
    ]
