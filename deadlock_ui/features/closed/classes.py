"""The long run of a closed network with several classes."""

from dash.development.base_component import Component

from deadlock_core import MultiClassNetwork, MultiClassState
from deadlock_core.closed.classes.solution import ClassMeasures
from deadlock_core.model.mechanisms import MECHANISMS
from deadlock_ui.features.closed.parts import headline, model_lines
from deadlock_ui.framework.charts import axis, chart, figure, plain
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.parts import Children, card, facts, hint, node_label, provenance, table
from deadlock_ui.framework.wording import counted, number

_FORMS = {
    "no-blocking": "Nobody is ever blocked, so the product form holds. Onvural (1990), Theorem 1.",
    "population-condition": "No station is visited by more than one customer beyond its capacity. "
    "Akyildiz and von Brand (1994), section 3.",
    "two-nodes": "Two stations that feed each other. Onvural (1990), Lemma 7.",
}


def class_results(model: MultiClassNetwork, found: MultiClassState) -> list[Children]:
    """The throughput of the first station, where the customers are, and each class's measures."""
    first = found.rows[0].station
    own = [row for row in found.rows if row.station == first]
    customers = counted(sum(each.population for each in model.classes), "customer")
    lead = f"With {customers} under {model.blocking}, the throughput at {first} is"
    total = number(sum(row.throughput for row in own))
    header = ["Station", "Class", "Throughput", "Mean customers", "Time per visit", "Blocked"]
    colours = {each.name: index for index, each in enumerate(model.classes)}
    rows = [
        [
            row.station,
            node_label(colours[row.job_class], row.job_class),
            number(row.throughput, 4),
            number(row.mean_customers, 4),
            "–" if row.response_time is None else number(row.response_time, 4),
            _blocked(row),
        ]
        for row in found.rows
    ]
    words = "Blocked is the mean number who wait at this station for a place at another."
    if MECHANISMS[model.blocking].after_service:
        words += " It is also the probability that one does."
    return [
        card(
            *headline(lead, total, "customers per time unit", "Throughput"),
            facts(*((row.job_class, number(row.throughput, 4)) for row in own)),
            provenance("exact", _FORMS[found.method]),
            model_lines(model, "for row in dc.solve_classes(model).rows:", "    print(row)"),
        ),
        _whereabouts(model, found),
        card(
            table("Each class at each station", header, rows),
            hint(words),
            title="Each class at each station",
            kind="closed-classes",
        ),
    ]


def _blocked(row: ClassMeasures) -> Children:
    toward = [(name, mean) for name, mean in row.blocked_toward.items() if mean]
    return [hint(f"{number(mean)} for {name}") for name, mean in toward] or "0"


def _whereabouts(model: MultiClassNetwork, found: MultiClassState) -> Component:
    traces = [
        {
            "type": "bar",
            "name": plain(job_class.name),
            "x": [plain(row.station) for row in rows],
            "y": [row.mean_customers for row in rows],
            "marker": {"color": node_colour(index)},
            "hovertemplate": "%{x}: <b>%{y:.3~g}</b><extra>%{fullData.name}</extra>",
        }
        for index, job_class in enumerate(model.classes)
        if (rows := [row for row in found.rows if row.job_class == job_class.name])
    ]
    order = [plain(station.name) for station in model.stations]
    x = axis("Station", type="category", categoryarray=order, nticks=len(order), automargin=True)
    plot = figure(traces, x, axis("Mean customers"), barmode="stack", bargap=0.45, showlegend=True)
    plot["layout"]["legend"]["traceorder"] = "normal"
    return chart("closed-classes", "Where the customers are", plot)
