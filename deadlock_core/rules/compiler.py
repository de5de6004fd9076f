"""Turns a network into the arrays that compiled code reads."""

import math

import numpy as np

from deadlock_core.model.network import Network, starting_customers
from deadlock_core.model.node import Node
from deadlock_core.model.routing import exit_share
from deadlock_core.rules.compiled_network import (
    BAS,
    BBS_SNO,
    BBS_SO,
    NODE,
    OUTSIDE,
    ROUTE,
    RS_FD,
    RS_RD,
    UNLIMITED,
    CompiledNetwork,
)

_MECHANISMS = {"BAS": BAS, "BBS-SO": BBS_SO, "BBS-SNO": BBS_SNO, "RS-FD": RS_FD, "RS-RD": RS_RD}


def compile_network(network: Network, kept: frozenset[int] | None = None) -> CompiledNetwork:
    """The net of a network. Nodes that are not `kept` stay empty: going there is leaving."""
    nodes = []
    routes: list[tuple[int, int, float, float]] = []
    start = _start(network)
    for index, (node, row) in enumerate(zip(network.nodes, network.routing, strict=True)):
        first = len(routes)
        so_far = 0.0
        for target, share in _shares(row, kept):
            so_far += share
            routes.append((index, target, share, so_far))
        active = kept is None or index in kept
        nodes.append(
            (
                node.servers or UNLIMITED,
                node.capacity or UNLIMITED,
                start[index] if active else 0,
                first,
                len(routes),
                node.arrival_rate if active else 0.0,
                node.service_rate,
                node.willingness is not None,
                node.willingness or 0.0,
                _off_duty_capacity(node),
            )
        )
    return CompiledNetwork(
        np.array(nodes, NODE), np.array(routes, ROUTE), _MECHANISMS[network.blocking]
    )


def _start(network: Network) -> tuple[int, ...]:
    """The usual start, unless BBS-SNO cannot hold it. The queues then fill before the servers."""
    start = starting_customers(network)
    if network.blocking != "BBS-SNO" or network.start is not None or not _crowded(network, start):
        return start
    counts, left = [0] * len(start), sum(start)
    for with_servers in (False, True):
        for index, node in enumerate(network.nodes):
            room = node.servers if with_servers else node.queue_capacity
            added = left if node.capacity is None else min(left, room or 0)
            counts[index] += added
            left -= added
    return tuple(counts)


def _crowded(network: Network, start: tuple[int, ...]) -> bool:
    """Whether nodes filled in order may start blocked, with no place for some customers."""
    counts = np.array(start)
    capacities = np.array([node.capacity or UNLIMITED for node in network.nodes])
    busy = np.minimum(counts, [node.servers or UNLIMITED for node in network.nodes])
    leads = np.array(network.routing) > 0
    tight = counts + busy >= capacities
    may_be_full = (counts == capacities) | (tight & (leads @ tight))
    return bool(((counts + busy > capacities) & (leads @ may_be_full)).any())


def _shares(row: tuple[float, ...], kept: frozenset[int] | None) -> list[tuple[int, float]]:
    shares = [(target, share) for target, share in enumerate(row) if share]
    leaving = exit_share(row)
    if kept is not None:
        leaving += math.fsum(share for target, share in shares if target not in kept)
        shares = [(target, share) for target, share in shares if target in kept]
    return [*shares, (OUTSIDE, leaving)] if leaving else shares


def _off_duty_capacity(node: Node) -> int:
    if node.vacation is None or node.vacation.admit_to_servers:
        return node.capacity or UNLIMITED
    return UNLIMITED if node.queue_capacity is None else node.queue_capacity
