"""Small chains, by matrices. The cost grows only with the logarithm of their stiffness."""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.transient.process import RUNNING, Process, Regime
from deadlock_core.markov.transient.repeated_squaring import (
    MOST_STEPS,
    climb,
    ladder_of,
    product,
    sure_steps,
)
from deadlock_core.markov.transient.uniformization import advance, jumps_of
from deadlock_core.progress import report

_WORK_BETWEEN_REPORTS = 4_000_000
_ON_THE_STEP = 1e-9


def batches(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` vectors, each quick enough to come between two reports of progress."""
    rows = max(1, min(_WORK_BETWEEN_REPORTS // width**2, 4096))
    for first in range(0, count, rows):
        report(first / count)
        yield slice(first, first + rows)


class Tick:
    """A time so short that a regime makes about one jump in it, and which divides a `length`.

    Given a `step`, it is that step of the discrete method, with exactly one jump.
    """

    def __init__(self, regime: Regime, length: float | None, step: float | None) -> None:
        self.discrete = step is not None
        if step is not None:
            self.time = step
        elif length is None:
            self.time = 1 / regime.fastest()
        else:
            self.time = math.ldexp(length, -max(0, math.frexp(length * regime.fastest())[1]))
        self.jumps = jumps_of(regime, 1 / self.time)
        self._width = regime.width

    def matrix(self) -> Floats:
        """The chance of each state a tick after each other."""
        if self.discrete:
            matrix = np.zeros((self._width, self._width))
            ends = np.repeat(np.arange(self._width), np.diff(self.jumps.starts).astype(int))
            np.add.at(matrix, (self.jumps.origins, ends), self.jumps.chances)
            return matrix
        matrix = np.eye(self._width)
        for rows in batches(self._width, self._width):
            advance(self.jumps, matrix[rows], np.ones(len(matrix[rows])))
        matrix /= matrix.sum(axis=1, keepdims=True)
        return matrix


class Flow:
    """Carries vectors through one regime, for any time up to its `length`."""

    def __init__(self, regime: Regime, length: float | None, step: float | None) -> None:
        self.tick = Tick(regime, length, step)
        self.gauges = regime.gauges()
        ticks = MOST_STEPS if length is None else length / self.tick.time
        self.ladder = ladder_of(self.tick.matrix(), regime.chain.size, ticks)

    def carry(self, vectors: Floats, times: Floats) -> Floats:
        """Move each row on by its time, in place."""
        ticks = np.minimum(times, MOST_STEPS * min(self.tick.time, 1)) / self.tick.time
        whole = np.floor(ticks + _ON_THE_STEP if self.tick.discrete else ticks)
        for rows in batches(*vectors.shape):
            climb(self.ladder, vectors[rows], whole[rows])
            if not self.tick.discrete:
                advance(self.tick.jumps, vectors[rows], ticks[rows] - whole[rows])
        return vectors


class DenseCourse:
    """The readings at any time of a small chain without vacations."""

    def __init__(self, process: Process) -> None:
        self._flow = flow = Flow(process.regimes[0], None, process.step)
        self.settled = flow.ladder.settled * flow.tick.time
        running = flow.ladder.powers[-1, 0, : process.size].sum()
        self.horizon = sure_steps(flow.ladder.decay, running) * flow.tick.time

    def read(self, times: Floats) -> Floats:
        """The reading at each time."""
        flow, readings = self._flow, np.empty((len(times), 4))
        for rows in batches(len(times), len(flow.gauges)):
            vectors = np.zeros((len(times[rows]), len(flow.gauges)))
            vectors[:, 0] = 1
            readings[rows] = flow.carry(vectors, times[rows]) @ flow.gauges
        return readings


class DenseCycles:
    """The first cycles of a small chain with vacations: each is one step of a discrete chain."""

    def __init__(self, process: Process) -> None:
        width, stretches = process.regimes[0].width, process.stretches()
        self._size, self._gauges = process.size, process.regimes[0].gauges()
        self._flows = [Flow(regime, length, process.step) for regime, length in stretches]
        self._crossings = [
            flow.carry(np.eye(width), np.full(width, length))
            for flow, (_, length) in zip(self._flows, stretches, strict=True)
        ]
        self._ladder = ladder_of(reduce(product, self._crossings), process.size)
        self.settled = self._ladder.settled

    def before(self, cycles: Floats) -> Floats:
        """The reading at the start of each cycle, without a density."""
        return self._starts(cycles) @ self._gauges[:, : RUNNING + 1]

    def within(self, cycles: Floats, segments: Integers, times: Floats) -> Floats:
        """The reading a time into a segment of a cycle, counting the endings in that cycle only."""
        distinct, which = np.unique(cycles, return_inverse=True)
        vectors = self._starts(distinct)
        vectors[:, self._size :] = 0
        readings = np.empty((len(times), 4))
        for segment, flow in enumerate(self._flows[: segments.max(initial=0) + 1]):
            chosen = np.flatnonzero(segments == segment)
            for rows in batches(len(chosen), len(flow.gauges)):
                points = chosen[rows]
                readings[points] = flow.carry(vectors[which[points]], times[points]) @ flow.gauges
            vectors = vectors @ self._crossings[segment]
        return readings

    def _starts(self, cycles: Floats) -> Floats:
        vectors = np.zeros((len(cycles), len(self._gauges)))
        vectors[:, 0] = 1
        for rows in batches(*vectors.shape):
            climb(self._ladder, vectors[rows], cycles[rows])
        return vectors
