"""A network as Ciw's."""

import math
from typing import Any

from deadlock_core.errors import UnsupportedError
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import Scope
from deadlock_core.model.fields import in_use
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node

NO_GROUP = "Customer"
"""Ciw's name for the class of a network that has only one."""
_SCOPE = Scope((BAS,), SHAPES, ("willingness", "arrival_cv", "groups"), method="Ciw")
_OF_A_GROUP = {"arrival_rate", "arrival_cv", "service_rate", "service_shape", "service_cv"}


def to_ciw(network: Network) -> Any:
    """The `ciw.Network` that behaves as this one does up to its first deadlock.

    Ciw never swaps, so it stays deadlocked. It numbers the nodes from 1, in order, and has a class
    of customers for each group. Ciw is not installed with this package.

    Args:
        network: An open network under BAS that starts empty.

    Raises:
        UnsupportedError: The network has a field, which is named, that Ciw lacks or treats
            differently: vacations, waiting lists, overflow, patterns or delays, or priorities where
            customers can be blocked.

    >>> from deadlock_core import presets
    >>> to_ciw(presets.two_node()).number_of_nodes
    2
    """
    _require_same_rules(network)
    from deadlock_core.formats.tools.ciw_parts import Baulking, Time, ciw, to_distribution

    def gaps(node: Node) -> Any:
        rate, cv = node.arrival_rate, node.arrival_cv
        shape = "exponential" if cv is None else "coxian" if cv else "deterministic"
        return to_distribution(Time(shape, 1 / rate, cv)) if rate else None

    def service(node: Node) -> Any:
        return to_distribution(Time(node.service_shape, 1 / node.service_rate, node.service_cv))

    ungrouped, *groups = customer_classes(network)
    classes = {str(group.name): group for group in groups}
    if not groups or any(node.arrival_rate for node in network.nodes):
        name = NO_GROUP
        while name in classes:
            name += "_"
        classes[name] = ungrouped
    ranks = sorted({own.priority for own in classes.values()}, reverse=True)
    baulking = [None if n.willingness is None else Baulking(n.willingness) for n in network.nodes]
    return ciw.create_network(
        arrival_distributions={name: list(map(gaps, own.nodes)) for name, own in classes.items()},
        service_distributions={key: list(map(service, own.nodes)) for key, own in classes.items()},
        routing={name: list(map(_at_most_one, own.routing)) for name, own in classes.items()},
        priority_classes={name: ranks.index(own.priority) for name, own in classes.items()},
        baulking_functions=dict.fromkeys(classes, baulking),
        number_of_servers=[_or_infinite(node.servers) for node in network.nodes],
        queue_capacities=[_or_infinite(node.queue_capacity) for node in network.nodes],
    )


def priorities_differ_from_ciws(network: Network) -> bool:
    """Whether a customer can be blocked among others of another priority.

    Ciw frees blocked customers in order of time alone, and here priority comes first.
    """
    ungrouped, *groups = customer_classes(network)
    present = groups + [ungrouped] * any(node.arrival_rate for node in network.nodes)
    return len({own.priority for own in present}) > 1 and any(
        share and node.capacity is not None
        for own in present
        for row in own.routing
        for share, node in zip(row, network.nodes, strict=True)
    )


def _require_same_rules(network: Network) -> None:
    _SCOPE.require(network)
    if network.population is not None or any(network.start or ()):
        name = "start" if network.population is None else "population"
        raise UnsupportedError(f'The network has the field "{name}", and Ciw starts empty.')
    for group in network.groups:
        for field in (field for own in group.nodes.values() for field in in_use(own)):
            if field.name not in _OF_A_GROUP:
                raise UnsupportedError(
                    f'The group "{group.name}" has the field "{field.name}", which Ciw cannot '
                    "honour."
                )
    if priorities_differ_from_ciws(network):
        raise UnsupportedError(
            'The groups differ in "priority" and can be blocked. Ciw frees blocked customers in '
            "order of time alone."
        )


def _or_infinite(count: int | None) -> float:
    return math.inf if count is None else count


def _at_most_one(row: tuple[float, ...]) -> list[float]:
    """Ciw refuses shares that exceed 1 by rounding alone."""
    shares = [float(share) for share in row]
    while (excess := sum(shares) - 1) > 0:
        shares[shares.index(max(shares))] -= excess
    return shares
