"""The flow of patients, and charts of the units."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from dash import html
from dash.development.base_component import Component

from deadlock_core import Figures, Network, Node, NodeMeasures, Outcomes
from deadlock_ui.features.planner.findings import some
from deadlock_ui.features.planner.legend import legend
from deadlock_ui.features.planner.measures import MEASURES
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.words import amount, half_width, share
from deadlock_ui.framework.charts import Plot, axis, chart, chart_grid, figure, plain
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour, translucent
from deadlock_ui.framework.flow import Arrow, Box, flow
from deadlock_ui.framework.parts import Children, card, hint
from deadlock_ui.framework.wording import counted

Item = TypeVar("Item")
_MOST_BARS, _LONGEST_NAME = 16, 22
_DEEPEST_TINT = 0.25
"""The waiting patients at which a unit gets the full colour, unless another unit has more."""
_WORTH_A_LINE = 0.005
_HOW_TO_READ = (
    "Wider arrows carry more patients. The deeper the orange, the more wait for a unit or are "
    "blocked on a transfer. The intervals are in the tables."
)


def flows(plan: Plan, network: Network, figures: Figures, *below: Children) -> Component:
    """The diagram of the units, tinted by the patients who wait for each."""
    waiting = {name: _value(unit, "waiting") for name, unit in figures.units.items()}
    deepest = max(_DEEPEST_TINT, *waiting.values())
    most_blocked = max(
        _DEEPEST_TINT, *(b for n in figures.nodes for b in (n.blocked_toward or {}).values()), 0
    )
    boxes = [
        Box(node.name, _lines(node, figures.units[node.name]), waiting[node.name] / deepest)
        for node in network.nodes
    ]
    arrows = []
    for source, origin in enumerate(figures.nodes):
        for target, destination in enumerate(figures.nodes):
            moving = network.routing[source][target] * origin.throughput
            if destination.waits_from:
                route = destination.waits_from.get(origin.name)
                moving = (route and route.admissions) or 0
            if patients := moving * plan.day:
                tint = (origin.blocked_toward or {}).get(destination.name, 0) / most_blocked
                arrows.append(Arrow(source, target, patients, f"{amount(patients)} a day", tint))
    return card(
        flow("The flow of patients", boxes, arrows, pathway=True),
        html.Div([hint(_HOW_TO_READ), *below], className="foot"),
        title="Where patients go, and where they get stuck",
        kind="flows",
    )


def _value(unit: Outcomes, field: str) -> float:
    found = getattr(unit, field)
    return float(found.value) if found else 0.0


def _lines(node: Node, unit: Outcomes) -> list[str]:
    beds = "unlimited beds"
    if node.servers:
        beds = f"{counted(node.servers, 'bed')}, {_value(unit, 'occupancy'):.0%} in use"
    lines = (
        ("waiting", amount, "waiting for it"),
        ("blocked_beds", amount, "beds blocked"),
        ("delayed_beds", amount, "beds delayed"),
        ("turned_away", share, "turned away"),
    )
    return [beds] + [
        f"{show(value)} {words}"
        for field, show, words in lines
        if (value := _value(unit, field)) >= _WORTH_A_LINE
    ]


def unit_charts(plan: Plan, network: Network, figures: Figures) -> Component:
    """How full the units get, and where patients miss the target time."""
    charts = [_occupancy(network, figures), _late(plan, figures)]
    return chart_grid([found for found in charts if found], wide=True)


def _late(plan: Plan, figures: Figures) -> Children:
    late = {name: unit.not_in_time for name, unit in figures.units.items() if unit.not_in_time}
    if not any(found.value for found in late.values()):
        return None
    shown, remark = _highest(late, {name: found.value for name, found in late.items()})
    title = MEASURES["late"].title(plan)
    trace = _bar(title, BLOCKED, {name: found.value for name, found in shown.items()})
    if figures.simulated_time is not None:
        margins = [100 * half_width(found) for found in shown.values()]
        trace["error_x"] = {"array": margins, "color": NEUTRAL, "thickness": 1.5, "width": 3}
    plot = _bar_figure([trace], list(shown), "Per cent of those who ask for a bed there")
    return chart("planner-late", title, plot, hint(f"It counts those turned away. {remark}"))


def _occupancy(network: Network, figures: Figures) -> Children:
    pairs = zip(network.nodes, figures.nodes, strict=True)
    limited = {node.name: (node, found) for node, found in pairs if node.mean_open}
    if not limited:
        return None
    used = {name: _value(figures.units[name], "occupancy") for name in limited}
    shown, remark = _highest(limited, used)

    def held(field: str) -> dict[str, float]:
        return {n: _value(figures.units[n], field) / (shown[n][0].mean_open or 1) for n in shown}

    blocked, delayed = held("blocked_beds"), held("delayed_beds")
    parts = [
        ("In care", node_colour(0), {n: used[n] - blocked[n] - delayed[n] for n in shown}),
        ("Delayed", node_colour(3), delayed),
        ("Blocked", BLOCKED, blocked),
    ]
    parts = [part for part in parts if any(part[2].values())]
    traces = [_bar(*part) for part in parts]
    keys = [(label, colour, "block") for label, colour, _ in parts]
    if busy := {name: level for name in shown if (level := _busy(*shown[name]))}:
        label = "Reached 20% of the time"
        marker = {"color": NEUTRAL, "symbol": "diamond", "size": 9}
        traces.append(_bar(label, NEUTRAL, busy) | {"type": "scatter", "mode": "markers"})
        traces[-1] |= {"marker": marker, "cliponaxis": False}
        keys.append((label, NEUTRAL, "mark"))
    if others := [name for name in network.names if name not in limited]:
        remark += f" Not drawn, for want of a number of beds: {some(others)}."
    plot = _bar_figure(traces, list(shown), "Per cent of open beds")
    return chart("planner-occupancy", "How full units get", plot, legend(keys), hint(remark))


def _busy(node: Node, found: NodeMeasures) -> float:
    return found.occupancy_percentiles.get(80, 0) / (node.most_open or 1)


def _highest(items: Mapping[str, Item], sizes: Mapping[str, float]) -> tuple[dict[str, Item], str]:
    """The items that fit in a chart, in their order, and a sentence if any is left out."""
    kept = sorted(items, key=lambda name: -sizes[name])[:_MOST_BARS]
    remark = f"The highest {len(kept)} of {len(items)} units: the table has all."
    shown = {name: item for name, item in items.items() if name in kept}
    return shown, remark * (len(kept) < len(items))


def _bar(label: str, colour: str, shares: Mapping[str, float]) -> Plot:
    return {
        "type": "bar",
        "orientation": "h",
        "name": label,
        "x": [100 * value for value in shares.values()],
        "y": [plain(unit) for unit in shares],
        "marker": {"color": translucent(colour, 0.85)},
        "hovertemplate": "%{y}: <b>%{x:.3~g}%</b><extra>%{fullData.name}</extra>",
    }


def _bar_figure(traces: Sequence[Plot], units: Sequence[str], measure: str) -> Plot:
    names = axis(
        "",
        type="category",
        autorange="reversed",
        automargin=True,
        showgrid=False,
        tickvals=[plain(unit) for unit in units],
        ticktext=[plain(_shortened(unit)) for unit in units],
    )
    look = {"barmode": "stack", "bargap": 0.4, "showlegend": False}
    height = max(150, 70 + 27 * len(units))
    return figure(traces, axis(measure, rangemode="tozero"), names, height=height, **look)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
