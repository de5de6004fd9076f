"""Two stations that feed each other: their states form a line, so flows balance pair by pair."""

from typing import NamedTuple

import numpy as np

from deadlock_core.closed.product_form import normalised
from deadlock_core.compiled import Floats, Integers

MAX_BIRTH_DEATH_POPULATION = 100_000


class Side(NamedTuple):
    """One station, by the number of its customers, from 0 to the most that it can hold."""

    rates: Floats
    """At which it sends customers to the other, if none is blocked."""
    positions: Floats
    """The customers among whom that rate is shared. A blocked one's share is lost."""


class Outcome(NamedTuple):
    """The long run of one station."""

    distribution: Floats
    flow: float
    """To the other station."""
    blocked: float


def solve_birth_death(
    sides: tuple[Side, Side], population: int, *, after_service: bool
) -> tuple[Outcome, Outcome]:
    """The long run of two stations that cannot both be full.

    Blocking `after_service` extends the line at each end by a state for each blocked customer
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
    """The log weights of 1, 2, ... blocked customers, beside none, while the other is full."""
    count = population - len(other.rates) + 1
    positions = side.positions[count]
    finishing = side.rates[count] * np.arange(positions, 0, -1) / positions
    return np.cumsum(np.log(finishing) - np.log(other.rates[-1]))


def _outcome(
    side: Side, counts: Integers, chances: Floats, extra: int, after_service: bool
) -> Outcome:
    """From the states in order of the side's customers, led by the `extra` with some blocked."""
    positions = side.positions[counts]
    blocked = np.zeros(len(counts))
    blocked[:extra] = np.arange(extra, 0, -1)
    if not after_service:
        blocked[0] = positions[0]
    flow = chances @ (side.rates[counts] * (positions - blocked) / np.maximum(positions, 1))
    distribution = np.bincount(counts, chances, len(side.rates)).astype(np.float64)
    return Outcome(distribution, float(flow), float(chances @ blocked))
