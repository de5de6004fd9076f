"""The mean time to deadlock against each parameter."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network, TimeToDeadlock
from deadlock_core.model.values import ROUNDING
from deadlock_ui.features.scenario.form import Scenario
from deadlock_ui.features.scenario.sliders import Parameter
from deadlock_ui.features.scenario.sweep_jobs import Curve, curves
from deadlock_ui.framework.charts import Plot, axis, chart, figure, line, point, spans_decades
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour
from deadlock_ui.framework.parts import Children, hint, node_label
from deadlock_ui.framework.wording import BEYOND_RANGE, listed, number, units
from deadlock_ui.jobs.asking import ask, ask_all
from deadlock_ui.jobs.job import long, quick

QUICK_STATES = 3000
_POINTS = 24
_GAPS = {
    "never": "it never deadlocks",
    "beyond_range": f"the mean is {BEYOND_RANGE}",
    "uncertain": "deadlock is not certain",
    "too_large": "the chain is too large",
    "unsolved": "there is no exact answer",
}


def sweep_values(network: Network, parameter: Parameter, points: int = _POINTS) -> list[float]:
    """About so many of a slider's stops, and the current value, in ascending order."""
    current, stops = network.value(parameter.name), list(parameter.field.stops)
    if parameter.field.row is not None:
        most = round(1 - sum(network.routing[parameter.node]) + current, 12)
        stops = [stop for stop in stops if stop < most - ROUNDING] + [max(most, 0)]
    if parameter.logarithmic:
        stops = [stop for stop in stops if stop]
        ratio = (stops[-1] / stops[0]) ** (1 / (points - 1))
        targets = (stops[0] * ratio**step for step in range(points))
        stops = [min(stops, key=lambda stop: abs(stop - target)) for target in targets]
    elif len(stops) > 1.5 * points:
        stops = stops[:: round(len(stops) / points)]
    return sorted({*stops, current} - ({0} if parameter.logarithmic else set()))


def sweep_curves(network: Network, parameters: Sequence[Parameter], states: int) -> list[Curve]:
    """The curve of each parameter. Those of a large chain are shared out among the workers."""
    sweeps = [(parameter.name, sweep_values(network, parameter)) for parameter in parameters]
    if states <= QUICK_STATES:
        return ask(quick(curves, network, sweeps))
    return [found for (found,) in ask_all([long(curves, network, [one]) for one in sweeps])]


def mean_axis(network: Network, means: Sequence[float | None]) -> Plot:
    """The axis of mean times, logarithmic if they span decades."""
    title = (
        f"Mean time ({units(network.time_unit)})" if network.time_unit else "Mean time to deadlock"
    )
    return axis(title, log=spans_decades(means), rangemode="tozero")


def parameter_axis(parameter: Parameter, values: Sequence[float]) -> Plot:
    """The axis of a parameter."""
    few_counts = parameter.field.whole and max(values) - min(values) < 7
    log = parameter.logarithmic and spans_decades(values)
    return axis(parameter.field.label, log=log, **({"dtick": 1} if few_counts else {}))


def sweep_chart(
    scenario: Scenario,
    parameter: Parameter,
    answer: TimeToDeadlock,
    found: Curve,
    pinned: Curve | None,
    *below: Children,
) -> Component:
    """One curve, with the current value and the threshold marked. A click moves the slider."""
    field, colour = parameter.field, node_colour(parameter.node)
    mode = "lines+markers" if field.whole else "lines"
    traces = [line("Exact mean", found.values, found.means, colour, mode=mode)]
    notes = []
    if pinned:
        traces.insert(0, line("Pinned", pinned.values, pinned.means, NEUTRAL, dash="dot", width=2))
    if found.threshold:
        rate, mean = found.threshold.service_rate, found.threshold.mean
        notes.append(f"◇ Threshold: deadlock comes soonest at {number(rate)}.")
        if found.values[0] <= rate <= found.values[-1]:
            traces.append(point("Threshold", float(f"{rate:.6g}"), mean, BLOCKED, "diamond-open"))
    current = scenario.network.value(parameter.name)
    if answer.mean is not None and current in found.values:
        traces.append(point("Now", current, answer.mean, colour))
    if found.gaps:
        notes.append(
            f"Nothing is drawn where {listed([_GAPS[gap] for gap in sorted(found.gaps)], 'or')}."
        )
    means = [*found.means, *(pinned.means if pinned else ())]
    x, y = parameter_axis(parameter, found.values), mean_axis(scenario.network, means)
    plot = figure(
        traces,
        x,
        y,
        height=210,
        showlegend=False,
        meta={"click": field.key},
    )
    foot = html.Div([hint(" ".join(notes)), *below], className="chart-foot")
    return chart(
        f"sweep-{field.key}", node_label(parameter.node, field.label), plot, foot, sketch=True
    )
