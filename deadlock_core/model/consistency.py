"""The checks that compare one field of a network with another."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import networkx as nx

from deadlock_core.errors import NetworkError
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.node import Node
from deadlock_core.model.routing import exit_share, routing_graph
from deadlock_core.model.values import ROUNDING

if TYPE_CHECKING:
    from deadlock_core.model.network import Network


def check_consistency(network: Network) -> None:
    """Raise `NetworkError` if fields that are each valid do not fit together."""
    _check_names(network)
    _check_routing(network)
    for index, node in enumerate(network.nodes):
        _check_service(index, node)
    if network.population is not None:
        _check_closed(network, network.population)
    if network.start is not None:
        _check_start(network, network.start)


def _check_names(network: Network) -> None:
    seen = set()
    for index, name in enumerate(network.names):
        if not name.strip():
            raise NetworkError(f"Node {index + 1} needs a name.", ("nodes", index, "name"))
        if name in seen:
            message = f'Two nodes are called "{name}". Give each its own name.'
            raise NetworkError(message, ("nodes", index, "name"))
        seen.add(name)


def _check_routing(network: Network) -> None:
    size = len(network.nodes)
    if len(network.routing) != size:
        message = f"The routing needs a row for each node: {size}, not {len(network.routing)}."
        raise NetworkError(message, ("routing",))
    for index, (name, row) in enumerate(zip(network.names, network.routing, strict=True)):
        if len(row) != size:
            message = f'Routing from "{name}" needs a share for each node: {size}, not {len(row)}.'
            raise NetworkError(message, ("routing", index))
        if sum(row) > 1 + ROUNDING:
            raise NetworkError(
                f'Routing from "{name}" adds up to {sum(row):.12g}. It can be at most 1; '
                "whatever is left leaves the network.",
                ("routing", index),
            )


def _check_service(index: int, node: Node) -> None:
    if problem := SHAPES[node.service_shape].objection(node.service_cv):
        given = "missing" if node.service_cv is None else f"{node.service_cv:g}"
        raise NetworkError(
            f'The service_cv of "{node.name}" is {given}, but {node.service_shape} service '
            f"{problem} for that.",
            ("nodes", index, "service_cv"),
        )


def _check_closed(network: Network, population: int) -> None:
    for index, (node, row) in enumerate(zip(network.nodes, network.routing, strict=True)):
        if node.arrival_rate:
            message = f'A network with a population is closed, so "{node.name}" has no arrivals.'
            raise NetworkError(
                f"{message} Remove one or the other.", ("nodes", index, "arrival_rate")
            )
        if exit_share(row):
            raise NetworkError(
                f'Routing from "{node.name}" adds up to {sum(row):.12g}. '
                "In a closed network it must be 1.",
                ("routing", index),
            )
    graph = routing_graph(network)
    if not nx.is_strongly_connected(graph):
        trap = next(nx.attracting_components(graph))
        source, target = network.names[min(trap)], network.names[min(set(graph) - trap)]
        raise NetworkError(
            f'No route leads from "{source}" to "{target}". '
            "In a closed network every node must reach every other.",
            ("routing",),
        )
    room = sum(math.inf if node.capacity is None else node.capacity for node in network.nodes)
    if population > room:
        message = f"The population is {population}, but the nodes hold only {room} in all."
        raise NetworkError(message, ("population",))


def _check_start(network: Network, start: tuple[int, ...]) -> None:
    if len(start) != len(network.nodes):
        message = f"The start needs a number for each node: {len(network.nodes)}, not {len(start)}."
        raise NetworkError(message, ("start",))
    for index, (node, count) in enumerate(zip(network.nodes, start, strict=True)):
        if node.capacity is not None and count > node.capacity:
            message = f'The start puts {count} at "{node.name}", which holds {node.capacity}.'
            raise NetworkError(message, ("start", index))
    if network.population is not None and sum(start) != network.population:
        message = f"The start adds up to {sum(start)}, but the population is {network.population}."
        raise NetworkError(message, ("start",))
