"""Long runs that can be extended, and the readings of their meters."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import Swap
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.swaps import POLICIES
from deadlock_core.simulation.engine import (
    FIRST_ROOM,
    OUT_OF_ROOM,
    RUNNING,
    Engine,
    events_per_call,
    new_engine,
    require_defined,
)
from deadlock_core.simulation.loop import advance, begin
from deadlock_core.simulation.statistics import new_meters
from deadlock_core.simulation.threads import Task

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Readings(NamedTuple):
    """Totals over a stretch of time, with a row for each run."""

    time: Floats
    swaps: Floats
    customer_time: Floats  # from here on, a column for each node
    server_time: Floats
    work: Floats
    departures: Floats
    arrivals: Floats
    lost: Floats
    blocked_time: Floats  # a column for each route
    levels: Floats

    def since(self, earlier: Self) -> "Readings":
        """The totals over the stretch that follows an earlier one."""
        return Readings(*(now - then for now, then in zip(self, earlier, strict=True)))


def stack(readings: Sequence[Readings]) -> Readings:
    """The readings of several runs as one."""
    return Readings(*map(np.concatenate, zip(*readings, strict=True)))


class LongRun:
    """One replication, with swaps and meters."""

    def __init__(
        self, network: Network, net: CompiledNetwork, swap: Swap, seed: int, run: int
    ) -> None:
        self._network, self._layout, self._swap = network, net, swap
        self._seed, self._run = np.uint64(seed), run
        self._room = FIRST_ROOM
        self._engine: Engine | None = None
        # Runs of one length would all start and stop measuring at the same point of any rhythm in
        # the network. Their error from that would be alike, and so escape the intervals.
        self._stretch = 0.9 + 0.2 * ((0.5 + run * _GOLDEN_RATIO) % 1)

    @property
    def events(self) -> int:
        """The arrivals and services so far."""
        return 0 if self._engine is None else int(self._engine.clock["events"][0])

    @property
    def now(self) -> float:
        """The time so far."""
        return 0.0 if self._engine is None else float(self._engine.clock["now"][0])

    def extend(self, length: float, max_events: int) -> Task[Readings | None]:
        """The totals from time 0 to about `length`, unless that takes too many events."""
        start, until = self.now, length * self._stretch
        if self._engine is not None:
            self._engine.clock["status"] = RUNNING
        while True:
            engine = self._engine = self._engine or self._begin()
            advance(engine, until, min(max_events, self.events + events_per_call(engine)))
            require_defined(self._network, engine)
            status = engine.clock["status"][0]
            if status == OUT_OF_ROOM:
                self._engine, self._room = None, 4 * self._room
            elif status != RUNNING:
                return _read(engine)
            elif self.events >= max_events:
                return None
            yield (self.now - start) / (until - start)

    def _begin(self) -> Engine:
        engine = new_engine(self._network, self._layout, self._room)
        engine = engine._replace(meters=new_meters(self._layout, self._network.population))
        engine.clock["swap_policy"] = POLICIES[self._swap]
        begin(engine, self._seed, self._run)
        return engine


def _read(engine: Engine) -> Readings:
    clock, (nodes, routes, levels) = engine.clock, engine.meters
    totals = {name: nodes[name] for name in Readings._fields if name in nodes.dtype.names}
    totals.update(time=clock["now"], swaps=clock["swaps"])
    totals.update(blocked_time=routes["blocked_time"], levels=levels)
    return Readings(**{name: np.array([total], float) for name, total in totals.items()})
