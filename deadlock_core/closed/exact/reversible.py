"""Reversible routing under RS-RD: the product form without limits, cut off at the capacities."""

from deadlock_core.closed.conditions import (
    blocking_routes,
    customers,
    most_customers,
    why_can_deadlock,
    why_not_reversible,
    why_truncation_is_slow,
)
from deadlock_core.closed.methods import closed_method, closed_scope
from deadlock_core.closed.product_form import unlimited_weights
from deadlock_core.closed.results import truncated_state
from deadlock_core.model.mechanisms import BBS_SO, RS_FD, RS_RD
from deadlock_core.model.network import Network
from deadlock_core.model.structure import successors_of
from deadlock_core.results.long_run import SteadyState


def _why_the_draw_matters(network: Network) -> str | None:
    """Keeping a destination is the same as drawing again, where there is only one."""
    if not network.mechanism.redraws:
        successors = successors_of(network)
        for source, _ in blocking_routes(network):
            if len(successors[source]) > 1:
                return (
                    f"Under {network.blocking} a node that can be blocked must have one "
                    f'destination, and "{network.names[source]}" has more.'
                )
    return None


def _solve(network: Network) -> SteadyState:
    unlimited = unlimited_weights(network, customers(network))
    weights = [
        weight[: most_customers(network, node) + 1]
        for node, weight in zip(network.nodes, unlimited, strict=True)
    ]
    return truncated_state(REVERSIBLE.name, network, weights)


REVERSIBLE = closed_method(
    "reversible",
    title="Reversible routing",
    source="Onvural (1990), Lemma 16 and Algorithm 7",
    scope=closed_scope((RS_RD, RS_FD, BBS_SO)),
    checks=(_why_the_draw_matters, why_truncation_is_slow, why_not_reversible, why_can_deadlock),
    solve=_solve,
)
