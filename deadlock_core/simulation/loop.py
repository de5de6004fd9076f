"""The event loop. It decides when things happen; the rules decide what they do.

Where an argument is None, numba drops the code that needs it. So each kind of engine compiles only
its own loop, and is not slowed by the others.
"""

import math
from typing import Any

import numpy as np

from deadlock_core.compiled import Records, lean_kernel, step
from deadlock_core.simulation.engine import EMPTIED, RUNNING, TIME_UP, Engine, measure
from deadlock_core.simulation.gillespie import begin_gillespie, run_gillespie
from deadlock_core.simulation.hospital import begin_hospital, next_hospital_event
from deadlock_core.simulation.hospital_statistics import measure_unit
from deadlock_core.simulation.rate_table import RateTable
from deadlock_core.simulation.services import begin_services, next_event
from deadlock_core.simulation.statistics import Statistics, update_route
from deadlock_core.simulation.streams import branch


@lean_kernel
def begin(engine: Engine, seed: np.uint64, run: int) -> None:
    """Go to time 0 of a run, whose random numbers depend on the seed and its number alone."""
    clock = engine.clock[0]
    clock.status, clock.now, clock.events, clock.swaps = RUNNING, 0.0, 0, 0
    clock.scheduled = clock.suspended = clock.cancelled = clock.started = 0
    word = branch(seed, run)
    for number in range(len(engine.streams)):
        engine.streams[number].word = branch(word, number)
    _begin(engine, engine.rates, engine.serving, engine.hospital, word)


@lean_kernel
def advance(engine: Engine, until: float, last_event: int) -> None:
    """Go on until the run ends, the time is `until`, or `last_event` has happened."""
    _advance(engine, engine.rates, engine.events, until, last_event)
    if engine.clock[0].status == TIME_UP:
        _update_statistics(engine, engine.statistics, engine.hospital)


@step
def _begin(
    engine: Engine, rates: RateTable | None, serving: Records, hospital: Any, seed: np.uint64
) -> None:
    if rates is not None:
        begin_gillespie(engine, rates, engine.ahead)
    if serving is not None:
        begin_services(engine, engine.suspended)
    if hospital is not None:
        begin_hospital(engine, hospital, seed)


@step
def _advance(
    engine: Engine, rates: RateTable | None, events: Records, until: float, last_event: int
) -> None:
    if rates is not None:
        run_gillespie(engine, rates, engine.ahead, until, last_event)
    if events is not None:
        _follow_event_list(engine, engine.serving, engine.hospital, until, last_event)


@step
def _follow_event_list(
    engine: Engine, serving: Records, hospital: Any, until: float, last_event: int
) -> None:
    clock = engine.clock[0]
    while clock.status == RUNNING and clock.events < last_event:
        due = engine.events[0].time if clock.scheduled else math.inf
        time = min(due, clock.next_arrival)
        if clock.scheduled == 0 and time == math.inf and until == math.inf:
            clock.status = EMPTIED
        elif time > until:
            clock.status, clock.now = TIME_UP, until
        else:
            clock.now = time
            clock.events += 1
            if serving is not None:
                next_event(engine, engine.suspended, due <= clock.next_arrival)
            if hospital is not None:
                next_hospital_event(engine, hospital)


@step
def _update_statistics(engine: Engine, statistics: Statistics | None, hospital: Any) -> None:
    if statistics is not None:
        for node in range(len(statistics.nodes)):
            if hospital is None:
                measure(engine, node, statistics.nodes[node].working)
            if hospital is not None:
                measure_unit(engine, node)
        for route in range(len(statistics.routes)):
            update_route(statistics, route, engine.clock[0].now, statistics.routes[route].blocked)
