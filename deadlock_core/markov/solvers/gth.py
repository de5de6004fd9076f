"""The direct solver: GTH elimination, which is Gaussian elimination without subtraction.

Grassmann, Taksar and Heyman (1985). Every step adds, multiplies or divides positive numbers, so
each result keeps its relative accuracy however far apart the magnitudes are.
"""

from typing import Literal, NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, kernel, lean_kernel, may_run_uncompiled
from deadlock_core.markov.solvers.ordering import Ordering, dense_ordering
from deadlock_core.markov.solvers.pattern import Pattern
from deadlock_core.progress import report

_ROWS_BETWEEN_REPORTS = 2000
_LEAST_PIVOT = 1e-308
LEAST_SOUND_PIVOT = 1e-304


class Factors(NamedTuple):
    """The numerical factorisation of a chain, in the order of its `Ordering`."""

    back: Floats  # rates to the states in `Ordering.earlier`
    onward: Floats  # probabilities of the states in `Ordering.later`
    absorbed: Floats  # the probability that completes `onward` to 1
    pivots: Floats  # the total rate to later states and to absorption


class GTHSolver:
    """The factorisation of an absorbing chain's generator, ready to be solved many times."""

    method: Literal["direct"] = "direct"

    def __init__(self, pattern: Pattern, ordering: Ordering, rates: Floats) -> None:
        size, fill = pattern.size, len(ordering.later)
        self._ordering = ordering
        self._factors = Factors(np.empty(fill), np.empty(fill), np.empty(size), np.empty(size))
        scratch = np.zeros(size)
        for first in range(0, size, _ROWS_BETWEEN_REPORTS):
            report(first / size)
            end = min(size, first + _ROWS_BETWEEN_REPORTS)
            eliminate(pattern, ordering, rates, self._factors, scratch, first, end)

    @property
    def underflowed(self) -> bool:
        """Whether some exit rate was too small for floating point. Times are then lower bounds."""
        return bool(self._factors.pivots.min() < LEAST_SOUND_PIVOT)

    def occupancy(self, entry: Floats) -> Floats:
        """The expected time in each state before absorption, after starting from `entry`."""
        return substitute(self._ordering, self._factors, entry)


def dense_solver(between: Floats, absorbing: Floats) -> GTHSolver:
    """The solver of a chain with the matrix of rates `between` its states, and into absorption.

    The diagonal is not read, so the probabilities of a discrete chain serve as rates too. The
    occupancy then counts steps.
    """
    size = len(absorbing)
    targets = np.tile(np.arange(size + 1, dtype=np.uint32), size)
    pattern = Pattern(size, np.arange(size + 1) * (size + 1), targets)
    return GTHSolver(pattern, dense_ordering(size), np.column_stack((between, absorbing)).ravel())


@may_run_uncompiled
@lean_kernel
def eliminate(
    pattern: Pattern,
    ordering: Ordering,
    rates: Floats,
    factors: Factors,
    scratch: Floats,
    first: int,
    end: int,
) -> None:
    """Factorise the rows from `first` up to `end`. `scratch` is all 0, before and after."""
    for row in range(first, end):
        state = ordering.order[row]
        absorbed = 0.0
        for transition in range(pattern.starts[state], pattern.starts[state + 1]):
            target = pattern.targets[transition]
            if target < pattern.size:
                scratch[ordering.rank[target]] += rates[transition]
            else:
                absorbed += rates[transition]
        for entry in range(ordering.earlier_starts[row], ordering.earlier_starts[row + 1]):
            via = ordering.earlier[entry]
            rate = factors.back[entry] = scratch[via]
            if rate:
                scratch[via] = 0.0
                absorbed += rate * factors.absorbed[via]
                # Unsigned indices spare the hottest loop numba's test for negative ones.
                start, stop = np.uint64(ordering.later_starts[via]), ordering.later_starts[via + 1]
                for onward in range(start, np.uint64(stop)):
                    scratch[ordering.later[onward]] += rate * factors.onward[onward]
        # Summing what remains, instead of subtracting the returns, keeps tiny exit rates exact.
        scratch[row] = 0.0
        pivot = absorbed
        for entry in range(ordering.later_starts[row], ordering.later_starts[row + 1]):
            pivot += scratch[ordering.later[entry]]
        pivot = factors.pivots[row] = max(pivot, _LEAST_PIVOT)
        factors.absorbed[row] = absorbed / pivot
        for entry in range(ordering.later_starts[row], ordering.later_starts[row + 1]):
            factors.onward[entry] = scratch[ordering.later[entry]] / pivot
            scratch[ordering.later[entry]] = 0.0


@may_run_uncompiled
@kernel
def substitute(ordering: Ordering, factors: Factors, entry: Floats) -> Floats:
    """The expected time in each state before absorption, after starting from `entry`."""
    size = len(entry)
    flow, times = np.empty(size), np.empty(size)
    for row in range(size):
        flow[row] = entry[ordering.order[row]]
    for row in range(size):
        for index in range(ordering.later_starts[row], ordering.later_starts[row + 1]):
            flow[ordering.later[index]] += flow[row] * factors.onward[index]
    for row in range(size - 1, -1, -1):
        time = times[ordering.order[row]] = flow[row] / factors.pivots[row]
        for index in range(ordering.earlier_starts[row], ordering.earlier_starts[row + 1]):
            flow[ordering.earlier[index]] += time * factors.back[index]
    return times
