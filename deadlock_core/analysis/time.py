"""The time to deadlock: its mean, its spread, and the knot at which it ends."""

import math
from dataclasses import replace

from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError
from deadlock_core.markov.absorbing import AtOnce, Never
from deadlock_core.markov.transient.deadlock_chain import deadlock_chain
from deadlock_core.markov.transient.moments import Moments, moments_of
from deadlock_core.markov.transient.process import (
    TimeMethod,
    check_method,
    process_of,
)
from deadlock_core.model.network import Network
from deadlock_core.model.options import LONGEST_TIME
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.time import Knot, TimeToDeadlock

# The variance is a difference. Below this share of the squared mean, rounding would show in it.
_LEAST_VARIANCE = 1e-9
_ESCAPE = "The network may deadlock, but it may also get out of danger for good."


def time_to_deadlock(
    network: Network, *, method: TimeMethod = "exact", step: float | None = None
) -> TimeToDeadlock:
    """The mean and standard deviation of the time to the first knot, from the Markov chain.

    Palmer, Harper and Knight (2017), section 5, for any number of nodes, servers and self-loops,
    with the baulking and vacations of Huang, Knight and Palmer.

    Args:
        network: An open or a closed network.
        method, step: As for `deadlock_distribution`.

    Raises:
        UnsupportedError: The network has a field that a Markov chain cannot honour.
        TooLargeError: The chain has too many states.
        AccuracyError: The answer would miss its accuracy target.

    >>> from deadlock_core import presets
    >>> round(time_to_deadlock(presets.two_node()).mean, 3)
    2.659
    """
    return solve_time(network, in_full=True, method=method, step=step)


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
