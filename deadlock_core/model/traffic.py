"""The rates at which customers flow through an open network, were none of them blocked."""

import numpy as np
from numpy.typing import ArrayLike

from deadlock_core.compiled import Floats
from deadlock_core.model.groups import CustomerClass, customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.routing import exit_share
from deadlock_core.model.structure import class_graph, reachable

SATURATED = 1 - 1e-12
"""A node that is sent this share of what it can serve has no time to spare."""

# A trace of loss keeps the equations solvable where no route leads out.
_KEPT = 1 - 1e-14


def demand(network: Network) -> float:
    """The rate of all arrivals from outside, in the long run."""
    return sum(node.mean_arrival_rate for kind in customer_classes(network) for node in kind.nodes)


def arrivals_until(network: Network, time: float) -> float:
    """How many arrivals from outside are expected from 0 to a time."""
    return sum(
        node.arrival_rate
        * (node.arrival_pattern.area_until(time) if node.arrival_pattern else time)
        for kind in customer_classes(network)
        for node in kind.nodes
    )


def bed_time(node: Node, row: tuple[float, ...]) -> float:
    """The least mean time for which a visit holds a server: its stay, and any discharge delay."""
    rest = 0 if node.vacation is None else node.vacation.off_duty / node.vacation.on_duty
    delay = sum(delay.share * delay.mean for delay in node.discharge_delays)
    return (1 + rest) / node.service_rate + (exit_share(row) * delay if delay else 0.0)


def most_served(node: Node) -> float:
    """The greatest rate that a node keeps up, over its vacations too."""
    rest = 0 if node.vacation is None else node.vacation.off_duty / node.vacation.on_duty
    return np.inf if node.servers is None else node.servers * node.service_rate / (1 + rest)


def offered_flows(kind: CustomerClass, arrivals: Floats) -> Floats:
    """The traffic equations for these arrivals, in which no node passes on more than it can serve.

    Goodman and Massey (1984): take all nodes to be saturated, then free those that are not.
    """
    used = sorted(reachable(class_graph(kind), np.flatnonzero(arrivals).tolist()))
    routing = np.array(kind.routing)[np.ix_(used, used)]
    routing *= _KEPT / np.maximum(routing.sum(axis=1, keepdims=True), 1)
    limits = np.array([most_served(kind.nodes[index]) for index in used])
    flows, saturated = np.zeros(len(arrivals)), np.isfinite(limits)
    while True:
        passed_on = np.where(saturated, limits, 0) @ routing
        free = np.eye(len(used)) - routing.T * ~saturated
        flows[used] = np.linalg.solve(free, arrivals[used] + passed_on)
        still = saturated & (flows[used] >= limits * SATURATED)
        if (still == saturated).all():
            return flows
        saturated = still


def event_rate(network: Network) -> float:
    """About how many arrivals and services a unit of time holds, were nobody turned away."""
    served = 0.0
    for kind in customer_classes(network):
        flows = offered_flows(kind, np.array([node.mean_arrival_rate for node in kind.nodes]))
        served += float(np.clip(flows, 0, [most_served(node) for node in kind.nodes]).sum())
    return demand(network) + served


def log_visit_ratios(routing: ArrayLike) -> Floats:
    """The logarithms of `visit_ratios`, by the state reduction of Grassmann, Taksar and Heyman."""
    with np.errstate(divide="ignore"):
        shares = np.log(np.array(routing, np.float64))
    for last in range(len(shares) - 1, 0, -1):
        shares[:last, last] -= np.logaddexp.reduce(shares[last, :last])
        detours = shares[:last, last, None] + shares[last, :last]
        shares[:last, :last] = np.logaddexp(shares[:last, :last], detours)
    visits = np.zeros(len(shares))
    for node in range(1, len(shares)):
        visits[node] = np.logaddexp.reduce(visits[:node] + shares[:node, node])
    return visits


def visit_ratios(routing: ArrayLike) -> Floats:
    """The visits to each node for one visit to the first. Every node must reach every other."""
    return np.exp(log_visit_ratios(routing))
