"""The mean against each parameter: exact curves and, on request, estimates where those end."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network, TimeToDeadlock
from deadlock_core.analysis.means import Mean
from deadlock_ui.features.explore.estimates import (
    ask_means,
    request_button,
    requests,
    stop_button,
)
from deadlock_ui.features.scenario.families import lowered
from deadlock_ui.features.scenario.form import Scenario
from deadlock_ui.features.scenario.simulation_check import check_button
from deadlock_ui.features.scenario.sliders import Parameter
from deadlock_ui.features.scenario.sweep_jobs import Curve, gaps_in
from deadlock_ui.features.scenario.sweeps import (
    gap_causes,
    gap_note,
    mean_axis,
    parameter_axis,
    sweep_chart,
    sweep_curves,
    sweep_values,
)
from deadlock_ui.framework.charts import chart, chart_grid, figure, line, point, thinned
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import aria
from deadlock_ui.framework.fields import SEED
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, card, node_label, provenance, python_lines
from deadlock_ui.framework.wording import listed

_ESTIMATED_POINTS = 6
_UNSOLVED = {"too_large", "unsolved"}


def exact_curves(
    link: Link, scenario: Scenario, found: TimeToDeadlock, pinned: dict[str, Curve]
) -> Children:
    """A chart for each parameter that has a curve, beside the `pinned` scenario's curves by key."""
    charts, empty = [], []
    gaps: set[str] = set()
    curves = sweep_curves(scenario.network, scenario.parameters, found.states)
    for parameter, curve in zip(scenario.parameters, curves, strict=True):
        key, unsolved = parameter.field.key, bool(curve.gaps & _UNSOLVED)
        if unsolved and key in requests(link):
            charts.append(_estimated_chart(link, scenario.network, parameter, found, curve))
            continue
        if curve.gaps and not (unsolved or key in pinned or any(curve.means)):
            empty.append(lowered(parameter.field.label))
            gaps |= curve.gaps
            continue
        offer = unsolved and request_button(link, key, "Estimate the rest", "quiet")
        below = (offer, check_button(parameter))
        charts.append(sweep_chart(scenario, parameter, found, curve, pinned.get(key), *below))
    notes = [
        "Solid curves are solved from the Markov chain." * bool(charts),
        "Dotted curves are the pinned scenario's." * bool(pinned),
        f"There is no curve for {listed(empty, 'or')}: all along, {gap_causes(gaps)}."
        * bool(empty),
    ]
    return [provenance("exact", " ".join(filter(None, notes))), bool(charts) and chart_grid(charts)]


def curve_requests(link: Link, scenario: Scenario) -> Component:
    """A button for each curve of a network that has no exact answer."""
    buttons = [
        request_button(link, each.field.key, scenario.label(each)) for each in scenario.parameters
    ]
    return card(
        html.P(
            "This network has no exact curves. Pick those to estimate: each has up to "
            f"{_ESTIMATED_POINTS} more points, and a point takes as long as the answer above."
        ),
        html.Div(buttons, className="row", role="group", **aria(label="Curves to estimate")),
    )


def estimated_curves(link: Link, scenario: Scenario, found: TimeToDeadlock | None) -> Children:
    """The curves that were asked for, through the answer `found` at the current values."""
    asked = [each for each in scenario.parameters if each.field.key in requests(link)]
    charts = [_estimated_chart(link, scenario.network, each, found, None) for each in asked]
    return bool(charts) and chart_grid(charts, wide=True)


def _estimated_chart(
    link: Link,
    network: Network,
    parameter: Parameter,
    found: TimeToDeadlock | None,
    exact: Curve | None,
) -> Component:
    field, colour, seed = parameter.field, node_colour(parameter.node), link.whole(SEED)
    current, values = network.value(parameter.name), sweep_values(network, parameter)
    solved = zip(exact.values, exact.means, strict=True) if exact else ()
    means = {value: Mean(mean) for value, mean in solved if mean is not None}
    if found:
        means[current] = Mean.of(found)
    wanted = thinned([value for value in values if value not in means], _ESTIMATED_POINTS)
    points = [((parameter.name,), (value,)) for value in wanted]
    means |= zip(wanted, ask_means(network, points, seed), strict=True)
    means = dict(sorted(means.items()))
    sure = {at: mean.value for at, mean in means.items() if mean.value and not mean.interval}
    rough = {
        at: (mean.value, *mean.interval)
        for at, mean in means.items()
        if mean.interval and mean.value
    }
    traces = []
    if sure:
        traces.append(
            line("Exact mean", list(sure), list(sure.values()), colour, mode="lines+markers")
        )
    if rough:
        margins = {
            "array": [high - mean for mean, _, high in rough.values()],
            "arrayminus": [mean - low for mean, low, _ in rough.values()],
        }
        heights = [mean for mean, *_ in rough.values()]
        style = {"mode": "lines+markers", "dash": "dot", "width": 1.5, "error_y": margins}
        traces.append(line("Estimated mean", list(rough), heights, colour, **style))
    if found and found.mean:
        traces.append(point("Now", current, found.mean, colour, "circle-open") | {"meta": "decor"})
    y = mean_axis(network, [mean.value for mean in means.values()])
    plot = figure(
        traces, parameter_axis(parameter, values), y, height=260, meta={"click": field.key}
    )
    missing = [value for value, mean in means.items() if mean.status == "withheld"]
    how = f"Bars are 95% intervals, seed {seed}. {gap_note(gaps_in(means.values()))}"
    code = (
        f'print(dc.sweep(network, {parameter.name!r}, {list(means)}, method="auto", seed={seed}))'
    )
    return chart(
        f"sweep-{field.key}",
        node_label(parameter.node, field.label),
        plot,
        provenance("simulated" if rough or missing else "exact", how),
        html.Div([python_lines(network, code), stop_button(link, field.key)], className="foot"),
    )
