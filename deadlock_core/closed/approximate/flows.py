"""The flows along the routes of a product form of single servers under RS-RD.

They are evaluated many times by an iteration, so this avoids convolving logarithms. Weights come as
a table of logarithms, a row for each node, padded with -inf. Exponential tilting, to where the mean
counts add up to the population, turns them into probabilities that multiply safely.
"""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Integers, kernel

_STEEPEST_TILT = 2000.0
_HALVINGS = 24


class Routes(NamedTuple):
    """Where customers go, and in what batches. The tables run by source, then target."""

    shares: Floats
    capacities: Integers
    following: Floats
    """The chance that a customer arrives in one batch with the customer before."""
    from_empty: Floats
    """What the chance of being refused is multiplied by if the batch finds the target empty."""


@kernel
def tilt(weights: Floats, population: int) -> float:
    """The tilt θ, roughly, at which weights times exp(θ n) have means that sum to `population`."""
    low, high = -_STEEPEST_TILT, _STEEPEST_TILT
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        excess = (_chances(weights, middle) * np.arange(weights.shape[1])).sum() - population
        if abs(excess) < 0.5:
            break
        low, high = (low, middle) if excess > 0 else (middle, high)
    return middle


@kernel
def moving_shares(weights: Floats, routes: Routes, population: int) -> Floats:
    """Each route's share, times the chance that its source is busy and its target admits."""
    chances = _chances(weights, tilt(weights, population))
    size = len(chances)
    before, after = np.zeros((size + 1, population + 1)), np.zeros((size + 1, population + 1))
    before[0, 0] = after[size, 0] = 1
    for node in range(size):
        before[node + 1] = _join(before[node], chances[node], 0)
        after[size - 1 - node] = _join(after[size - node], chances[size - 1 - node], 0)
    shares = np.zeros((size, size))
    for source in range(size):
        own = _join(before[source], chances[source, : routes.capacities[source]], 1)
        shares[source, source] = _total(own, after[source + 1])
        targets = np.flatnonzero(routes.shares[source])
        # Walk away from the source both ways, taking in each node that is passed.
        for step, end in ((1, targets[-1] + 1), (-1, targets[0] - 1)):
            passed = _join(before[source] if step > 0 else after[source + 1], chances[source], 1)
            for target in range(source + step, end, step):
                if routes.shares[source, target]:
                    admitting = _admitting(chances[target], routes, source, target)
                    ahead = after[target + 1] if step > 0 else before[target]
                    shares[source, target] = _total(_join(passed, admitting, 0), ahead)
                passed = _join(passed, chances[target], 0)
    moving: Floats = shares * routes.shares / before[size, population]
    return moving


def work_of(routing: Floats, width: int, population: int) -> int:
    """About how many terms `moving_shares` adds up, for a table of this width."""
    spans = [np.flatnonzero(row) - source for source, row in enumerate(routing)]
    joins = sum(5 + len(span) + max(span[-1], 0) - min(span[0], 0) for span in spans)
    return int(joins) * width * population


@kernel
def _admitting(chances: Floats, routes: Routes, source: int, target: int) -> Floats:
    """The chance of each count at the target, times that of a batch's customer finding room."""
    admitting = chances[: routes.capacities[target]].copy()
    for count in range(len(admitting) if routes.following[source, target] else 0):
        refused = routes.following[source, target] ** (routes.capacities[target] - count)
        admitting[count] *= 1 - refused * (1 if count else routes.from_empty[source, target])
    return admitting


@kernel
def _chances(weights: Floats, log_factor: float) -> Floats:
    chances = weights + log_factor * np.arange(weights.shape[1])
    for row in chances:
        row[:] = np.exp(row - row.max())
        row /= row.sum()
    return chances


@kernel
def _join(others: Floats, own: Floats, fewest: int) -> Floats:
    """The chance of each total, with at least `fewest` at the node that is added."""
    joint = np.zeros(len(others))
    for count in range(fewest, len(own)):
        chance, shifted = own[count], joint[count:]
        if chance:
            for rest in range(len(shifted)):
                shifted[rest] += chance * others[rest]
    return joint


@kernel
def _total(first: Floats, second: Floats) -> float:
    """The chance that two parts hold the whole population between them."""
    return float((first * second[::-1]).sum())
