"""The event loop. It decides when things happen; the rules decide what they do."""

import math

import numpy as np

from deadlock_core.compiled import Floats, Records, lean_kernel, step
from deadlock_core.rules.state import reset
from deadlock_core.simulation.after_service import open_after_service, step_after_service
from deadlock_core.simulation.before_service import open_held_back, step_held_back
from deadlock_core.simulation.engine import (
    EMPTIED,
    RUNNING,
    TIME_UP,
    Engine,
    expect_arrival,
    measure,
)
from deadlock_core.simulation.gillespie import open_race, run_race
from deadlock_core.simulation.statistics import meter_route
from deadlock_core.simulation.streams import branch


@lean_kernel
def begin(engine: Engine, seed: np.uint64, run: int) -> None:
    """Go to time 0 of a run, whose random numbers depend on the seed and its number alone."""
    clock = engine.clock[0]
    clock.status, clock.now, clock.events = RUNNING, 0.0, 0
    clock.under_way = clock.held_up = clock.started = 0
    word = branch(seed, run)
    for index in range(len(engine.streams)):
        engine.streams[index].word = branch(word, index)
    reset(engine.net, engine.state)
    _open(engine, engine.rates, engine.agenda, engine.suspended)


@lean_kernel
def advance(engine: Engine, until: float, last_event: int) -> None:
    """Go on until the run ends, the time is `until`, or `last_event` has happened."""
    _run(engine, engine.rates, engine.agenda, until, last_event)


# Where an argument is None, numba drops the code that needs it. So each kind of engine compiles
# little more than its own loop, and is not slowed by the others.
@step
def _open(engine: Engine, rates: Floats | None, agenda: Records, suspended: Records) -> None:
    if rates is not None:
        open_race(engine, rates)
    if agenda is not None:
        for node in range(len(engine.serving)):
            engine.serving[node] = 0
        if suspended is None:
            open_after_service(engine)
        else:
            open_held_back(engine, suspended)
        expect_arrival(engine)


@step
def _run(
    engine: Engine, rates: Floats | None, agenda: Records, until: float, last_event: int
) -> None:
    if rates is not None:
        run_race(engine, rates, until, last_event)
    if agenda is not None:
        _follow_agenda(engine, engine.suspended, until, last_event)


@step
def _follow_agenda(engine: Engine, suspended: Records, until: float, last_event: int) -> None:
    clock = engine.clock[0]
    while clock.status == RUNNING and clock.events < last_event:
        next_end = engine.agenda[0].time if clock.under_way else math.inf
        time = min(next_end, clock.next_arrival)
        if clock.under_way == 0 and time == math.inf and until == math.inf:
            clock.status = EMPTIED
        elif time > until:
            clock.status, clock.now = TIME_UP, until
            _update_meters(engine)
        else:
            clock.now = time
            clock.events += 1
            if suspended is None:
                step_after_service(engine, next_end <= clock.next_arrival)
            else:
                step_held_back(engine, suspended, next_end <= clock.next_arrival)


@step
def _update_meters(engine: Engine) -> None:
    meters = engine.meters
    for node in range(len(meters.nodes)):
        measure(engine, node, meters.nodes[node].working)
    for route in range(len(meters.routes)):
        meter_route(meters, route, engine.clock[0].now, meters.routes[route].held)
