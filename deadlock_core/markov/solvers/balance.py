"""The matrix P of the balance equations x = source + P x, and the passes that are made over it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from deadlock_core.compiled import Floats, Integers, kernel, lean_kernel, step


class Triangle(NamedTuple):
    """For each state, some of the states that lead to it, and their weights."""

    starts: Integers
    origins: Integers
    weights: Floats


class Balance(NamedTuple):
    """P, split into the flows from `earlier` and from `later` states. Its diagonal is zero."""

    earlier: Triangle
    later: Triangle


def balance_of(matrix: sparse.csr_array) -> Balance:
    """Split a matrix."""
    earlier, later = (
        Triangle(part.indptr.astype(np.uint32), part.indices.astype(np.uint32), part.data)
        for part in (sparse.tril(matrix, -1, "csr"), sparse.triu(matrix, 1, "csr"))
    )
    return Balance(earlier, later)


def scaled_by(balance: Balance, values: Floats) -> Balance:
    """The equations for the ratios of the unknowns to some values."""
    return Balance(_scale(balance.earlier, values), _scale(balance.later, values))


@step
def _inflow(part: Triangle, state: Any, values: Floats) -> float:
    # Unsigned indices spare numba's test for negative ones, and rows are too short to unroll.
    total, row = 0.0, np.uint64(state)
    entry, end = np.uint64(part.starts[row]), np.uint64(part.starts[row + np.uint64(1)])
    while entry != end:
        total += part.weights[entry] * values[part.origins[entry]]
        entry += np.uint64(1)
    return total


@kernel
def _scale(part: Triangle, values: Floats) -> Triangle:
    weights = np.empty(len(part.weights))
    for state in range(len(values)):
        for entry in range(part.starts[state], part.starts[state + 1]):
            weights[entry] = part.weights[entry] * values[part.origins[entry]] / values[state]
    return Triangle(part.starts, part.origins, weights)


@kernel
def gauss_seidel(balance: Balance, source: Floats, values: Floats, times: int) -> None:
    """Improve `values` in place by `times` symmetric sweeps: forward and then backward."""
    size = len(values)
    # What the half that a sweep does not read contributes, with the source.
    other = np.empty(size)
    for state in range(size):
        other[state] = source[state] + _inflow(balance.later, state, values)
    for _ in range(times):
        for state in range(size):
            inflow = _inflow(balance.earlier, state, values)
            values[state], other[state] = other[state] + inflow, source[state] + inflow
        for state in range(size - 1, -1, -1):
            inflow = _inflow(balance.later, state, values)
            values[state], other[state] = other[state] + inflow, source[state] + inflow


@kernel
def excess(balance: Balance, values: Floats) -> Floats:
    """(I - P) values."""
    result = np.empty(len(values))
    for state in range(len(values)):
        inflow = _inflow(balance.earlier, state, values) + _inflow(balance.later, state, values)
        result[state] = values[state] - inflow
    return result


@lean_kernel
def solve_earlier(balance: Balance, omega: float, right: Floats, result: Floats) -> None:
    """Write (I - ω earlier)⁻¹ right into `result`."""
    for state in range(np.uint64(len(right))):
        result[state] = right[state] + omega * _inflow(balance.earlier, state, result)


@lean_kernel
def solve_later(balance: Balance, omega: float, right: Floats, result: Floats) -> None:
    """Write (I - ω later)⁻¹ right into `result`."""
    for done in range(len(right)):
        state = np.uint64(len(right) - 1 - done)
        result[state] = right[state] + omega * _inflow(balance.later, state, result)


@lean_kernel
def preconditioned(
    balance: Balance, omega: float, vector: Floats, scratch: Floats, result: Floats
) -> None:
    """Write (I - ω earlier)⁻¹ ω (I - P) (I - ω later)⁻¹ vector into `result`.

    This is the SSOR preconditioner. It takes one pass over P, by the identity of Eisenstat (1981).
    """
    solve_later(balance, omega, vector, result)
    for state in range(np.uint64(len(vector))):
        right = vector[state] - (2 - omega) * result[state]
        scratch[state] = right + omega * _inflow(balance.earlier, state, scratch)
        result[state] += scratch[state]
