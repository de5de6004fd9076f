"""Chooses between the direct and the iterative solver."""

from dataclasses import dataclass
from typing import Literal, Protocol, Self

from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError
from deadlock_core.markov.solvers.gth import GTHSolver
from deadlock_core.markov.solvers.iteration import IterativeSolver
from deadlock_core.markov.solvers.ordering import Ordering, minimum_degree_ordering
from deadlock_core.markov.solvers.pattern import Pattern, widest_level

SolverMethod = Literal["direct", "iterative"]

_QUICK_WORK = 1e9
_LAST_RESORT_WORK = 5e10
_MAX_FILL = 30_000_000
# The widest breadth-first level fills in almost completely, so a wider one is slow to eliminate.
_MAX_QUICK_WIDTH = 1500


class Solver(Protocol):
    """Gives the time that an absorbing chain spends in each state."""

    @property
    def method(self) -> SolverMethod:
        """How it solves."""

    @property
    def underflowed(self) -> bool:
        """Whether some exit rate was too small for floating point. Times are then lower bounds."""

    def occupancy(self, entry: Floats) -> Floats:
        """The expected time in each state before absorption, after starting from `entry`."""


@dataclass(frozen=True)
class System:
    """A chain's pattern and, if GTH elimination is quick, its ordering. It serves for any rates."""

    pattern: Pattern
    ordering: Ordering | None

    @classmethod
    def of(cls, pattern: Pattern) -> Self:
        """The system of a pattern whose states are in breadth-first order."""
        narrow = widest_level(pattern) <= _MAX_QUICK_WIDTH
        return cls(
            pattern, minimum_degree_ordering(pattern, _QUICK_WORK, _MAX_FILL) if narrow else None
        )

    @property
    def nbytes(self) -> int:
        """The memory that the pattern and the ordering take."""
        return sum(part.nbytes for part in (*self.pattern[1:], *(self.ordering or ())))

    def solver(self, rates: Floats) -> Solver:
        """A solver for these rates, of which the largest is about 1."""
        if self.ordering is not None:
            return GTHSolver(self.pattern, self.ordering, rates)
        return _IterationFirst(self.pattern, rates)


class _IterationFirst:
    """Iterates, and falls back on a slow GTH elimination if that cannot prove its accuracy."""

    def __init__(self, pattern: Pattern, rates: Floats) -> None:
        self._pattern, self._rates = pattern, rates
        self._current: Solver
        try:
            self._current = IterativeSolver(pattern, rates)
        except AccuracyError:
            self._current = self._last_resort()

    @property
    def method(self) -> SolverMethod:
        return self._current.method

    @property
    def underflowed(self) -> bool:
        return self._current.underflowed

    def occupancy(self, entry: Floats) -> Floats:
        try:
            return self._current.occupancy(entry)
        except AccuracyError:
            self._current = self._last_resort()
            return self._current.occupancy(entry)

    def _last_resort(self) -> Solver:
        ordering = minimum_degree_ordering(self._pattern, _LAST_RESORT_WORK, _MAX_FILL)
        if ordering is None:
            raise AccuracyError(
                f"The chain of this network ({self._pattern.size:,} states) is too large to solve "
                "directly, and iteration did not reach six sure digits. Simulate it."
            ) from None
        return GTHSolver(self._pattern, ordering, self._rates)
