"""Long runs that can be extended, and snapshots of their totals."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.model.calendar import CycleParts
from deadlock_core.simulation.engine import OUT_OF_ROOM, RUNNING, Engine
from deadlock_core.simulation.loop import advance, begin
from deadlock_core.simulation.setup import FIRST_ROOM, Setup, events_per_call
from deadlock_core.simulation.statistics import LEVELS
from deadlock_core.simulation.threads import Task

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Snapshot(NamedTuple):
    """Totals over a stretch of time. The first axis of each is the run."""

    time: Floats
    swaps: Floats
    levels: Floats  # by node and then as in LEVELS, summed over time
    work: Floats  # by node
    departures: Floats
    blocked_time: Floats  # by route
    requests: Floats  # this and the rest are as in `Statistics`
    histograms: Floats
    wait_bins: Floats
    cycle: Floats
    cycle_time: Floats  # the time spent in each part of the cycle

    def since(self, earlier: Self) -> "Snapshot":
        """The totals over the stretch that follows an earlier one."""
        return Snapshot(*(now - then for now, then in zip(self, earlier, strict=True)))

    def level(self, name: str) -> Floats:
        """One of the LEVELS, summed over time, by run and node."""
        return self.levels[:, :, LEVELS.index(name)]

    def of_run(self, run: int) -> "Snapshot":
        """The totals of one run."""
        return Snapshot(*(totals[run : run + 1] for totals in self))


def stack(snapshots: Sequence[Snapshot]) -> Snapshot:
    """The snapshots of several runs as one."""
    return Snapshot(*map(np.concatenate, zip(*snapshots, strict=True)))


def take_snapshot(engine: Engine) -> Snapshot:
    """The totals of a run from time 0, once its time is up."""
    clock, statistics = engine.clock, engine.statistics
    levels = {level: statistics.nodes[f"{level}_time"] for level in LEVELS}
    parts = len(statistics.cycle) - 1
    cycle_time = np.zeros(parts)
    if engine.hospital is None:
        first_routes = engine.net.nodes["first_route"]
        levels["blocked"] = np.add.reduceat(statistics.routes["blocked_time"], first_routes)
        levels["open"] = engine.net.nodes["servers"] * min(clock["now"][0], 1e280)
    elif parts:
        ended = (engine.hospital.timers["count"][-1] + np.arange(parts)[::-1]) // parts
        cycle_time = ended * engine.hospital.part_length
    totals = Snapshot(
        time=clock["now"],
        swaps=clock["swaps"],
        levels=np.column_stack(list(levels.values())),
        work=statistics.nodes["work"],
        departures=statistics.nodes["departures"],
        blocked_time=statistics.routes["blocked_time"],
        requests=statistics.requests,
        histograms=statistics.histograms,
        wait_bins=statistics.wait_bins,
        cycle=statistics.cycle[:-1],
        cycle_time=cycle_time,
    )
    return Snapshot(*(np.array(total[np.newaxis], float) for total in totals))


class LongRun:
    """One replication, which measures waits over some times and levels through a `cycle`."""

    def __init__(
        self, setup: Setup, seed: int, run: int, waits: Sequence[float], cycle: CycleParts | None
    ) -> None:
        self._setup, self._waits, self._cycle = setup, waits, cycle
        self._seed, self._run = np.uint64(seed), run
        self._room = FIRST_ROOM
        self._engine: Engine | None = None
        # Runs of one length would all start and stop measuring at the same point of any rhythm in
        # the network. Their error from that would be alike, and so escape the intervals.
        self._stretch = 0.9 + 0.2 * ((0.5 + run * _GOLDEN_RATIO) % 1)

    @property
    def events(self) -> int:
        """The events so far."""
        return 0 if self._engine is None else int(self._engine.clock["events"][0])

    @property
    def now(self) -> float:
        """The time so far."""
        return 0.0 if self._engine is None else float(self._engine.clock["now"][0])

    def extend(self, length: float, max_events: int) -> Task[Snapshot | None]:
        """The totals from time 0 to about `length`, unless that takes too many events.

        With a cycle, it is a whole number of cycles.
        """
        start, until = self.now, length * self._stretch
        if self._cycle is not None:
            until = max(1.0, float(np.rint(until / self._cycle.length))) * self._cycle.length
        if self._engine is not None:
            self._engine.clock["status"] = RUNNING
        while True:
            engine = self._engine = self._engine or self._begin()
            advance(engine, until, min(max_events, self.events + events_per_call(engine)))
            self._setup.require_defined(engine)
            status = engine.clock["status"][0]
            if status == OUT_OF_ROOM:
                self._engine, self._room = None, self._setup.more_room(engine, self._room)
            elif status != RUNNING:
                return take_snapshot(engine)
            elif self.events >= max_events:
                return None
            yield (self.now - start) / (until - start) if until > start else 0.0

    def _begin(self) -> Engine:
        engine = self._setup.measured_engine(self._room, self._waits, self._cycle)
        begin(engine, self._seed, self._run)
        return engine
