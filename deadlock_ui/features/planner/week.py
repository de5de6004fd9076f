"""The typical week, or whatever other cycle the hospital's patterns repeat in."""

from collections.abc import Sequence
from typing import Any

from dash import html

from deadlock_core import Figures
from deadlock_core.results.long_run import CycleLevels
from deadlock_ui.features.planner.legend import legend
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.framework.charts import Plot, axis, chart, chart_grid, figure, line
from deadlock_ui.framework.colours import BLOCKED, node_colour
from deadlock_ui.framework.parts import Children, hint

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MOST_UNITS = 6
_HELD = {
    "mean_queued": ("In a waiting area", node_colour(0)),
    "mean_listed": ("Outside, or on a list", node_colour(2)),
    "mean_blocked": ("Blocked in their old bed", BLOCKED),
    "mean_delayed": ("Delayed in their bed", node_colour(3)),
}


def typical_week(plan: Plan, figures: Figures) -> Children:
    """How full the units are and who waits through the cycle, if a pattern repeats."""
    cycles = {node.name: node.cycle for node in figures.nodes if node.cycle}
    if not cycles:
        return None
    first = next(iter(cycles.values()))
    period, across, middles = _calendar(plan, first)
    shares = {name: _in_use(cycle) for name, cycle in cycles.items() if cycle.mean_open}
    fullest = sorted(shares, key=lambda name: -max(filter(None, shares[name]), default=0))
    units = [name for name in shares if name in fullest[:_MOST_UNITS]]
    beds = [(name, node_colour(k), shares[name]) for k, name in enumerate(units)]
    held = [
        (label, colour, sums)
        for level, (label, colour) in _HELD.items()
        if any(sums := [*map(sum, zip(*(getattr(c, level) for c in cycles.values()), strict=True))])
    ]
    left_out = f"The {len(units)} fullest of {len(cycles)} units." * (len(units) < len(cycles))
    charts = [
        _chart(name, title, axis(counting, rangemode=mode), across, middles, curves, remark)
        for name, title, counting, mode, curves, remark in (
            ("beds", "Beds in use", "Per cent of open beds", "normal", beds, left_out),
            ("waiting", "Who is waiting", "Patients", "tozero", held, ""),
        )
        if curves
    ]
    return [html.H3(f"The typical {period}", className="subheading"), chart_grid(charts, wide=True)]


def _in_use(cycle: CycleLevels) -> list[float | None]:
    pairs = zip(cycle.mean_occupied, cycle.mean_open or (), strict=True)
    return [100 * used / beds if beds else None for used, beds in pairs]


def _calendar(plan: Plan, cycle: CycleLevels) -> tuple[str, Plot, list[float]]:
    """The name of the cycle, its axis, and the middle of each of its parts on that axis."""
    length = round(cycle.length / plan.day, 6)
    middles = [(k + 0.5) * length / len(cycle.times) for k in range(len(cycle.times))]
    if length == len(_WEEKDAYS):
        names: Plot = {"tickvals": [day + 0.5 for day in range(7)], "ticktext": _WEEKDAYS}
        return "week", axis("Day of the week", range=[0, 7], showgrid=False, **names), middles
    if length == 1:
        return "day", axis("Hour of the day", range=[0, 24], dtick=4), [24 * at for at in middles]
    return f"cycle of {length:g} days", axis("Day of the cycle", range=[0, length]), middles


def _chart(
    name: str,
    title: str,
    upward: Plot,
    across: Plot,
    middles: list[float],
    curves: Sequence[tuple[str, str, Sequence[Any]]],
    remark: str,
) -> Any:
    marks = {"mode": "lines+markers"} if len(middles) <= len(_WEEKDAYS) else {}
    traces = [
        line(
            label,
            [round(at, 3) for at in middles],
            [value and round(value, 3) for value in values],
            colour,
            width=2,
            hovertemplate="<b>%{y:.3~g}</b><extra>%{fullData.name}</extra>",
            **marks,
        )
        for label, colour, values in curves
    ]
    plot = figure(traces, across, upward, height=230, showlegend=False)
    keys = legend((label, colour, "line") for label, colour, _ in curves)
    return chart(f"planner-week-{name}", title, plot, keys, hint(f"Simulated averages. {remark}"))
