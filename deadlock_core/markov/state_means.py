"""The mean time to absorption from every state of a small chain, perhaps with vacations.

This is equation 5.1 of Palmer, Harper and Knight (2017), solved by GTH elimination. Nothing is
subtracted, so the means keep their digits however rare deadlock is.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.special import pdtrc

from deadlock_core.compiled import Flags, Floats
from deadlock_core.markov.solvers.gth import dense_solver
from deadlock_core.model.options import LONGEST_TIME
from deadlock_core.progress import report

_JUMPS = 25
"""The terms of the uniformization series, over a time in which at most one jump is expected."""


def state_means(rates: Sequence[Floats], size: int, lengths: Sequence[float] = ()) -> Floats:
    """A row for each matrix of rates: the mean from each state, as that matrix comes into force.

    The states from `size` on absorb. One matrix holds for ever. Several take turns, for their
    `lengths`. A mean is NaN if absorption is not certain, and infinite if it is beyond 10^300.
    """
    means = np.zeros((len(rates), len(rates[0])))
    moves = np.sum(rates, axis=0) > 0
    doomed = ~_leading_to(moves, ~_leading_to(moves, np.arange(len(moves)) >= size))
    means[:, ~doomed] = np.nan
    states = np.flatnonzero(doomed[:size])
    if not states.size:
        return means
    # The last column stands for all the absorbing states.
    parts = [np.column_stack((r[np.ix_(states, states)], r[states, size:].sum(1))) for r in rates]
    with np.errstate(over="ignore", invalid="ignore"):
        if lengths:
            found = _periodic(parts, lengths)
        else:
            fastest = parts[0].max()
            found = _totals(parts[0] / fastest, np.full(len(states), 1 / fastest))[np.newaxis]
        means[:, states] = np.where(found <= LONGEST_TIME, found, math.inf)
    return means


def _leading_to(moves: Flags, targets: Flags) -> Flags:
    """The targets, and the states from which some path leads to one."""
    if not targets.any():
        return targets
    steps = dijkstra(sparse.csr_array(moves.T), indices=np.flatnonzero(targets), min_only=True)
    reached: Flags = np.isfinite(steps)
    return reached


def _totals(weights: Floats, rewards: Floats) -> Floats:
    """From each state, the sum of the `rewards` of the states that are occupied on the way out."""
    solver = dense_solver(weights[:, :-1], weights[:, -1])
    if solver.underflowed:
        return np.full(len(rewards), math.inf)
    return np.array([solver.occupancy(entry) @ rewards for entry in np.eye(len(rewards))])


def _periodic(parts: Sequence[Floats], lengths: Sequence[float]) -> Floats:
    """Solve the discrete chain whose step is a cycle, and then go back through the cycle."""
    segments = [_segment(part, length) for part, length in zip(parts, lengths, strict=True)]
    matrix, times = segments[0]
    for later in segments[1:]:
        matrix, times = _followed_by(matrix, times, *later)
    means = [np.append(_totals(matrix[:-1], times[:-1]), 0)]
    for matrix, times in reversed(segments):
        means.append(times + matrix @ means[-1])
    return np.array(means[:0:-1])[:, :-1]


def _segment(rates: Floats, length: float) -> tuple[Floats, Floats]:
    """The transition matrix over a time, and how much of that passes before absorption."""
    rates = np.vstack((rates, np.zeros(len(rates) + 1)))
    exits = rates.sum(axis=1)
    doublings = max(0, math.frexp(length * exits.max())[1] + 1)
    step = math.ldexp(length, -doublings)
    jump = sparse.csr_array(step * rates + np.diag(1 - step * exits))
    power, matrix, times = np.eye(len(rates)), np.zeros_like(rates), np.zeros(len(rates))
    for jumps in range(_JUMPS):
        matrix += power / (math.e * math.factorial(jumps))
        times += step * pdtrc(jumps, 1) * power[:, :-1].sum(axis=1)
        power = jump @ power
    for _ in range(doublings):
        matrix, times = _followed_by(matrix, times, matrix, times)
    return matrix, times


def _followed_by(
    matrix: Floats, times: Floats, later: Floats, later_times: Floats
) -> tuple[Floats, Floats]:
    report(0.0)
    product = matrix @ later
    # Rounding would otherwise double with each squaring, and outweigh a small chance of absorption.
    return product / product.sum(axis=1, keepdims=True), times + matrix @ later_times
