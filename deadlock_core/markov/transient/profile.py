"""The density within a vacation cycle: its extremes, and its catch-up and steady periods."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.markov.transient.process import DEADLOCKED, DENSITY, SURVIVING
from deadlock_core.markov.transient.solution import PeriodicSolution, TransientSolution
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Kind
from deadlock_core.results.table import Table

# Positions in a segment, from 0 to 1. They are closest near 0, where the density changes fastest.
_GRID = np.unique(np.concatenate((np.linspace(0, 1, 25), 2.0 ** -np.arange(1, 40, 0.5))))
_ZOOM = np.linspace(0, 1, 9)
_ZOOMS = 7
_CAUGHT_UP = 0.1
_UNDERFLOW = 1e-250


@dataclass(frozen=True)
class Envelope(Result):
    """The least, mean and greatest density over the cycle in which each time lies."""

    times: tuple[float, ...]
    least: tuple[float, ...]
    mean: tuple[float, ...]
    greatest: tuple[float, ...]
    kind: Kind = "exact"

    def _tables(self) -> dict[str, Table]:
        curves = ("least", "mean", "greatest")
        rows = (
            {"time": time} | {name: self._cell(name, at) for name in curves}
            for at, time in enumerate(self.times)
        )
        return {"densities": Table(rows, ("time",), curves)}


@dataclass(frozen=True)
class Period:
    """A part of a cycle, as Huang, Knight and Palmer (section 3.3) name them."""

    kind: Literal["catch-up", "steady", "vacation"]
    start: float
    end: float


def envelope_of(solution: PeriodicSolution, times: Floats) -> Envelope:
    """The envelope at these times."""
    like, exponents = solution.representative(solution.locate(times)[0])
    cycles, which = np.unique(like, return_inverse=True)
    extremes = np.array(
        [_extremes(solution, cycles, index) for index in range(len(solution.lengths))]
    )
    means = solution.ends(cycles)[:, DEADLOCKED] / solution.cycle.length
    curves = np.array((extremes[:, 0].min(axis=0), means, extremes[:, 1].max(axis=0)))
    least, mean, greatest = map(tuple, (curves[:, which] * np.exp(-exponents)).tolist())
    return Envelope(tuple(times.tolist()), least, mean, greatest)


def _read(solution: PeriodicSolution, cycles: Floats, segment: int, shares: Floats) -> Floats:
    """For each cycle, the outputs at its own row of positions (0 to 1) in a segment."""
    outputs = solution.first.within(
        np.repeat(cycles, shares.shape[1]),
        np.full(shares.size, segment),
        shares.ravel() * solution.lengths[segment],
    )
    return outputs.reshape(*shares.shape, 4)


def _extremes(solution: PeriodicSolution, cycles: Floats, segment: int) -> list[Floats]:
    """The least and the greatest density in a segment of each cycle."""
    grid, rows = np.tile(_GRID, (len(cycles), 1)), np.arange(len(cycles))
    on_grid = _read(solution, cycles, segment, grid)[..., DENSITY]
    extremes = []
    for sign in (-1, 1):
        shares, values = grid, sign * on_grid
        for _ in range(_ZOOMS if on_grid.any() else 0):
            best = values.argmax(axis=1)
            low = shares[rows, np.maximum(best - 1, 0)]
            high = shares[rows, np.minimum(best + 1, shares.shape[1] - 1)]
            shares = low[:, None] + np.outer(high - low, _ZOOM)
            values = sign * _read(solution, cycles, segment, shares)[..., DENSITY]
        extremes.append(sign * values.max(axis=1))
    return extremes


def final_hazard(solution: TransientSolution) -> float:
    """The limit of the hazard of deadlock, for a chain without vacations."""
    outputs = solution.read(solution.tail_start * 2.0 ** -np.arange(64))
    last = outputs[np.argmax(outputs[:, SURVIVING] > _UNDERFLOW)]
    return float(last[DENSITY] / max(last[SURVIVING], _UNDERFLOW))


def periods_of(
    solution: PeriodicSolution, cycle: float, steady_hazard: float
) -> tuple[Period, ...]:
    """The periods of a cycle, in order."""
    like = solution.representative(np.array([cycle]))[0]
    periods: list[Period] = []
    for index, segment in enumerate(solution.cycle.segments):
        if segment.off_duty:
            start = periods.pop().start if periods[-1].kind == "vacation" else segment.start
            periods.append(Period("vacation", start, segment.end))
            continue
        share = _catch_up(solution, like, index, steady_hazard) if cycle or index else 0.0
        turn = segment.start + share * segment.length
        if share > 0:
            periods.append(Period("catch-up", segment.start, turn))
        if share < 1:
            periods.append(Period("steady", turn, segment.end))
    return tuple(periods)


def _catch_up(
    solution: PeriodicSolution, cycle: Floats, segment: int, steady_hazard: float
) -> float:
    """The position in a segment (0 to 1) at which its catch-up period ends.

    From there on, the hazard differs from the steady one by at most a tenth of its widest gap.
    """

    def gaps(shares: Floats) -> Floats:
        outputs = _read(solution, cycle, segment, shares[None, :])[0]
        surviving = outputs[:, SURVIVING]
        hazards = outputs[:, DENSITY] / np.maximum(surviving, _UNDERFLOW)
        return np.where(surviving > _UNDERFLOW, np.abs(hazards - steady_hazard), 0.0)

    shares, gap = _GRID, gaps(_GRID)
    allowed = max(_CAUGHT_UP * gap.max(), 1e-6 * steady_hazard)
    for _ in range(_ZOOMS):
        behind = np.flatnonzero(gap > allowed)
        if not len(behind):
            return float(shares[0])
        if behind[-1] == len(shares) - 1:
            break
        shares = np.linspace(shares[behind[-1]], shares[behind[-1] + 1], len(_ZOOM))
        gap = gaps(shares)
    return float(shares[-1])
