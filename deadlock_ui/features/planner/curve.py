"""Any outcome against the beds of one unit."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network, bed_curve
from deadlock_ui.features.planner.comparison import outcomes_at
from deadlock_ui.features.planner.measures import MEASURES
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.results import ask_refined
from deadlock_ui.features.planner.words import days, share
from deadlock_ui.framework.charts import axis, chart, figure, line, point
from deadlock_ui.framework.colours import NEUTRAL, node_colour
from deadlock_ui.framework.controls import choice_control
from deadlock_ui.framework.fields import Choice
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, hint, provenance, provisional

KEYS = CURVE, OUTCOME, OF, STEP = "curve", "outcome", "of", "step"
_STEPS = (1, 2, 5, 10, 20, 50)
_BELOW, _ABOVE = 2, 8
_BEDS_A_STEP = 40


def _choices(plan: Plan) -> tuple[Choice, Choice, Choice, Choice]:
    network = plan.baseline
    limited = {node.name: node.name for node in network.nodes if node.servers}
    outcomes = {key: measure.title(plan) for key, measure in MEASURES.items() if key != "beds"}
    return (
        Choice(CURVE, "Vary the beds of", {"": "Choose a unit…"} | limited),
        Choice(OUTCOME, "And plot", {"": outcomes.pop("late")} | outcomes),
        Choice(OF, "For", {"": "The whole hospital"} | {name: name for name in network.names}),
        Choice(STEP, "In steps of", {"": "A fitting size"} | {str(n): str(n) for n in _STEPS}),
    )


def curve_controls(link: Link, plan: Plan) -> Component:
    """The menus for the unit and the outcome."""
    menus = [choice_control(link, choice, "menu") for choice in _choices(plan)]
    return html.Div(menus, className="row fields")


def curve_chart(link: Link, plan: Plan) -> Children:
    """The curve that a link asks for, if it names a unit."""
    unit, key, of, step = map(link.choice, _choices(plan))
    if not unit:
        return None
    now, beds = _beds(plan.baseline, unit, step)
    options, final = ask_refined(plan, bed_curve, plan.baseline, unit, beds)
    measure = MEASURES[key or "late"]
    title = f"{measure.title(plan)}: {of or 'the whole hospital'}"
    found = {
        count: estimate
        for count, option in zip(beds, options, strict=True)
        if (estimate := measure.of(plan, outcomes_at(option.figures, of)))
    }
    missing = [str(n) for n, option in zip(beds, options, strict=True) if option.figures is None]
    why = "is overloaded" if any(option.overloaded for option in options) else "has no figures"
    gaps = bool(missing) and hint(f"With {', '.join(missing)} beds the hospital {why}.")
    if not found:
        return gaps or hint(f"{title} has no meaning here.")
    factor, counting = {share: (100, "Per cent"), days: (24, "Hours")}.get(measure.show, (1, ""))
    values = [factor * estimate.value for estimate in found.values()]
    traces = [line(title, list(found), values, node_colour(0), mode="lines+markers")]
    how = provenance("exact", "The large dot is the baseline.")
    if any(estimate.kind == "simulated" for estimate in found.values()):
        traces[0]["error_y"] = {
            "array": [factor * (end.high - end.value) for end in found.values()],
            "arrayminus": [factor * (end.value - end.low) for end in found.values()],
            "color": NEUTRAL,
            "thickness": 1.2,
        }
        how = provenance("simulated", "With 95% intervals. The large dot is the baseline.")
    if now in found:
        traces.append(point("Baseline", now, factor * found[now].value, node_colour(0)))
    plot = figure(
        traces,
        axis(f"Beds at {unit}", tickvals=beds),
        axis(counting or measure.title(plan), rangemode="tozero", exponentformat="none"),
        showlegend=False,
    )
    return chart("planner-curve", title, plot, gaps, how if final else provisional())


def _beds(network: Network, unit: str, chosen: str) -> tuple[int, list[int]]:
    """The unit's beds, and the numbers to try."""
    now = network.nodes[network.names.index(unit)].servers or 1
    step = int(chosen or min(_STEPS, key=lambda size: abs(size - now / _BEDS_A_STEP)))
    return now, [n for k in range(-_BELOW, _ABOVE + 1) if (n := now + k * step) > 0]
