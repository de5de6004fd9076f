"""The least allocation in a sentence, the unsafe cycles, and the capacities before and after."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from deadlock_core import Allocation, Network, apply_allocation
from deadlock_core.buffers.freedom import Cycle
from deadlock_core.model.structure import successors_of
from deadlock_ui.features.buffers.form import node_terms
from deadlock_ui.features.buffers.jobs import DeadlockExposure
from deadlock_ui.features.closed.form import EDITOR, POPULATION, ClosedSetup
from deadlock_ui.features.closed.parts import headline
from deadlock_ui.features.scenario.form import own_values
from deadlock_ui.features.scenario.network_types import OWN
from deadlock_ui.framework.charts import Plot, axis, chart, figure, plain
from deadlock_ui.framework.colours import NEUTRAL, node_colour
from deadlock_ui.framework.controls import page_link, setter
from deadlock_ui.framework.flow import Arrow, Box, flow
from deadlock_ui.framework.parts import Children, card, facts, hint, provenance, python_lines, table
from deadlock_ui.framework.wording import counted, percent

_METHODS = {
    "cactus": "By BUFFER, of Kundu and Akyildiz (1989), since the routes form a cactus: each lies "
    "on just one cycle.",
    "integer": "By integer programming, which takes any graph.",
    "total": "Under {blocking}, one spare place anywhere is enough.",
}
_MOST_CYCLES, _MOST_NAMED = 12, 12


def route(names: Sequence[object]) -> str:
    """`A → B → A`, with the middle of a long cycle left out."""
    shown = names if len(names) <= _MOST_NAMED else [*names[:4], "…", *names[-3:]]
    return " → ".join(map(str, [*shown, names[0]]))


def allocation_card(
    setup: ClosedSetup, exposure: DeadlockExposure, found: Allocation, options: Mapping[str, Any]
) -> Component:
    """The places needed, whether that is proved the least, and links that open the result."""
    network = setup.shape
    lead = (
        f"To keep {counted(found.population, 'customer')} free of deadlock under {network.blocking}"
    )
    lead += f", the {'limited ' * (None in found.capacities)}nodes "
    lead += "need" if found.added else "need no more than their"
    safe = exposure.freedom.largest_safe_population
    verb, bound = "cost" if "costs" in options else "add", f"{found.lower_bound:,.10g}"
    figures = [
        ("Places to add", f"{found.added:,}", f"on top of {found.total - found.added:,}"),
        ("Safe as it is", "with any K" if safe is None else f"up to K = {safe:,}", ""),
    ]
    if found.gap:
        remark = f"no safe plan can {verb} under {bound}"
        figures.append(("Gap to the least", f"at most {percent(found.gap, 2)}", remark))
    if "costs" in options:
        figures.insert(1, ("Their cost", f"{found.cost:,.10g}", ""))
    how = "It is safe, but not proved the least." if found.gap else "It is proved the least."
    method = _METHODS[found.method].format(blocking=network.blocking)
    words = [
        *headline(lead, f"{found.total:,}", "places in all", "Places"),
        provenance("approximate" if found.gap else "exact", f"{method} {how}"),
    ]
    arguments = "".join(f", {key}={value!r}" for key, value in options.items())
    code = (
        f"print(dc.deadlock_freedom(network, population={found.population}))",
        f"allocation = dc.allocate_buffers(network{arguments})",
        "print(allocation.total, allocation.capacities, allocation.gap)",
    )
    return card(
        html.Div([html.Div(words, className="stack"), facts(*figures)], className="split"),
        _terms(network, options),
        html.Div(_onward(setup, exposure, found), className="row"),
        python_lines(network, *code),
    )


def exposure_card(network: Network, exposure: DeadlockExposure) -> Component:
    """The network as it is, with every route on an unsafe cycle highlighted."""
    freedom, lit = exposure.freedom, {source for source, _ in exposure.routes}
    boxes = [
        Box(node.name, [holds(node.capacity)], 0.35 * (index in lit), index in lit)
        for index, node in enumerate(network.nodes)
    ]
    arrows = [
        Arrow(source, target, lit=(source, target) in exposure.routes)
        for source, targets in enumerate(successors_of(network))
        for target in targets
    ]
    customers = counted(freedom.population, "customer")
    words = f"A cycle is lit if {customers} can fill it. It needs room for one more than that."
    if network.mechanism.redraws:
        words = (
            f"Under {network.blocking} a blocked customer tries elsewhere, "
            "so only a full network jams."
        )
    elif freedom.deadlock_free:
        words = f"Every cycle has room for more than {customers}, so none is lit."
    cycles = freedom.unsafe_cycles or [*filter(None, [freedom.tightest_cycle])]
    picture = html.Div(
        flow("The network, with its unsafe cycles lit", boxes, arrows), className="buffers-graph"
    )
    return card(
        hint(words),
        html.Div(
            [picture, _cycle_table(network, cycles, freedom.population)], className="buffers-split"
        ),
        title="As it is, it cannot deadlock" if freedom.deadlock_free else "Where it can deadlock",
    )


def holds(capacity: int | None) -> str:
    """A node's capacity in words, for its box in the diagram."""
    return "unlimited" if capacity is None else f"holds {capacity:,}"


def capacity_chart(found: Allocation) -> Component:
    """Each limited node's places, before and after."""
    rows = [
        (plain(str(name)), before, after)
        for name, before, after in zip(found.nodes, found.before, found.capacities, strict=True)
        if before and after
    ]
    names = [name for name, _, _ in rows]
    hover = "%{x}: <b>%{y}</b><extra>%{fullData.name}</extra>"
    traces: list[Plot] = [
        {
            "type": "bar",
            "name": label,
            "x": names,
            "y": [row[column] for row in rows],
            "marker": {"color": colour},
            "hovertemplate": hover,
        }
        for column, label, colour in ((1, "Before", NEUTRAL), (2, "After", node_colour(0)))
    ]
    grown = [f"{after:,}" * (after > before) for _, before, after in rows]
    traces[1] |= {
        "text": grown,
        "textposition": "outside",
        "constraintext": "none",
        "cliponaxis": False,
    }
    x = axis("Node", type="category", nticks=40, showgrid=False, automargin=True)
    whole: Plot = {"dtick": 1} if max(filter(None, found.capacities), default=0) < 7 else {}
    plot = figure(traces, x, axis("Capacity", **whole), bargap=0.3)
    left_out = None in found.capacities and hint("Unlimited nodes are left out.")
    title = "Capacities before and after adding the fewest safe places"
    return chart("buffers-capacities", title, plot, left_out)


def _onward(setup: ClosedSetup, exposure: DeadlockExposure, found: Allocation) -> list[Component]:
    after = apply_allocation(setup.shape, found)
    onward = [page_link("Its throughput, on Closed", "/closed", EDITOR.values(after), "primary")]
    onward.append(page_link("Watch it run, on Digraph", "/digraph", own_values(after)))
    if setup.fits and not exposure.freedom.deadlock_free:
        before = own_values(setup.network)
        onward.append(page_link("Watch it deadlock as it is", "/digraph", before))
    if setup.type != OWN:
        values = EDITOR.values(setup.shape) | {POPULATION.key: str(setup.population)}
        onward.append(setter("Edit it freely", values, "quiet"))
    return onward


def _terms(network: Network, options: Mapping[str, Any]) -> Children:
    """A summary of all costs and limits, since the controls show only one node's."""
    words = [
        f"A place at {name} costs {cost:g}." for name, cost in options.get("costs", {}).items()
    ]
    words += [
        f"{name} may hold {most:,} at most." for name, most in options.get("limits", {}).items()
    ]
    keys = (field.key for at, _ in enumerate(network.nodes, 1) for field in node_terms(at))
    return bool(words) and hint(
        [" ".join(words), setter("Clear", dict.fromkeys(keys, ""), "quiet")]
    )


def _cycle_table(network: Network, cycles: Sequence[Cycle], population: int) -> Children:
    if not cycles:
        return None
    rows = [
        [
            "All the nodes" if network.mechanism.redraws else route(cycle.nodes),
            f"{cycle.capacity:,}",
            f"{max(population + 1 - cycle.capacity, 0):,}",
        ]
        for cycle in cycles[:_MOST_CYCLES]
    ]
    words = "The tightest cycle."
    if cycles[0].capacity <= population:
        words = "The tightest cycle through each lit node."
    if len(cycles) > _MOST_CYCLES:
        words += f" The first {_MOST_CYCLES} of {len(cycles):,} are listed."
    listing = table("The tightest cycles", ["Cycle", "Jams with", "Short by"], rows)
    return html.Div([listing, hint(words)], className="stack")
