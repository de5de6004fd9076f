"""The throughput of a ring, with all that lies downstream seen as one buffer of varying size.

Suri and Diehl (1984, 1986), as sketched in section 3.2.2 of Onvural (1990). The sketch gives no
formula for the share of time at each size. Here the chance that the size is at most k is the
chance that the first downstream node is full when k customers are downstream.
"""

import math
from typing import NamedTuple

import numpy as np

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.results import approximation, from_throughput
from deadlock_core.closed.methods import closed_scope
from deadlock_core.closed.product_form import log_weights
from deadlock_core.compiled import Floats, kernel
from deadlock_core.model.mechanisms import BAS, BBS_SO, RS_FD, RS_RD
from deadlock_core.model.network import Network
from deadlock_core.progress import report
from deadlock_core.results.long_run import SteadyState

NAME = "suri-diehl"


class _Composite(NamedTuple):
    """Some nodes in series, as one. Both arrays run over 0, 1, ..., K customers."""

    rates: Floats
    sizes: Floats
    """The share of time for which the buffer has each size. K stands for K or more."""


def _solve(network: Network) -> SteadyState:
    customers = conditions.customers(network)
    # Under BAS the server that a node blocks acts as one more place in it.
    places = [limit + (network.mechanism.after_service) for limit in conditions.limits(network)]
    last, *others = conditions.upstream_order(network)
    rates = np.full(customers + 1, network.nodes[last].service_rate)
    rates[0] = 0
    composite = _Composite(
        rates, _sizes(np.where(np.arange(customers + 1) < places[last], 0.0, 1.0))
    )
    for done, node in enumerate(others):
        report(done / len(others))
        composite = _prepend(network.nodes[node].service_rate, places[node], composite)
    return from_throughput(NAME, network, float(composite.rates[-1]))


def _prepend(rate: float, places: int, downstream: _Composite) -> _Composite:
    """Join a node to the composite after it, by one two-node product form for each size."""
    weights = log_weights(math.log(rate), downstream.rates[1:])
    constants = np.logaddexp.accumulate(weights)
    by_size = np.concatenate(([0.0], rate * np.exp(constants[:-1] - constants[1:])))
    # With n customers, every buffer of n or more places acts like one of n.
    at_least = np.cumsum(downstream.sizes[::-1])[::-1]
    smaller = np.concatenate(([0.0], np.cumsum(downstream.sizes * by_size)[:-1]))
    full = _chance_full(weights, downstream.sizes, places)
    return _Composite(smaller + at_least * by_size, _sizes(full))


def _sizes(full: Floats) -> Floats:
    """The distribution of the size, given the chance of being full at each count."""
    return np.diff(np.maximum.accumulate(np.minimum(full[:-1], 1)), prepend=0, append=1)


@kernel
def _chance_full(weights: Floats, sizes: Floats, places: int) -> Floats:
    """For each total in node and composite, the chance that the node is full, given it fits."""
    full = np.zeros(len(weights))
    too_small = 0.0
    for beyond in range(len(weights) - places):
        count = beyond + places
        total, left = 0.0, 1 - too_small
        full[count] = too_small
        for size in range(beyond, count + 1):
            total += math.exp(weights[size] - weights[beyond])
            share = sizes[size] if size < count else left
            full[count] += share / total
            left -= share
        too_small += sizes[beyond]
    return full


METHOD = approximation(
    NAME,
    title="Suri and Diehl",
    source="Suri and Diehl (1984, 1986); section 3.2.2 of Onvural (1990)",
    caveat="The weights of the buffer sizes are our own, since Onvural gives none. We chose "
    "them for their accuracy on small rings, so the authors’ results may differ.",
    measures=("throughput", "utilisation"),
    # On an exponential ring, both kinds of repetitive service have the chain of BBS-SO.
    scope=closed_scope((BAS, BBS_SO, RS_FD, RS_RD)),
    checks=(
        conditions.why_no_ring,
        conditions.why_no_nonblocking_node,
        conditions.why_several_servers,
    ),
    solve=_solve,
)
