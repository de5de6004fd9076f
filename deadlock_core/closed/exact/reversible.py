"""Reversible routing under RS-RD: the product form without limits, cut off at the capacities."""

from deadlock_core.closed.conditions import (
    EVERY_MEASURE,
    blocking_routes,
    customers,
    most_customers,
    why_can_deadlock,
    why_not_plain,
    why_other_blocking,
)
from deadlock_core.closed.exact.stopping import truncated_state
from deadlock_core.closed.product_form import unlimited_weights
from deadlock_core.closed.truncated import why_irreversible, why_too_large_to_truncate
from deadlock_core.model.network import Network
from deadlock_core.model.structure import successors_of
from deadlock_core.results.long_run import SteadyState
from deadlock_core.results.method import Method


def _objection(network: Network) -> str | None:
    return (
        why_not_plain(network)
        or why_other_blocking(network, "RS-RD", "RS-FD", "BBS-SO")
        or _why_the_draw_matters(network)
        or why_too_large_to_truncate(len(network.nodes), customers(network))
        or why_irreversible(network.names, network.routing)
        or why_can_deadlock(network)
    )


def _why_the_draw_matters(network: Network) -> str | None:
    """Keeping a destination is the same as drawing again, where there is only one."""
    if network.blocking != "RS-RD":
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


REVERSIBLE = Method(
    "reversible",
    "exact",
    "Onvural (1990), Lemma 16 and Algorithm 7",
    EVERY_MEASURE,
    _objection,
    _solve,
)
