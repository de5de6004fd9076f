"""Large chains, by following one vector jump by jump until its shape has settled."""

import math

import numpy as np
from scipy.special import lambertw

from deadlock_core.compiled import Floats, inline, kernel
from deadlock_core.errors import AccuracyError
from deadlock_core.markov.transient.process import (
    DEADLOCKED,
    DENSITY,
    ENDED,
    ESCAPED,
    RUNNING,
    Process,
)
from deadlock_core.markov.transient.repeated_squaring import MOST_STEPS, sure_steps
from deadlock_core.markov.transient.uniformization import (
    CONVERGED,
    NEGLIGIBLE,
    Jumps,
    jump,
    jumps_of,
    most_jumps,
    poisson,
)
from deadlock_core.progress import portion, report

MAX_JUMPS = 1_000_000
_WORK_BETWEEN_REPORTS = 20_000_000
# Spare jumps give every state a chance to stay, without which the vector could swing for ever.
_SPARE_RATE = 1.1
_UNCHANGED = 1e-8
_CONFIRMED = 2e-7
_FAINT = 1e-305
_NOTHING_LEFT = 1e-30
_POINTS_BETWEEN_REPORTS = 200


def walk(jumps: Jumps, gauges: Floats, vector: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The readings after 0, 1, 2, ... jumps, one for each weight, and the weighted sum of vectors.

    It stops early once the weights are falling and no entry of the sum grows any more.
    """
    readings = np.empty((len(weights), 4))
    vector, total = vector.copy(), np.zeros(len(vector))
    count = max(1, _WORK_BETWEEN_REPORTS // len(jumps.chances))
    for first in range(0, len(weights), count):
        report(first / len(weights))
        end = min(first + count, len(weights))
        if needed := _walk(jumps, gauges, vector, weights, readings, total, first, end):
            return readings[:needed].copy(), total
    return readings, total


@kernel
def _walk(
    jumps: Jumps,
    gauges: Floats,
    vector: Floats,
    weights: Floats,
    readings: Floats,
    total: Floats,
    first: int,
    end: int,
) -> int:
    """Returns how many weights it took for the sum to converge, or 0 if it has not."""
    following = np.empty(len(vector))
    for count in range(first, end):
        _read(gauges, vector, readings[count])
        jump(jumps, vector, 1.0, following)
        weight, growing = weights[count], False
        for state in range(len(vector)):
            total[state] += weight * vector[state]
            growing |= weight * vector[state] > CONVERGED * total[state]
            vector[state] = following[state]
        if not growing and count > 0 and weight < weights[count - 1]:
            return count + 1
    return 0


@inline
def _read(gauges: Floats, vector: Floats, reading: Floats) -> None:
    # Four sums in one loop overlap in the processor, where four loops would each wait on itself.
    deadlocked = escaped = running = density = 0.0
    for state in range(len(vector)):
        deadlocked += vector[state] * gauges[state, DEADLOCKED]
        escaped += vector[state] * gauges[state, ESCAPED]
        running += vector[state] * gauges[state, RUNNING]
        density += vector[state] * gauges[state, DENSITY]
    reading[DEADLOCKED], reading[ESCAPED] = deadlocked, escaped
    reading[RUNNING], reading[DENSITY] = running, density


def mix(readings: Floats, means: Floats) -> Floats:
    """The readings after Poisson numbers of jumps, from those after whole numbers of them."""
    mixed = np.zeros((len(means), readings.shape[1]))
    for first in range(0, len(means), _POINTS_BETWEEN_REPORTS):
        report(first / len(means))
        part = slice(first, first + _POINTS_BETWEEN_REPORTS)
        _mix(readings, means[part], mixed[part])
    return mixed


@kernel
def _mix(readings: Floats, means: Floats, mixed: Floats) -> None:
    for point in range(len(means)):
        first, weights = poisson(means[point])
        for index in range(min(len(weights), len(readings) - first)):
            for column in range(readings.shape[1]):
                mixed[point, column] += weights[index] * readings[first + index, column]


def shape_of(vector: Floats, size: int) -> Floats:
    """The chance of each state, given that the network is still running."""
    shape: Floats = vector[:size] / max(vector[:size].sum(), NEGLIGIBLE)
    return shape


def agree(first: Floats, second: Floats, tolerance: float) -> bool:
    """Whether two vectors agree in every entry, however small."""
    return bool((np.abs(first - second) <= tolerance * first + _FAINT).all())


def faded(last: Floats, loss: Floats, exponents: Floats) -> Floats:
    """A reading after what runs has shrunk by each factor exp(-exponent), ending as `loss` does."""
    readings = np.outer(np.exp(-exponents), last)
    shares = loss / (loss.sum() or 1.0)
    readings[:, ENDED] = last[ENDED] - np.outer(np.expm1(-exponents), last[RUNNING] * shares)
    return readings


class SparseCourse:
    """The readings of a large chain without vacations, up to a `horizon` if it has not settled."""

    def __init__(self, process: Process, work: float) -> None:
        regime = process.regimes[0]
        self._rate = _SPARE_RATE * regime.fastest()
        self._readings = np.empty((0, 4))
        jumps, gauges, vector = jumps_of(regime, self._rate), regime.gauges(), regime.start()
        allowed = min(MAX_JUMPS, work / len(jumps.chances))
        finished = False
        while not finished and (done := len(self._readings)) < allowed:
            count, shape = max(64, done // 5), shape_of(vector, process.size)
            with portion(done / allowed, (done + count) / allowed):
                readings, vector = walk(jumps, gauges, vector, np.eye(1, count + 1, count)[0])
            self._readings = np.concatenate((self._readings, readings[:-1]))
            self._last = readings[-1]
            finished = self._last[RUNNING] < _NOTHING_LEFT * self._last[DEADLOCKED]
            if agree(shape, shape_of(vector, process.size), _UNCHANGED):
                break
        vector = np.pad(shape_of(vector, process.size), (0, regime.width - process.size))
        self._loss = walk(jumps, gauges, vector, np.zeros(2))[0][1, ENDED]
        self._hazard = float(self._loss.sum())
        self._jumps = len(self._readings)
        self.settled = self._jumps / self._rate
        if finished or self._is_final(process, vector[: process.size]):
            self.horizon = sure_steps(self._hazard, not finished) / self._rate
            self._add_tail()
        else:
            self.horizon = _greatest_mean(self._jumps) / self._rate

    def _is_final(self, process: Process, shape: Floats) -> bool:
        """Whether the shape lasts for ever, by the exact time that it leaves in each state.

        A vector can stand all but still while a second regime drains or fills. Only if the time
        to be spent in every state is its chance over the hazard is the tail exponential.
        """
        try:
            with portion(1, 1):
                solver = process.found.system.solver(process.regimes[0].rates / self._rate)
                times = solver.occupancy(shape)
        except AccuracyError:
            return False
        if solver.underflowed or not np.isfinite(times).all():
            return self._hazard < 1e-300
        return agree(shape, times * self._hazard, _CONFIRMED)

    def _add_tail(self) -> None:
        """Extend the readings to where the jumps before the tail no longer count."""
        self._switch = most_jumps(self._jumps) / (1 - self._hazard)
        further = np.arange(most_jumps(self._switch) - self._jumps, dtype=np.float64)
        tail = faded(self._last, self._loss, -math.log1p(-self._hazard) * further)
        self._readings = np.concatenate((self._readings, tail))

    def read(self, times: Floats) -> Floats:
        """The reading at each time."""
        means = np.minimum(times, MOST_STEPS / max(self._rate, 1)) * self._rate
        if len(self._readings) == self._jumps:
            return mix(self._readings, means)
        near = means <= self._switch
        readings = np.empty((len(times), 4))
        readings[near] = mix(self._readings, means[near])
        exponents = self._hazard * means[~near] + self._jumps * math.log1p(-self._hazard)
        readings[~near] = faded(self._last, self._loss, exponents)
        return readings


def _greatest_mean(jumps: int) -> float:
    """A mean for which more than so many jumps are out of the question, by Chernoff's bound."""
    return float(-jumps * lambertw(-math.exp(math.log(_FAINT) / jumps - 1)).real)
