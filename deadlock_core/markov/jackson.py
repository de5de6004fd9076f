"""The long run of an open network in which no node can fill: Jackson's product form.

Jackson (1957). Each node is an independent M/M/c queue at the flow that the traffic equations give
it. With unlimited servers that holds for any service shape (Baskett, Chandy, Muntz and Palacios
1975). By the arrival theorem, customers find the same distribution whichever route they take.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

from deadlock_core.compiled import Floats
from deadlock_core.markov.solvers.gth import dense_solver
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import Scope
from deadlock_core.model.mechanisms import BAS, BBS_SNO, BBS_SO, RS_FD, RS_RD
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.routing import exit_share
from deadlock_core.model.structure import fed_nodes, trapped_nodes, visited_nodes
from deadlock_core.model.traffic import demand
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.derived import with_occupancy
from deadlock_core.results.long_run import PERCENTILES, NodeMeasures, SteadyState, Waits

NAME = "jackson"
_SCOPE = Scope((BAS, BBS_SO, BBS_SNO, RS_FD, RS_RD), SHAPES)
_MAX_LOAD = 1e5
"""Beyond so many busy servers, the logarithms of Poisson probabilities lose too many digits."""
_MAX_LEVELS = 200_000
_LEAST_SPARE = 1e-6
"""Closer than this to saturation, rounding in the flows would show in the queue."""
_NEGLIGIBLE = 1e-17


def solve_jackson(network: Network, waits: Sequence[float] = ()) -> SteadyState | None:
    """The exact long run, or None if the network has no such product form."""
    if not _applies(network):
        return None
    flows = _flows(network)
    for node, flow in zip(network.nodes, flows.tolist(), strict=True):
        if not flow / node.service_rate <= min(_MAX_LOAD, _servers(node) * (1 - _LEAST_SPARE)):
            return None
    nodes = tuple(_measures(network, index, flows, waits) for index in range(len(flows)))
    customers = math.fsum(node.mean_customers or 0 for node in nodes)
    return SteadyState(NAME, "exact", nodes, mean_time_in_network=customers / demand(network))


def _applies(network: Network) -> bool:
    if all(node.capacity for node in network.nodes) or _SCOPE.objection(network):
        return False
    visited = [network.nodes[index] for index in visited_nodes(network)]
    return (
        demand(network) > 0
        and all(node.capacity is None for node in visited)
        and all(node.service_shape == "exponential" or node.servers is None for node in visited)
        and not trapped_nodes(network)
    )


def _servers(node: Node) -> float:
    return node.servers or math.inf


def _flows(network: Network) -> Floats:
    """The traffic equations, solved without subtraction."""
    fed = sorted(fed_nodes(network))
    exits = np.array([exit_share(network.routing[index]) for index in fed])
    solver = dense_solver(np.array(network.routing)[np.ix_(fed, fed)], exits)
    flows = np.zeros(len(network.nodes))
    flows[fed] = solver.occupancy(np.array([network.nodes[index].arrival_rate for index in fed]))
    return flows


def _measures(network: Network, index: int, flows: Floats, waits: Sequence[float]) -> NodeMeasures:
    node, flow = network.nodes[index], float(flows[index])
    load = flow / node.service_rate
    chances, waiting = _erlang_delay(load, node.servers)
    busy = load / _servers(node)
    queued = waiting * busy / (1 - busy)
    targets = (to for to, share in zip(network.names, network.routing[index], strict=True) if share)
    measures = NodeMeasures(
        node.name,
        flow,
        mean_customers=load + queued,
        mean_blocked=0.0,
        turned_away=0.0,
        utilisation=busy if node.servers else None,
        total_utilisation=busy if node.servers else None,
        distribution=tuple(chances.tolist()),
        blocked_toward=dict.fromkeys(targets, 0.0),
    )
    measures = replace(with_occupancy(node, measures), mean_occupied=load, mean_queued=queued)
    if len(chances) == _MAX_LEVELS:
        measures = replace(measures, distribution=None)
    if not network.mechanism.after_service or not flow:
        return measures
    return replace(measures, **_waits(network, index, flows, waiting, waits))


def _erlang_delay(load: float, servers: int | None) -> tuple[Floats, float]:
    """The distribution of an M/M/c queue while it is not negligible, and Erlang's C formula."""

    def poisson(counts: Any) -> Any:
        return np.exp(xlogy(counts, load) - load - gammaln(counts + 1))

    reach = int(load + 10 * math.sqrt(load)) + 40 if load else 1
    if servers is None:
        return poisson(np.arange(reach)), 0.0
    busy = load / servers
    tail = float(poisson(servers)) / (1 - busy)
    total = float(pdtr(servers - 1, load)) + tail
    chances = poisson(np.arange(min(servers, reach)))
    if reach >= servers and busy:
        length = min(math.ceil(math.log(_NEGLIGIBLE) / math.log(busy)), _MAX_LEVELS - servers)
        chances = np.append(chances, tail * (1 - busy) * busy ** np.arange(length))
    return chances / total, tail / total


def _waits(
    network: Network, index: int, flows: Floats, waiting: float, waits: Sequence[float]
) -> dict[str, Any]:
    """Those who wait at all do so for an exponential time, at the node's spare rate."""
    node, flow = network.nodes[index], float(flows[index])
    mean = 1 / (_servers(node) * node.service_rate - flow)
    shared: dict[str, Any] = {
        "mean_wait": waiting * mean,
        "chance_of_waiting": waiting,
        "mean_wait_if_waiting": mean if waiting else None,
        "waits_over": FrozenDict((t, waiting and waiting * math.exp(-t / mean)) for t in waits),
    }
    inflows = zip(
        network.names, (flows * np.array(network.routing)[:, index]).tolist(), strict=True
    )
    outside = Waits(admissions=node.arrival_rate, turned_away=0.0, **shared)
    return shared | {
        "admissions": flow,
        "wait_percentiles": FrozenDict(
            (p, mean * math.log(max(waiting / (1 - p / 100), 1))) for p in PERCENTILES
        ),
        "waits_from": FrozenDict(
            (name, replace(outside, admissions=rate)) for name, rate in inflows if rate
        ),
        "waits_from_outside": outside if node.arrival_rate else None,
    }
