"""The quantiles of the time to deadlock.

All are sought together, since evaluating many times costs little more than evaluating one.
"""

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.markov.transient.process import DEADLOCKED, DENSITY, ESCAPED, SURVIVING
from deadlock_core.markov.transient.solution import TransientSolution
from deadlock_core.model.options import LONGEST_TIME

_COARSE = 2.0 ** np.arange(-1024, 1000, 32)
_FINE = 2.0 ** np.arange(-32, 1, 2)
_SECTIONS = np.linspace(0, 1, 6)
_TOLERANCE = 1e-10
_MAX_ROUNDS = 20


def find_quantiles(solution: TransientSolution, shares: Floats, smooth: bool) -> list[float | None]:
    """The quantile of each share, or None if it lies beyond the solution's horizon or 10^300."""
    last = min(solution.horizon, LONGEST_TIME)
    times = np.append(_COARSE[last > _COARSE], last)
    passed = _excess(solution.read(times)[None], shares) > 0
    at_once, reached = passed[:, 0], passed.any(axis=1) & ~passed[:, 0]
    grid = np.outer(times[passed[reached].argmax(axis=1)], _FINE)
    found = iter(_narrow(solution, shares[reached], grid, smooth).tolist())
    return [
        0.0 if zero else next(found) if later else None
        for zero, later in zip(at_once, np.ravel(reached), strict=True)
    ]


def _excess(outputs: Floats, shares: Floats) -> Floats:
    """The CDF minus each row's share. Above the median it is found from 1 - CDF, for accuracy."""
    shares = shares[:, None]
    spared = outputs[..., SURVIVING] + outputs[..., ESCAPED]
    return np.where(shares <= 0.5, outputs[..., DEADLOCKED] - shares, 1 - shares - spared)


def _narrow(solution: TransientSolution, shares: Floats, grid: Floats, smooth: bool) -> Floats:
    """Find the quantile that each row of the grid brackets.

    Newton's method finishes a `smooth` CDF in a few rounds. Each bracket is also cut into sections,
    since the CDF is flat during vacations and has steps under the discrete method.
    """
    rows = np.arange(len(shares))
    for _ in range(_MAX_ROUNDS):
        outputs = solution.read(grid.ravel()).reshape(*grid.shape, 4)
        excess = _excess(outputs, shares)
        past = excess > 0
        past[:, 0], past[:, -1] = False, True
        after = past.argmax(axis=1)
        low, high = grid[rows, after - 1], grid[rows, after]
        nearest = after - (-excess[rows, after - 1] < excess[rows, after])
        with np.errstate(all="ignore"):
            change = excess[rows, nearest] / outputs[rows, nearest, DENSITY]
        guess = np.fmin(np.fmax(grid[rows, nearest] - change, low), high)
        if ((high - low <= _TOLERANCE * high) | (smooth & (abs(change) <= _TOLERANCE * low))).all():
            break
        grid = np.sort(np.column_stack((low[:, None] + np.outer(high - low, _SECTIONS), guess)))
    times: Floats = guess
    return times
