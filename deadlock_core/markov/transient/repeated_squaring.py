"""Any power of a small absorbing chain's matrix, by repeated squaring.

Squaring stops once the chain is quasi-stationary from every start. Higher powers then follow in
closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, inline, kernel, lean_kernel
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.chain import too_large
from deadlock_core.markov.transient.uniformization import NEGLIGIBLE
from deadlock_core.progress import report

MOST_STEPS = 1e308
RELIABLE_STEPS = 1e305
"""Over more jumps than this, probabilities that underflow to 0 could add up to something."""
_MAX_BYTES = 400_000_000
_WORK_BETWEEN_REPORTS = 500_000_000
_TOLERANCE = 1e-11


class MatrixPowers(NamedTuple):
    """The powers 1, 2, 4, ... of a stochastic matrix whose first `size` states are transient.

    Beyond the last power, the surviving probability has the `quasi_stationary` distribution and
    shrinks by the factor exp(-`decay`) a step. The entries of `quasi_stationary` from `size` on are
    the shares of the absorbing states in that loss.
    """

    powers: Floats
    size: int
    quasi_stationary: Floats
    decay: float

    @property
    def tail_start(self) -> float:
        """The exponent of the last power."""
        return 2.0 ** (len(self.powers) - 1)


def decay_of(kept: float, lost: float) -> float:
    """-log(kept / (kept + lost)), accurate whichever of the two is tiny."""
    if lost <= NEGLIGIBLE:
        return 0.0
    return math.log1p(lost / kept if kept > 1e-300 * lost else 1e300)


def reliable_steps(decay: float, surviving: float) -> float:
    """For how many steps an exponential tail can be trusted, given that its decay may underflow."""
    return math.inf if surviving == 0 or decay * RELIABLE_STEPS > 10 else RELIABLE_STEPS


def product(first: Floats, second: Floats) -> Floats:
    """The product of stochastic matrices.

    Rows are scaled back to 1. Otherwise their rounding would double with each squaring, and soon
    outweigh a small chance of absorption.
    """
    result = np.empty_like(first)
    rows = max(16, _WORK_BETWEEN_REPORTS // second.size)
    for row in range(0, len(first), rows):
        report(0.0)
        np.matmul(first[row : row + rows], second, out=result[row : row + rows])
    _normalise(result)
    return result


def repeated_squares(matrix: Floats, size: int, steps: float = MOST_STEPS) -> MatrixPowers:
    """Square a matrix with `size` transient states, as often as powers up to `steps` need."""
    powers, quasi_stationary = [matrix], np.zeros(len(matrix))
    while 2.0 ** (len(powers) - 1) < min(steps, MOST_STEPS / 2):
        if _is_quasi_stationary(powers[-1], size, quasi_stationary):
            flow = quasi_stationary @ matrix
            kept, lost = flow[:size].sum(), flow[size:].sum()
            quasi_stationary[size:] = flow[size:] / (lost or 1.0)
            return MatrixPowers(np.array(powers), size, quasi_stationary, decay_of(kept, lost))
        if (len(powers) + 1) * matrix.nbytes > _MAX_BYTES:
            raise too_stiff(size)
        powers.append(product(powers[-1], powers[-1]))
        if _alike(powers[-1], powers[-2]):
            break
    return MatrixPowers(np.array(powers), size, np.zeros(len(matrix)), 0.0)


def too_stiff(size: int) -> TooLargeError:
    """The error for a chain too large to square, which mixes too slowly for uniformization."""
    return too_large(f"its chain of {size:,} states takes too many events to settle")


@lean_kernel
def _normalise(matrix: Floats) -> None:
    for row in range(len(matrix)):
        total = 0.0
        for column in range(matrix.shape[1]):
            total += matrix[row, column]
        for column in range(matrix.shape[1]):
            value = matrix[row, column]
            matrix[row, column] = value / total if value > NEGLIGIBLE else 0.0


@inline
def _close(first: float, second: float) -> bool:
    return abs(first - second) <= _TOLERANCE * first + 10 * NEGLIGIBLE


@lean_kernel
def _alike(first: Floats, second: Floats) -> bool:
    for row in range(len(first)):
        for column in range(len(first)):
            if not _close(first[row, column], second[row, column]):
                return False
    return True


@kernel
def _is_quasi_stationary(matrix: Floats, size: int, quasi_stationary: Floats) -> bool:
    """Whether all rows have one distribution given survival. It is written to `quasi_stationary`.

    Every starting state is tested, so a slowly draining second regime cannot be missed.
    """
    surviving, longest = np.zeros(size), 0
    for row in range(size):
        for column in range(size):
            surviving[row] += matrix[row, column]
        if surviving[row] > surviving[longest]:
            longest = row
    for column in range(size):
        quasi_stationary[column] = matrix[longest, column] / max(surviving[longest], NEGLIGIBLE)
    for row in range(size):
        for column in range(size):
            if not _close(matrix[row, column], surviving[row] * quasi_stationary[column]):
                return False
    return True


@kernel
def apply_power(squares: MatrixPowers, vectors: Floats, steps: Floats) -> None:
    """Multiply each row of `vectors`, in place, by the matrix to the power of its `steps`."""
    top = len(squares.powers) - 1
    tail_start, scratch = 2.0**top, np.empty(vectors.shape[1])
    for row in range(len(vectors)):
        if steps[row] >= tail_start:
            _multiply(vectors[row], squares.powers[top], scratch)
            if squares.decay:
                _apply_decay(squares, vectors[row], steps[row] - tail_start)
            continue
        left, stride = steps[row], tail_start
        for level in range(top - 1, -1, -1):
            stride /= 2
            if left >= stride:
                left -= stride
                _multiply(vectors[row], squares.powers[level], scratch)


@inline
def _multiply(vector: Floats, matrix: Floats, scratch: Floats) -> None:
    for state in range(len(vector)):
        scratch[state], vector[state] = vector[state], 0.0
    for state in range(len(vector)):
        chance = scratch[state]
        if chance:
            for target in range(len(vector)):
                vector[target] += chance * matrix[state, target]


@inline
def _apply_decay(squares: MatrixPowers, vector: Floats, steps: float) -> None:
    kept, lost = math.exp(-squares.decay * steps), -math.expm1(-squares.decay * steps)
    surviving = 0.0
    for state in range(squares.size):
        surviving += vector[state]
        vector[state] *= kept
    for knot in range(squares.size, len(vector)):
        vector[knot] += surviving * lost * squares.quasi_stationary[knot]
