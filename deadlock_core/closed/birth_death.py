"""Two stations that feed each other, solved as a birth-death process in the first one's count."""

from typing import NamedTuple

import numpy as np

from deadlock_core.closed.product_form import normalised
from deadlock_core.compiled import Floats, Integers

MAX_BIRTH_DEATH_POPULATION = 100_000


class Side(NamedTuple):
    """One station. Each array runs over its customers, from 0 to the most that it can hold."""

    rates: Floats
    """The rate at which it sends customers to the other station, if none is blocked."""
    positions: Floats
    """The customers in service, who share that rate. A blocked one's share is lost."""


class Outcome(NamedTuple):
    """The long run of one station."""

    distribution: Floats
    flow: float
    """The rate at which customers move to the other station."""
    blocked: float


def solve_birth_death(
    sides: tuple[Side, Side], population: int, *, after_service: bool
) -> tuple[Outcome, Outcome]:
    """The long run of two stations that cannot both be full.

    Blocking `after_service` adds a state at each end for each customer who can be blocked
    (Akyildiz and von Brand 1994, Eqs. 13 and 17). Any other blocking stops the station there.
    """
    first, second = sides
    counts = np.arange(population - len(second.rates) + 1, len(first.rates))
    ratios = np.log(second.rates[population - counts[:-1]]) - np.log(first.rates[counts[1:]])
    inner = np.concatenate(([0.0], np.cumsum(ratios)))
    low = _blocked_weights(first, second, population) if after_service else np.zeros(0)
    high = _blocked_weights(second, first, population) if after_service else np.zeros(0)
    chances = normalised(np.concatenate((inner[0] + low[::-1], inner, inner[-1] + high)))
    counts = np.pad(counts, (len(low), len(high)), mode="edge")
    return (
        _outcome(first, counts, chances, len(low), after_service),
        _outcome(second, population - counts[::-1], chances[::-1], len(high), after_service),
    )


def _blocked_weights(side: Side, other: Side, population: int) -> Floats:
    """The log weights of 1, 2, ... blocked customers relative to none, while `other` is full."""
    count = population - len(other.rates) + 1
    positions = side.positions[count]
    finishing = side.rates[count] * np.arange(positions, 0, -1) / positions
    return np.cumsum(np.log(finishing) - np.log(other.rates[-1]))


def _outcome(
    side: Side, counts: Integers, chances: Floats, extra: int, after_service: bool
) -> Outcome:
    """One station's long run, from the states in order of its customers.

    The first `extra` states are those in which some of them are blocked.
    """
    positions = side.positions[counts]
    blocked = np.zeros(len(counts))
    blocked[:extra] = np.arange(extra, 0, -1)
    if not after_service:
        blocked[0] = positions[0]
    flow = chances @ (side.rates[counts] * (positions - blocked) / np.maximum(positions, 1))
    distribution = np.bincount(counts, chances, len(side.rates)).astype(np.float64)
    return Outcome(distribution, float(flow), float(chances @ blocked))
