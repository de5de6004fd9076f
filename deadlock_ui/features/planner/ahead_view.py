"""Charts of the weeks ahead, and the totals over them."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from dash import html
from dash.development.base_component import Component

from deadlock_core import Estimate, Forecast
from deadlock_core.results.forecast import NodeForecast
from deadlock_core.results.long_run import margin_key
from deadlock_ui.features.planner.ahead import Ahead
from deadlock_ui.features.planner.legend import legend
from deadlock_ui.features.planner.measures import with_margin
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.words import (
    Format,
    amount,
    around,
    days,
    half_width,
    scaled,
    share,
    whole,
)
from deadlock_ui.framework.charts import Plot, axis, chart, chart_grid, figure, line
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour, translucent
from deadlock_ui.framework.parts import Children, card, hint, notice, provenance, table
from deadlock_ui.framework.wording import counted

LEVELS = {
    "mean_occupied": ("Beds in use", "Beds"),
    "mean_queued": ("Waiting in a waiting area", "Patients"),
    "mean_listed": ("Waiting outside, or on a list", "Patients"),
    "mean_blocked": ("Blocked beds", "Beds"),
}
WAITING = ("mean_queued", "mean_listed", "mean_blocked")
WITHOUT = "Without the event"
_BAND = "9 in 10 simulations"


def waiting_at(levels: NodeForecast, day: int) -> Estimate:
    """The patients who wait in any way. Adding the margins errs on the wide side."""
    return around(
        sum(getattr(levels, name)[day] for name in WAITING),
        sum(levels.margins[name][day] for name in WAITING),
    )


def cases_ahead(ahead: Ahead, unit: str) -> dict[str, NodeForecast]:
    """By the name of each case that has it, the forecast of a unit or of the whole hospital."""
    cases: dict[str, Forecast | str] = {"Baseline": ahead.baseline}
    cases |= {WITHOUT: ahead.usual} if ahead.outlook.event else {}
    return {
        name: levels
        for name, found in (cases | ahead.options).items()
        if isinstance(found, Forecast)
        for levels in (found.nodes if unit else [found.overall])
        if not unit or levels.name == unit
    }


def weeks_ahead(plan: Plan, ahead: Ahead, unit: str) -> list[Children]:
    """A sentence, a chart for each level that is ever above 0, and a table of totals."""
    cases = cases_ahead(ahead, unit)
    colours = {"Baseline": node_colour(0), WITHOUT: NEUTRAL}
    colours |= {name: node_colour(k) for k, name in enumerate(ahead.options, 1)}
    keys = [(name, colours[name], "dotted" if name == WITHOUT else "line") for name in cases]
    keys.insert(1, (_BAND, colours["Baseline"], "band"))
    keys += [("Open beds", NEUTRAL, "dashed")] * bool(cases["Baseline"].mean_open)
    keys += [("The event", BLOCKED, "band")] * bool(ahead.outlook.event)
    charts = [
        _chart(f"planner-ahead-{level[5:]}", ahead, cases, colours, level)
        for level in LEVELS
        if any(any(getattr(levels, level)) for levels in cases.values())
    ]
    failed = {name: why for name, why in ahead.options.items() if isinstance(why, str)}
    runs = f"{ahead.baseline.runs:,} simulations, counted at each midnight. {ahead.starts_from}"
    return [
        html.P(list(_story(ahead, cases, unit)), className="lead", id="outlook"),
        legend(keys),
        chart_grid(charts, wide=len(charts) != len(WAITING)),
        card(
            _totals(plan, ahead, cases),
            *(notice(f"{name}: {why}", "warning") for name, why in failed.items()),
            hint("Waits are those of patients who got a bed: they leave out any still waiting."),
            provenance("simulated" if ahead.final else "provisional", runs),
        ),
    ]


def queue_chart(ahead: Ahead) -> Component:
    """The longest of the baseline's queues through time, without any event."""
    overall = ahead.usual.overall
    level = max(WAITING, key=lambda name: getattr(overall, name)[-1])
    cases, colours = {"Baseline": overall}, {"Baseline": node_colour(0)}
    return _chart("planner-overload", None, cases, colours, level, hint(f"The band holds {_BAND}."))


def totals_of(plan: Plan, ahead: Ahead, levels: NodeForecast) -> dict[str, tuple[Estimate, Format]]:
    """The figures over the whole period, by their titles."""
    wanted: tuple[tuple[str, str, float, Format], ...] = (
        (margin_key("waits_over", plan.wait), f"Waited over {plan.target_time}", 1, share),
        ("mean_wait", "Mean wait", 1 / plan.day, days),
        ("turned_away", "Turned away", 1, amount),
        ("gave_up", "Gave up", 1, amount),
        ("overflowed", "Placed on another unit", 1, amount),
        ("blocked_time", "Bed-days blocked", 1 / plan.day, amount),
        ("delayed_time", "Bed-days delayed", 1 / plan.day, amount),
        ("cost", "Cost of beds", 1, whole),
    )
    found: dict[str, tuple[Estimate, Format]] = {}
    if ahead.outlook.event:
        peak = _peak(levels, ahead.outlook.first_week)
        found["Waiting at the peak"] = waiting_at(levels, peak), amount
    for name, title, factor, show in wanted:
        if name in levels.totals:
            found[title] = scaled(levels.totals[name], factor), show
    return found


def _peak(levels: NodeForecast, from_week: int) -> int:
    """The day at the end of which most are waiting, from the start of a week on."""
    nights = range(7 * from_week - 6, len(levels.mean_blocked))
    return max(nights, key=lambda day: waiting_at(levels, day).value)


def _story(ahead: Ahead, cases: dict[str, NodeForecast], unit: str) -> Iterator[Children]:
    levels, outlook = cases["Baseline"], ahead.outlook
    who = f" patients{f' at {unit}' * bool(unit)} are waiting for a bed"
    nights = [waiting_at(levels, day) for day in range(-7, 0)]
    last = with_margin(around(fmean(n.value for n in nights), fmean(map(half_width, nights))))
    day = _peak(levels, outlook.first_week if outlook.event else 1)
    yield f"With {outlook.event or 'nothing unusual'}, "
    if not waiting_at(levels, day).value:
        yield f"nobody{f' at {unit}' * bool(unit)} waits for a bed."
    elif not outlook.event:
        yield from (html.Strong(last), f"{who} on an average night in week {outlook.weeks}.")
    else:
        yield html.Strong(with_margin(waiting_at(levels, day)))
        yield f"{who} at the peak, in week {(day + 6) // 7}, against "
        yield html.Span(with_margin(waiting_at(cases[WITHOUT], day)))
        yield f" without it. On an average night in week {outlook.weeks} it is "
        yield from (html.Span(last), ".")


def _totals(plan: Plan, ahead: Ahead, cases: dict[str, NodeForecast]) -> Component:
    found = {name: totals_of(plan, ahead, levels) for name, levels in cases.items()}
    titles = [
        title
        for title in dict.fromkeys(title for totals in found.values() for title in totals)
        if any(title in totals and totals[title][0].value for totals in found.values())
    ]
    rows = [
        [name, *(with_margin(*totals[title]) if title in totals else "–" for title in titles)]
        for name, totals in found.items()
    ]
    period = f"Over the {counted(ahead.outlook.weeks, 'week')}"
    return table("Totals over the weeks ahead", [period, *titles], rows)


def _chart(
    name: str,
    ahead: Ahead | None,
    cases: dict[str, NodeForecast],
    colours: dict[str, str],
    level: str,
    *below: Children,
) -> Component:
    baseline, (title, counting) = cases["Baseline"], LEVELS[level]
    weeks = [round(day / 7, 3) for day in range(len(baseline.mean_blocked))]

    def curve(label: str, values: Sequence[float], colour: str, **style: object) -> Plot:
        return line(label, weeks, [round(value, 3) for value in values], colour, **style)

    band, shade = baseline.percentiles[level], translucent(colours["Baseline"], 0.18)
    traces = [
        curve("Baseline, 5th percentile", band[5], shade, width=0),
        curve(
            "Baseline, 95th percentile", band[95], shade, width=0, fill="tonexty", fillcolor=shade
        ),
    ]
    if level == "mean_occupied" and baseline.mean_open:
        traces.append(curve("Open beds", baseline.mean_open, NEUTRAL, dash="dash", width=1.5))
    for label, levels in reversed(cases.items()):
        style = {"dash": "dot" if label == WITHOUT else "solid"}
        width = 2.5 if label == "Baseline" else 1.7
        traces.append(curve(label, getattr(levels, level), colours[label], width=width, **style))
    shapes = []
    if ahead and ahead.outlook.event:
        start = ahead.outlook.first_week - 1
        across = {"x0": start, "x1": min(start + ahead.outlook.lasting, weeks[-1])}
        look = {"fillcolor": translucent(BLOCKED, 0.09), "line": {"width": 0}, "layer": "below"}
        shapes = [{"type": "rect", "yref": "paper", "y0": 0, "y1": 1, **across, **look}]
    upward = axis(counting, rangemode="normal" if level == "mean_occupied" else "tozero")
    plot = figure(
        traces, axis("Weeks from now"), upward, height=240, showlegend=False, shapes=shapes
    )
    return chart(name, title, plot, *below)
