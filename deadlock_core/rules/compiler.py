"""Turns a network into the arrays that compiled code reads."""

import math
from importlib import import_module

import numpy as np

from deadlock_core.model.delays import Delay
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network, starting_customers
from deadlock_core.model.node import Node
from deadlock_core.model.routing import destinations, exit_share
from deadlock_core.rules.compiled_network import (
    NO_SWAP,
    NODE,
    OUTSIDE,
    POLICIES,
    ROUTE,
    UNLIMITED,
    CompiledNetwork,
)
from deadlock_core.rules.hospital_state import GROUP, UNIT, Hospital
from deadlock_core.rules.lines import NOBODY


def compile_network(
    network: Network, kept: frozenset[int] | None = None, swap: str | None = None
) -> CompiledNetwork:
    """The arrays of a network. Nodes that are not `kept` stay empty: going there is leaving.

    Without a `swap` policy, a knot is a deadlock.
    """
    return _compile(network, [_shares(row, kept) for row in network.routing], kept, swap)


def compile_hospital(network: Network, swap: str | None = None) -> CompiledNetwork:
    """The arrays for the rules of a hospital. The shares of its routes differ by group."""
    names = {name: index for index, name in enumerate(network.names)}
    units = []
    hosts: list[int] = []
    for node in network.nodes:
        places = (UNLIMITED if n is None else n for n in (node.queue_capacity, node.list_places))
        first = len(hosts)
        hosts += [names[name] for name in node.overflow]
        units.append((*places, first, len(hosts), node.has_list, node.admit == "transfers_first"))
    classes = customer_classes(network)
    ranks = sorted({kind.priority for kind in classes}, reverse=True)
    targets = [[(to, 0.0) for to in (*sorted(row), OUTSIDE)] for row in destinations(network)]
    net = _compile(network, targets, None, swap)
    numbers = {ends: number for number, ends in enumerate(transfer_delays(network))}
    ends = net.routes[["source", "target"]].tolist()
    rules = Hospital(
        units=np.array(units, UNIT),
        hosts=np.array(hosts, np.int64),
        groups=np.array([(ranks.index(kind.priority), kind.waits) for kind in classes], GROUP),
        transfer_delays=np.array([numbers.get(route, NOBODY) for route in ends], np.int64),
        closes_for_good=any(node.most_open != node.servers for node in network.nodes),
    )
    return net._replace(rules=rules)


def transfer_delays(network: Network) -> dict[tuple[int, int], Delay]:
    """Every transfer delay, by the indices of the two nodes."""
    names = network.names
    return {
        (source, names.index(target)): delay
        for source, node in enumerate(network.nodes)
        for target, delay in node.transfer_delays.items()
    }


def _compile(
    network: Network,
    shares: list[list[tuple[int, float]]],
    kept: frozenset[int] | None,
    swap: str | None,
) -> CompiledNetwork:
    nodes = []
    routes: list[tuple[int, int, float, float]] = []
    start = _start(network)
    for index, (node, row) in enumerate(zip(network.nodes, shares, strict=True)):
        first = len(routes)
        so_far = 0.0
        for target, share in row:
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
    mechanism = network.mechanism
    return CompiledNetwork(
        nodes=np.array(nodes, NODE),
        routes=np.array(routes, ROUTE),
        rules=import_module(f"deadlock_core.rules.{mechanism.rules}").RULES,
        swap_policy=POLICIES[swap] if swap else NO_SWAP,
        draws_first=mechanism.draws_first,
        redraws=mechanism.redraws,
        suspends=mechanism.suspends,
        vacates=mechanism.vacates,
    )


def _start(network: Network) -> tuple[int, ...]:
    """The usual start, unless BBS-SNO cannot hold it. The queues then fill before the servers."""
    start = starting_customers(network)
    if not network.mechanism.vacates or network.start is not None or not _crowded(network, start):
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
