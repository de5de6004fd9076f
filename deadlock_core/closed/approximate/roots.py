"""Solves the nonlinear equations of an approximation, or refuses."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import root

from deadlock_core.closed.approximate.results import not_converged
from deadlock_core.compiled import Floats
from deadlock_core.progress import report

_TOLERANCE = 1e-8
_DAMPED_STEPS = (0, 30, 100, 400)


def find_root(change: Callable[[Floats], Floats], start: Floats, subject: str) -> Floats:
    """A point at which `change` is zero, by Powell's hybrid method from `start`.

    Each time that fails, more damped fixed-point steps improve the start. In the end it raises
    AccuracyError, naming the `subject`.
    """

    def watched(point: Floats) -> Floats:
        report(0)
        return change(point)

    # A trial point may overflow. It then fails the test of convergence like any other.
    with np.errstate(all="ignore"):
        for steps in _DAMPED_STEPS:
            for _ in range(steps):
                start = start + 0.4 * watched(start)
            found = root(watched, start, method="hybr", options={"xtol": 1e-11, "factor": 1})
            if np.abs(found.fun).max() < _TOLERANCE:
                return np.asarray(found.x, np.float64)
    raise not_converged(subject)
