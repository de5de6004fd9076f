"""What `assets/scripts/digraph/player.js` plays: the frames of a trace, each with its caption."""

from typing import Any

from dash.development.base_component import Component

from deadlock_core import Network, Trace
from deadlock_core.analysis.transition_diagram import TransitionDiagram, states_visited
from deadlock_core.results.trace import NodeView
from deadlock_ui.features.chain.drawing import chain_spec
from deadlock_ui.features.chain.notation import node_codes
from deadlock_ui.features.digraph.captions import RULES, caption, changes, why_deadlock
from deadlock_ui.framework.controls import widget
from deadlock_ui.framework.diagram import diagram_spec
from deadlock_ui.framework.wording import number

_MOST_QUEUED = 100


def player(
    network: Network,
    trace: Trace,
    *,
    scripted: bool = False,
    beside: str = "digraph",
    chain: TransitionDiagram | None = None,
) -> Component:
    """The network beside its state "digraph", its `chain` or "both", all in step."""
    content = {
        "network": _stations(network),
        "frames": [_frame(network, trace, index, scripted) for index in range(len(trace.frames))],
        "rule": RULES.get(network.blocking),
        "shortcutApplies": trace.shortcut_applies,
        "scripted": scripted,
        "beside": beside,
        "chain": chain and _chain(network, trace, chain),
    }
    return widget("player", content, "player card")


def _chain(network: Network, trace: Trace, diagram: TransitionDiagram) -> dict[str, Any]:
    spec = chain_spec(network, diagram, diagram.regimes[0])
    if len(diagram.regimes) > 1:
        # With vacations a state's mean changes as the run goes on, so none is shown.
        spec["states"] = [state | {"heat": None, "mean": None} for state in spec["states"]]
    return spec | {"visited": states_visited(network, diagram.states, trace.frames)}


def still(network: Network, trace: Trace, index: int) -> Component:
    """One frame of a trace, with no controls."""
    frame = _frame(network, trace, index, scripted=True)
    return widget("still", {"network": _stations(network), "frame": frame}, "still stages")


def _stations(network: Network) -> dict[str, Any]:
    """The diagram, with a code for each node that is short enough to fit on a vertex."""
    spec = diagram_spec(network)
    for node, code in zip(spec["nodes"], node_codes(network), strict=True):
        node["code"] = code
        node["name"] = code if code == node["name"] else f"{code}: {node['name']}"
    return spec | {"vacates": network.mechanism.vacates}


def _frame(network: Network, trace: Trace, index: int, scripted: bool) -> dict[str, Any]:
    frame = trace.frames[index]
    clock = f"Event {frame.number:,} · time {number(frame.time, 4)}"
    return {
        "clock": f"Step {frame.number}" if scripted else clock,
        "event": frame.event,
        "node": frame.node,
        "target": frame.target,
        "customer": frame.customer,
        "caption": caption(network, trace, index),
        "blocks": bool(changes(trace, index)[0]),
        "moves": [(move.customer, move.source, move.target) for move in frame.moves],
        "nodes": [_node(network, view) for view in frame.nodes],
        "knot": frame.knot,
        "why": why_deadlock(network, frame) if frame.knot else None,
        "sinkless": frame.sinkless_component,
    }


def _node(network: Network, view: NodeView) -> dict[str, Any]:
    """Each seat is its customer, the nodes that it waits for, and the destination that it drew."""
    return {
        "resting": not view.on_duty,
        "queue": view.queue[:_MOST_QUEUED],
        "listed": len(view.listed),
        "unusable": [at for at, seat in enumerate(view.servers) if seat.closed or seat.reserved],
        "delayed": [seat.customer for seat in view.servers if seat.delayed],
        "seats": [
            (seat.customer, seat.waits_for, *[seat.destination] * network.mechanism.draws_first)
            for seat in view.servers
        ],
    }
