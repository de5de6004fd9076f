"""The mean time to deadlock over two parameters, as a heat map with contours."""

import math
from dataclasses import replace
from itertools import product

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, Network, SweepGrid, TimeToDeadlock, sweep_grid
from deadlock_core.analysis.sweeps import grid_of
from deadlock_core.markov.variants import variant_of
from deadlock_core.model.values import ROUNDING
from deadlock_ui.features.explore.estimates import (
    ask_means,
    request_button,
    requests,
    stop_button,
)
from deadlock_ui.features.scenario.families import lowered, parameter_choice
from deadlock_ui.features.scenario.form import Scenario
from deadlock_ui.features.scenario.sliders import Parameter
from deadlock_ui.features.scenario.sweeps import (
    current_value,
    evenly_in_logs,
    gap_note,
    is_quick,
    mean_axis,
    parameter_axis,
)
from deadlock_ui.framework.charts import chart, figure, line, thinned
from deadlock_ui.framework.colours import BLOCKED
from deadlock_ui.framework.contours import fitted_to_cells, heat_map
from deadlock_ui.framework.controls import choice_control, setter
from deadlock_ui.framework.fields import SEED, Choice
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, card, hint, notice, provenance, python_lines
from deadlock_ui.framework.wording import number
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import long, quick

_AXES = {"mapx": "Across", "mapy": "Up"}
_MAP = "map"
_POINTS, _POINTS_IF_SLOW, _POINTS_IF_ESTIMATED = 21, 9, 4
_FEW_STATES = 500


def map_controls(link: Link, scenario: Scenario) -> Component:
    """The menus of the two parameters."""
    menus = [choice_control(link, field, "menu") for field in _choices(link, scenario)]
    return card(html.Div(menus, className="row fields"))


def chosen_axes(link: Link, scenario: Scenario) -> list[Parameter]:
    """Those of the two parameters that have been chosen."""
    found = (scenario.parameter(link.choice(field)) for field in _choices(link, scenario))
    return [parameter for parameter in found if parameter]


def invitation(scenario: Scenario) -> Children:
    """A button that draws a first map."""
    rates = [each for each in scenario.parameters if each.logarithmic]
    counts = [each for each in scenario.parameters if each.field.whole]
    if not rates or not counts:
        return None
    x, y = rates[0], counts[0]
    label = f"Try {lowered(x.field.label)} with {lowered(y.field.label)}"
    keys = dict(zip(_AXES, (x.field.key, y.field.key), strict=True))
    return html.Div(setter(label, keys), className="row")


def map_view(
    link: Link, scenario: Scenario, x: Parameter, y: Parameter, found: TimeToDeadlock | None
) -> Children:
    """The map around a network whose own answer was `found`, if it has one."""
    if x == y:
        return hint("Choose two different parameters.")
    network = scenario.network
    if _MAP in requests(link):
        return _estimated(link, scenario, x, y)
    offer = request_button(link, _MAP, f"Estimate {_POINTS_IF_ESTIMATED**2} points")
    if not found or found.kind == "simulated":
        words = "This network has no exact map. Each point takes as long as the answer above."
        return notice([words, offer])
    small = found.states <= _FEW_STATES and is_quick(network, found.states)
    small = small and not any(node.vacation for node in network.nodes)
    across, up = _values(network, x, y, _POINTS if small else _POINTS_IF_SLOW)
    job = quick if small and not (x.field.whole and y.field.whole) else long
    grid = ask(job(sweep_grid, _anchored(network, x, y, across, up), x.name, across, y.name, up))
    withheld = any("withheld" in row for row in grid.statuses)
    return _chart(scenario, x, y, grid, "", withheld and offer)


def _choices(link: Link, scenario: Scenario) -> list[Choice]:
    choices = (
        parameter_choice(link, key, label, scenario, scenario.everywhere)
        for key, label in _AXES.items()
    )
    return [replace(each, options={"": "None yet: choose one", **each.options}) for each in choices]


def _values(network: Network, x: Parameter, y: Parameter, points: int) -> list[list[float]]:
    """The values along each axis. They stay put while the two sliders move among them."""
    axes = []
    for parameter in (x, y):
        stops = [stop for stop in parameter.field.stops if stop or not parameter.logarithmic]
        if parameter.field.row is not None:
            own = [each for each in (x, y) if each.field.row == parameter.field.row]
            others = sum(network.routing[parameter.node]) - sum(network.value(p.name) for p in own)
            stops = [stop for stop in stops if stop + others <= 1 + ROUNDING]
        if parameter.logarithmic:
            values = list(evenly_in_logs(tuple(stops), points))
        elif points == _POINTS_IF_ESTIMATED:
            values = thinned(stops, points)
        else:
            values = stops[:: math.ceil(len(stops) / points)]
        current = current_value(network, parameter)
        if parameter.field.whole and current > stops[-1] and len(values) > 1:
            stretch = (current - values[0]) / (values[-1] - values[0])
            values = [round(values[0] + stretch * (value - values[0])) for value in values]
        if (current or not parameter.logarithmic) and not values[0] <= current <= values[-1]:
            values = sorted([*values, current])
        axes.append(values)
    return axes


def _anchored(
    network: Network, x: Parameter, y: Parameter, across: list[float], up: list[float]
) -> Network:
    """The network at a corner of the map, so that a click on the map finds it in the cache."""
    try:
        return variant_of(network, (x.name, y.name), (across[0], up[0]))
    except DeadlockError:
        return network


def _estimated(link: Link, scenario: Scenario, x: Parameter, y: Parameter) -> Component:
    network, seed = scenario.network, link.whole(SEED)
    across, up = _values(network, x, y, _POINTS_IF_ESTIMATED)
    points = [((y.name, x.name), point) for point in product(up, across)]
    grid = grid_of(x.name, tuple(across), y.name, tuple(up), ask_means(network, points, seed))
    return _chart(scenario, x, y, grid, f', method="auto", seed={seed}', stop_button(link, _MAP))


def _chart(
    scenario: Scenario, x: Parameter, y: Parameter, grid: SweepGrid, options: str, button: Children
) -> Component:
    network = scenario.network
    axes = [
        fitted_to_cells(parameter_axis(each, values, scenario.label(each)), values)
        for each, values in ((x, grid.x_values), (y, grid.y_values))
    ]
    notes = [
        [ends and f"95% interval: {number(ends[0])} to {number(ends[1])}" for ends in row]
        for row in grid.intervals
    ]
    title = mean_axis(network, ())["title"]["text"]
    traces, labels = heat_map(title, grid.x_values, grid.y_values, grid.means, notes, *axes)
    marker = {"color": "white", "size": 11, "line": {"color": BLOCKED, "width": 3}}
    here = [network.value(x.name)], [network.value(y.name)]
    now = line("Now", *here, BLOCKED, mode="markers", marker=marker, meta="decor")
    traces.append(now | {"hoverinfo": "skip", "hovertemplate": None})
    click = {"click": [x.field.key, y.field.key]}
    plot = figure(traces, *axes, height=440, showlegend=False, annotations=labels, meta=click)
    how = "The dot is where you are; click a cell to move there. Contours are interpolated. "
    if grid.kind == "simulated":
        how += "Point at a cell for its 95% interval. "
    gaps = {status for row in grid.statuses for status in row} - {"finite"}
    values = f"{x.name!r}, {list(grid.x_values)}, {y.name!r}, {list(grid.y_values)}"
    code = python_lines(network, f"print(dc.sweep_grid(network, {values}{options}))")
    return chart(
        "map",
        f"Mean time to deadlock by {lowered(x.field.label)} and {lowered(y.field.label)}",
        plot,
        provenance(grid.kind, how + gap_note(gaps)),
        html.Div([code, button], className="foot"),
    )
