"""Coxian service under RS-RD, through the reversible network of equivalent exponential servers.

Yao and Buzacott (1985), as Algorithm 8 of Onvural (1990).
"""

import numpy as np

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.marie import equivalent_rates, why_too_many_phases
from deadlock_core.closed.approximate.results import (
    DISTRIBUTION_MEASURES,
    approximation,
    from_distribution,
)
from deadlock_core.closed.methods import closed_scope
from deadlock_core.closed.product_form import log_weights
from deadlock_core.closed.truncated import departures
from deadlock_core.model.mechanisms import RS_RD
from deadlock_core.model.network import Network
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.progress import portion
from deadlock_core.results.long_run import SteadyState

NAME = "yao-buzacott"


def _solve(network: Network) -> SteadyState:
    customers = conditions.customers(network)
    with portion(0, 0.5):
        rates = equivalent_rates(network, conditions.limits(network), customers)
    weights = list(map(log_weights, log_visit_ratios(network.routing), rates))
    from_empty = [np.append(0, own) for own in rates]
    capacities = [node.capacity for node in network.nodes]
    with portion(0.5, 1):
        found = departures(weights, from_empty, capacities, network.routing, customers)
    nodes = tuple(
        from_distribution(node, admitted * (chances @ own), chances)
        for node, own, (chances, admitted, _) in zip(network.nodes, from_empty, found, strict=True)
    )
    return SteadyState(NAME, "approximate", nodes)


def _tractable(network: Network) -> str | None:
    return (
        conditions.why_not_reversible(network)
        or conditions.why_truncation_is_slow(network)
        or why_too_many_phases(network, conditions.limits(network))
    )


METHOD = approximation(
    NAME,
    title="Yao and Buzacott",
    source="Yao and Buzacott (1985); Algorithm 8 of Onvural (1990)",
    measures=DISTRIBUTION_MEASURES,
    scope=closed_scope((RS_RD,), ("exponential", "coxian")),
    checks=(
        conditions.why_can_deadlock,
        _tractable,
    ),
    solve=_solve,
)
