"""The time to deadlock: its mean, its spread, and the knot at which it ends."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, get_args

from deadlock_core.analysis.distribution import deadlock_distribution
from deadlock_core.analysis.estimated_time import estimate_time
from deadlock_core.analysis.refusals import REFUSALS, pointing_to_auto
from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError, DeadlockError
from deadlock_core.markov.absorbing import AtOnce, Never
from deadlock_core.markov.transient.deadlock_chain import deadlock_chain
from deadlock_core.markov.transient.moments import Moments, moments_of
from deadlock_core.markov.transient.process import (
    TimeMethod,
    check_method,
    process_of,
)
from deadlock_core.model.network import Network
from deadlock_core.model.options import (
    LONGEST_TIME,
    checked_seed,
    checked_times,
    checked_workers,
    require_choice,
)
from deadlock_core.model.values import FrozenDict
from deadlock_core.progress import portion
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.time import Knot, TimeToDeadlock
from deadlock_core.simulation.workers import Workers

_MOST_TIMES = 1_000
# The variance is a difference. Below this share of the squared mean, rounding would show in it.
_LEAST_VARIANCE = 1e-9
_ESCAPE = "The network may deadlock, but it may also get out of danger for good."


def time_to_deadlock(
    network: Network,
    *,
    method: TimeMethod | Literal["auto", "splitting"] = "exact",
    step: float | None = None,
    at: Iterable[float] = (),
    seed: int = 0,
    workers: int | None = None,
) -> TimeToDeadlock:
    """The mean and standard deviation of the time to the first knot, and which knot that is.

    The Markov chain is that of Palmer, Harper and Knight (2017), section 5, for any number of
    nodes, servers and self-loops, with the baulking and vacations of Huang, Knight and Palmer.

    Args:
        network: An open or a closed network.
        method: "exact" solves the chain. "splitting" estimates the mean under BAS, however rare the
            deadlock. "auto" solves the chain if it can, else simulates if deadlock comes soon, and
            else splits. "discrete" is as for `deadlock_distribution`.
        step: The time step of the method "discrete".
        at: Times by which the `chances` of deadlock are wanted. "discrete" takes none.
        seed: Fixes the random numbers of an estimate.
        workers: The threads for an estimate, by default one a core. They never change it.

    Raises:
        UnsupportedError: The network has a field that the method cannot honour.
        TooLargeError: The chain has too many states, or an estimate would take too long.
        AccuracyError: The answer would miss its accuracy target, which for an estimate is a
            standard error of 12%.

    >>> from deadlock_core import presets
    >>> round(time_to_deadlock(presets.two_node()).mean, 3)
    2.659
    >>> time_to_deadlock(presets.two_node(), method="auto").kind
    'exact'
    """
    require_choice("method", method, (*get_args(TimeMethod), "auto", "splitting"))
    times, seed = checked_times("at", at, 0, _MOST_TIMES), checked_seed(seed)
    threads = Workers(checked_workers(workers))
    if method == "auto" or method == "splitting":
        check_method("exact", step)
        if method == "auto":
            return replace(auto_time(network, seed, threads, times, in_full=True), at=times)
        return replace(estimate_time(network, seed, times, threads, plainly=False), at=times)
    if times and method == "discrete":
        raise DeadlockError('The method "discrete" takes no "at". Ask deadlock_distribution.')
    with pointing_to_auto(), portion(0, 0.5 if times else 1):
        answer = solve_time(network, in_full=True, method=method, step=step)
    with portion(0.5 if times else 1, 1):
        return replace(answer, chances=_exact_chances(network, times), at=times)


def auto_time(
    network: Network, seed: int, workers: Workers, at: Sequence[float] = (), *, in_full: bool
) -> TimeToDeadlock:
    """The exact answer if there is one, and otherwise an estimate."""
    try:
        with portion(0, 0.3):
            answer = solve_time(network, in_full=in_full)
    except REFUSALS:
        with portion(0.3, 1):
            return estimate_time(network, seed, at, workers)
    try:
        with portion(0.3, 1):
            return replace(answer, chances=_exact_chances(network, at))
    except REFUSALS:
        return replace(answer, chances=(None,) * len(at))


def solve_time(
    network: Network, *, in_full: bool, method: TimeMethod = "exact", step: float | None = None
) -> TimeToDeadlock:
    """As `time_to_deadlock`, but without `std` and `knots` unless it is wanted `in_full`."""
    check_method(method, step)
    found = deadlock_chain(network)
    if isinstance(found, Never):
        return TimeToDeadlock("never", "structure", found.states, reason=found.reason)
    if isinstance(found, AtOnce):
        knots = _knots(network, found.knots, found.chances(network)[1], total=1.0)
        if found.certain:
            return TimeToDeadlock("finite", "structure", found.size, 0.0, 0.0, knots)
        return TimeToDeadlock("uncertain", "structure", found.size, knots=knots, reason=_ESCAPE)
    process = process_of(network, found, method, step)
    moments = moments_of(process, in_full)
    if moments.absorptions is None and (found.escapes or moments.mean <= LONGEST_TIME):
        raise AccuracyError(
            "Deadlock is so rare beside the fastest rate that floating point cannot hold the ratio."
        )
    if found.at_once:
        moments = _with_instant_deadlocks(moments, *found.at_once.chances(network))
    answer = TimeToDeadlock(
        "finite",
        "discrete" if process.step else moments.method,
        process.size,
        knots=_knots(network, found.chain.knots, moments.absorptions) if in_full else (),
        step=process.step,
        kind="approximate" if process.step else "exact",
    )
    if found.truncation:
        limits, error = found.truncation
        named = FrozenDict((network.names[index], limit) for index, limit in limits)
        answer = replace(answer, truncated_at=named, truncation_error=error)
    if found.escapes:
        return replace(answer, status="uncertain", reason=_ESCAPE)
    if not moments.mean <= LONGEST_TIME:
        reason = "The mean time to deadlock is more than 10^300."
        return replace(answer, status="beyond_range", reason=reason)
    return replace(answer, mean=moments.mean, std=_std(moments) if in_full else None)


def _exact_chances(network: Network, times: Sequence[float]) -> tuple[Estimate, ...]:
    chances = deadlock_distribution(network).cdf(times) if times else ()
    return tuple(Estimate(chance, chance, chance, "exact") for chance in chances)


def _with_instant_deadlocks(later: Moments, free: float, at_once: Floats) -> Moments:
    """The moments of a time that is `later` with the probability `free`, and otherwise 0."""
    absorptions = None
    if later.absorptions is not None:
        absorptions = free * later.absorptions / later.absorptions.sum()
        absorptions[: len(at_once)] += at_once
    return Moments(
        later.method, free * later.mean, later.square and later.square / free, absorptions
    )


def _std(moments: Moments) -> float | None:
    if moments.square is None or not _LEAST_VARIANCE < moments.square - 1 < math.inf:
        return None
    return moments.mean * math.sqrt(moments.square - 1)


def _knots(
    network: Network,
    knots: tuple[tuple[int, ...], ...],
    absorptions: Floats | None,
    total: float = 0,
) -> tuple[Knot, ...]:
    if absorptions is None:
        return ()
    return tuple(
        Knot(
            tuple(network.names[node] for node in nodes), float(flow / (total or absorptions.sum()))
        )
        for nodes, flow in sorted(zip(knots, absorptions, strict=True))
        if nodes
    )
