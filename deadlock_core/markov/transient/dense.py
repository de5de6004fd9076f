"""The transient solution of small chains, by repeated squaring of a dense transition matrix.

The cost grows only with the logarithm of the time, so stiff chains are no harder than others.
"""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.transient.process import SURVIVING, Generator, Process
from deadlock_core.markov.transient.repeated_squaring import (
    MOST_STEPS,
    apply_power,
    product,
    reliable_steps,
    repeated_squares,
)
from deadlock_core.markov.transient.uniformization import advance, jump_matrix
from deadlock_core.progress import report

_WORK_BETWEEN_REPORTS = 4_000_000
_ON_THE_STEP = 1e-9


def batches(count: int, width: int) -> Iterator[slice]:
    """Split `count` vectors of this `width` into slices, and report progress between them."""
    rows = max(1, min(_WORK_BETWEEN_REPORTS // width**2, 4096))
    for first in range(0, count, rows):
        report(first / count)
        yield slice(first, first + rows)


class BaseStep:
    """The time step whose transition matrix is squared.

    The chain makes about one jump in it, and a power of two of them make up the `length`, if one is
    given. For the discrete method it is the given `step`, with exactly one jump.
    """

    def __init__(self, generator: Generator, length: float | None, step: float | None) -> None:
        self.discrete = step is not None
        if step is not None:
            self.time = step
        elif length is None:
            self.time = 1 / generator.fastest()
        else:
            self.time = math.ldexp(length, -max(0, math.frexp(length * generator.fastest())[1]))
        self.jumps = jump_matrix(generator, 1 / self.time)
        self._width = generator.width

    def matrix(self) -> Floats:
        """The transition matrix over one base step."""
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


class Propagator:
    """Multiplies distributions by exp(Q t), for one generator Q and any t up to `length`."""

    def __init__(self, generator: Generator, length: float | None, step: float | None) -> None:
        self.base = BaseStep(generator, length, step)
        self.output_matrix = generator.output_matrix()
        base_steps = MOST_STEPS if length is None else length / self.base.time
        self.squares = repeated_squares(self.base.matrix(), generator.chain.size, base_steps)

    def propagate(self, vectors: Floats, times: Floats) -> Floats:
        """Advance each row of `vectors` by its own time, in place."""
        base_steps = np.minimum(times, MOST_STEPS * min(self.base.time, 1)) / self.base.time
        whole = np.floor(base_steps + _ON_THE_STEP if self.base.discrete else base_steps)
        for rows in batches(*vectors.shape):
            apply_power(self.squares, vectors[rows], whole[rows])
            if not self.base.discrete:
                advance(self.base.jumps, vectors[rows], base_steps[rows] - whole[rows])
        return vectors


class DenseSolution:
    """The transient solution of a small chain without vacations."""

    def __init__(self, process: Process) -> None:
        self._propagator = propagator = Propagator(process.generators[0], None, process.step)
        self.tail_start = propagator.squares.tail_start * propagator.base.time
        surviving = propagator.squares.powers[-1, 0, : process.size].sum()
        self.horizon = reliable_steps(propagator.squares.decay, surviving) * propagator.base.time

    def read(self, times: Floats) -> Floats:
        """A row of outputs for each time."""
        propagator, outputs = self._propagator, np.empty((len(times), 4))
        for rows in batches(len(times), len(propagator.output_matrix)):
            vectors = np.zeros((len(times[rows]), len(propagator.output_matrix)))
            vectors[:, 0] = 1
            outputs[rows] = propagator.propagate(vectors, times[rows]) @ propagator.output_matrix
        return outputs


class DenseCycles:
    """The first cycles of a small chain with vacations: each is one step of a discrete chain."""

    def __init__(self, process: Process) -> None:
        width, pieces = process.generators[0].width, process.pieces()
        self._size, self._output_matrix = process.size, process.generators[0].output_matrix()
        self._propagators = [
            Propagator(generator, length, process.step) for generator, length in pieces
        ]
        self._segment_matrices = [
            propagator.propagate(np.eye(width), np.full(width, length))
            for propagator, (_, length) in zip(self._propagators, pieces, strict=True)
        ]
        self._squares = repeated_squares(reduce(product, self._segment_matrices), process.size)
        self.tail_start = self._squares.tail_start

    def before(self, cycles: Floats) -> Floats:
        """The three probabilities among the outputs, at the start of each cycle."""
        return self._starts(cycles) @ self._output_matrix[:, : SURVIVING + 1]

    def within(self, cycles: Floats, segments: Integers, times: Floats) -> Floats:
        """The outputs a time into a segment of a cycle, counting only absorption in that cycle."""
        distinct, which = np.unique(cycles, return_inverse=True)
        vectors = self._starts(distinct)
        vectors[:, self._size :] = 0
        outputs = np.empty((len(times), 4))
        for segment, propagator in enumerate(self._propagators[: segments.max(initial=0) + 1]):
            chosen = np.flatnonzero(segments == segment)
            for rows in batches(len(chosen), len(propagator.output_matrix)):
                points = chosen[rows]
                outputs[points] = (
                    propagator.propagate(vectors[which[points]], times[points])
                    @ propagator.output_matrix
                )
            vectors = vectors @ self._segment_matrices[segment]
        return outputs

    def _starts(self, cycles: Floats) -> Floats:
        vectors = np.zeros((len(cycles), len(self._output_matrix)))
        vectors[:, 0] = 1
        for rows in batches(*vectors.shape):
            apply_power(self._squares, vectors[rows], cycles[rows])
        return vectors
