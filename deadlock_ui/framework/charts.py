"""Charts as plain Plotly dictionaries, which cost nothing to build, and the card around one."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from dash import html
from dash.development.base_component import Component

from deadlock_core.results.style import plain as plain
from deadlock_ui.framework.controls import data, widget
from deadlock_ui.framework.parts import Children

Plot = dict[str, Any]
Value = TypeVar("Value")

# These are the colours of a downloaded image. On the page, the style sheet follows the theme.
_INK, _GRID = "#343a40", "#e9ecef"


def spans_decades(values: Iterable[float | None]) -> bool:
    """Whether values are better shown on a logarithmic axis."""
    positive = [value for value in values if value]
    return bool(positive) and max(positive) > 30 * min(positive)


def axis(title: str, *, log: bool = False, **settings: Any) -> Plot:
    """A titled axis. It cannot be zoomed unless `fixedrange` is set to False."""
    return {
        "title": {"text": plain(title), "standoff": 8, "font": {"size": 12}},
        "type": "log" if log else "linear",
        "gridcolor": _GRID,
        "zeroline": False,
        "exponentformat": "power",
        "ticklabelstandoff": 3,
        "fixedrange": True,
        "nticks": 7,
        **settings,
    }


def position(value: float, log: bool) -> float:
    """A value as Plotly wants it in a range or an annotation: its log10 on a logarithmic axis."""
    return math.log10(value) if log else value


def line(
    name: str, x: Sequence[Any], y: Sequence[float | None], colour: str, **settings: Any
) -> Plot:
    """A curve. `dash`, `width` and `shape` style its line; other settings are Plotly's."""
    style = {key: settings.pop(key) for key in ("dash", "width", "shape") if key in settings}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(name),
        "x": list(x),
        "y": list(y),
        "line": {"color": colour, "width": 2.5, **style},
        "marker": {"color": colour, "size": 5},
        "hovertemplate": "%{x:.4~g}: <b>%{y:.3~g}</b><extra>%{fullData.name}</extra>",
        **settings,
    }


def point(name: str, x: float, y: float, colour: str, symbol: str = "circle") -> Plot:
    """One marked point."""
    marker = {"color": colour, "size": 12, "symbol": symbol, "line": {"color": colour, "width": 2}}
    return line(name, [x], [y], colour, mode="markers", marker=marker, cliponaxis=False)


def figure(traces: Sequence[Plot], x: Plot, y: Plot, *, height: int = 300, **layout: Any) -> Plot:
    """A figure in the house style.

    With `meta={"click": KEY}`, a click sets that key of the link to the x of the nearest point.
    With a pair of keys, it sets the second to the y.
    With `meta={"zoom": [FROM, TO]}`, zooming sets those keys to the ends of the x axis.
    """
    return {
        "data": list(traces),
        "layout": {
            "height": height,
            "xaxis": _with_ticks(x, traces, "x"),
            "yaxis": _with_ticks(y, traces, "y"),
            "margin": {"l": 62, "r": 14, "t": 10, "b": 44},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "hovermode": "closest",
            "hoverdistance": 80,
            "hoverlabel": {"namelength": -1},
            **layout,
        },
    }


def _with_ticks(settings: Plot, traces: Sequence[Plot], along: str) -> Plot:
    """A logarithmic axis with a few round labels, where Plotly's own would run into each other."""
    if settings["type"] != "log" or not settings["fixedrange"] or "tickvals" in settings:
        return settings
    values = [value for trace in traces for value in trace.get(along, ()) if value and value > 0]
    low, high = (math.log10(end(values, default=1)) for end in (min, max))
    leads = (1,) if high - low > 2.2 else (1, 3) if high - low > 1.5 else (1, 2, 5)
    step = max(1, math.ceil((high - low) / 6))
    powers = range(math.floor(low / step) * step, min(math.ceil(high), 307) + 1, step)
    ticks = {
        float(f"{lead}e{power}"): f"{lead * 10**power:,g}"
        if -3 <= power <= 4
        else f"{f'{lead}×' * (lead > 1)}10<sup>{power}</sup>"
        for power in powers
        for lead in leads
    }
    return settings | {"tickvals": list(ticks), "ticktext": list(ticks.values())}


def chart(
    name: str, title: Children, plot: Plot, *below: Children, sketch: bool = False
) -> Component:
    """A card with a figure and its downloads. The CSV leaves out traces with `meta="decor"`.

    With `sketch`, `assets/scripts/chart-sketch.js` draws it in place of Plotly. That is more than
    twice as fast, but offers only lines, points and a click.
    """
    parts = [html.H3(title), widget("sketch" if sketch else "plot", plot, "plot"), *below]
    return html.Figure(parts, className="card chart", **data(name=name))


def chart_grid(charts: Sequence[Component], *, wide: bool = False) -> Component:
    """Charts side by side, as many as fit."""
    return html.Div(list(charts), className="chart-grid wide" if wide else "chart-grid")


def thinned(values: Sequence[Value], most: int) -> list[Value]:
    """At most `most` of the values, evenly spread from the first to the last."""
    if len(values) <= most:
        return list(values)
    return [values[round(step * (len(values) - 1) / (most - 1))] for step in range(most)]
