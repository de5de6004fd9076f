"""The flow of patients, and charts of the units."""

from collections.abc import Callable, Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_ui.features.planner.plan import LABELS, Plan
from deadlock_ui.features.planner.results import Figure, Results, Unit
from deadlock_ui.features.planner.words import amount, share
from deadlock_ui.framework.charts import Plot, axis, chart, chart_grid, figure, line, plain
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour, translucent
from deadlock_ui.framework.flow import Arrow, Box, flow
from deadlock_ui.framework.parts import Children, card, hint
from deadlock_ui.framework.wording import counted

_MOST_BARS, _MOST_CURVES, _MOST_SIDE_BY_SIDE, _LONGEST_NAME = 12, 4, 3, 22
_DEEPEST_TINT = 0.25
"""The blocked beds at which a unit gets the full colour, unless another unit has more."""
_INVISIBLE = 1e-6
_SIDES = (NEUTRAL, node_colour(0))


def flows(plan: Plan, results: Results) -> Component:
    """The diagram of the baseline and of any what-if, on one scale of colour."""
    deepest = max(_DEEPEST_TINT, *(u.blocked_beds for units in results.units for u in units))
    diagrams = [
        html.Div([plan.compares and html.H3(label), _flow(label, network, units, deepest)])
        for label, network, units in zip(LABELS, plan.networks, results.units, strict=False)
    ]
    small = all(len(units) <= _MOST_SIDE_BY_SIDE for units in results.units)
    return card(
        html.Div(diagrams, className="split" if small else "stack"),
        hint(
            "Wider arrows carry more patients. The deeper the orange, the more beds are "
            "blocked, in a unit or by a transfer. Point at a unit to see its transfers alone."
        ),
        title="Where patients go, and where they get stuck",
        kind="flows",
    )


def unit_charts(plan: Plan, results: Results) -> Component:
    """Blocked beds, patients turned away, delays and how full the units get."""
    bars = [
        ("blocked", "Blocked beds", "Beds, on an average day", lambda u: u.blocked, 1),
        (
            "turned-away",
            "Share turned away",
            "Per cent of the unit's new patients",
            lambda u: u.turned_away,
            100,
        ),
        ("delay", "Wait for the next bed", "Hours, over all patients", lambda u: u.delay, 1),
    ]
    charts = [_bars(plan, results, *settings) for settings in bars]
    return chart_grid([*charts, _occupancy(results)], wide=True)


def _flow(label: str, network: Network, units: Sequence[Unit], deepest: float) -> Component:
    boxes = [Box(unit.node.name, _lines(unit), unit.blocked_beds / deepest) for unit in units]
    arrows = []
    for source, (unit, row) in enumerate(zip(units, network.routing, strict=True)):
        waiting = unit.measures.blocked_toward or {}
        for target, part in enumerate(row):
            if part and unit.moving_on:
                patients = part * unit.moving_on.value
                tint = waiting.get(network.names[target], 0) / deepest
                arrows.append(Arrow(source, target, patients, f"{amount(patients)} a day", tint))
    return flow(f"{label}: the flow of patients", boxes, arrows)


def _lines(unit: Unit) -> list[str]:
    beds = f"{amount(unit.taken_beds)} beds in use"
    if unit.node.servers and unit.occupancy:
        beds = f"{counted(unit.node.servers, 'bed')}, {unit.occupancy.value:.0%} in use"
    lost = [f"{share(unit.turned_away.value)} turned away"] if unit.turned_away else []
    return [beds, f"{amount(unit.blocked_beds)} blocked", *lost]


def _bars(
    plan: Plan,
    results: Results,
    name: str,
    title: str,
    measure: str,
    pick: Callable[[Unit], Figure | None],
    factor: float,
) -> Component:
    sides = [{u.node.name: found for u in units if (found := pick(u))} for units in results.units]
    everyone = {unit: found.value for side in reversed(sides) for unit, found in side.items()}
    shown = sorted(everyone, key=lambda unit: -everyone[unit])[:_MOST_BARS]
    colours = _SIDES if plan.compares else (BLOCKED,)
    traces = [
        _bar(label, colour, {unit: side[unit] for unit in shown if unit in side}, factor)
        for label, colour, side in zip(LABELS, colours, sides, strict=False)
    ]
    names = axis(
        "",
        type="category",
        autorange="reversed",
        automargin=True,
        showgrid=False,
        tickvals=[plain(unit) for unit in shown],
        ticktext=[plain(_shortened(unit)) for unit in shown],
    )
    height = max(230, 90 + len(shown) * (14 + 9 * len(sides)))
    gap = 0.35 if len(shown) * len(sides) > 3 else 0.6
    plot = figure(traces, axis(measure, rangemode="tozero"), names, height=height, bargap=gap)
    more = len(everyone) > len(shown) and hint(
        f"The highest {len(shown)} of {len(everyone)} units."
    )
    return chart(f"planner-{name}", title, plot, more)


def _bar(label: str, colour: str, figures: dict[str, Figure], factor: float) -> Plot:
    trace: Plot = {
        "type": "bar",
        "orientation": "h",
        "name": label,
        "x": [factor * found.value for found in figures.values()],
        "y": [plain(unit) for unit in figures],
        "marker": {"color": translucent(colour, 0.85)},
        "hovertemplate": "%{y}: <b>%{x:.3~g}</b><extra>%{fullData.name}</extra>",
    }
    if any(found.margin for found in figures.values()):
        margins = [factor * (found.margin or 0) for found in figures.values()]
        trace["error_x"] = {"array": margins, "color": NEUTRAL, "thickness": 1.5, "width": 3}
    return trace


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _likely_levels(unit: Unit) -> dict[int, float]:
    """The per cent of the time with each number of patients, without those too rare to see."""
    levels = enumerate(unit.measures.distribution or ())
    return {patients: 100 * chance for patients, chance in levels if chance > _INVISIBLE}


def _occupancy(results: Results) -> Children:
    fullest = sorted(results.units[0], key=lambda u: -(u.occupancy.value if u.occupancy else 0))
    shown = [unit.node.name for unit in results.units[0] if unit in fullest[:_MOST_CURVES]]
    traces = [
        line(
            _shortened(unit.node.name) + ", what-if" * side,
            list(levels),
            list(levels.values()),
            node_colour(shown.index(unit.node.name)),
            shape="hvh",
            dash="dot" if side else "solid",
            showlegend=not side,
            hovertemplate="%{x} patients: <b>%{y:.3~g}%</b><extra>%{fullData.name}</extra>",
        )
        for side, units in enumerate(results.units)
        for unit in units
        if unit.node.name in shown and (levels := _likely_levels(unit))
    ]
    remarks = [
        f"The {len(shown)} fullest units." * (len(fullest) > len(shown)),
        "Dotted curves are the what-if." * (len(results.units) > 1),
    ]
    axes = axis("Patients in the unit"), axis("Per cent of the time", rangemode="tozero")
    plot = figure(traces, *axes, height=260)
    return chart("planner-occupancy", "How full units get", plot, hint(" ".join(remarks)))
