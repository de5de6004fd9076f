"""Solves balance equations by iteration, to a proven relative error in every single state.

The equations are x = source + P x, with nothing negative in them. Gauss-Seidel gives a first
estimate. Dividing each equation by its own estimate makes all states count alike, even if they are
300 orders of magnitude apart, and BiCGSTAB then corrects the estimate.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, kernel, lean_kernel
from deadlock_core.errors import AccuracyError
from deadlock_core.markov.solvers.balance import (
    Balance,
    excess,
    gauss_seidel,
    preconditioned,
    scaled_by,
    solve_earlier,
    solve_later,
)
from deadlock_core.progress import report

_TOLERANCE = 2e-8
_MAX_EFFORT, _ACCELERATED_EFFORT = 5000, 1200
_OVER_RELAXATION = 1.5
_FIRST_SWEEPS = 10
_FIRST_CLOSE_ENOUGH = 0.01
_SWEEPS_PER_ROUND = 20
_STEPS_PER_ROUND = 150
_LEAST_FACTOR = 1e-6
_ROUNDING = 1e-15


def solve_balance(balance: Balance, source: Floats) -> Floats:
    """The solution for a source that is positive everywhere, or an AccuracyError."""
    with suppress(AccuracyError), np.errstate(all="ignore"):
        return _solve(balance, source, accelerated=True)
    return _solve(balance, source, accelerated=False)


def _solve(balance: Balance, source: Floats, *, accelerated: bool) -> Floats:
    """If `accelerated`, with momentum and over-relaxation, which can fail to converge."""
    values, ones = np.zeros(len(source)), np.ones(len(source))
    steps, omega = np.zeros(len(source)), _OVER_RELAXATION if accelerated else 1.0
    gauss_seidel(balance, source, values, _FIRST_SWEEPS)
    before = values.copy()
    amplification, close_enough, effort = 1e4, _FIRST_CLOSE_ENOUGH, 0
    while effort < (_ACCELERATED_EFFORT if accelerated else _MAX_EFFORT):
        report(0.0)
        scaled = scaled_by(balance, values)
        residual = source / values - excess(scaled, ones)
        worst = float(np.abs(residual).max()) + _ROUNDING
        if not np.isfinite(worst) or 3 * _ROUNDING * amplification > _TOLERANCE:
            break
        if worst * amplification <= _TOLERANCE:
            # If (I - P) steps >= s > 0 in every state, no error exceeds max(steps) residual / s.
            steps += _bicgstab(scaled, omega, 1 - excess(scaled, steps), 0.5)
            least = excess(scaled, steps).min()
            if least > 0 and steps.min() > 0:
                amplification = steps.max() / least
                if worst * amplification <= _TOLERANCE:
                    return values
            effort += _STEPS_PER_ROUND
        elif worst > close_enough:
            if accelerated:
                _sweeps_with_momentum(balance, source, values, before)
            else:
                gauss_seidel(balance, source, values, _SWEEPS_PER_ROUND)
            effort += _SWEEPS_PER_ROUND
        else:
            change = _bicgstab(
                scaled, omega, residual, max(_TOLERANCE / amplification / 3, 1e-9 * worst)
            )
            converged = np.abs(residual - excess(scaled, change)).max() <= worst / 2
            if converged or change.min() > -0.9:
                values *= np.maximum(1 + change, _LEAST_FACTOR)
            if not converged:
                close_enough = worst / 2
            gauss_seidel(balance, source, values, 1)
            before[:] = values
            effort += _STEPS_PER_ROUND
    raise AccuracyError("The iteration could not prove its accuracy.")


@kernel
def _sweeps_with_momentum(balance: Balance, source: Floats, values: Floats, before: Floats) -> None:
    """Before each pair of sweeps, repeat 5/8 of each value's latest change, on the log scale."""
    for _ in range(_SWEEPS_PER_ROUND // 2):
        for state in range(len(values)):
            root = math.sqrt(min(max(values[state] / before[state], 1e-3), 1e3))
            before[state] = values[state]
            values[state] *= root * math.sqrt(math.sqrt(root))
        gauss_seidel(balance, source, values, 2)


def _bicgstab(balance: Balance, omega: float, residual: Floats, wanted: float) -> Floats:
    """BiCGSTAB on (I - P) x = residual, until no state misses by much more than `wanted`.

    scipy's version stops on the 2-norm and returns its last iterate; this needs the worst state
    and the best iterate.
    """
    left = np.empty(len(residual))
    solve_earlier(balance, omega, omega * residual, left)
    vectors = _Vectors(left, left.copy(), left.copy(), *np.zeros((4, len(left))))
    best, least = np.zeros(len(left)), np.abs(left).max()
    rho = _dot(left, left)
    for _ in range(_STEPS_PER_ROUND):
        report(0.0)
        rho, worst = _step(balance, omega, vectors, rho)
        if worst < least:
            least, best[:] = worst, vectors.solution
        if not wanted / 2 < worst < np.inf:
            break
    solve_later(balance, omega, best, left)
    return left


class _Vectors(NamedTuple):
    left: Floats  # the residual
    shadow: Floats
    direction: Floats
    solution: Floats
    image: Floats  # of the direction
    pushed: Floats  # the image of the residual
    scratch: Floats


@lean_kernel
def _step(
    balance: Balance, relaxation: float, vectors: _Vectors, rho: float
) -> tuple[float, float]:
    """One iteration. Returns the next `rho`, and the largest residual."""
    left, shadow, direction, solution, image, pushed, scratch = vectors
    preconditioned(balance, relaxation, direction, scratch, image)
    alpha = rho / _dot(shadow, image)
    for state in range(len(left)):
        left[state] -= alpha * image[state]
    preconditioned(balance, relaxation, left, scratch, pushed)
    along = square = 0.0
    for state in range(len(left)):
        along += pushed[state] * left[state]
        square += pushed[state] * pushed[state]
    omega = along / square if square else 0.0
    following = worst = 0.0
    for state in range(len(left)):
        solution[state] += alpha * direction[state] + omega * left[state]
        left[state] -= omega * pushed[state]
        following += shadow[state] * left[state]
        worst = max(worst, abs(left[state]))
    beta = following * alpha / (rho * omega)
    for state in range(len(left)):
        direction[state] = left[state] + beta * (direction[state] - omega * image[state])
    return following, worst if math.isfinite(following) else math.inf


@lean_kernel
def _dot(first: Floats, second: Floats) -> float:
    # BLAS would start threads of its own, which fight with the server's.
    total = 0.0
    for state in range(len(first)):
        total += first[state] * second[state]
    return total
