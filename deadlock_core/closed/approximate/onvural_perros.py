"""Throughput read off a curve through a few populations that are solved exactly.

Onvural and Perros (1989), as Algorithm 3 and Lemma 10 of Onvural (1990). The survey does not name
the curve. Here it rises by steps that shrink geometrically, and falls as its own mirror image.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.results import approximation, from_throughput
from deadlock_core.closed.approximate.states import why_chain_too_large
from deadlock_core.closed.exact.full_ring import FULL_RING
from deadlock_core.closed.methods import closed_scope
from deadlock_core.closed.product_form import unlimited_throughputs, why_too_large
from deadlock_core.compiled import Floats
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.model.mechanisms import BAS, BBS_SO, RS_FD, RS_RD
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState

NAME = "onvural-perros"


def peak_populations(network: Network) -> tuple[int, float] | None:
    """The first and the last population at which the throughput is taken to be highest."""
    extra = network.mechanism.after_service
    *others, largest = sorted(node.capacity or np.inf for node in network.nodes)
    if largest >= sum(others):
        # Lemma 10: the largest node is never empty and never blocks, so nothing else changes.
        return (int(sum(others)) + extra, largest + extra) if sum(others) < np.inf else None
    if conditions.why_no_ring(network):
        return None
    places = int(sum(others) + largest)
    if extra:
        middle = (places + len(network.nodes)) // 2
        return middle, middle
    return places // 2, places - places // 2


def _solve(network: Network) -> SteadyState:
    customers, peak = conditions.customers(network), peak_populations(network)
    if peak is None or customers <= _product_form_limit(network):
        return from_throughput(NAME, network, unlimited_throughputs(network, customers)[-1])
    first, last = peak
    rising = _rise(network, first)
    if customers <= last:
        return from_throughput(NAME, network, rising[min(customers, first)])
    places = sum(conditions.capacities(network))
    if not network.mechanism.after_service:
        return from_throughput(NAME, network, rising[places - customers])
    full = FULL_RING.solve(_with_population(network, places)).throughput
    drops = rising[-1] - rising[::-1][: places - int(last) + 1]
    share = drops[customers - int(last)] / drops[-1] if drops[-1] else float(customers == places)
    result = from_throughput(NAME, network, (1 - share) * rising[-1] + share * full)
    # A full ring moves by swaps alone.
    return replace(result, swap_rate=full) if customers == places else result


def _product_form_limit(network: Network) -> int:
    """The largest population at which blocking leaves the throughput alone (Lemma 8)."""
    return min(conditions.capacities(network)) + (network.mechanism.after_service)


def _rise(network: Network, peak: int) -> Floats:
    """The throughput with 0, 1, ..., `peak` customers."""
    known = unlimited_throughputs(network, min(_product_form_limit(network), peak))
    steps = np.arange(1, peak + 2 - len(known))
    if not len(steps):
        return known
    gain = _exact_throughput(_with_population(network, peak)) - known[-1]
    last_step, ratio = known[-1] - known[-2], 1.0
    if 0 < gain < last_step * len(steps):
        ratio = brentq(lambda guess: (guess**steps).sum() - gain / last_step, 0, 1)
    climbed = np.cumsum(ratio ** (steps - 1))
    return np.concatenate((known, known[-1] + gain * climbed / climbed[-1]))


def _with_population(network: Network, customers: int) -> Network:
    return Network(**dict(network) | {"population": customers, "start": None})


@lru_cache(maxsize=16)
def _exact_throughput(network: Network) -> float:
    """Kept, because every population of one network needs the same one."""
    return solve_exact(network).throughput


def _has_curve(network: Network) -> str | None:
    customers, peak = conditions.customers(network), peak_populations(network)
    is_ring = conditions.why_no_ring(network) is None
    if network.mechanism.redraws and not is_ring:
        return "Under RS-RD it is for rings only."
    # Of the networks that can deadlock, it covers only the full ring under BAS.
    deadlock = (
        None
        if is_ring and network.mechanism.after_service
        else conditions.why_can_deadlock(network)
    )
    if deadlock or customers <= _product_form_limit(network):
        return deadlock
    if peak is None or (customers > peak[1] and not is_ring):
        return (
            "It needs a ring of finite nodes, or one node that holds everybody and at least as "
            "many as all the others together, which must be finite."
        )
    return _why_peak_is_out_of_reach(_with_population(network, peak[0]))


def _why_peak_is_out_of_reach(busiest: Network) -> str | None:
    customers = conditions.customers(busiest)
    if conditions.why_no_ring(busiest) and conditions.why_can_deadlock(busiest):
        return f"It solves the network with {customers:,} customers, and those can deadlock."
    return why_too_large(len(busiest.nodes), customers) or why_chain_too_large(
        conditions.limits(busiest), customers
    )


METHOD = approximation(
    NAME,
    title="Onvural and Perros",
    source="Onvural and Perros (1989); Algorithm 3 of Onvural (1990)",
    caveat="The curve between the solved populations is our own, since Onvural names none.",
    measures=("throughput", "utilisation"),
    # With exponential service RS-FD has the chain of BBS-SO, and on a ring so has RS-RD.
    scope=closed_scope((BAS, BBS_SO, RS_FD, RS_RD)),
    checks=(
        conditions.why_several_servers,
        _has_curve,
    ),
    solve=_solve,
)
