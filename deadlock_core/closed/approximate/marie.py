"""Replaces Coxian servers by exponential ones whose rate depends on the customers present.

Marie (1979). Each node is solved alone under the arrivals that the rest of a product form sends
it, its rates are put back into the product form, and the two steps alternate until they agree.
With finite nodes this is the exponentialisation of Yao and Buzacott (1985).
"""

import math
from collections.abc import Sequence

import numpy as np

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.coxian_queue import (
    ServerPhases,
    completion_rates,
    server_phases,
)
from deadlock_core.closed.approximate.results import not_converged
from deadlock_core.closed.conditions import squared_cv
from deadlock_core.closed.product_form import (
    busy_servers,
    complements,
    convolve,
    log_weights,
    why_too_large,
)
from deadlock_core.compiled import Floats
from deadlock_core.model.network import Network
from deadlock_core.model.phase_type import phases_of
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.progress import portion, report

_TOLERANCE = 1e-8
_MAX_ROUNDS = 300
_USUAL_ROUNDS = 20
_MAX_NODE_WORK = 5e7
_MAX_ROUND_WORK = 2e8
_LOG_RATE_LIMIT = 200.0
"""Arrivals this far from the service rate act as instant or absent, and stay finite."""


def why_too_many_phases(network: Network, limits: Sequence[int]) -> str | None:
    """Why the iteration would take too long on nodes that hold up to `limits`, if it would."""
    total = 0
    for node, limit in zip(network.nodes, limits, strict=True):
        if node.service_shape == "coxian":
            phases = max(2, math.ceil(1 / squared_cv(node)))
            servers = min(node.servers or limit, limit)
            work = limit * math.comb(servers + phases - 1, servers) ** 3
            total += work
            if work > _MAX_NODE_WORK or total > _MAX_ROUND_WORK:
                return (
                    f'The servers of "{node.name}" have too many phases of service between them. '
                    "Raise its service_cv, or simulate."
                )
    return why_too_large(len(limits), conditions.customers(network), _USUAL_ROUNDS if total else 1)


def equivalent_rates(network: Network, limits: Sequence[int], customers: int) -> list[Floats]:
    """For each node, the exponential rate that stands for it with 1, 2, ..., its limit present."""
    rates = [
        node.service_rate * busy_servers(node, limit)[1:]
        for node, limit in zip(network.nodes, limits, strict=True)
    ]
    coxian_nodes = {
        index: server_phases(
            phases_of("coxian", node.service_cv), min(node.servers or limit, limit)
        )
        for index, (node, limit) in enumerate(zip(network.nodes, limits, strict=True))
        if node.service_shape == "coxian"
    }
    if not coxian_nodes:
        return rates
    visits = log_visit_ratios(network.routing)
    for done in range(_MAX_ROUNDS):
        share = done / (done + _USUAL_ROUNDS)
        with portion(share, share):
            weights = list(map(log_weights, visits, rates))
            others = complements(weights, lambda a, b: convolve(a, b, customers), np.zeros(1))
        changes = []
        for index, server_states in coxian_nodes.items():
            report(share)
            speed = network.nodes[index].service_rate
            rest = others[index][::-1][: limits[index] + 1]
            found = speed * _rates_alone(server_states, visits[index] - math.log(speed), rest)
            changes.append(np.abs(found / rates[index][-len(found) :] - 1).max())
            rates[index][-len(found) :] = found
        if np.max(changes) < _TOLERANCE:
            return rates
    raise not_converged("The search for equivalent exponential servers")


def _rates_alone(server_states: ServerPhases, log_load: float, rest: Floats) -> Floats:
    """A node's rates, given the log weight of the other nodes for each of its own counts.

    They start at 1 customer, or at the fewest that the others leave it if that is more.
    """
    fewest = int(np.isfinite(rest).argmax())
    log_arrivals = np.clip(log_load + np.diff(rest[fewest:]), -_LOG_RATE_LIMIT, _LOG_RATE_LIMIT)
    rates = completion_rates(server_states, np.exp(log_arrivals), fewest)
    return rates if fewest else rates[1:]
