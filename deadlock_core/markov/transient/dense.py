"""The transient solution of small chains, by repeated squaring of a dense transition matrix.

The cost grows only with the logarithm of the time, so stiff chains are no harder than others.
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.transient.process import SURVIVING, Generator, Process
from deadlock_core.markov.transient.repeated_squaring import (
    MOST_STEPS,
    apply_power,
    product,
    reliable_steps,
    repeated_squares,
)
from deadlock_core.markov.transient.uniformization import CONVERGED, NEGLIGIBLE, jump_matrix
from deadlock_core.progress import report

_WORK_BETWEEN_REPORTS = 40_000_000
_ON_THE_STEP = 1e-9
_MAX_DENSE_JUMP = 80
"""Up to this many states, a dense product is quicker than a sparse one."""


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
        self._output_matrix = generator.output_matrix()
        jumps = jump_matrix(generator, 1 / self.time, backward=True)
        parts = (jumps.chances, jumps.origins.astype(np.int32), jumps.starts.astype(np.int32))
        self.matrix: Floats
        """The transition matrix over one base step."""
        self.outputs: Floats
        """The outputs from each state after k jumps, for every k that counts in one base step."""
        one_jump = sparse.csr_array(parts, (generator.width, generator.width))
        if self.discrete:
            self.matrix, self.outputs = one_jump.toarray(), self._output_matrix[None]
        else:
            self._sum_over_jumps(
                one_jump if generator.width > _MAX_DENSE_JUMP else one_jump.toarray()
            )

    def read(self, vectors: Floats, shares: Floats) -> Floats:
        """The outputs of each row of `vectors`, after its own share of a base step."""
        weights = np.ones((len(self.outputs), len(vectors)))
        weights[0] = 1 if self.discrete else np.exp(-shares)
        weights[1:] = shares / np.arange(1, len(weights))[:, None]
        outputs: Floats = np.einsum("kv,kvo->vo", weights.cumprod(axis=0), vectors @ self.outputs)
        return outputs

    def _sum_over_jumps(self, one_jump: Any) -> None:
        """Sum the powers of one jump with Poisson weights, until no entry grows any more.

        Every entry must have converged, for deadlock may lie a hundred jumps away.
        """
        power = np.eye(len(self._output_matrix))
        total, outputs, weight = power.copy(), [self._output_matrix], 1.0
        while True:
            report(0.0)
            power, weight = one_jump @ power, weight / len(outputs)
            outputs.append(power @ self._output_matrix)
            term = weight * power
            total += term
            if not (term > np.maximum(CONVERGED * total, NEGLIGIBLE)).any():
                break
        self.matrix, self.outputs = total / total.sum(axis=1, keepdims=True), np.array(outputs)


class Propagator:
    """Follows distributions under one generator, for any time up to `length`."""

    def __init__(self, generator: Generator, length: float | None, step: float | None) -> None:
        self.base = BaseStep(generator, length, step)
        base_steps = MOST_STEPS if length is None else length / self.base.time
        self.squares = repeated_squares(self.base.matrix, generator.chain.size, base_steps)

    def read(self, vectors: Floats, times: Floats) -> Floats:
        """The outputs of each row of `vectors` after its own time. It overwrites the vectors."""
        base_steps = np.minimum(times, MOST_STEPS * min(self.base.time, 1)) / self.base.time
        whole = np.floor(base_steps + _ON_THE_STEP if self.base.discrete else base_steps)
        apply_power(self.squares, vectors, whole)
        return self.base.read(vectors, base_steps - whole)

    def matrix(self, length: float) -> Floats:
        """The transition matrix over a whole number of base steps."""
        matrix, steps = np.eye(len(self.base.matrix)), np.round(length / self.base.time)
        for rows in batches(*matrix.shape):
            apply_power(self.squares, matrix[rows], np.full(len(matrix[rows]), steps))
        return matrix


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
        for rows in batches(len(times), len(propagator.base.matrix)):
            vectors = np.zeros((len(times[rows]), len(propagator.base.matrix)))
            vectors[:, 0] = 1
            outputs[rows] = propagator.read(vectors, times[rows])
        return outputs


class DenseCycles:
    """The first cycles of a small chain with vacations: each is one step of a discrete chain."""

    def __init__(self, process: Process) -> None:
        pieces = process.pieces()
        self._size, self._output_matrix = process.size, process.generators[0].output_matrix()
        self._propagators = [
            Propagator(generator, length, process.step) for generator, length in pieces
        ]
        self._segment_matrices = [
            propagator.matrix(length)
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
            for rows in batches(len(chosen), len(self._output_matrix)):
                points = chosen[rows]
                outputs[points] = propagator.read(vectors[which[points]], times[points])
            vectors = vectors @ self._segment_matrices[segment]
        return outputs

    def _starts(self, cycles: Floats) -> Floats:
        vectors = np.zeros((len(cycles), len(self._output_matrix)))
        vectors[:, 0] = 1
        for rows in batches(*vectors.shape):
            apply_power(self._squares, vectors[rows], cycles[rows])
        return vectors
