"""The transient solution of an absorbing chain, by whichever method suits its size."""

from typing import Protocol

import numpy as np

from deadlock_core.compiled import Floats, Integers
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.transient.dense import DenseCycles, DenseSolution
from deadlock_core.markov.transient.process import ABSORBED, DEADLOCKED, ESCAPED, SURVIVING, Process
from deadlock_core.markov.transient.repeated_squaring import MOST_STEPS, decay_of, reliable_steps
from deadlock_core.markov.transient.schedule import VacationCycle
from deadlock_core.markov.transient.sparse import SparseSolution, exponential_tail
from deadlock_core.markov.transient.sparse_periodic import SparseCycles

MAX_SMALL_STATES = 150
"""Up to this many states, repeated squaring is quicker than sparse uniformization."""
_MAX_DENSE_ENTRIES = 1500**2
_MAX_WORK = 1e10


class TransientSolution(Protocol):
    """The four outputs (see `process`) at any time up to the `horizon`.

    From `tail_start` on the chain is quasi-stationary, so survival decays at a constant rate.
    """

    tail_start: float
    horizon: float

    def read(self, times: Floats) -> Floats:
        """A row of outputs for each time."""


class PeriodicSolution:
    """The transient solution under vacations.

    The `first` cycles are computed one by one. Once the chain is quasi-stationary, each later cycle
    is the last of those times a constant factor. `jumps` is about how many jumps a cycle takes.
    """

    def __init__(
        self, cycle: VacationCycle, first: DenseCycles | SparseCycles, jumps: float
    ) -> None:
        self.cycle, self.first = cycle, first
        self.starts = np.array([segment.start for segment in cycle.segments])
        self.lengths = np.array([segment.length for segment in cycle.segments])
        last = np.array([first.tail_start])
        self._last = first.before(last)[0]
        end = self.ends(last)[0]
        self._loss = end[ABSORBED]
        self.decay = decay_of(float(end[SURVIVING]), float(self._loss.sum()))
        self.tail_start = first.tail_start * cycle.length
        self.horizon = (
            reliable_steps(self.decay / jumps, self._last[SURVIVING]) / jumps * cycle.length
        )

    def ends(self, cycles: Floats) -> Floats:
        """The outputs at the end of each computed cycle, counting only absorption within it."""
        segments = np.full(len(cycles), len(self.lengths) - 1)
        return self.first.within(cycles, segments, self.lengths[segments])

    def representative(self, cycles: Floats) -> tuple[Floats, Floats]:
        """For each cycle, a computed cycle r and an exponent x such that it is r exp(-x)."""
        like = np.minimum(cycles, self.first.tail_start)
        return like, np.minimum(cycles - like, MOST_STEPS / max(self.decay, 1)) * self.decay

    def locate(self, times: Floats, cycle: float = 0) -> tuple[Floats, Integers, Floats]:
        """The cycle, the segment and the time into it, for times counted from a `cycle`'s start."""
        length = self.cycle.length
        cycles, offsets = np.divmod(np.minimum(times, MOST_STEPS * min(length, 1)), length)
        segments = np.searchsorted(self.starts, offsets, side="right") - 1
        into = np.minimum(offsets - self.starts[segments], self.lengths[segments])
        return cycles + cycle, segments, into

    def read(self, times: Floats, cycle: float = 0) -> Floats:
        """A row of outputs for each time, counted from the start of a `cycle`."""
        cycles, segments, into = self.locate(times, cycle)
        like, exponents = self.representative(cycles)
        outputs: Floats = self.first.within(like, segments, into) * np.exp(-exponents)[:, None]
        early = cycles < self.first.tail_start
        distinct, which = np.unique(cycles[early], return_inverse=True)
        outputs[early, ABSORBED] += self.first.before(distinct)[which, ABSORBED]
        outputs[~early, ABSORBED] += exponential_tail(self._last, self._loss, exponents[~early])[
            :, ABSORBED
        ]
        return outputs


class MixedSolution:
    """The transient solution of a network that may be deadlocked at time 0.

    `at_once` has the probability of starting in each knot, and `free` that of starting in none. The
    network then follows the `later` solution or, if there is none, never deadlocks.
    """

    def __init__(self, free: float, at_once: Floats, later: TransientSolution | None) -> None:
        self._free, self._at_once, self._later = free, float(at_once.sum()), later
        self.tail_start, self.horizon = (
            (later.tail_start, later.horizon) if later else (0.0, np.inf)
        )

    def read(self, times: Floats) -> Floats:
        """A row of outputs for each time."""
        later = self._later.read(times) if self._later else np.eye(4)[[ESCAPED] * len(times)]
        outputs: Floats = self._free * later + self._at_once * np.eye(4)[DEADLOCKED]
        return outputs


def sparse_budget(process: Process, matrices_fit: bool) -> float:
    """The multiplications to spend on sparse uniformization before squaring, or giving up."""
    return min(_MAX_WORK, process.size**3) if matrices_fit else _MAX_WORK


def too_large_for_steps(process: Process) -> TooLargeError:
    """The error raised when a chain is too large for the discrete method's dense matrices."""
    return TooLargeError(
        f'A chain of {process.size:,} states is too large for the method "discrete". Use "exact".'
    )


def solve_transient(process: Process) -> TransientSolution:
    """Sparse uniformization for a large chain, and repeated squaring for a small or stiff one."""
    fits = process.generators[0].width ** 2 * len(process.generators) <= _MAX_DENSE_ENTRIES
    if process.step is not None and not fits:
        raise too_large_for_steps(process)
    if process.step is None and (process.size > MAX_SMALL_STATES or not fits):
        try:
            solution = _by_uniformization(process, sparse_budget(process, fits))
        except TooLargeError:
            if not fits:
                raise
        else:
            if not fits or solution.horizon > 1e100 * solution.tail_start:
                return solution
    if process.cycle is None:
        return DenseSolution(process)
    return PeriodicSolution(process.cycle, DenseCycles(process), sum(process.jumps()))


def _by_uniformization(process: Process, work: float) -> TransientSolution:
    if process.cycle is None:
        return SparseSolution(process, work)
    return PeriodicSolution(process.cycle, SparseCycles(process, work), sum(process.jumps()))
