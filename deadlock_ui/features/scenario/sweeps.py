"""The mean time to deadlock against each parameter."""

from collections.abc import Collection, Sequence
from functools import lru_cache

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, Network, TimeToDeadlock
from deadlock_core.markov.phases import has_phases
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

_QUICK_STATES = 3000
_POINTS = 24
_GAPS = {
    "never": "it never deadlocks",
    "beyond_range": f"the mean is {BEYOND_RANGE}",
    "uncertain": "deadlock is not certain",
    "too_large": "the chain is too large",
    "unsolved": "there is no exact answer",
    "withheld": "the mean could not be found",
    "invalid": "the values do not fit together",
}


def current_value(network: Network, parameter: Parameter) -> float:
    """A parameter's value. The network lacks it only if the link's values do not fit together."""
    value: float | None = network.value(parameter.name)
    if value is None:
        raise DeadlockError(f"There is nothing to draw: {parameter.field.label} could not be set.")
    return value


def sweep_values(network: Network, parameter: Parameter, points: int = _POINTS) -> list[float]:
    """About so many of a slider's stops, and the current value, in ascending order."""
    current, stops = current_value(network, parameter), list(parameter.field.stops)
    if parameter.field.row is not None:
        most = round(1 - sum(network.routing[parameter.node]) + current, 12)
        stops = [stop for stop in stops if stop < most - ROUNDING] + [max(most, 0)]
    if parameter.logarithmic:
        stops = list(evenly_in_logs(tuple(filter(None, stops)), points))
    elif len(stops) > 1.5 * points:
        stops = stops[:: round(len(stops) / points)]
    return sorted({*stops, current} - ({0} if parameter.logarithmic else set()))


@lru_cache(maxsize=256)
def evenly_in_logs(stops: tuple[float, ...], points: int) -> tuple[float, ...]:
    """The stops nearest to so many points that are evenly spaced on a logarithmic axis."""
    ratio = (stops[-1] / stops[0]) ** (1 / (points - 1))
    targets = (stops[0] * ratio**step for step in range(points))
    return tuple(sorted({min(stops, key=lambda stop: abs(stop - at)) for at in targets}))


def is_quick(network: Network, states: int) -> bool:
    """Whether the variants of a network with a chain of so many states are solved in a moment."""
    return states <= _QUICK_STATES and not has_phases(network)


def gap_causes(gaps: Collection[str]) -> str:
    """Why there is no mean, as a clause."""
    return listed([_GAPS[gap] for gap in sorted(gaps)], "or")


def gap_note(gaps: Collection[str]) -> str:
    """Why nothing is drawn in places, if that is so."""
    return f"Nothing is drawn where {gap_causes(gaps)}." * bool(gaps)


def sweep_curves(network: Network, parameters: Sequence[Parameter], states: int) -> list[Curve]:
    """The curve of each parameter. Those of a large chain are shared out among the workers."""
    sweeps = [(parameter.name, sweep_values(network, parameter)) for parameter in parameters]
    if is_quick(network, states):
        return ask(quick(curves, network, sweeps))
    return [found for (found,) in ask_all([long(curves, network, [one]) for one in sweeps])]


def mean_axis(network: Network, means: Sequence[float | None]) -> Plot:
    """The axis of mean times, logarithmic if they span decades."""
    title = (
        f"Mean time ({units(network.time_unit)})" if network.time_unit else "Mean time to deadlock"
    )
    return axis(title, log=spans_decades(means), rangemode="tozero")


def parameter_axis(parameter: Parameter, values: Sequence[float], title: str = "") -> Plot:
    """The axis of a parameter, whose label is the `title` unless one is given."""
    few_counts = parameter.field.whole and max(values) - min(values) < 7
    log = parameter.logarithmic and spans_decades(values)
    return axis(title or parameter.field.label, log=log, **({"dtick": 1} if few_counts else {}))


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
    notes.append(gap_note(found.gaps))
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
    foot = html.Div([hint(" ".join(notes).strip()), *below], className="chart-foot")
    return chart(
        f"sweep-{field.key}", node_label(parameter.node, field.label), plot, foot, sketch=True
    )
