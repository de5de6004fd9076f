"""The mean time to deadlock as one parameter varies."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar

from deadlock_core.analysis.estimated_time import REFUSALS
from deadlock_core.analysis.time import auto_time, pointing_to_auto, solve_time
from deadlock_core.errors import AccuracyError, TooLargeError
from deadlock_core.model.network import Network
from deadlock_core.model.options import checked_seed, require_choice, whole
from deadlock_core.model.parameters import takes_whole_numbers
from deadlock_core.model.traffic import demand
from deadlock_core.progress import each
from deadlock_core.results.time import Status, TimeToDeadlock
from deadlock_core.simulation.workers import Workers

MAX_POINTS = 10_000
_DECADES = 12
_FLAT = 1e-6


@dataclass(frozen=True)
class Sweep:
    """The mean at each value of a parameter. It is None where the status is not "finite"."""

    parameter: str
    values: tuple[float, ...]
    means: tuple[float | None, ...]
    statuses: tuple[Status | Literal["withheld"], ...]
    """Only the method "auto" withholds a mean, where it cannot estimate one."""
    kinds: tuple[Literal["exact", "approximate", "simulated"], ...] = ()
    intervals: tuple[tuple[float, float] | None, ...] = ()
    """The 95% interval of each mean that is simulated."""


@dataclass(frozen=True)
class Threshold:
    """The service rate at which deadlock comes soonest, and the mean time to deadlock there."""

    service_rate: float
    mean: float


def sweep(
    network: Network,
    parameter: str,
    values: Iterable[float],
    *,
    method: Literal["exact", "auto"] = "exact",
    seed: int = 0,
) -> Sweep:
    """The mean time to deadlock at each value of a parameter.

    Args:
        network: The network whose parameter varies.
        parameter: A name that `Network.with_value` takes, such as "A.servers" or "A.routing.B".
        values: At most 10,000 values of it.
        method, seed: As for `time_to_deadlock`. An estimate takes seconds for each value.

    Raises:
        NetworkError: There is no such parameter, or a value makes the network invalid.
        DeadlockError: `time_to_deadlock` refuses the network at some value or, with "auto", at all.

    >>> from deadlock_core import presets
    >>> sweep(presets.two_node(), "A.routing.B", [0, 0.5]).statuses
    ('never', 'finite')
    """
    require_choice("method", method, ("exact", "auto"))
    seed, refusals = checked_seed(seed), []
    listed = list(islice(values, MAX_POINTS + 1))
    if len(listed) > MAX_POINTS:
        raise TooLargeError(f"A sweep has at most {MAX_POINTS:,} points. Give fewer values.")

    def solve(value: float) -> tuple[float, TimeToDeadlock | None]:
        variant = network.with_value(parameter, value)
        if method == "exact":
            with pointing_to_auto():
                return variant.value(parameter), solve_time(variant, in_full=False)
        try:
            return variant.value(parameter), auto_time(variant, seed, Workers(), in_full=False)
        except REFUSALS as refusal:
            refusals.append(refusal)
            if len(refusals) == len(listed):
                raise
            return variant.value(parameter), None

    # The last value goes first: a refusal is likeliest there, and should come before the work.
    solved = each(solve, listed[-1:] + listed[:-1])
    solved = solved[1:] + solved[:1]
    return Sweep(
        parameter,
        tuple(value for value, _ in solved),
        tuple(answer.mean if answer else None for _, answer in solved),
        tuple(answer.status if answer else "withheld" for _, answer in solved),
        tuple(answer.kind if answer else "simulated" for _, answer in solved),
        tuple(answer.interval if answer else None for _, answer in solved),
    )


def spaced_values(
    network: Network, parameter: str, first: float, last: float, points: int
) -> list[float]:
    """Evenly spaced values. Those of a count are rounded, and none is repeated."""
    points = whole("points", points, 1, MAX_POINTS)
    for end in (first, last):
        network.with_value(parameter, end)
    values = [float(f"{value:.15g}") for value in np.linspace(first, last, points)]
    if takes_whole_numbers(network, parameter):
        return list(dict.fromkeys(round(value) for value in values))
    return values


def service_rate_threshold(network: Network, node: str) -> Threshold | None:
    """The service rate of a node at which the mean time to deadlock is least, if there is one.

    Slow service seldom blocks and fast service seldom fills the queue: Palmer, Harper and Knight
    (2017), section 5.1. With several nodes the mean may instead level off, and the result is None.

    Args:
        network: The network whose service rate varies.
        node: The name of the node.

    Raises:
        NetworkError: There is no such node.
        DeadlockError: `time_to_deadlock` refuses the network.

    >>> from deadlock_core import presets
    >>> found = service_rate_threshold(presets.one_node(), "A")
    >>> found.mean < sweep(presets.one_node(), "A.service_rate", [2]).means[0]
    True
    """
    parameter = f"{node}.service_rate"
    # A centre that ignores the rate itself makes the answer the same wherever the rate stands.
    centre = demand(network) or network.value(parameter)

    @cache
    def log_mean(decades: float) -> float:
        variant = network.with_value(parameter, centre * 10**decades)
        try:
            mean = solve_time(variant, in_full=False).mean
        except AccuracyError:
            return math.inf
        # A network that starts in deadlock has a mean of 0 at every rate, and so no minimum.
        return math.log(mean) if mean else math.inf

    low, high = -3, 1
    while True:
        best = min(range(low, high + 1), key=log_mean)
        # Widen the range at an end that is lowest, unless the curve has levelled off there.
        low_open, high_open = (
            log_mean(end) - log_mean(best) <= _FLAT < log_mean(end + 2 * inward) - log_mean(end)
            for end, inward in ((low, 1), (high, -1))
        )
        if low_open and low > -_DECADES:
            low -= 1
        elif high_open and high < _DECADES:
            high += 1
        else:
            break
    if not min(log_mean(low), log_mean(high)) - log_mean(best) > _FLAT:
        return None
    found = minimize_scalar(
        lambda decades: min(log_mean(decades), 1e3),
        bounds=(best - 1, best + 1),
        method="bounded",
        options={"xatol": 1e-7},
    )
    return Threshold(centre * 10 ** float(found.x), math.exp(found.fun))
