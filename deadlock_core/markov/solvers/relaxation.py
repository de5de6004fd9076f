"""Solves balance equations by iteration, to a proven relative error in every single state.

The equations are x = source + P x, with nothing negative in them. Gauss-Seidel gives a first
estimate. Dividing each equation by its own estimate makes all states count alike, even if they are
300 orders of magnitude apart, and BiCGSTAB then corrects the estimate.
"""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Integers, kernel, lean_kernel
from deadlock_core.errors import AccuracyError
from deadlock_core.progress import report

_TOLERANCE = 2e-8
_MAX_EFFORT = 5000
_FIRST_CLOSE_ENOUGH = 0.02
_SWEEPS_PER_ROUND = 20
_STEPS_PER_ROUND = 150
_ROUNDING = 1e-15


class Balance(NamedTuple):
    """The matrix P by rows: for each state, the states that lead to it, and their weights."""

    starts: Integers
    origins: Integers
    weights: Floats


@lean_kernel
def gauss_seidel(balance: Balance, source: Floats, values: Floats, times: int) -> None:
    """Improve `values` in place by `times` symmetric sweeps: forward and then backward."""
    size = len(values)
    for _ in range(times):
        for step in range(2 * size):
            state = step if step < size else 2 * size - 1 - step
            total = source[state]
            for entry in range(balance.starts[state], balance.starts[state + 1]):
                total += balance.weights[entry] * values[balance.origins[entry]]
            values[state] = total


def solve_balance(balance: Balance, source: Floats) -> Floats:
    """The solution for a source that is positive everywhere, or an AccuracyError."""
    values, ones = np.zeros(len(source)), np.ones(len(source))
    steps = np.zeros(len(source))
    gauss_seidel(balance, source, values, _SWEEPS_PER_ROUND)
    amplification, close_enough, effort = 1e4, _FIRST_CLOSE_ENOUGH, 0
    while effort < _MAX_EFFORT:
        report(0.0)
        scaled = _scale(balance, values)
        residual = source / values - _apply(scaled, ones)
        worst = float(np.abs(residual).max()) + _ROUNDING
        if not np.isfinite(worst) or 3 * _ROUNDING * amplification > _TOLERANCE:
            break
        if worst * amplification <= _TOLERANCE:
            # If (I - P) steps >= s > 0 in every state, no error exceeds max(steps) residual / s.
            steps += _bicgstab(scaled, 1 - _apply(scaled, steps), 0.5)
            least = _apply(scaled, steps).min()
            if least > 0 and steps.min() > 0:
                amplification = steps.max() / least
                if worst * amplification <= _TOLERANCE:
                    return values
            effort += _STEPS_PER_ROUND
        elif worst > close_enough:
            gauss_seidel(balance, source, values, _SWEEPS_PER_ROUND)
            effort += _SWEEPS_PER_ROUND
        else:
            change = _bicgstab(scaled, residual, max(_TOLERANCE / amplification / 3, 1e-9 * worst))
            if change.min() > -0.9:
                values *= 1 + change
            if change.min() <= -0.9 or np.abs(residual - _apply(scaled, change)).max() > worst / 2:
                close_enough = worst / 2
            gauss_seidel(balance, source, values, 1)
            effort += _STEPS_PER_ROUND
    raise AccuracyError("The iteration could not prove its accuracy.")


@kernel
def _scale(balance: Balance, values: Floats) -> Balance:
    weights = np.empty(len(balance.weights))
    for state in range(len(values)):
        for entry in range(balance.starts[state], balance.starts[state + 1]):
            weights[entry] = balance.weights[entry] * values[balance.origins[entry]] / values[state]
    return Balance(balance.starts, balance.origins, weights)


@kernel
def _apply(balance: Balance, values: Floats) -> Floats:
    """(I - P) values."""
    result = np.empty(len(values))
    for state in range(len(values)):
        total = values[state]
        for entry in range(balance.starts[state], balance.starts[state + 1]):
            total -= balance.weights[entry] * values[balance.origins[entry]]
        result[state] = total
    return result


def _bicgstab(balance: Balance, residual: Floats, wanted: float) -> Floats:
    """BiCGSTAB on (I - P) x = residual, until no state misses by more than `wanted`.

    scipy's version stops on the 2-norm and returns its last iterate; this needs the worst state
    and the best iterate.
    """
    size = len(residual)
    solution, best = np.zeros(size), np.zeros(size)
    least = np.abs(residual).max()
    shadow, direction, left = residual.copy(), residual.copy(), residual.copy()
    rho = _dot(shadow, left)
    with np.errstate(all="ignore"):
        for _ in range(_STEPS_PER_ROUND):
            report(0.0)
            first, image = _precondition(balance, direction)
            alpha = np.divide(rho, _dot(shadow, image))
            left -= alpha * image
            second, pushed = _precondition(balance, left)
            omega = np.divide(_dot(pushed, left), _dot(pushed, pushed) or 1.0)
            solution += alpha * first + omega * second
            left -= omega * pushed
            worst = np.abs(left).max()
            if worst < least:
                least, best = worst, solution.copy()
            if not wanted < worst < np.inf:
                break
            previous, rho = rho, _dot(shadow, left)
            direction = left + np.divide(rho * alpha, previous * omega) * (
                direction - omega * image
            )
    return best


def _precondition(balance: Balance, vector: Floats) -> tuple[Floats, Floats]:
    smoothed = np.zeros(len(vector))
    gauss_seidel(balance, vector, smoothed, 1)
    return smoothed, _apply(balance, smoothed)


def _dot(first: Floats, second: Floats) -> float:
    # BLAS would start threads of its own, which fight with the server's.
    return float(np.einsum("i,i->", first, second))
