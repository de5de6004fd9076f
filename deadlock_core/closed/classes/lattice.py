"""Multi-chain convolution. A mix is a vector with the customers of each routing chain."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from deadlock_core.closed.product_form import NEGLIGIBLE, complements, normalised
from deadlock_core.compiled import Floats, Integers, kernel
from deadlock_core.progress import report

_TERMS_BETWEEN_REPORTS = 2_000_000


class Lattice:
    """Every mix, numbered so that the number of a sum of mixes is the sum of their numbers."""

    def __init__(self, populations: Sequence[int]) -> None:
        shape = [population + 1 for population in populations]
        self.mixes: Integers = np.indices(shape).reshape(len(shape), -1).T.copy()
        self.totals: Integers = self.mixes.sum(axis=1)
        self._strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
        self._nothing = np.where(self.totals == 0, 0.0, -np.inf)

    def log_weights(self, log_demands: Floats, speeds: Floats) -> Floats:
        """A station's log weight for each mix. It holds no more than it has `speeds` for.

        Baskett, Chandy, Muntz and Palacios (1975), summed over the orders and classes in a mix.
        """
        slowness = np.append(-np.cumsum(np.log([1, *speeds[1:]])), -np.inf)
        orders = gammaln(self.totals + 1) - gammaln(self.mixes + 1).sum(axis=1)
        demands = np.where(self.mixes > 0, log_demands, 0) * self.mixes
        weights: Floats = orders + demands.sum(axis=1) + slowness.take(self.totals, mode="clip")
        return weights

    def marginals(self, weights: Sequence[Floats]) -> list[Floats]:
        """For each station, the probability of each mix."""
        others = complements(weights, self._convolve, self._nothing)
        return [normalised(own + rest[::-1]) for own, rest in zip(weights, others, strict=True)]

    def _convolve(self, first: Floats, second: Floats) -> Floats:
        if first is self._nothing or second is self._nothing:
            return second if first is self._nothing else first
        joint, step = np.empty(len(first)), _TERMS_BETWEEN_REPORTS // len(first)
        for start in range(0, len(first), step):
            report(start / len(first))
            mixes = self.mixes[start : start + step]
            joint[start : start + step] = _convolve(first, second, mixes, self._strides)
        return joint


@kernel
def _convolve(first: Floats, second: Floats, mixes: Integers, strides: Integers) -> Floats:
    joint, parts = np.empty(len(mixes)), np.zeros(len(first), np.int64)
    for index in range(len(mixes)):
        count = _list_parts(mixes[index], strides, parts)
        whole = parts[count - 1]
        largest, scaled = -math.inf, 0.0
        for part in parts[:count]:
            largest = max(largest, first[part] + second[whole - part])
        for part in parts[:count]:
            term = first[part] + second[whole - part]
            if term > largest + NEGLIGIBLE:
                scaled += math.exp(term - largest)
        joint[index] = largest + math.log(scaled) if scaled else -math.inf
    return joint


@kernel
def _list_parts(mix: Integers, strides: Integers, parts: Integers) -> int:
    """Write the numbers of the mixes within `mix`, itself last. Returns how many there are."""
    count = 1
    for axis in range(len(mix) - 1, -1, -1):
        for place in range(count, count * (mix[axis] + 1)):
            parts[place] = parts[place - count] + strides[axis]
        count *= mix[axis] + 1
    return count
