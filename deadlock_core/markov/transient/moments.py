"""The mean and the spread of the time to deadlock under vacations.

One cycle is one step of a discrete chain. State reduction gives the expected number of cycles that
begin in each state, so nothing is truncated.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.solvers.gth import reduce_dense
from deadlock_core.markov.solvers.solver import SolverMethod
from deadlock_core.markov.transient.dense import Tick
from deadlock_core.markov.transient.process import RUNNING, Process, Regime
from deadlock_core.markov.transient.repeated_squaring import SURE_STEPS, product, too_stiff
from deadlock_core.markov.transient.schedule import Cycle
from deadlock_core.markov.transient.solution import SMALL, too_large_for_steps, vector_work
from deadlock_core.markov.transient.sparse import walk
from deadlock_core.markov.transient.sparse_periodic import SparseCycles
from deadlock_core.markov.transient.uniformization import chances_of_jumps, jumps_of, time_weights

_MAX_DENSE = 3000
_MAX_DENSE_WORK = 1e12
_LEAST_LOSS = 1e-304


class Moments(NamedTuple):
    """The mean, the second moment over its square, and the flow into each knot.

    Where floating point ran out, `endings` is None and `mean` is a lower bound.
    """

    method: SolverMethod
    mean: float
    square: float | None = None
    endings: Floats | None = None


class _Passage(NamedTuple):
    """A stretch of time, from each state: where it leads, and the integrals of 1 and of t."""

    length: float
    matrix: Floats
    time: Floats
    moment: Floats


def cycle_moments(process: Process, cycle: Cycle) -> Moments:
    """The moments of a process with this cycle."""
    moments = _by_quicker_method(process, cycle)
    sure = SURE_STEPS / sum(process.jumps()) * cycle.length
    return moments if moments.mean <= sure else Moments(moments.method, sure)


def _by_quicker_method(process: Process, cycle: Cycle) -> Moments:
    squarings = sum(2 + math.log2(jumps) for jumps in process.jumps())
    fits = process.size <= _MAX_DENSE and squarings * process.size**3 <= _MAX_DENSE_WORK
    if process.step is None and process.size > SMALL:
        try:
            return _by_vectors(SparseCycles(process, vector_work(process, fits)), cycle.length)
        except TooLargeError:
            if not fits:
                raise
    if not fits:
        raise too_large_for_steps(process) if process.step else too_stiff(process.size)
    passages = (_passage(regime, length, process.step) for regime, length in process.stretches())
    return _by_reduction(reduce(_join, passages), process.size)


def _join(first: _Passage, second: _Passage) -> _Passage:
    return _Passage(
        first.length + second.length,
        product(first.matrix, second.matrix),
        first.time + first.matrix @ second.time,
        first.moment + first.matrix @ (second.moment + first.length * second.time),
    )


def _passage(regime: Regime, length: float, step: float | None) -> _Passage:
    tick = Tick(regime, length, step)
    whole = single = _Passage(tick.time, tick.matrix(), *_integrals(regime, tick))
    for digit in f"{round(length / tick.time):b}"[1:]:
        whole = _join(whole, whole)
        if digit == "1":
            whole = _join(whole, single)
    return whole


def _integrals(regime: Regime, tick: Tick) -> tuple[Floats, Floats]:
    """From each state, the integrals of 1 and of t over the time in a tick before the end."""
    gauges = regime.gauges()
    running = gauges[:, RUNNING]
    if tick.discrete:
        return tick.time * running, tick.time**2 / 2 * running
    backward = jumps_of(regime, 1 / tick.time, backward=True)
    time, moment = (
        walk(backward, gauges, running, np.ascontiguousarray(weights))[1]
        for weights in time_weights(chances_of_jumps(1.0)).T
    )
    return tick.time * time, tick.time**2 * moment


def _by_reduction(cycle: _Passage, size: int) -> Moments:
    between, ending = cycle.matrix[:size, :size], cycle.matrix[:size, size:]
    time, moment = cycle.time[:size], cycle.moment[:size]
    solver = reduce_dense(between, ending.sum(axis=1))
    visits = solver.occupancy(np.eye(1, size)[0])
    with np.errstate(over="ignore", invalid="ignore"):
        count, mean = float(visits.sum()), float(visits @ time)
    if solver.underflowed or not math.isfinite(count):
        return Moments("direct", mean if math.isfinite(count) else 1e308 * float(time.min()))
    if not math.isfinite(mean):
        return Moments("direct", mean, None, visits @ ending)
    # Visits that count as often as there were cycles before them.
    late = solver.occupancy(visits / count @ between)
    square = visits / count @ moment / mean + late @ (time / mean) * cycle.length
    return Moments("direct", mean, 2 * float(square) / (mean / count), visits @ ending)


def _by_vectors(cycles: SparseCycles, length: float) -> Moments:
    (time, moment), endings = np.array(cycles.spent).T, np.array(cycles.endings)
    running = float(cycles.before(np.array([cycles.settled]))[0, RUNNING])
    loss = float(endings[-1].sum()) / running
    if loss < _LEAST_LOSS:
        return Moments("iterative", float(time[-1]) / _LEAST_LOSS)
    # The last cycle stands for all from there on: a geometric number of them.
    visits, earlier = np.ones(len(time)), np.arange(len(time), dtype=float)
    visits[-1], earlier[-1] = 1 / loss, earlier[-1] + max(1 - loss, 0) / loss
    with np.errstate(over="ignore", invalid="ignore"):
        mean = float(visits @ time)
        square = visits / mean @ (moment / mean + earlier * (time / mean) * length)
    return Moments("iterative", mean, 2 * float(square), visits @ endings)
