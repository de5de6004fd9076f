"""Uniformization: a chain in continuous time as a discrete one that jumps at Poisson times.

Jensen (1953). Every term is positive, so the smallest probability is as accurate as the largest.
"""

import math
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Integers, inline, kernel, may_run_uncompiled
from deadlock_core.markov.transient.process import Generator

NEGLIGIBLE = 1e-315
"""Probabilities below this have lost most of their digits, and count as 0."""
CONVERGED = 1e-17
"""A term below this share of its sum changes nothing."""
_LEAST_WEIGHT = 1e-305


class JumpMatrix(NamedTuple):
    """A sparse matrix: entry j of a product is the sum of `chances` times entries `origins`.

    Those of entry j are listed from `starts[j]` up to `starts[j + 1]`.
    """

    starts: Integers
    origins: Integers
    chances: Floats


def jump_matrix(generator: Generator, rate: float, *, backward: bool = False) -> JumpMatrix:
    """I + Q / rate, to carry probabilities forward in time, or expectations `backward`."""
    everywhere = np.arange(generator.width)
    origins = np.concatenate((generator.chain.sources, everywhere))
    ends = np.concatenate((generator.chain.targets, everywhere))
    chances = np.concatenate(
        (generator.rates / rate, np.maximum(1 - generator.exit_rates() / rate, 0))
    )
    if backward:
        origins, ends = ends, origins
    order = np.argsort(ends, kind="stable")
    order = order[chances[order] > 0]
    starts = np.searchsorted(ends[order], np.arange(generator.width + 1))
    return JumpMatrix(starts.astype(np.uint64), origins[order].astype(np.uint32), chances[order])


@inline
def jump(jumps: JumpMatrix, vector: Floats, factor: float, result: Floats) -> None:
    """Write into `result` the vector after one jump, times a factor."""
    for state in range(len(vector)):
        total = 0.0
        for entry in range(jumps.starts[state], jumps.starts[state + 1]):
            total += jumps.chances[entry] * vector[jumps.origins[entry]]
        total *= factor
        result[state] = total if total > NEGLIGIBLE else 0.0


@kernel
def most_jumps(mean: float) -> int:
    """A count that a Poisson variable with this mean exceeds with a chance below 1e-305."""
    return int(mean + 38 * math.sqrt(mean)) + 250


@may_run_uncompiled
@kernel
def poisson(mean: float) -> tuple[int, Floats]:
    """The Poisson probabilities that do not underflow, and the count of the first of them."""
    mode = int(mean)
    reach = most_jumps(mean) - mode
    weights = np.empty(2 * reach + 1)
    weights[reach] = total = 1.0
    above = below = 0
    while above < reach and weights[reach + above] > _LEAST_WEIGHT:
        above += 1
        weights[reach + above] = weights[reach + above - 1] * (mean / (mode + above))
        total += weights[reach + above]
    while below < min(mode, reach) and weights[reach - below] > _LEAST_WEIGHT:
        weights[reach - below - 1] = weights[reach - below] * ((mode - below) / mean)
        below += 1
        total += weights[reach - below]
    for index in range(reach - below, reach + above + 1):
        weights[index] /= total
    return mode - below, weights[reach - below : reach + above + 1]


def chances_of_jumps(mean: float) -> Floats:
    """The Poisson probabilities of 0, 1, 2, ... jumps."""
    first, weights = poisson(mean)
    return np.concatenate((np.zeros(first), weights))


def time_weights(chances: Floats) -> Floats:
    """For each count k, the expected integrals of 1 and of t over the time with k jumps so far.

    `chances` is the Poisson distribution of the jumps by the end of the interval. Time is in units
    of the mean gap between jumps.
    """
    at_least = np.append(np.cumsum(chances[::-1])[::-1], (0, 0))
    return np.column_stack((at_least[1:-1], np.arange(1, len(chances) + 1) * at_least[2:]))
