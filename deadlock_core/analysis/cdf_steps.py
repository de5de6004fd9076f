"""Increments of the CDF under vacations, accurate however small they are beside the CDF."""

from collections.abc import Sequence

import numpy as np

from deadlock_core.analysis.distribution import Distribution
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.transient.process import DEADLOCKED

_MOST_CYCLES = 10_000


def rise_since(distribution: Distribution, cycle: int, times: Sequence[float]) -> tuple[float, ...]:
    """The chance that deadlock falls between the start of a cycle and each time after that.

    It is summed cycle by cycle. A difference of two values of the CDF would lose a step of 1e-22.
    """
    solution = distribution._periodic()
    distribution.cdf([min(times), max(times)], cycle=cycle)  # Refuses whatever is out of reach.
    turns, segments, into = solution.locate(np.array(times, float))
    if turns.max() > _MOST_CYCLES:
        raise TooLargeError(f"Ask about at most {_MOST_CYCLES:,} cycles at once.")
    like, exponents = solution.representative(float(cycle) + np.arange(turns.max() + 1))
    factors, turn = np.exp(-exponents), turns.astype(int)
    before = np.cumsum([0, *solution.ends(like)[:, DEADLOCKED] * factors])
    within = solution.first.within(like[turn], segments, into)[:, DEADLOCKED] * factors[turn]
    return tuple((before[turn] + within).tolist())
