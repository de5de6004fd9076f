"""The charts of baulking: Figures 1 and 4 to 9 of Huang, Knight and Palmer."""

from dataclasses import replace

from dash.development.base_component import Component

from deadlock_core import Network, TimeToDeadlock
from deadlock_core.analysis.baulking import baulking_chance
from deadlock_ui.features.baulking.jobs import thresholds
from deadlock_ui.features.scenario.answer import exact_answer
from deadlock_ui.features.scenario.families import (
    ask_curves,
    family_figure,
    family_lines,
    family_values,
    gap_words,
    lowered,
    mean_chart,
)
from deadlock_ui.features.scenario.form import Scenario
from deadlock_ui.features.scenario.sliders import Parameter, link_key
from deadlock_ui.features.scenario.sweep_jobs import Curve
from deadlock_ui.features.scenario.sweeps import mean_axis, parameter_axis, sweep_values
from deadlock_ui.framework.charts import axis, chart, chart_grid
from deadlock_ui.framework.colours import NEUTRAL
from deadlock_ui.framework.fields import steps, written
from deadlock_ui.framework.parts import Children, hint, provenance, python_lines
from deadlock_ui.framework.wording import listed
from deadlock_ui.jobs.asking import ask_all
from deadlock_ui.jobs.job import long

_BETAS = steps(0.1, 1, 0.1)
_FEWEST_CUSTOMERS, _MOST_CUSTOMERS = 10, 40


def without_baulking(network: Network) -> Network:
    """The same network, with every arrival joining if there is room."""
    for node in network.nodes:
        if node.willingness is not None:
            network = network.with_value(f"{node.name}.willingness", None)
    return network


def function_chart(network: Network, beta: Parameter) -> Component:
    """The chance of baulking against the customers found, for several values of β."""
    node = network.nodes[beta.node]
    found = range(min(max(node.capacity or 0, _FEWEST_CUSTOMERS), _MOST_CUSTOMERS) + 1)
    values = family_values(network, beta)
    curves = {value: (found, [baulking_chance(value, m) for m in found]) for value in values}
    traces = family_lines(network, beta, curves, mode="lines+markers")
    x = axis("Customers already at the node, m")
    y = axis("Chance of baulking b(m)", range=[-0.03, 1.03], tickformat=".0%")
    words = "b(m) = 1 − β/m, and nobody baulks at an empty node. The bold curve is where you are."
    full = []
    if node.capacity and node.capacity <= found[-1]:
        words += f" An arrival who finds {node.capacity} is turned away, willing or not."
        full = [
            {"type": "line", "yref": "paper", "x0": node.capacity, "x1": node.capacity}
            | {"y0": 0, "y1": 1, "line": {"color": NEUTRAL, "dash": "dot", "width": 1.5}}
        ]
    plot = family_figure(traces, x, y, shapes=full)
    return chart("baulking-function", "The baulking function", plot, provenance("exact", words))


def willingness_chart(network: Network, beta: Parameter, states: int) -> Component:
    """The mean against β, above the mean when nobody baulks at that node."""
    (found,) = ask_curves([(network, beta)], states)
    eager, other = exact_answer(network.with_value(beta.name, None)), None
    if isinstance(eager, TimeToDeadlock) and eager.mean:
        level = replace(found, means=(eager.mean,) * len(found.values))
        other = ("Nobody baulks here", level)
    return mean_chart(network, beta, found, other)


def crossed_charts(network: Network, beta: Parameter, other: Parameter, states: int) -> Component:
    """The mean against a parameter for several β, and against β for several of its values."""
    pairs = (("baulking-along", other, beta), ("baulking-across", beta, other))
    values = [family_values(network, by) for _, _, by in pairs]
    plans = [
        (network.with_value(by.name, value), along)
        for (_, along, by), own in zip(pairs, values, strict=True)
        for value in own
    ]
    curves = iter(ask_curves(plans, states))
    charts = [
        _crossed(name, network, along, by, {value: next(curves) for value in own})
        for (name, along, by), own in zip(pairs, values, strict=True)
    ]
    return chart_grid(charts, wide=True)


def _crossed(
    name: str, network: Network, along: Parameter, by: Parameter, curves: dict[float, Curve]
) -> Component:
    points = {value: (curve.values, curve.means) for value, curve in curves.items()}
    traces = family_lines(
        network, by, points, mode="lines+markers" if along.field.whole else "lines"
    )
    values = sweep_values(network, along)
    y = mean_axis(network, [mean for curve in curves.values() for mean in curve.means])
    meta = {"click": along.field.key}
    plot = family_figure(traces, parameter_axis(along, values), y, meta=meta)
    words = f"The bold curve is where you are. {gap_words(curves.values())}"
    code = (
        f"for value in {list(curves)}:",
        f"    varied = network.with_value({by.name!r}, value)",
        f"    print(value, dc.sweep(varied, {along.name!r}, {values}).means)",
    )
    title = f"Against {lowered(along.field.label)}, by {lowered(by.field.label)}"
    return chart(name, title, plot, provenance("exact", words), python_lines(network, *code))


def threshold_chart(scenario: Scenario, beta: Parameter) -> Children:
    """The service rate at which deadlock comes soonest against β, for several queue capacities."""
    network, node = scenario.network, scenario.network.names[beta.node]
    places = scenario.parameter(link_key("queue_capacity", beta.node))
    if places is None:
        return hint("This node's queue has no limit, so there are no capacities to compare.")
    # With no queue a single server is always full when it finishes, and the mean has no dip.
    values = [n for n in family_values(network, places) if n or network.value(places.name) == 0]
    # The thresholds do not depend on the current β and μ. Fixing both lets the cache reuse them.
    fixed = network.with_value(beta.name, 1).with_value(f"{node}.service_rate", 1)
    jobs = [long(thresholds, fixed.with_value(places.name, n), node, _BETAS) for n in values]
    rates = dict(zip(values, ask_all(jobs), strict=True))
    curves = {value: (_BETAS, found) for value, found in rates.items() if any(found)}
    if not curves:
        return hint("No threshold was found: against this node's service rate the mean has no dip.")
    words = "The bold curve is where you are."
    if missing := [written(value) for value in rates if value not in curves]:
        words += f" None was found with a queue capacity of {listed(missing, 'or')}."
    traces = family_lines(network, places, curves, mode="lines+markers")
    y = axis("Threshold service rate", rangemode="tozero")
    meta = {"click": beta.field.key}
    plot = family_figure(traces, axis(beta.field.label), y, meta=meta)
    code = (
        f"for beta in {list(_BETAS)}:",
        f"    varied = network.with_value({beta.name!r}, beta)",
        f"    print(beta, dc.service_rate_threshold(varied, {node!r}))",
    )
    title = f"Threshold against {lowered(beta.field.label)}, by {lowered(places.field.label)}"
    below = provenance("exact", words), python_lines(network, *code)
    return chart("baulking-threshold", title, plot, *below)
