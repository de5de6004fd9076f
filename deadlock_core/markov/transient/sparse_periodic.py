"""Large chains with vacations, by following one vector cycle by cycle until it has settled."""

import numpy as np

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.transient.process import ENDED, RUNNING, Process, Regime
from deadlock_core.markov.transient.repeated_squaring import too_stiff
from deadlock_core.markov.transient.sparse import MAX_JUMPS, agree, mix, shape_of, walk
from deadlock_core.markov.transient.uniformization import (
    NEGLIGIBLE,
    chances_of_jumps,
    jumps_of,
    time_weights,
)
from deadlock_core.progress import portion

_UNCHANGED = 1e-10
_NOTHING_LEFT = 1e-30


class _Leg:
    """One segment of the cycle."""

    def __init__(self, regime: Regime, length: float) -> None:
        self.length, self.rate = length, max(regime.fastest(), 1 / length)
        self.forward = jumps_of(regime, self.rate)
        self.backward = jumps_of(regime, self.rate, backward=True)
        self.gauges = regime.gauges()
        self.chances = chances_of_jumps(self.rate * length)
        self.time_weights = time_weights(self.chances)


class SparseCycles:
    """The cycles up to the one from which all are alike but for a factor.

    For each cycle, `spent` has the integrals of 1 and of t over the time in it before the end, and
    `endings` the chance of each knot.
    """

    def __init__(self, process: Process, work: float) -> None:
        stretches, self._size = process.stretches(), process.size
        # A walk goes on for some nine standard deviations, and each cycle takes up to three walks.
        jumps = sum(mean + 9 * mean**0.5 + 10 for mean in process.jumps())
        entries = len(process.regimes[0].rates) + process.size
        allowed = int(min(MAX_JUMPS, work / entries / 3) / jumps)
        if allowed < 2:
            raise too_stiff(process.size)
        self._legs = [_Leg(regime, length) for regime, length in stretches]
        self._readings: list[list[Floats]] = []
        self.spent: list[Floats] = []
        self.endings: list[Floats] = []
        self._follow(process.regimes[0].start(), allowed)
        self.settled = float(len(self._readings) - 1)

    def _follow(self, vector: Floats, allowed: int) -> None:
        """Go on until the hazard is the same from every start, so no second regime can be hiding.

        `ending / lasting` is the chance to end in the next cycle after lasting so many from each
        state. Whatever the start, all later hazards lie between its least and greatest entries.
        """
        size, before = self._size, [np.array([0.0, 0.0, 1.0])]
        lasting = (np.arange(len(vector)) < size).astype(float)
        ending, sure = self._pull_back(1 - lasting) * lasting, False
        for cycle in range(allowed):
            with portion(cycle / allowed, (cycle + 1) / allowed):
                shape, vector = shape_of(vector, size), self._cross(vector)
                if not sure:
                    alive = lasting > NEGLIGIBLE
                    hazards = ending[alive] / lasting[alive]
                    least, greatest = hazards.min(initial=1), hazards.max(initial=0)
                    sure = greatest - least <= _UNCHANGED * least + 1e-305
                    scale = max(lasting.max(), NEGLIGIBLE)
                    ending, lasting = (self._pull_back(part / scale) for part in (ending, lasting))
            reading = vector @ self._legs[0].gauges[:, : RUNNING + 1]
            reading[ENDED] += before[-1][ENDED]
            before.append(reading)
            vector[size:] = 0
            finished = reading[RUNNING] <= _NOTHING_LEFT * least**2
            if finished or (sure and agree(shape, shape_of(vector, size), _UNCHANGED)):
                self._before: Floats = np.array(before)
                return
        raise too_stiff(size)

    def _cross(self, vector: Floats) -> Floats:
        """The vector a cycle later. What happens on the way is noted."""
        self._readings.append([])
        spent, start = np.zeros(2), 0.0
        for leg in self._legs:
            readings, vector = walk(leg.forward, leg.gauges, vector, leg.chances)
            self._readings[-1].append(readings)
            time, moment = readings[:, RUNNING] @ leg.time_weights[: len(readings)] / leg.rate
            spent += time, moment / leg.rate + start * time
            start += leg.length
        self.spent.append(spent)
        self.endings.append(vector[self._size :].copy())
        return vector

    def _pull_back(self, values: Floats) -> Floats:
        """From each state, the expected value a cycle later."""
        for leg in reversed(self._legs):
            values = walk(leg.backward, leg.gauges, values, leg.chances)[1]
        return values

    def before(self, cycles: Floats) -> Floats:
        """The reading at the start of each cycle, without a density."""
        return self._before.take(cycles.astype(int), axis=0)

    def within(self, cycles: Floats, segments: Integers, times: Floats) -> Floats:
        """The reading a time into a segment of a cycle, counting the endings in that cycle only."""
        readings = np.empty((len(times), 4))
        legs = cycles.astype(int) * len(self._legs) + segments
        for leg in np.unique(legs):
            cycle, segment = divmod(int(leg), len(self._legs))
            means = times[legs == leg] * self._legs[segment].rate
            readings[legs == leg] = mix(self._readings[cycle][segment], means)
        return readings
