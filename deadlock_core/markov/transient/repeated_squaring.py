"""Any power of a small absorbing chain's matrix, by repeated squaring.

Squaring stops once the chain is quasi-stationary from every start. Higher powers then follow in
closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats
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
    result[result <= NEGLIGIBLE] = 0
    result /= result.sum(axis=1, keepdims=True)
    return result


def repeated_squares(matrix: Floats, size: int, steps: float = MOST_STEPS) -> MatrixPowers:
    """Square a matrix with `size` transient states, as often as powers up to `steps` need."""
    powers = [matrix]
    while 2.0 ** (len(powers) - 1) < min(steps, MOST_STEPS / 2):
        quasi_stationary = _quasi_stationary(powers[-1], size)
        if quasi_stationary is not None:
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


def _alike(first: Floats, second: Floats) -> bool:
    return bool((np.abs(first - second) <= _TOLERANCE * first + 10 * NEGLIGIBLE).all())


def _quasi_stationary(matrix: Floats, size: int) -> Floats | None:
    """The distribution given survival, if all rows have the same.

    Every starting state is tested, so a slowly draining second regime cannot be missed.
    """
    inner = matrix[:size, :size]
    surviving = inner.sum(axis=1)
    longest = surviving.argmax()
    shares = np.zeros(len(matrix))
    shares[:size] = inner[longest] / max(surviving[longest], NEGLIGIBLE)
    return shares if _alike(inner, surviving[:, None] * shares[:size]) else None


def apply_power(squares: MatrixPowers, vectors: Floats, steps: Floats) -> None:
    """Multiply each row of `vectors`, in place, by the matrix to the power of its `steps`."""
    left = np.minimum(steps, squares.tail_start)
    for level in range(math.frexp(left.max(initial=0))[1] - 1, -1, -1):
        rows = (left >= 2.0**level).nonzero()[0]
        if len(rows):
            left[rows] -= 2.0**level
            vectors[rows] = vectors[rows] @ squares.powers[level]
    if squares.decay:
        with np.errstate(over="ignore"):
            exponents = -squares.decay * np.maximum(steps - squares.tail_start, 0)[:, None]
        inner = vectors[:, : squares.size]
        lost = inner.sum(axis=1, keepdims=True) * -np.expm1(exponents)
        vectors[:, squares.size :] += lost * squares.quasi_stationary[squares.size :]
        inner *= np.exp(exponents)
