"""Large chains with vacations, by uniformization cycle by cycle until they are quasi-stationary."""

import numpy as np

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.transient.process import ABSORBED, SURVIVING, Generator, Process
from deadlock_core.markov.transient.repeated_squaring import too_stiff
from deadlock_core.markov.transient.sparse import (
    MAX_JUMPS,
    agree,
    given_survival,
    poisson_mixture,
    uniformize,
)
from deadlock_core.markov.transient.uniformization import (
    NEGLIGIBLE,
    chances_of_jumps,
    jump_matrix,
    time_weights,
)
from deadlock_core.progress import portion

_UNCHANGED = 1e-10
_NOTHING_LEFT = 1e-30


class _UniformizedSegment:
    """The jump matrices and Poisson weights of one segment of the cycle."""

    def __init__(self, generator: Generator, length: float) -> None:
        self.length, self.rate = length, max(generator.fastest(), 1 / length)
        self.forward = jump_matrix(generator, self.rate)
        self.backward = jump_matrix(generator, self.rate, backward=True)
        self.output_matrix = generator.output_matrix()
        self.chances = chances_of_jumps(self.rate * length)
        self.time_weights = time_weights(self.chances)


class SparseCycles:
    """The first cycles of a large chain, up to the one that all later ones repeat but for a factor.

    For each cycle, `integrals` has those of S(t) and of t S(t), where S is the survival function
    and t counts from the cycle's start. `absorptions` has the probability of each knot within it.
    """

    def __init__(self, process: Process, work: float) -> None:
        pieces, self._size = process.pieces(), process.size
        # Uniformization takes some nine standard deviations of jumps, up to three times a cycle.
        jumps = sum(mean + 9 * mean**0.5 + 10 for mean in process.jumps())
        entries = len(process.generators[0].rates) + process.size
        allowed = int(min(MAX_JUMPS, work / entries / 3) / jumps)
        if allowed < 2:
            raise too_stiff(process.size)
        self._pieces = [_UniformizedSegment(generator, length) for generator, length in pieces]
        self._outputs: list[list[Floats]] = []
        self.integrals: list[Floats] = []
        self.absorptions: list[Floats] = []
        self._follow(process.generators[0].start(), allowed)
        self.tail_start = float(len(self._outputs) - 1)

    def _follow(self, vector: Floats, allowed: int) -> None:
        """Compute cycles until the hazard per cycle is the same from every starting state.

        From each state, `ending / survival` is the chance of absorption in the next cycle, given
        survival so far. All later hazards lie between its least and greatest entries.
        """
        size, before = self._size, [np.array([0.0, 0.0, 1.0])]
        survival = (np.arange(len(vector)) < size).astype(float)
        ending, sure = self._expect_after_cycle(1 - survival) * survival, False
        for cycle in range(allowed):
            with portion(cycle / allowed, (cycle + 1) / allowed):
                conditional, vector = given_survival(vector, size), self._advance_cycle(vector)
                if not sure:
                    alive = survival > NEGLIGIBLE
                    hazards = ending[alive] / survival[alive]
                    least, greatest = hazards.min(initial=1), hazards.max(initial=0)
                    sure = greatest - least <= _UNCHANGED * least + 1e-305
                    scale = max(survival.max(), NEGLIGIBLE)
                    ending, survival = (
                        self._expect_after_cycle(part / scale) for part in (ending, survival)
                    )
            output = vector @ self._pieces[0].output_matrix[:, : SURVIVING + 1]
            output[ABSORBED] += before[-1][ABSORBED]
            before.append(output)
            vector[size:] = 0
            finished = output[SURVIVING] <= _NOTHING_LEFT * least**2
            if finished or (sure and agree(conditional, given_survival(vector, size), _UNCHANGED)):
                self._before: Floats = np.array(before)
                return
        raise too_stiff(size)

    def _advance_cycle(self, vector: Floats) -> Floats:
        """The distribution a cycle later. The cycle's outputs and integrals are stored."""
        self._outputs.append([])
        integrals, start = np.zeros(2), 0.0
        for piece in self._pieces:
            outputs, vector = uniformize(piece.forward, piece.output_matrix, vector, piece.chances)
            self._outputs[-1].append(outputs)
            time, moment = outputs[:, SURVIVING] @ piece.time_weights[: len(outputs)] / piece.rate
            integrals += time, moment / piece.rate + start * time
            start += piece.length
        self.integrals.append(integrals)
        self.absorptions.append(vector[self._size :].copy())
        return vector

    def _expect_after_cycle(self, values: Floats) -> Floats:
        """From each state, the expectation of `values` at the state reached a cycle later."""
        for piece in reversed(self._pieces):
            values = uniformize(piece.backward, piece.output_matrix, values, piece.chances)[1]
        return values

    def before(self, cycles: Floats) -> Floats:
        """The three probabilities among the outputs, at the start of each cycle."""
        return self._before.take(cycles.astype(int), axis=0)

    def within(self, cycles: Floats, segments: Integers, times: Floats) -> Floats:
        """The outputs a time into a segment of a cycle, counting only absorption in that cycle."""
        outputs = np.empty((len(times), 4))
        pieces = cycles.astype(int) * len(self._pieces) + segments
        for piece in np.unique(pieces):
            cycle, segment = divmod(int(piece), len(self._pieces))
            means = times[pieces == piece] * self._pieces[segment].rate
            outputs[pieces == piece] = poisson_mixture(self._outputs[cycle][segment], means)
        return outputs
