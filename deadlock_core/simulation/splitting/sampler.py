"""One estimate of the flow into one knot: a plain run, and then splitting level by level."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError, TooLargeError
from deadlock_core.model.calendar import repeating_cycle
from deadlock_core.model.network import Network
from deadlock_core.model.structure import relevant_nodes
from deadlock_core.rules.lines import NOBODY
from deadlock_core.simulation.engine import DEADLOCKED, OUT_OF_ROOM, RUNNING
from deadlock_core.simulation.loop import begin
from deadlock_core.simulation.setup import Setup
from deadlock_core.simulation.splitting.kernel import CONTROL, PLAIN_RUN, TRIAL, Stage, proceed
from deadlock_core.simulation.splitting.particles import gathered
from deadlock_core.simulation.splitting.question import OutOfRoom, Question
from deadlock_core.simulation.splitting.score import FEATURES, Target
from deadlock_core.simulation.splitting.tilts import Generation, learn, resample
from deadlock_core.simulation.threads import Task

TWO_REGIMES = (
    "The network has both a quiet and a congested regime, and stays in either for very long. "
    "Splitting cannot estimate its time to deadlock."
)
_ALLOWANCE = 1_000_000
_ENTRANCES_PER_PARTICLE = 2
_PARTICLES_PER_WARM_UP = 35
"""A plain run is as long as one warm-up for each so many particles."""
_PARTICLES_PER_ENTRANCE = 4
"""Or longer, if it would have fewer entrances than that."""
_PROBING_WORK = 200_000
_MOST_RUNS = 128
_LINGERING, _LINGERING_WORK = 2, 2_000_000
"""Trials that last so many warm-ups on average, and cost so much, are in a second regime."""
_WEIGHTY = 0.02
_EVENT_LIST_COST = 3
_SMALLEST_FLOW = 1e-290
_ROULETTE = 0.2
_ROULETTE_POWER = 0.18
"""A particle plays roulette below this weight, times this power of how far it has fallen."""
_TIME_FEATURES = 3
_NEVER = 2**62


@dataclass(frozen=True)
class Stratum:
    """A candidate knot, with how to sample it."""

    nodes: tuple[int, ...]
    base: int
    spacing: float
    """The mean time between entrances."""
    tilts: tuple[tuple[float, ...], ...] = ()
    """One for each score, or none yet."""


class Flow(NamedTuple):
    """What one run of splitting found."""

    value: float
    """The rate at which the knot forms or, with a horizon, the chance that it has by then."""
    memory: float
    """The longest mean time from passing a level to the return, of levels where time is spent."""
    stratum: Stratum
    unseen: float
    """If every particle died out, about the greatest flow that could have been missed."""


class Sampler:
    """An engine for one network, and its random numbers.

    Without a `horizon` it follows one long run, which starts again at each deadlock. With one, it
    follows separate runs from the start to the horizon. It stops at its `share` of the budget.
    """

    def __init__(
        self, question: Question, room: int, purpose: tuple[int, ...], share: float = 0.25
    ) -> None:
        network = self._network = question.network
        self.engine, self._memory = gathered(_setup(network).fastest_engine(room))
        self.random = np.random.default_rng([*purpose, len(purpose), question.seed])
        self.horizon, self.deadlocks, self._budget = question.horizon, 0, share * question.budget
        cycle = repeating_cycle(network)
        self._cycle = cycle.length if cycle else None
        self._control = np.zeros(1, CONTROL)
        self._control["allowance"], self._control["word"] = _ALLOWANCE, self._word()
        self.restart()

    @property
    def work(self) -> float:
        """The events so far, as their equal under Gillespie's method."""
        return int(self._control["events"][0]) * (_EVENT_LIST_COST if self.engine.hospital else 1)

    @property
    def particle_bytes(self) -> int:
        """The memory that each particle takes, with its share of the entrances."""
        return (_ENTRANCES_PER_PARTICLE + 1) * self._memory.words.nbytes

    def restart(self) -> None:
        """Go to time 0 of a new run."""
        begin(self.engine, self._word(), 0)
        self.engine.clock["knot_size"], self._memory.last_arrivals[:] = 0, 0
        self._control["score"] = -1

    def customers(self) -> Floats:
        """How many are at each node now, or on its list."""
        nodes = self.engine.state.nodes
        counts: Floats = nodes["customers"] + (nodes["listed"] if self.engine.hospital else 0.0)
        return counts

    def warm_up(self, length: float) -> Task[None]:
        """Forget the start, unless there is a horizon."""
        if self.horizon is None:
            yield from self.run_for(length)

    def run_for(self, length: float) -> Task[None]:
        """Go on with the long run."""
        target = self._target(())
        yield from self._run(target, self._stage(target, 0), _NEVER, length, None)

    def stratum(self, nodes: tuple[int, ...], length: float) -> Task[Stratum]:
        """A knot whose base is its mean score, but surely less than its score in deadlock."""
        target = self._target(nodes)
        stage, longest = self._stage(target, 0), _MOST_RUNS * (self.horizon or math.inf)
        length, most_work = min(length, longest / 16), self.work + _PROBING_WORK
        yield from self._run(target, stage, _NEVER, length, self.horizon)
        mean = np.average(np.arange(len(stage.durations)), weights=stage.durations)
        members = [self._network.nodes[node] for node in nodes]
        least = sum(2 * (node.most_open or 0) + (node.queue_capacity or 0) for node in members)
        base = max(0, min(int(mean), least - 2))
        for _ in range(40):
            yield from self._run(target, stage, base, length, self.horizon)
            entrances = int(self._control["done"][0])
            if entrances >= 10 or self.work > most_work or length >= longest:
                break
            length *= 2
        return Stratum(nodes, base, length / max(entrances, 3))

    def flow(
        self,
        stratum: Stratum,
        count: int,
        warm_up: float,
        *,
        floor: float = 0,
        learning: bool = False,
    ) -> Task[Flow]:
        """Split with `count` particles, from the entrances of a plain run.

        The flow through a level bounds the flow into the knot. Once it is below the `floor`, the
        run stops. If it is `learning`, the stratum that it returns has new tilts.
        """
        target = self._target(stratum.nodes)
        stage = self._stage(target, _ENTRANCES_PER_PARTICLE * count)
        usual = min(warm_up / _PARTICLES_PER_WARM_UP, self.horizon or math.inf)
        length = count * max(usual, stratum.spacing / _PARTICLES_PER_ENTRANCE)
        exposure = yield from self._run(target, stage, stratum.base, length, self.horizon)
        entrances, long_run = int(self._control["done"][0]), self._memory.words.copy()
        kept = min(entrances, len(stage.trials))
        weights = np.full(kept, entrances / exposure / max(kept, 1))
        features, rows = self._features(stage, kept), np.arange(kept)
        tilts = np.array(stratum.tilts or np.zeros((len(stage.durations) + 1, features.shape[1])))
        flows, times, history = np.full(len(tilts), math.inf), np.zeros(len(tilts)), []
        stage = stage._replace(parents=np.empty_like(stage.children[:count]))
        level, value = stratum.base + 1, 0.0
        while value + weights.sum() > floor and weights.sum() > _SMALLEST_FLOW:
            flows[level] = weights.sum()
            drawn, weights = resample(weights, features @ tilts[level], count, self.random)
            stage = stage._replace(
                parents=stage.children, children=stage.parents, trials=np.zeros(count, TRIAL)
            )
            stage.trials["parent"] = rows[drawn]
            falls = np.maximum(flows[: level + 1] / flows[level], 1)
            stage.least_weights[: level + 1] = _ROULETTE * falls**_ROULETTE_POWER
            yield from self._try_all(target, stage, level, warm_up)
            gains, closed = stage.trials["gain"], stage.trials["closed"] > 0
            children = self._features(stage, count)
            if learning:
                history.append(Generation(level, weights, features[drawn], gains, children, closed))
            times[level] = weights @ stage.trials["duration"]
            weights = weights * gains
            value += weights[closed].sum()
            rows = np.flatnonzero((weights > 0) & ~closed)
            weights, features, level = weights[rows], children[rows], level + 1
        self._memory.words[:] = long_run
        if learning and value:
            learn(tilts, history)
            stratum = replace(stratum, tilts=tuple(map(tuple, tilts.tolist())))
        later = times[::-1].cumsum()[::-1]
        memory = 0.0 if self.horizon else (later / flows)[later > _WEIGHTY].max(initial=0)
        unseen = 0.0 if value or weights.size else flows.min() / count
        return Flow(float(value), float(memory), stratum, float(unseen))

    def _run(
        self, target: Target, stage: Stage, base: int, length: float, horizon: float | None
    ) -> Task[float]:
        """Run plainly for about a length of time. Returns that time, or the number of runs."""
        control, clock = self._control[0], self.engine.clock[0]
        control["base"], control["level"], control["done"] = base, PLAIN_RUN, 0
        if horizon is not None:
            runs = math.ceil(length / horizon)
            for _ in range(runs):
                self.restart()
                yield from self._run_until(target, stage, horizon)
            return runs
        if self._cycle and base != _NEVER:
            length = math.ceil(length / self._cycle) * self._cycle
        control["score"], left = _NEVER, length
        while True:
            until = clock["now"] + left
            yield from self._run_until(target, stage, until)
            if clock["status"] != DEADLOCKED:
                clock["status"] = RUNNING
                return length
            left, self.deadlocks = until - clock["now"], self.deadlocks + 1
            self.restart()

    def _run_until(self, target: Target, stage: Stage, until: float) -> Task[None]:
        self._control["until"] = until
        while self._status() == RUNNING:
            proceed(self.engine, self._memory, target, stage)
            yield 0.0

    def _try_all(self, target: Target, stage: Stage, level: int, warm_up: float) -> Task[None]:
        control = self._control[0]
        control["level"], control["done"], control["until"] = level, 0, self.horizon or math.inf
        before = self.work
        while control["done"] < len(stage.trials):
            proceed(self.engine, self._memory, target, stage)
            lingering = self.work - before > _LINGERING_WORK and (
                stage.trials["duration"].sum() > _LINGERING * warm_up * control["done"]
            )
            if lingering or self._status() == RUNNING:
                raise AccuracyError(TWO_REGIMES)
            yield 0.0

    def _status(self) -> int:
        status = int(self.engine.clock["status"][0])
        if status == OUT_OF_ROOM:
            raise OutOfRoom
        if self.work > self._budget:
            raise TooLargeError(
                "Splitting would take too long on this network: it has too many events in the "
                "time that a knot takes to form."
            )
        return status

    def _word(self) -> np.uint64:
        return self.random.integers(2**64, dtype=np.uint64)

    def _target(self, nodes: tuple[int, ...]) -> Target:
        routes, members = self.engine.net.routes, np.array(nodes, np.int64)
        places = np.full(len(self.engine.net.nodes), NOBODY)
        places[members] = range(len(nodes))
        inside = np.isin(routes["source"], members) & np.isin(routes["target"], members)
        return Target(members, places, np.flatnonzero(inside))

    def _stage(self, target: Target, size: int) -> Stage:
        members = self.engine.net.nodes[target.nodes]
        scores = int(members["servers"].sum() + members["capacity"].sum()) + 2
        rows = np.empty((size, len(self._memory.words)), np.uint64)
        features = np.zeros((size, len(members), FEATURES))
        trials = np.zeros(size, TRIAL)
        return Stage(self._control, rows, rows, features, trials, *np.zeros((2, scores)))

    def _features(self, stage: Stage, count: int) -> Floats:
        """Those of the knot's nodes, then the place in the cycle and the time left."""
        size = stage.features.shape[1] * FEATURES
        features, times = np.zeros((count, size + _TIME_FEATURES)), stage.trials["time"][:count]
        features[:, :size] = stage.features[:count].reshape(count, size)
        if self._cycle:
            angles = 2 * np.pi * times / self._cycle
            features[:, size], features[:, size + 1] = np.cos(angles), np.sin(angles)
        if self.horizon:
            features[:, -1] = np.log(np.maximum(1 - times / self.horizon, 1e-3))
        return features


@lru_cache(maxsize=4)
def _setup(network: Network) -> Setup:
    """Gillespie's method where nothing has a memory, and otherwise the hospital's event list."""
    setup = Setup(network, kept=frozenset(relevant_nodes(network)))
    if setup.timetable is None and not setup.is_memoryless:
        return Setup(network, by_patient=True)
    return setup
