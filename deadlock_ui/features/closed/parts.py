"""What the tabs share: the headline, curves against the population, and the nodes' measures."""

import pprint
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from dash import html
from dash.development.base_component import Component

from deadlock_core import NodeMeasures
from deadlock_core.closed.inputs import Input
from deadlock_ui.features.closed.jobs import Point
from deadlock_ui.framework.charts import Plot, axis, line
from deadlock_ui.framework.colours import NEUTRAL
from deadlock_ui.framework.controls import aria
from deadlock_ui.framework.parts import Children, node_label, python_lines, table
from deadlock_ui.framework.wording import listed, number, percent

_MEASURES = {
    "throughput": "Throughput",
    "mean_customers": "Mean customers",
    "mean_blocked": "Of them blocked",
    "utilisation": "Effective utilisation",
    "total_utilisation": "Total utilisation",
    "response_time": "Time per visit",
}
_MOST_STRETCHES = 3


def headline(lead: str, figure: str, unit: str, glance: str) -> list[Component]:
    """The answer, large, in a sentence; and in a few words for the foot of a phone."""
    large = html.Span([html.Strong(figure, id="answer"), f" {unit}"], className="large")
    return [
        html.P([f"{lead} ", large], className="headline", role="status"),
        html.P(f"{glance}: {figure}", className="glance", **aria(hidden="true")),
    ]


def per_time(time_unit: str | None) -> str:
    """`per day`."""
    return f"per {time_unit or 'time unit'}"


def k_is(population: int) -> str:
    """`K = 8`, kept on one line."""
    return f"K\u00a0=\u00a0{population:,}"


def with_margin(value: float, margin: float | None) -> str:
    """A figure and, if it is simulated, the half-width of its interval."""
    return f"{number(value, 4)} ± {number(margin, 2)}" if margin else number(value, 4)


def stretches(chosen: Sequence[int], among: Sequence[int]) -> str:
    """Some of the populations that were tried, as ranges: `1 to 4 and 9`."""
    runs = [list(run) for inside, run in groupby(among, chosen.__contains__) if inside]
    words = [f"{run[0]:,}" + f" to {run[-1]:,}" * (len(run) > 1) for run in runs]
    return listed(words if len(words) <= _MOST_STRETCHES else [*words[:_MOST_STRETCHES], "more"])


def population_axis(top: int, **settings: Any) -> Plot:
    """The axis of populations from 1 to `top`."""
    ticks: Plot = {"dtick": 1} if top <= 8 else {"nticks": 9}
    return axis("Population K", range=[0.5, top + 0.5], showgrid=False, **ticks, **settings)


def population_marker(population: int) -> Plot:
    """An upright line at the population that is chosen."""
    place = {"x0": population, "x1": population, "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "line", "line": {"color": NEUTRAL, "width": 1.5, "dash": "dot"}, **place}


def marked(colour: str, symbol: str, size: float) -> Plot:
    """The settings of a curve with markers. Open markers of different sizes show through."""
    marker = {"color": colour, "symbol": symbol, "size": size, "line": {"color": colour}}
    if symbol.endswith(("open", "thin")):
        marker["line"] = {"color": colour, "width": 1.6}
    return {"mode": "lines+markers", "marker": marker, "cliponaxis": False}


def curve(name: str, points: Sequence[Point], colour: str, **settings: Any) -> Plot:
    """Throughput against population, with gaps at refusals and bars on simulated points."""
    if any(point.margin for point in points):
        margins = [point.margin for point in points]
        settings["error_y"] = {"array": margins, "color": colour, "thickness": 1.5, "width": 4}
    populations, throughputs = [p.population for p in points], [p.throughput for p in points]
    return line(name, populations, throughputs, colour, **settings)


def node_table(nodes: Sequence[NodeMeasures]) -> Component:
    """The long run of each node."""

    def cell(node: NodeMeasures, key: str) -> str:
        value, margin = getattr(node, key), node.margins.get(key)
        if value is None:
            return "–"
        if key.endswith("utilisation"):
            return percent(value) + (f" ± {percent(margin, 2)}" if margin else "")
        return with_margin(value, margin)

    rows = [
        [node_label(index, node.name), *(cell(node, key) for key in _MEASURES)]
        for index, node in enumerate(nodes)
    ]
    return table("The long run of each node", ["Node", *_MEASURES.values()], rows)


def model_lines(model: Input, *lines: str) -> Children:
    """As `python_lines`, for a model that is not a `Network`."""
    fields = pprint.pformat(model.to_dict(), width=92, sort_dicts=False, compact=True)
    return python_lines(None, f"model = dc.{type(model).__name__}.from_dict(\n{fields})", *lines)
