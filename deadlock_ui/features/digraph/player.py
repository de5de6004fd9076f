"""What `assets/scripts/digraph/player.js` plays: the frames of a trace, each with its caption."""

from typing import Any

from dash.development.base_component import Component

from deadlock_core import Network, Trace
from deadlock_core.results.trace import Frame
from deadlock_ui.framework.controls import widget
from deadlock_ui.framework.diagram import diagram_spec
from deadlock_ui.framework.wording import counted, listed, number

_MOST_QUEUED = 100


def player(network: Network, trace: Trace, *, scripted: bool = False) -> Component:
    """The network and its state digraph, side by side and in step."""
    content = {
        "network": _stations(network),
        "frames": [_frame(network, trace, frame, scripted) for frame in trace.frames],
        "shortcutApplies": trace.shortcut_applies,
        "scripted": scripted,
    }
    return widget("player", content, "player card")


def still(network: Network, trace: Trace, index: int) -> Component:
    """One frame of a trace, with no controls."""
    frame = _frame(network, trace, trace.frames[index], scripted=True)
    return widget("still", {"network": _stations(network), "frame": frame}, "still stages")


def _stations(network: Network) -> dict[str, Any]:
    """The diagram, with a code for each node that is short enough to fit on a vertex."""
    spec = diagram_spec(network)
    short = all(len(name) <= 2 for name in network.names)
    for index, node in enumerate(spec["nodes"]):
        node["code"] = node["name"] if short else _letters(index)
        node["name"] = node["name"] if short else f"{node['code']}: {node['name']}"
    return spec


def _caption(network: Network, trace: Trace, frame: Frame) -> str:
    """What has just happened, in a line."""
    names, who = network.names, f"Customer {frame.customer}"
    node, target = ("" if index is None else names[index] for index in (frame.node, frame.target))
    if frame.event == "start":
        present = any(view.queue or any(s.customer for s in view.servers) for view in frame.nodes)
        return "The run starts with nobody blocked." if present else "The network starts empty."
    resting = frame.node is not None and not frame.nodes[frame.node].on_duty
    onward = "rejoins its queue" if node == target else f"moves to {target}"
    wish = "wants to rejoin it, but it" if node == target else f"wants to go to {target}, which"
    words = {
        "arrived": f"{who} arrives at {node}.",
        "lost": f"{who} finds {node} {'off duty and ' * resting}full, and is turned away.",
        "baulked": f"{who} sees the queue at {node} and baulks: it does not join.",
        "moved": f"{who} finishes at {node} and {onward}.",
        "left": f"{who} finishes at {node} and leaves.",
        "blocked": f"{who} finishes at {node} and {wish} is full: blocked.",
        "listed": f"{who} finds {node} full, and joins its waiting list.",
        "gave_up": f"{who} gives up, and leaves the waiting list of {node}.",
        "delayed": f"{who} finishes at {node}, but holds its server through a delay"
        + (f" on the way to {target}." if target else " before it leaves."),
        "beds_changed": f"Servers of {node} open or close. Nobody is interrupted.",
        "off_duty": f"The servers of {node} go off duty. Their services pause.",
        "on_duty": f"The servers of {node} are back on duty.",
        "skipped": f"{counted(trace.skipped, 'event')} later, the last stretch begins.",
    }[frame.event]
    freed = [str(move.customer) for move in frame.moves[1:]]
    return (
        f"{words} That unblocks customer{'s' * (len(freed) > 1)} {listed(freed)}."
        if freed
        else words
    )


def _frame(network: Network, trace: Trace, frame: Frame, scripted: bool) -> dict[str, Any]:
    nodes = [
        {
            "resting": not view.on_duty,
            "queue": view.queue[:_MOST_QUEUED],
            "listed": len(view.listed),
            "unusable": [
                at for at, seat in enumerate(view.servers) if seat.closed or seat.reserved
            ],
            "delayed": [seat.customer for seat in view.servers if seat.delayed],
            "seats": [(seat.customer, seat.blocked_toward) for seat in view.servers],
        }
        for view in frame.nodes
    ]
    clock = f"Event {frame.number:,} · time {number(frame.time, 4)}"
    return {
        "clock": f"Step {frame.number}" if scripted else clock,
        "event": frame.event,
        "node": frame.node,
        "customer": frame.customer,
        "caption": _caption(network, trace, frame),
        "moves": [(move.customer, move.source, move.target) for move in frame.moves],
        "nodes": nodes,
        "knot": frame.knot,
        "why": _explanation(network, frame) if frame.knot else None,
        "sinkless": frame.sinkless_component,
    }


def _explanation(network: Network, frame: Frame) -> str:
    names = [network.names[node] for node in sorted({node for node, _ in frame.knot})]
    where = "itself" if len(names) == 1 else "one of these nodes"
    return (
        f"Deadlock. Every server of {listed(names)} holds a customer who waits for a place at "
        f"{names[0] + ' ' if len(names) == 1 else ''}{where}, and only they could free one. "
        "No arrow leads out of them: they form a knot."
    )


def _letters(index: int) -> str:
    """A, B, ... Z, AA, AB, ..."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
