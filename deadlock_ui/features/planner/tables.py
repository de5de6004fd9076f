"""Each unit's figures in full, and links that open a plan's networks on other pages."""

from collections.abc import Iterator
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_ui.features.planner.inputs import inputs_table
from deadlock_ui.features.planner.plan import LABELS, Plan
from deadlock_ui.features.planner.results import Figure, Results, Unit
from deadlock_ui.features.planner.words import Format, amount, is_tiny, margin, share, span
from deadlock_ui.features.scenario.form import own_values
from deadlock_ui.framework.controls import page_link
from deadlock_ui.framework.parts import Children, card, provenance, python_lines, table


class Column(NamedTuple):
    """A column of the table of units, which shows one field of `Unit`."""

    field: str
    title: str
    show: Format = amount


COLUMNS = (
    Column("blocked", "Blocked beds"),
    Column("bed_days", "Bed-days lost a year"),
    Column("turned_away", "Share turned away", share),
    Column("patients", "Patients present"),
    Column("occupancy", "Share of beds in use", share),
    Column("moving_on", "Patients moving on a day"),
    Column("delay", "Wait for the next bed, hours over all patients"),
)


def units_card(plan: Plan, results: Results) -> Component:
    """A row for each unit, and under it the same unit in the what-if."""
    header = ["Unit", *["Case"] * plan.compares, "Beds", *(column.title for column in COLUMNS)]
    sides = [{unit.node.name: unit for unit in units} for units in results.units]
    rows = [
        [name, *[label] * plan.compares, *_cells(side[name])]
        for name in sides[0] | sides[-1]
        for label, side in zip(LABELS, sides, strict=False)
        if name in side
    ]
    how = ("exact", "Long-run averages.")
    if "simulated" in results.kinds:
        cases = zip(LABELS, results.kinds, strict=False)
        exact = "".join(f" The {label.lower()} is exact." for label, k in cases if k == "exact")
        how = ("simulated", f"Long-run averages, with ± and whiskers for 95% intervals.{exact}")
    return card(
        table("Each unit's figures", header, rows),
        provenance(*how),
        python_lines(plan.baseline, *_code(plan)),
        title="Unit by unit",
        kind="long",
    )


def inputs_cards(plan: Plan) -> list[Component]:
    """The inputs, for the printed report, which has no editor."""
    return [
        card(inputs_table(label, network), title=f"Inputs: {label.lower()}", kind="printed long")
        for label, network in zip(LABELS, plan.networks, strict=False)
    ]


def onward(plan: Plan) -> Component:
    """Links that open each network on other pages."""
    pairs = zip(LABELS, plan.networks, strict=False)
    links = [link for label, network in pairs for link in _links(label.lower(), network)]
    return html.Div(links, className="row onward")


def _links(label: str, network: Network) -> Iterator[Component]:
    values = own_values(network)
    for path, words in (
        ("/digraph", f"Watch patients move through the {label}"),
        ("/", f"Explore the {label}'s time to gridlock"),
    ):
        yield page_link(words, path, values)


def _cells(unit: Unit) -> list[Children]:
    figures = (_cell(getattr(unit, column.field), column.show) for column in COLUMNS)
    return [unit.node.servers or "unlimited", *figures]


def _cell(found: Figure | None, show: Format) -> Children:
    if found is None:
        return "–"
    if not found.margin or is_tiny(found.value + found.margin, show):
        return show(found.value)
    if is_tiny(found.value, show):
        return span(found.value - found.margin, found.value + found.margin, show)
    spread = f"{margin(100 * found.margin)}%" if show is share else margin(found.margin)
    return [show(found.value), html.Small(f" ± {spread}")]


def _code(plan: Plan) -> Iterator[str]:
    chance = f"seed={plan.seed}, effort={plan.effort}"
    swap = f'swap="{plan.swap}"'
    if plan.compares:
        yield f"what_if = dc.Network.from_dict({plan.networks[1].to_dict()!r})"
        yield f"found = dc.compare_networks(network, what_if, {swap}, {chance})"
        yield 'print(found, *found.baseline.nodes, *found.what_if.nodes, sep="\\n")'
    else:
        yield f"found = dc.network_figures(network, {swap}, {chance})"
        yield 'print(found, *found.nodes, sep="\\n")'
    for name in ("network", "what_if")[: len(plan.networks)]:
        yield f"print(dc.deadlock_risk({name}, {plan.horizon!r}, {chance}))"
