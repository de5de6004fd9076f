"""Families of curves: one parameter picked by the link, and a curve for each of a few values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_ui.features.scenario.form import Scenario
from deadlock_ui.features.scenario.simulation_check import check_button
from deadlock_ui.features.scenario.sliders import FIELDS, Parameter
from deadlock_ui.features.scenario.sweep_jobs import Curve, curve
from deadlock_ui.features.scenario.sweeps import mean_axis, parameter_axis, sweep_values
from deadlock_ui.framework.charts import Plot, chart, figure, line, point
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour
from deadlock_ui.framework.controls import choice_control
from deadlock_ui.framework.fields import Choice, written
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import provenance, python_lines
from deadlock_ui.framework.wording import number
from deadlock_ui.jobs.asking import ask_all
from deadlock_ui.jobs.job import long, quick

QUICK_STATES = 50
_MEMBERS = 5
_PARAMETER_KEY = re.compile(rf"({'|'.join(field.about.link for field in FIELDS.values())})[\d_]+")


def picked(link: Link, key: str, scenario: Scenario, offered: Sequence[Parameter]) -> Parameter:
    """The parameter that a key names, by default the first on offer."""
    chosen = link.choice(parameter_choice(link, key, "Parameter", scenario, offered))
    return next(parameter for parameter in offered if parameter.field.key == chosen)


def picker(
    link: Link, key: str, label: str, scenario: Scenario, offered: Sequence[Parameter]
) -> Component:
    """The parameters on offer, as chips of which one is picked."""
    return choice_control(link, parameter_choice(link, key, label, scenario, offered), "chips")


def parameter_choice(
    link: Link, key: str, label: str, scenario: Scenario, offered: Sequence[Parameter]
) -> Choice:
    """The choice of one of the parameters on offer."""
    options = {each.field.key: scenario.label(each) for each in offered}
    # A parameter that has just been removed from the network is no fault of the link.
    if link.given.get(key) not in options and _PARAMETER_KEY.fullmatch(link.given.get(key, "")):
        del link.given[key]
    return Choice(key, label, options)


def family_values(network: Network, parameter: Parameter) -> list[float]:
    """A few well separated values of a parameter, with the current one among them."""
    current, whole = network.value(parameter.name), parameter.field.whole
    values = sorted({*(v for v in sweep_values(network, parameter) if v or whole), current})
    stride = 1 if whole else 2 if parameter.logarithmic else max(1, len(values) // _MEMBERS)
    values = values[values.index(current) % stride :: stride]
    first = max(0, min(values.index(current) - _MEMBERS // 2, len(values) - _MEMBERS))
    return values[first : first + _MEMBERS]


def family_lines(
    network: Network,
    parameter: Parameter,
    curves: Mapping[float, tuple[Sequence[float], Sequence[float | None]]],
    **settings: Any,
) -> list[Plot]:
    """A line for each value of a parameter, from its x and y. The current value's is bold."""
    symbol, current = parameter.field.label.split()[-1], network.value(parameter.name)
    return [
        line(
            f"{symbol} = {written(value)}",
            *points,
            node_colour(index),
            width=3.5 if value == current else 1.6,
            **settings,
        )
        for index, (value, points) in enumerate(curves.items())
    ]


def family_figure(traces: Sequence[Plot], x: Plot, y: Plot, **layout: Any) -> Plot:
    """A figure under a compact legend, which lists the curves in their order."""
    place = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}
    legend = place | {"font": {"size": 11}, "traceorder": "normal"}
    # Labels such as 2×10⁻²² need more than the usual margin.
    y = y | {"automargin": "range" in y and y["range"][1] < 1e-2}
    usual: Plot = {"height": 320, "showlegend": True, "legend": legend}
    return figure(traces, x, y, **usual | layout)


def ask_curves(
    sweeps: Sequence[tuple[Network, Parameter]], states: int, *, find_threshold: bool = False
) -> list[Curve]:
    """The mean of each network against a parameter."""
    job = quick if states <= QUICK_STATES else long
    return ask_all(
        [
            job(
                curve,
                network,
                parameter.name,
                sweep_values(network, parameter),
                find_threshold=find_threshold,
            )
            for network, parameter in sweeps
        ]
    )


def mean_chart(
    network: Network,
    parameter: Parameter,
    found: Curve,
    other: tuple[str, Curve] | None,
    marks: Sequence[float] = (),
) -> Component:
    """The mean against a parameter, beside an `other` curve, with a dot at each of `marks`."""
    field, means = parameter.field, dict(zip(found.values, found.means, strict=True))
    colour = NEUTRAL if marks else node_colour(parameter.node)
    traces = [line("Exact mean", found.values, found.means, colour)]
    if other:
        name, beside = other
        traces.append(line(name, beside.values, beside.means, NEUTRAL, dash="dot", width=2))
    notes = ["Click the curve to move there."]
    if bottom := found.threshold:
        notes.append(f"Deadlock comes soonest at {number(bottom.service_rate)}.")
        if found.values[0] <= bottom.service_rate <= found.values[-1]:
            rate = float(f"{bottom.service_rate:.6g}")
            traces.append(point("Threshold", rate, bottom.mean, BLOCKED, "diamond-open"))
    for index, value in enumerate(marks or [network.value(parameter.name)]):
        if mean := means.get(value):
            dot = point(field.label, value, mean, node_colour(index) if marks else colour)
            traces.append(dot | {"showlegend": False, "meta": "decor"})
    notes.append(gap_words([found]))
    x = parameter_axis(parameter, found.values)
    y = mean_axis(network, [mean for trace in traces for mean in trace["y"]])
    plot = family_figure(traces, x, y, meta={"click": field.key})
    code = f"print(dc.sweep(network, {parameter.name!r}, {list(found.values)}).means)"
    foot = [provenance("exact", " ".join(notes)), check_button(parameter)]
    title = f"Mean against {lowered(field.label)}"
    return chart(f"mean-{field.key}", title, plot, *foot, python_lines(network, code))


def gap_words(curves: Iterable[Curve]) -> str:
    """Why some points of these curves are missing, if any are."""
    gaps = {gap for found in curves for gap in found.gaps}
    where = "it never deadlocks" if gaps == {"never"} else "there is no finite, exact mean"
    return f"Nothing is drawn where {where}." if gaps else ""


def lowered(label: str) -> str:
    """A label as it reads inside a sentence."""
    return label[0].lower() + label[1:]
