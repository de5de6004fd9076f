"""The long run of a closed network with one population, under one mechanism."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, DeadlockFreedom, Network, SteadyState, long_run_methods
from deadlock_core.model.mechanisms import BAS
from deadlock_ui.features.closed.form import BLOCKING, EDITOR, POPULATION, ClosedSetup, total_room
from deadlock_ui.features.closed.parts import headline, node_table, per_time, with_margin
from deadlock_ui.features.scenario.form import own_values
from deadlock_ui.features.scenario.network_types import OWN
from deadlock_ui.framework.charts import Plot, axis, chart, figure, line
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import page_link, setter
from deadlock_ui.framework.diagram import diagram
from deadlock_ui.framework.parts import (
    Children,
    card,
    facts,
    hint,
    notice,
    provenance,
    python_lines,
)
from deadlock_ui.framework.wording import counted, number

_MOST_DRAWN = 8
_MOST_LEVELS = 2000


def overfull(setup: ClosedSetup) -> Component:
    """The notice for a population that exceeds the total capacity."""
    room = total_room(setup.shape) or 0
    words = f"The population is {setup.population:,}, but the nodes hold only {room:,} in all."
    return notice([words, setter(f"Set K to {room:,}", {POPULATION.key: str(room)})], "warning")


def answer_card(
    setup: ClosedSetup, found: SteadyState | DeadlockError, freedom: DeadlockFreedom, seed: int
) -> Component:
    """The throughput or the reason why there is none, beside the network."""
    network = setup.network
    words: list[Children]
    if isinstance(found, DeadlockError):
        way_out = not network.mechanism.after_service and setter(
            f"Use {BAS.name}", {BLOCKING.key: BAS.name}
        )
        words = [notice([str(found), way_out], "warning"), facts(_safety(freedom))]
        code = "print(dc.deadlock_freedom(network))"
    else:
        words = _throughput(network, found, freedom, seed)
        options = f'method="{found.method}"' + f", seed={seed}" * (found.kind == "simulated")
        code = f"print(dc.steady_state(network, {options}))"
    unsafe, values = not freedom.deadlock_free, EDITOR.values(network)
    onward = [
        setup.type != OWN and setter("Edit it freely", values, "quiet"),
        page_link("Make it safe" if unsafe else "Its buffers", "/buffers", values, "quiet"),
        network.mechanism.after_service
        and page_link("Watch it run", "/digraph", own_values(network), "quiet"),
    ]
    picture = len(network.nodes) <= _MOST_DRAWN and diagram(network)
    return card(
        html.Div([html.Div(words, className="stack"), picture], className="split closed-split"),
        html.Div(
            [python_lines(network, code), html.Div(onward, className="row")], className="foot"
        ),
    )


def method_words(found: SteadyState, seed: int) -> Component:
    """How a long run was obtained."""
    how = f"From a Markov chain of {counted(found.states or 0, 'state')}."
    if found.kind == "simulated":
        how = f"Seed {seed}. Each ± is the half-width of a 95% interval."
    for method in long_run_methods():
        if method.name == found.method:
            how = f"By the closed form “{method.title}”: {method.source}."
    return provenance(found.kind, f"{how} {found.note or ''}".strip())


def node_results(found: SteadyState, seed: int) -> list[Children]:
    """Each node's measures, and how many customers it holds."""
    words = (
        "Effective utilisation counts service that moves a customer on. Total utilisation adds "
        "the time blocked."
    )
    return [card(node_table(found.nodes), hint(words), method_words(found, seed)), _levels(found)]


def _throughput(
    network: Network, found: SteadyState, freedom: DeadlockFreedom, seed: int
) -> list[Children]:
    first, unit = found.nodes[0], per_time(network.time_unit)
    lead = (
        f"With K = {freedom.population:,} under {network.blocking}, throughput at {first.name} is"
    )
    figures = [_safety(freedom)]
    if found.kind == "simulated":
        interval = with_margin(first.throughput, first.margins.get("throughput"))
        figures.insert(0, ("95% interval", interval))
    if not freedom.deadlock_free and found.swap_rate is not None:
        swaps = with_margin(found.swap_rate, found.margins.get("swap_rate"))
        figures.append((f"Swaps {unit}", swaps))
    return [
        *headline(lead, number(found.throughput), f"customers {unit}", "Throughput"),
        swap_words(network, freedom),
        method_words(found, seed),
        facts(*figures),
    ]


def swap_words(network: Network, freedom: DeadlockFreedom) -> Children:
    """Why a network that can deadlock has a throughput, if it is such a one."""
    swapping = not freedom.deadlock_free and network.mechanism.after_service
    return swapping and html.P("It can deadlock, and goes on because the blocked then swap places.")


def _safety(freedom: DeadlockFreedom) -> tuple[str, str]:
    safe = freedom.largest_safe_population
    return "Free of deadlock", "with any K" if safe is None else f"up to K = {safe:,}"


def _levels(found: SteadyState) -> Children:
    traces = [
        line(node.name, range(len(chances)), chances, node_colour(index), mode="lines+markers")
        for index, node in enumerate(found.nodes[:_MOST_DRAWN])
        if (chances := node.distribution) and len(chances) <= _MOST_LEVELS
    ]
    if not traces:
        return None
    few: Plot = {"dtick": 1} if max(len(trace["x"]) for trace in traces) <= 12 else {}
    x, y = axis("Customers at the node", **few), axis("Share of time", rangemode="tozero")
    notes = [
        len(found.nodes) > _MOST_DRAWN and hint(f"The first {_MOST_DRAWN} nodes are drawn."),
        found.kind == "simulated" and hint("Simulated, and drawn without intervals."),
    ]
    plot = figure(traces, x, y, height=260, showlegend=True)
    return chart("closed-levels", "How full each node is", plot, *notes)
