"""The transient solution of large chains, by uniformization until they are quasi-stationary."""

import math

import numpy as np
from scipy.special import lambertw

from deadlock_core.compiled import Floats, inline, kernel
from deadlock_core.errors import AccuracyError
from deadlock_core.markov.transient.process import (
    ABSORBED,
    DEADLOCKED,
    DENSITY,
    ESCAPED,
    SURVIVING,
    Process,
)
from deadlock_core.markov.transient.repeated_squaring import MOST_STEPS, reliable_steps
from deadlock_core.markov.transient.uniformization import (
    CONVERGED,
    NEGLIGIBLE,
    JumpMatrix,
    jump,
    jump_matrix,
    most_jumps,
    poisson,
)
from deadlock_core.progress import portion, report

MAX_JUMPS = 1_000_000
_WORK_BETWEEN_REPORTS = 20_000_000
# A rate above the fastest gives every state a self-loop, which makes the jump chain aperiodic.
_SPARE_RATE = 1.1
_UNCHANGED = 1e-8
_CONFIRMED = 2e-7
_UNDERFLOW = 1e-305
_NOTHING_LEFT = 1e-30
_POINTS_BETWEEN_REPORTS = 200


def uniformize(
    jumps: JumpMatrix, output_matrix: Floats, vector: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """The outputs after 0, 1, 2, ... jumps, and the sum of those vectors times their `weights`.

    It stops early once the weights are falling and no entry of the sum grows any more.
    """
    outputs = np.empty((len(weights), 4))
    vector, total = vector.copy(), np.zeros(len(vector))
    count = max(1, _WORK_BETWEEN_REPORTS // len(jumps.chances))
    for first in range(0, len(weights), count):
        report(first / len(weights))
        end = min(first + count, len(weights))
        if needed := _uniformize(jumps, output_matrix, vector, weights, outputs, total, first, end):
            return outputs[:needed].copy(), total
    return outputs, total


@kernel
def _uniformize(
    jumps: JumpMatrix,
    output_matrix: Floats,
    vector: Floats,
    weights: Floats,
    outputs: Floats,
    total: Floats,
    first: int,
    end: int,
) -> int:
    """Returns how many weights it took for the sum to converge, or 0 if it has not."""
    following = np.empty(len(vector))
    for count in range(first, end):
        _read(output_matrix, vector, outputs[count])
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
def _read(output_matrix: Floats, vector: Floats, output: Floats) -> None:
    # Four sums in one loop overlap in the processor, where four loops would each wait on itself.
    deadlocked = escaped = surviving = density = 0.0
    for state in range(len(vector)):
        deadlocked += vector[state] * output_matrix[state, DEADLOCKED]
        escaped += vector[state] * output_matrix[state, ESCAPED]
        surviving += vector[state] * output_matrix[state, SURVIVING]
        density += vector[state] * output_matrix[state, DENSITY]
    output[DEADLOCKED], output[ESCAPED] = deadlocked, escaped
    output[SURVIVING], output[DENSITY] = surviving, density


def poisson_mixture(outputs: Floats, means: Floats) -> Floats:
    """The outputs after a Poisson number of jumps with each mean, from those after 0, 1, 2, ..."""
    mixed = np.zeros((len(means), outputs.shape[1]))
    for first in range(0, len(means), _POINTS_BETWEEN_REPORTS):
        report(first / len(means))
        part = slice(first, first + _POINTS_BETWEEN_REPORTS)
        _poisson_mixture(outputs, means[part], mixed[part])
    return mixed


@kernel
def _poisson_mixture(outputs: Floats, means: Floats, mixed: Floats) -> None:
    for point in range(len(means)):
        first, weights = poisson(means[point])
        for index in range(min(len(weights), len(outputs) - first)):
            for column in range(outputs.shape[1]):
                mixed[point, column] += weights[index] * outputs[first + index, column]


def given_survival(vector: Floats, size: int) -> Floats:
    """The distribution over the `size` transient states, given that the chain is in one."""
    conditional: Floats = vector[:size] / max(vector[:size].sum(), NEGLIGIBLE)
    return conditional


def agree(first: Floats, second: Floats, tolerance: float) -> bool:
    """Whether two vectors agree in every entry, however small."""
    return bool((np.abs(first - second) <= tolerance * first + _UNDERFLOW).all())


def exponential_tail(last: Floats, loss: Floats, exponents: Floats) -> Floats:
    """The outputs `last`, after survival has shrunk by each factor exp(-exponent).

    What is lost goes to deadlock and to escape in the proportions of `loss`.
    """
    outputs = np.outer(np.exp(-exponents), last)
    shares = loss / (loss.sum() or 1.0)
    outputs[:, ABSORBED] = last[ABSORBED] - np.outer(np.expm1(-exponents), last[SURVIVING] * shares)
    return outputs


class SparseSolution:
    """The transient solution of a large chain without vacations.

    If the budget of `work` ends before the chain is quasi-stationary, its `horizon` is finite.
    """

    def __init__(self, process: Process, work: float) -> None:
        generator = process.generators[0]
        self._rate = _SPARE_RATE * generator.fastest()
        self._outputs = np.empty((0, 4))
        jumps, output_matrix, vector = (
            jump_matrix(generator, self._rate),
            generator.output_matrix(),
            generator.start(),
        )
        allowed = min(MAX_JUMPS, work / len(jumps.chances))
        finished = False
        while not finished and (done := len(self._outputs)) < allowed:
            count, conditional = max(64, done // 5), given_survival(vector, process.size)
            with portion(done / allowed, (done + count) / allowed):
                outputs, vector = uniformize(
                    jumps, output_matrix, vector, np.eye(1, count + 1, count)[0]
                )
            self._outputs = np.concatenate((self._outputs, outputs[:-1]))
            self._last = outputs[-1]
            finished = self._last[SURVIVING] < _NOTHING_LEFT * self._last[DEADLOCKED]
            if agree(conditional, given_survival(vector, process.size), _UNCHANGED):
                break
        vector = np.pad(given_survival(vector, process.size), (0, generator.width - process.size))
        self._loss = uniformize(jumps, output_matrix, vector, np.zeros(2))[0][1, ABSORBED]
        self._hazard = float(self._loss.sum())
        self._jumps = len(self._outputs)
        self.tail_start = self._jumps / self._rate
        if finished or self._has_exponential_tail(process, vector[: process.size]):
            self.horizon = reliable_steps(self._hazard, not finished) / self._rate
            self._add_tail()
        else:
            self.horizon = _greatest_mean(self._jumps) / self._rate

    def _has_exponential_tail(self, process: Process, conditional: Floats) -> bool:
        """Whether the distribution given survival is truly quasi-stationary.

        It can seem constant while a second metastable regime slowly drains or fills. If it is
        quasi-stationary, the exact time still to be spent in each state is its probability divided
        by the hazard.
        """
        try:
            with portion(1, 1):
                solver = process.found.system.solver(process.generators[0].rates / self._rate)
                times = solver.occupancy(conditional)
        except AccuracyError:
            return False
        if solver.underflowed or not np.isfinite(times).all():
            return self._hazard < 1e-300
        return agree(conditional, times * self._hazard, _CONFIRMED)

    def _add_tail(self) -> None:
        """Extend the outputs in closed form, until Poisson mixtures lie wholly within the tail."""
        self._switch = most_jumps(self._jumps) / (1 - self._hazard)
        further = np.arange(most_jumps(self._switch) - self._jumps, dtype=np.float64)
        tail = exponential_tail(self._last, self._loss, -math.log1p(-self._hazard) * further)
        self._outputs = np.concatenate((self._outputs, tail))

    def read(self, times: Floats) -> Floats:
        """A row of outputs for each time."""
        means = np.minimum(times, MOST_STEPS / max(self._rate, 1)) * self._rate
        if len(self._outputs) == self._jumps:
            return poisson_mixture(self._outputs, means)
        near = means <= self._switch
        outputs = np.empty((len(times), 4))
        outputs[near] = poisson_mixture(self._outputs, means[near])
        exponents = self._hazard * means[~near] + self._jumps * math.log1p(-self._hazard)
        outputs[~near] = exponential_tail(self._last, self._loss, exponents)
        return outputs


def _greatest_mean(jumps: int) -> float:
    """The largest Poisson mean at which exceeding `jumps` is negligible, by Chernoff's bound."""
    return float(-jumps * lambertw(-math.exp(math.log(_UNDERFLOW) / jumps - 1)).real)
