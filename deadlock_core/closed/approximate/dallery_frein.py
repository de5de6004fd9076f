"""A ring as separate M/M/1 queues, at the throughput whose mean counts add up to the population.

Dallery and Frein (1989), as Algorithms 4 and 5 of Onvural (1990). A blocked customer waits for the
next node's revised service time, with its own blocking. The survey has the bare service time, with
which no throughput may reach the population.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deadlock_core.closed import conditions
from deadlock_core.closed.approximate.results import approximation, from_throughput, not_converged
from deadlock_core.closed.methods import closed_scope
from deadlock_core.compiled import Floats, Integers, inline, kernel, lean_kernel
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.progress import report
from deadlock_core.results.long_run import SteadyState

NAME = "dallery-frein"
_TOLERANCE = 1e-9
_HALVINGS = 54
_RESCALE_AT = 1e200
_SLOWED_NOTE = (
    "As published, the method finds no throughput that holds this population. Here blocking slows "
    "a node whatever its own count, which always gives one."
)


class _Ring(NamedTuple):
    """The nodes, going upstream from one that is never blocked to one that never blocks."""

    times: Floats
    """Mean service times, as shares of the longest."""
    limits: Integers
    population: int
    always_slowed: bool = False
    """Whether a node is slowed even when it leaves too few customers to fill the next."""


class _Trial(NamedTuple):
    """The separate queues at one throughput."""

    throughput: float
    arrivals: Floats
    means: Floats
    excess: float
    """By how much the means overshoot the population, as a share of it."""


class _Queue(NamedTuple):
    """An M/M/1 queue that holds `top`. Up to `slowed` customers, blocking delays its service."""

    top: int
    slowed: int
    time: float
    slow_time: float


def _solve(network: Network) -> SteadyState:
    order = conditions.upstream_order(network)
    rates = np.array([network.nodes[node].service_rate for node in order])
    limits = np.array(conditions.limits(network))[order]
    ring, note = _Ring(rates.min() / rates, limits, conditions.customers(network)), None
    if _try(ring, 1, np.zeros(0)).excess < -_TOLERANCE:
        ring, note = ring._replace(always_slowed=True), _SLOWED_NOTE
    trial = _balance(ring)
    means = trial.means[np.argsort(order)].tolist()
    return from_throughput(NAME, network, trial.throughput * rates.min(), means, note)


def _balance(ring: _Ring) -> _Trial:
    """Algorithm 5: halve the range of throughputs until the customers add up."""

    def at_throughput(throughput: float) -> _Trial:
        return _try(ring, throughput, np.zeros(0))

    low, high = _bisect(at_throughput, 0, 1, at_throughput(0), at_throughput(1))
    # A long queue near saturation fills up within the last digit of the throughput. Its arrival
    # rate still tells the trials apart, so the search goes on in that.
    for node in range(len(ring.times)):
        low, high = _bisect_arrivals(ring, node, low, high)
    best = min(low, high, key=lambda trial: abs(trial.excess))
    if not abs(best.excess) < _TOLERANCE:
        raise not_converged("The search for the throughput that holds the population")
    return best


def _bisect_arrivals(ring: _Ring, node: int, low: _Trial, high: _Trial) -> tuple[_Trial, _Trial]:
    def at_log_rate(log_rate: float) -> _Trial:
        return _try(ring, high.throughput, np.append(low.arrivals[:node], math.exp(log_rate)))

    if not 0 < low.arrivals[node] < high.arrivals[node] * (1 - 1e-12):
        return low, high
    start, end = math.log(low.arrivals[node]), math.log(high.arrivals[node])
    return _bisect(at_log_rate, start, end, low, high)


def _bisect(
    attempt: Callable[[float], _Trial], start: float, end: float, low: _Trial, high: _Trial
) -> tuple[_Trial, _Trial]:
    """Close in on the population from a trial with too few customers and one with too many."""
    for done in range(_HALVINGS):
        if min(-low.excess, high.excess) < _TOLERANCE:
            break
        report(done / _HALVINGS)
        middle = (start + end) / 2
        trial = attempt(middle)
        if trial.excess < 0:
            start, low = middle, trial
        else:
            end, high = middle, trial
    return low, high


def _try(ring: _Ring, throughput: float, known: Floats) -> _Trial:
    arrivals, means = _sweep(ring, float(throughput), known)
    return _Trial(throughput, arrivals, means, float(means.sum()) / ring.population - 1)


@kernel
def _sweep(ring: _Ring, throughput: float, known: Floats) -> tuple[Floats, Floats]:
    """Each node's arrival rate and mean count. The first arrival rates may be `known`."""
    arrivals, means = np.zeros(len(ring.times)), np.zeros(len(ring.times))
    slowed, delay = 0, 0.0
    for node in range(len(ring.times)):
        blocks = ring.limits[node] < ring.population
        time = ring.times[node]
        queue = _Queue(ring.limits[node] + blocks, slowed, time, time + delay)
        arrivals[node] = known[node] if node < len(known) else _arrival_rate(queue, throughput)
        mean, below_top, at_top, last_place = _measure(queue, arrivals[node])
        # The customer in the extra place is on the server upstream, whose slowed queue counts it.
        means[node] = mean - (at_top if blocks else 0.0)
        delay = last_place / below_top * _service_time(queue, queue.top)
        slowed = ring.population - (0 if ring.always_slowed else ring.limits[node])
    return arrivals, means


@lean_kernel
def _arrival_rate(queue: _Queue, throughput: float) -> float:
    """Algorithm 4's fixed point, by bisection: its own iteration stalls near saturation."""
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        admitted = (low + high) / 2
        if _measure(queue, throughput / admitted)[1] > admitted:
            low = admitted
        else:
            high = admitted
    return throughput / high


@inline
def _measure(queue: _Queue, arrival_rate: float) -> tuple[float, float, float, float]:
    """The mean count, and the chances that it is below the top, at it, and one short of it."""
    weight, previous, below, moment = 1.0, 0.0, 0.0, 0.0
    for count in range(1, queue.top + 1):
        if weight > _RESCALE_AT:
            weight, below, moment = 1.0, below / weight, moment / weight
        below += weight
        previous = weight
        weight *= arrival_rate * _service_time(queue, count)
        moment += count * weight
    total = below + weight
    return moment / total, below / total, weight / total, previous / total


@inline
def _service_time(queue: _Queue, count: int) -> float:
    return queue.slow_time if count <= queue.slowed else queue.time


METHOD = approximation(
    NAME,
    title="Dallery and Frein",
    source="Dallery and Frein (1989); Algorithms 4 and 5 of Onvural (1990)",
    caveat="A blocked customer’s wait includes the next node’s own blocking, unlike Onvural’s.",
    measures=("throughput", "utilisation", "mean_customers"),
    scope=closed_scope((BAS,)),
    checks=(
        conditions.why_no_ring,
        conditions.why_no_nonblocking_node,
        conditions.why_several_servers,
    ),
    solve=_solve,
)
