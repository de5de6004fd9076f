"""The check by simulation: violins and boxes over an exact sweep curve."""

from collections.abc import Sequence
from itertools import pairwise

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_core.analysis.spread import Spread
from deadlock_ui.features.scenario.form import Scenario
from deadlock_ui.features.scenario.headline import interval_words
from deadlock_ui.features.scenario.simulation_jobs import Sample, sample
from deadlock_ui.features.scenario.sliders import Parameter
from deadlock_ui.features.scenario.sweep_jobs import Curve, curve
from deadlock_ui.features.scenario.sweeps import parameter_axis, sweep_values
from deadlock_ui.framework.charts import Plot, axis, chart, figure, line, position
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour, translucent
from deadlock_ui.framework.controls import choice_control, data, number_control, setter
from deadlock_ui.framework.fields import RUNS, SEED, Choice, written
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import (
    Children,
    card,
    hint,
    provenance,
    python_lines,
    section,
    table,
)
from deadlock_ui.framework.wording import number, units
from deadlock_ui.jobs.asking import ask, ask_all
from deadlock_ui.jobs.job import long

_POINTS = 10
_EVENTS_PER_POINT = 1e8
_REVEAL = data(reveal="check")


def check_section(link: Link, scenario: Scenario, result: Component) -> Component:
    """The controls of the check, above the panel that shows its `check_result`."""
    fields = [
        choice_control(link, _varied(scenario), "menu"),
        number_control(link, RUNS),
        number_control(link, SEED),
    ]
    lead = "Simulated runs, outliers and all, laid over the exact curve where there is one."
    controls = card(html.Div(fields, className="row fields"))
    return section("Check by simulation", lead, controls, result, id="check")


def check_button(parameter: Parameter) -> Component:
    """A button that checks one parameter's curve by simulation, and scrolls to the result."""
    return setter("Check by simulation", {"check": parameter.field.key}, "quiet", **_REVEAL)


def check_result(link: Link, scenario: Scenario) -> Children:
    """The violins for the parameter that the link asks to check, if it does."""
    parameter = scenario.parameter(link.choice(_varied(scenario)))
    if parameter is None:
        return None
    network, runs, seed = scenario.network, link.whole(RUNS), link.whole(SEED)
    exact = ask(long(curve, network, parameter.name, sweep_values(network, parameter)))
    values = _reachable(network, parameter, exact, runs)
    shown = [
        pair
        for pair in zip(exact.values, exact.means, strict=True)
        if values[0] <= pair[0] <= values[-1]
    ]
    known = [mean for _, mean in shown if mean]
    log = not known or max(known) > 8 * min(known)
    variants = [network.with_value(parameter.name, value) for value in values]
    samples = ask_all([long(sample, variant, runs, seed, log) for variant in variants])
    means = dict(shown)
    rows = [_row(value, means[value], found) for value, found in zip(values, samples, strict=True)]
    header = (parameter.field.label, "Exact mean", "Simulated mean", "95% interval", "Agrees")
    how = f"{runs:,} runs a point, seed {seed}. About one interval in twenty misses by chance."
    if len(shown) < len(exact.values):
        how += " Values at which deadlock is too rare to simulate, or impossible, are left out."
        if (now := network.value(parameter.name)) not in means:
            how += f" So is your own, {written(now)}. With fewer runs, the check reaches further."
    code = (
        f"for value in {values}:",
        f"    varied = network.with_value({parameter.name!r}, value)",
        f"    print(value, dc.simulate(varied, runs={runs}, seed={seed}))",
    )
    return chart(
        "check",
        f"Time to deadlock against {parameter.field.label}",
        _plot(network, parameter, means, dict(zip(values, samples, strict=True)), log),
        provenance("simulated", how),
        hint("A box spans the middle half of the runs; dots are the runs beyond its whiskers."),
        table("Simulated and exact means", header, rows),
        python_lines(network, *code),
    )


def _varied(scenario: Scenario) -> Choice:
    names = scenario.network.names
    options = {p.field.key: f"{names[p.node]}: {p.field.label}" for p in scenario.parameters}
    return Choice("check", "Curve to check", {"": "None yet: choose one", **options})


def _reachable(network: Network, parameter: Parameter, exact: Curve, runs: int) -> list[float]:
    """A few values, evenly spread over those at which the runs can be expected to end in time."""
    pairs = list(zip(exact.values, exact.means, strict=True))
    values = [value for value, mean in pairs if mean or exact.gaps & {"too_large", "unsolved"}]
    cheap = [
        value
        for value, mean in pairs
        if mean
        and mean * _event_rate(network.with_value(parameter.name, value)) * runs < _EVENTS_PER_POINT
    ]
    values = cheap or values or list(exact.values)
    count = min(len(values), _POINTS if cheap else _POINTS // 2)
    step = (len(values) - 1) / max(1, count - 1)
    return [values[round(index * step)] for index in range(count)]


def _event_rate(network: Network) -> float:
    """A rough upper bound on the events in a unit of time."""
    arrivals = sum(node.arrival_rate for node in network.nodes)
    services = sum(node.service_rate * (node.servers or 1) for node in network.nodes)
    return arrivals + min(services, 5 * arrivals or services)


def _row(value: float, exact: float | None, found: Sample) -> list[str]:
    simulation = found.simulation
    interval = simulation.confidence_interval()
    agrees = (
        ""
        if exact is None or not interval
        else "yes"
        if interval[0] <= exact <= interval[1]
        else "no"
    )
    mean = simulation.reason or "" if simulation.mean is None else number(simulation.mean, 4)
    known = "unknown" if exact is None else number(exact, 4)
    return [written(value), known, mean, interval_words(simulation), agrees]


def _plot(
    network: Network,
    parameter: Parameter,
    exact: dict[float, float | None],
    samples: dict[float, Sample],
    log: bool,
) -> Plot:
    x = parameter_axis(parameter, list(samples))
    wide = x["type"] == "log"
    places = [position(value, wide) for value in samples]
    reach = 0.45 * min((after - before for before, after in pairwise(places)), default=0.1)
    if len(places) == 1:
        x |= {"range": [places[0] - 5 * reach, places[0] + 5 * reach]}
    traces = []
    for place, found in zip(places, samples.values(), strict=True):
        if found.spread:
            traces += _violin(found.spread, place, reach, wide, node_colour(parameter.node))
    mode = "lines" if len(exact) > 1 else "markers"
    traces.append(line("Exact mean", list(exact), list(exact.values()), BLOCKED, mode=mode))
    results = {value: found.simulation for value, found in samples.items()}
    ends = {
        value: both for value, found in results.items() if (both := found.confidence_interval())
    }
    traces.append(
        line(
            "Simulated mean",
            list(ends),
            [results[value].mean for value in ends],
            NEUTRAL,
            mode="markers",
            marker={
                "symbol": "diamond",
                "size": 9,
                "color": "white",
                "line": {"width": 1.5, "color": "black"},
            },
            error_y={"array": [(high - low) / 2 for low, high in ends.values()], "width": 0},
        )
    )
    if bounds := {
        value: found.mean_at_least for value, found in results.items() if found.mean_at_least
    }:
        marker = {"symbol": "triangle-up", "size": 11, "color": NEUTRAL}
        name = "Lower bound: not all runs deadlocked"
        traces.append(
            line(name, list(bounds), list(bounds.values()), NEUTRAL, mode="markers", marker=marker)
        )
    y = axis(f"Time to deadlock ({units(network.time_unit)})", log=log, rangemode="tozero")
    return figure(traces, x, y, height=440, showlegend=True)


def _violin(spread: Spread, place: float, reach: float, wide: bool, colour: str) -> list[Plot]:
    """A violin drawn as a shape. Plotly's own needs every run, and ignores a logarithmic axis."""

    def shape(
        offsets: Sequence[float | None], y: Sequence[float | None], **settings: object
    ) -> Plot:
        at = [None if offset is None else place + offset * reach for offset in offsets]
        x = [10**spot if wide and spot is not None else spot for spot in at]
        return line("Runs", x, y, colour, meta="decor", showlegend=False, **settings) | {
            "hoverinfo": "skip",
            "hovertemplate": None,
        }

    (low, high), (first, median, third), box = spread.whiskers, spread.quartiles, 0.22
    return [
        shape(
            [*spread.widths, *(-width for width in reversed(spread.widths))],
            [*spread.levels, *reversed(spread.levels)],
            width=0.6,
            fill="toself",
            fillcolor=translucent(colour, 0.2),
        ),
        shape(
            [-box, box, box, -box, -box],
            [first, first, third, third, first],
            width=1.2,
            fill="toself",
            fillcolor=translucent(colour, 0.4),
        ),
        shape(
            [0, 0, None, 0, 0, None, -box, box],
            [low, first, None, third, high, None, median, median],
            width=1.6,
        ),
        shape(
            [0] * len(spread.outliers),
            spread.outliers,
            mode="markers",
            marker={"size": 3, "color": translucent(colour, 0.45)},
        ),
    ]
