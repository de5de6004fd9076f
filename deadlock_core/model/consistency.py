"""The checks that compare one field of a network with another."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import networkx as nx

from deadlock_core.errors import Location, NetworkError
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import hospital_fields
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.node import Node
from deadlock_core.model.routing import exit_share, routing_graph
from deadlock_core.model.values import ROUNDING, Routing
from deadlock_core.spelling import suggestion

if TYPE_CHECKING:
    from deadlock_core.model.network import Network


def check_consistency(network: Network) -> None:
    """Raise `NetworkError` if fields that are each valid do not fit together."""
    _check_names(network.names, "node")
    _check_routing(network, network.routing, "", ("routing",))
    for index, node in enumerate(network.nodes):
        _check_service(node, "", ("nodes", index))
    if used := hospital_fields(network):
        owner, field = used[0]
        _check_open(network, f'{owner} has the field "{field.name}"')
        for index in range(len(network.nodes)):
            _check_unit(network, index)
        _check_groups(network)
    if network.population is not None:
        _check_closed(network, network.population)
    if network.start is not None:
        _check_start(network, network.start)


def _check_names(names: Iterable[str], noun: str) -> None:
    seen = set()
    for index, name in enumerate(names):
        place = (f"{noun}s", index, "name")
        if not name.strip():
            raise NetworkError(f"{noun.capitalize()} {index + 1} needs a name.", place)
        if name in seen:
            raise NetworkError(f'Two {noun}s are called "{name}". Give each its own name.', place)
        seen.add(name)


def _check_routing(network: Network, routing: Routing, whose: str, location: Location) -> None:
    size = len(network.nodes)
    if len(routing) != size:
        message = f"The routing{whose} needs a row for each node: {size}, not {len(routing)}."
        raise NetworkError(message, location)
    for index, (name, row) in enumerate(zip(network.names, routing, strict=True)):
        if len(row) != size:
            raise NetworkError(
                f'Routing{whose} from "{name}" needs a share for each node: {size}, '
                f"not {len(row)}.",
                (*location, index),
            )
        if sum(row) > 1 + ROUNDING:
            raise NetworkError(
                f'Routing{whose} from "{name}" adds up to {sum(row):.12g}. It can be at most 1; '
                "whatever is left leaves the network.",
                (*location, index),
            )


def _check_service(node: Node, whose: str, location: Location) -> None:
    if problem := SHAPES[node.service_shape].objection(node.service_cv):
        given = "missing" if node.service_cv is None else f"{node.service_cv:g}"
        raise NetworkError(
            f'The service_cv of "{node.name}"{whose} is {given}, but {node.service_shape} service '
            f"{problem} for that.",
            (*location, "service_cv"),
        )


def _check_open(network: Network, subject: str) -> None:
    if network.population is not None:
        message = f"{subject}, which needs an open network. Remove it, or the population."
        raise NetworkError(message, ("population",))
    if network.mechanism != BAS:
        message = f"{subject}, which needs the blocking BAS, not {network.blocking}."
        raise NetworkError(message, ("blocking",))


def _check_unit(network: Network, index: int) -> None:
    node = network.nodes[index]

    def fault(field: str, problem: str) -> NetworkError:
        return NetworkError(f'The {field} of "{node.name}" {problem}.', ("nodes", index, field))

    for field, names in (("overflow", node.overflow), ("transfer_delays", node.transfer_delays)):
        _check_known(network, names, f'The {field} of "{node.name}"', ("nodes", index, field))
    if len({node.name, *node.overflow}) <= len(node.overflow):
        raise fault("overflow", "must name other nodes, each of them once")
    for host in network.nodes:
        if host.vacation and host.name in node.overflow:
            raise fault("overflow", f'cannot name "{host.name}", which has a vacation')
    if node.vacation and (node.has_list or node.servers_pattern):
        field = "waiting_list" if node.has_list else "servers_pattern"
        raise fault(field, "cannot go with its vacation. Remove one or the other")
    for beds in node.servers_pattern.values if node.servers_pattern else ():
        if node.servers is None:
            raise fault("servers_pattern", "needs a number of servers, and they are unlimited")
        if not beds.is_integer() or beds > node.servers:
            problem = f"must have whole numbers from 0 to its {node.servers} servers, not {beds:g}"
            raise fault("servers_pattern", problem)


def _check_groups(network: Network) -> None:
    _check_names((group.name for group in network.groups), "group")
    for index, group in enumerate(network.groups):
        _check_known(network, group.nodes, f'The group "{group.name}"', ("groups", index, "nodes"))
    for index, patients in enumerate(customer_classes(network)[1:]):
        whose = f' for the group "{patients.name}"'
        _check_routing(network, patients.routing, whose, ("groups", index, "routing"))
        for node in patients.nodes:
            _check_service(node, whose, ("groups", index, "nodes", node.name))


def _check_known(network: Network, names: Iterable[str], subject: str, location: Location) -> None:
    known = network.names
    for name in names:
        if name not in known:
            message = f'{subject} names "{name}", which is not a node. {suggestion(name, known)}'
            raise NetworkError(message, location)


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
        if node.capacity is None or node.list_places is None:
            continue
        if count > (room := node.capacity + node.list_places):
            message = f'The start puts {count} at "{node.name}", which holds {room}.'
            raise NetworkError(message, ("start", index))
    if network.population is not None and sum(start) != network.population:
        message = f"The start adds up to {sum(start)}, but the population is {network.population}."
        raise NetworkError(message, ("start",))
