"""The first two moments of the time to deadlock.

Under vacations, one cycle is one step of a discrete chain. GTH elimination gives the expected
number of cycles that begin in each state, so no sum is truncated.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.solvers.gth import dense_solver
from deadlock_core.markov.solvers.solver import SolverMethod
from deadlock_core.markov.transient.dense import BaseStep
from deadlock_core.markov.transient.process import SURVIVING, Generator, Process
from deadlock_core.markov.transient.repeated_squaring import RELIABLE_STEPS, product, too_stiff
from deadlock_core.markov.transient.schedule import VacationCycle
from deadlock_core.markov.transient.solution import (
    MAX_SMALL_STATES,
    sparse_budget,
    too_large_for_steps,
)
from deadlock_core.markov.transient.sparse_periodic import SparseCycles
from deadlock_core.markov.transient.uniformization import (
    chances_of_jumps,
    time_weights,
)
from deadlock_core.model.options import LONGEST_TIME
from deadlock_core.progress import portion

_MAX_DENSE = 3000
_MAX_DENSE_WORK = 1e12
_LEAST_LOSS = 1e-304


class Moments(NamedTuple):
    """The `mean`, E[T²] / mean² as `square`, and the relative probability of each knot.

    If floating point overflowed, `absorptions` is None and `mean` is a lower bound.
    """

    method: SolverMethod
    mean: float
    square: float | None = None
    absorptions: Floats | None = None


class _Interval(NamedTuple):
    """An interval's transition matrix and, from each state, the integrals of S(t) and t S(t).

    S is the survival function, and t counts from the start of the interval.
    """

    length: float
    matrix: Floats
    time: Floats
    moment: Floats


def moments_of(process: Process, in_full: bool) -> Moments:
    """The moments of a process. Unless they are wanted `in_full`, `square` may be left out."""
    if process.cycle:
        return _cycle_moments(process, process.cycle)
    return _homogeneous_moments(process, in_full)


def _homogeneous_moments(process: Process, in_full: bool) -> Moments:
    """The moments without vacations."""
    chain, rates = process.found.chain, process.generators[0].rates
    fastest = float(rates.max())
    rates = rates / fastest
    with portion(0, 0.7):
        solver = process.found.system.solver(rates)
        times = solver.occupancy(np.eye(1, chain.size)[0])
    with np.errstate(over="ignore"):
        steps = float(times.sum())
    if solver.underflowed or not math.isfinite(steps):
        return Moments(solver.method, (steps if math.isfinite(steps) else 1e308) / fastest)
    mean, square = steps / fastest, None
    final = np.flatnonzero(chain.targets >= chain.size)
    flows = times[chain.sources[final]] * rates[final]
    absorptions = np.bincount(chain.targets[final] - chain.size, flows, len(chain.knots))
    if in_full and mean <= LONGEST_TIME and not process.found.escapes:
        with portion(0.7, 1):
            # The second moment is twice the mean of the time left, summed over all time spent.
            left = float(solver.occupancy(times / steps).sum())
        # Whole steps leave the mean as it is, and take one step times the mean off the variance.
        square = 2 * (left / steps) - (process.step or 0.0) / mean
    return Moments(solver.method, mean, square, absorptions.astype(float))


def _cycle_moments(process: Process, cycle: VacationCycle) -> Moments:
    """The moments of a process with this cycle."""
    moments = _by_quicker_method(process, cycle)
    sure = RELIABLE_STEPS / sum(process.jumps()) * cycle.length
    return moments if moments.mean <= sure else Moments(moments.method, sure)


def _by_quicker_method(process: Process, cycle: VacationCycle) -> Moments:
    squarings = sum(2 + math.log2(jumps) for jumps in process.jumps())
    fits = process.size <= _MAX_DENSE and squarings * process.size**3 <= _MAX_DENSE_WORK
    if process.step is None and process.size > MAX_SMALL_STATES:
        try:
            return _by_uniformization(
                SparseCycles(process, sparse_budget(process, fits)), cycle.length
            )
        except TooLargeError:
            if not fits:
                raise
    if not fits:
        raise too_large_for_steps(process) if process.step else too_stiff(process.size)
    intervals = (
        _interval(generator, length, process.step) for generator, length in process.pieces()
    )
    return _by_elimination(reduce(_join, intervals), process.size)


def _join(first: _Interval, second: _Interval) -> _Interval:
    return _Interval(
        first.length + second.length,
        product(first.matrix, second.matrix),
        first.time + first.matrix @ second.time,
        first.moment + first.matrix @ (second.moment + first.length * second.time),
    )


def _interval(generator: Generator, length: float, step: float | None) -> _Interval:
    base = BaseStep(generator, length, step)
    whole = single = _Interval(base.time, base.matrix, *_integrals(base))
    for digit in f"{round(length / base.time):b}"[1:]:
        whole = _join(whole, whole)
        if digit == "1":
            whole = _join(whole, single)
    return whole


def _integrals(base: BaseStep) -> tuple[Floats, Floats]:
    """From each state, the integrals of S(t) and of t S(t) over one base step."""
    surviving = base.outputs[..., SURVIVING]
    if base.discrete:
        return base.time * surviving[0], base.time**2 / 2 * surviving[0]
    weights = time_weights(chances_of_jumps(1.0))[: len(surviving)]
    time, moment = weights.T @ surviving[: len(weights)]
    return base.time * time, base.time**2 * moment


def _by_elimination(cycle: _Interval, size: int) -> Moments:
    between, ending = cycle.matrix[:size, :size], cycle.matrix[:size, size:]
    time, moment = cycle.time[:size], cycle.moment[:size]
    solver = dense_solver(between, ending.sum(axis=1))
    visits = solver.occupancy(np.eye(1, size)[0])
    with np.errstate(over="ignore", invalid="ignore"):
        count, mean = float(visits.sum()), float(visits @ time)
    if solver.underflowed or not math.isfinite(count):
        return Moments("direct", mean if math.isfinite(count) else 1e308 * float(time.min()))
    if not math.isfinite(mean):
        return Moments("direct", mean, None, visits @ ending)
    # Each visit, weighted by the number of cycles before it.
    late = solver.occupancy(visits / count @ between)
    square = visits / count @ moment / mean + late @ (time / mean) * cycle.length
    return Moments("direct", mean, 2 * float(square) / (mean / count), visits @ ending)


def _by_uniformization(cycles: SparseCycles, length: float) -> Moments:
    (time, moment), absorptions = np.array(cycles.integrals).T, np.array(cycles.absorptions)
    surviving = float(cycles.before(np.array([cycles.tail_start]))[0, SURVIVING])
    loss = float(absorptions[-1].sum()) / surviving
    if loss < _LEAST_LOSS:
        return Moments("iterative", float(time[-1]) / _LEAST_LOSS)
    # The last cycle stands for all from there on: a geometric number of them.
    visits, earlier = np.ones(len(time)), np.arange(len(time), dtype=float)
    visits[-1], earlier[-1] = 1 / loss, earlier[-1] + max(1 - loss, 0) / loss
    with np.errstate(over="ignore", invalid="ignore"):
        mean = float(visits @ time)
        square = visits / mean @ (moment / mean + earlier * (time / mean) * length)
    return Moments("iterative", mean, 2 * float(square), visits @ absorptions)
