"""What `assets/scripts/diagram.js` needs to draw a network."""

from typing import Any

from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.routing import exit_share
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import widget

_MOST_NODES_IN_DETAIL = 4


def diagram_spec(network: Network) -> dict[str, Any]:
    """The stations and routes of a network."""
    classes = customer_classes(network)
    nodes = [
        {
            "name": node.name,
            "colour": node_colour(index),
            "servers": node.servers,
            "places": node.queue_capacity,
            "arrivals": sum(kind.nodes[index].arrival_rate for kind in classes),
            "service": node.service_rate,
            "leaving": exit_share(row),
        }
        for index, (node, row) in enumerate(zip(network.nodes, network.routing, strict=True))
    ]
    routes = [
        {"source": source, "target": target, "share": share}
        for source, row in enumerate(network.routing)
        for target, share in enumerate(row)
        if share
    ]
    return {"nodes": nodes, "routes": routes}


def diagram(network: Network) -> Component:
    """The network with its queue places, servers, rates and routes."""
    return widget("diagram", diagram_spec(network))


def legible_diagram(network: Network) -> Component:
    """The diagram or, for a large network in a small space, only its named nodes and routes."""
    if len(network.nodes) <= _MOST_NODES_IN_DETAIL:
        return diagram(network)
    return widget("outline", diagram_spec(network), "diagram outline")


def thumbnail(network: Network) -> Component:
    """Only the shape of a network."""
    return widget("thumbnail", diagram_spec(network))
