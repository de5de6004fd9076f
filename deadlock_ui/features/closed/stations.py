"""Two stations, whose throughput depends on their disciplines."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from deadlock_core import SteadyState, TwoStations
from deadlock_ui.features.closed.jobs import CHOSEN
from deadlock_ui.features.closed.parts import (
    headline,
    marked,
    model_lines,
    node_table,
    population_axis,
    population_marker,
)
from deadlock_ui.features.closed.stations_form import CUSTOMERS
from deadlock_ui.framework.charts import axis, chart, figure, line
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.parts import Children, card, facts, hint, provenance
from deadlock_ui.framework.wording import counted, number

Curves = Mapping[str, Mapping[int, float]]

_MEANINGS = {"FCFS": "First come, first served", "MS": "Several servers", "PS": "Processor sharing"}
_MARKERS = {"FCFS": ("circle", 6), "MS": ("square-open", 12), "PS": ("circle-open", 18)}


def station_answer(model: TwoStations, found: SteadyState, curves: Curves) -> Component:
    """The throughput as chosen, beside what each discipline would give."""
    first, second = (station.discipline for station in model.stations)
    rule = f"both under {first}" if first == second else f"A under {first} and B under {second}"
    lead = f"With {counted(model.population, 'customer')} and {rule}, the throughput at A is"
    others = [
        (f"Both {name}", number(curves[name][model.population], 4), meaning)
        for name, meaning in _MEANINGS.items()
    ]
    words = [
        *headline(lead, number(found.throughput), "customers per time unit", "Throughput"),
        provenance("exact", "Under BAS. Akyildiz and von Brand (1994), section 2."),
    ]
    code = ("print(dc.solve_two_stations(model))", "print(dc.compare_disciplines(model))")
    return card(
        html.Div([html.Div(words, className="stack"), facts(*others)], className="split"),
        model_lines(model, *code),
    )


def station_details(model: TwoStations, found: SteadyState, curves: Curves) -> list[Children]:
    """The curve of each discipline, and each station's measures."""
    markers = dict(_MARKERS)
    if len({station.discipline for station in model.stations}) > 1:
        markers[CHOSEN] = ("x-thin", 8)
    traces = []
    for index, (name, marker) in enumerate(markers.items()):
        colour, points = node_colour(index + 2), curves[name]
        style = marked(colour, *marker)
        traces.append(line(name, list(points), list(points.values()), colour, width=2, **style))
    plot = figure(
        traces,
        population_axis(max(curves[CHOSEN])),
        axis("Throughput at A, per time unit"),
        height=380,
        shapes=[population_marker(model.population)],
        meta={"click": CUSTOMERS.key},
    )
    words = (
        "A station makes the same effort under each discipline, but a blocked customer's share of "
        "it is lost: all of it under FCFS, one server's under MS, and one customer's under PS. So "
        "the curves part only where a station can block. Click a point to move there."
    )
    return [
        chart("closed-disciplines", "The discipline changes the throughput", plot, hint(words)),
        card(node_table(found.nodes), title="Each station"),
    ]
