"""The two loops of splitting: a plain run that samples entrances, and the trials of one level.

An entrance is the state in which the score has just passed the `base`. Each kind of engine has its
own moves, and numba compiles only those whose argument is not None.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Record, Records, index, lean_kernel, step
from deadlock_core.simulation.engine import DEADLOCKED, OUT_OF_ROOM, RUNNING, TIME_UP, Engine
from deadlock_core.simulation.gillespie import next_time
from deadlock_core.simulation.rate_table import RateTable
from deadlock_core.simulation.splitting.gillespie_moves import gillespie_rises, make_gillespie_move
from deadlock_core.simulation.splitting.hospital_moves import (
    describe_hospital,
    draw_afresh,
    hospital_rises,
    make_hospital_move,
    next_hospital_time,
)
from deadlock_core.simulation.splitting.particles import Memory, Words, load, save
from deadlock_core.simulation.splitting.score import (
    ANY_MOVE,
    NO_RISE,
    Target,
    describe,
    is_target,
    score_of,
)
from deadlock_core.simulation.streams import uniform

PLAIN_RUN = -1
"""The `level` of a plain run."""
_MOST_CREDITED = 0.9
"""A likelier rise is left to chance, since drawing any other move would take many tries."""

CONTROL = np.dtype(
    [
        ("base", np.int64),
        ("level", np.int64),
        ("until", np.float64),
        ("allowance", np.int64),  # the events left before a pause, or of any one trial
        ("events", np.int64),  # in all
        ("score", np.int64),  # of a plain run, when it was last looked at
        ("done", np.int64),  # the entrances seen, or the trials finished
        ("word", np.uint64),  # it is also a random stream
    ]
)
TRIAL = np.dtype(
    [
        ("parent", np.int64),
        ("gain", np.float64),  # an unbiased estimate of the chance that the parent has a child
        ("closed", np.int64),  # 1 if the child is deadlocked at the knot
        ("duration", np.float64),  # likewise, of how long the trial lasts
        ("time", np.float64),  # of the child
    ]
)


class Stage(NamedTuple):
    """What one call reads and writes. A plain run's sample of entrances are its `children`."""

    control: Records  # one record
    parents: Words
    children: Words
    features: Floats  # of the children
    trials: Records
    least_weights: Floats  # by score: a lighter particle plays Russian roulette
    durations: Floats  # by score: the time that plain runs have spent there


@lean_kernel
def proceed(engine: Engine, memory: Memory, target: Target, stage: Stage) -> None:
    """Go on with a plain run or with the trials, until they end or the allowance is spent.

    The engine is left RUNNING only if the allowance ended a plain run, or one trial used all of it.
    """
    control = stage.control[0]
    if control.level == PLAIN_RUN:
        _run_plainly(engine, memory, target, stage)
        return
    last_event = control.events + control.allowance
    while control.done < len(stage.trials) and control.events < last_event:
        _try_to_rise(engine, memory, target, stage)
        if engine.clock[0].status in (RUNNING, OUT_OF_ROOM):
            return
        control.done += 1


@step
def _run_plainly(engine: Engine, memory: Memory, target: Target, stage: Stage) -> None:
    """Keeps a uniform sample of the entrances, by Vitter's reservoir method."""
    control, clock = stage.control[0], engine.clock[0]
    for _ in range(control.allowance):
        if clock.status != RUNNING:
            return
        score, before = score_of(engine, target), clock.now
        if control.score <= control.base < score:
            control.done += 1
            slot = control.done - 1
            if slot >= len(stage.trials):
                slot = int(uniform(control) * control.done)
            if slot < len(stage.trials):
                _keep(engine, engine.hospital, memory, target, stage, slot)
        control.score = score
        if _wait(engine, engine.rates, engine.hospital, control.until):
            _move(engine, engine.rates, engine.hospital, memory, target, control, index(ANY_MOVE))
        stage.durations[score] += clock.now - before


@step
def _try_to_rise(engine: Engine, memory: Memory, target: Target, stage: Stage) -> None:
    """Run a copy of a parent until it passes the level, closes the knot or is back at the base.

    At the level, a rise is credited with its probability, and the copy goes on as if another move
    were made, with that much less weight. One child stands for all that is gained, and is drawn in
    proportion to it.
    """
    control, clock, rates, times = stage.control[0], engine.clock[0], engine.rates, engine.hospital
    trial, child = stage.trials[control.done], stage.children[control.done]
    load(engine, memory, stage.parents[trial.parent])
    _draw_afresh(engine, times, memory, target, control)
    weight, gain, duration, rise = 1.0, 0.0, 0.0, index(ANY_MOVE)
    last_event = control.events + control.allowance
    while clock.status == RUNNING or clock.knot_size:
        score, before, move = score_of(engine, target), clock.now, index(ANY_MOVE)
        if score > control.level or clock.knot_size:
            gain += weight
            if uniform(control) * gain < weight:
                rise = ANY_MOVE
                save(engine, memory, child)
            break
        least = stage.least_weights[score]
        if score <= control.base or (weight < least and uniform(control) * 2 * least > weight):
            break
        if control.events == last_event:
            return
        if not _wait(engine, rates, times, control.until):
            break
        weight = 2 * least if weight < least else weight
        duration += weight * (clock.now - before)
        chance = _rises(engine, rates, times, target, math.inf)[0] if score == control.level else 0
        if 0 < chance <= _MOST_CREDITED:
            gain += weight * chance
            if uniform(control) * gain < weight * chance:
                rise = _rises(engine, rates, times, target, uniform(control) * chance)[1]
                save(engine, memory, child)
            weight, move = weight * (1 - chance), NO_RISE
        _move(engine, rates, times, memory, target, control, move)
    if gain and clock.status != OUT_OF_ROOM:
        load(engine, memory, child)
        if rise != ANY_MOVE:
            _move(engine, rates, times, memory, target, control, rise)
        _keep(engine, times, memory, target, stage, control.done)
    trial.closed, trial.duration = clock.knot_size > 0, duration
    trial.gain = gain if clock.status == RUNNING or clock.knot_size else 0.0
    if clock.status != OUT_OF_ROOM:
        clock.status = TIME_UP


@step
def _wait(engine: Engine, rates: RateTable | None, times: Any, until: float) -> bool:
    """Go to the time of the next event. Returns whether that comes by `until`."""
    clock, time = engine.clock[0], math.inf
    if rates is not None:
        time = next_time(engine, rates)
    if times is not None:
        time = next_hospital_time(engine)
    clock.now = min(time, until)
    if time > until or time == math.inf:
        clock.status = TIME_UP
    return bool(clock.status == RUNNING)


@step
def _rises(
    engine: Engine, rates: RateTable | None, times: Any, target: Target, enough: float
) -> tuple[float, int]:
    found = 0.0, index(ANY_MOVE)
    if rates is not None:
        found = gillespie_rises(engine, rates, target, enough)
    if times is not None:
        found = hospital_rises(engine, times, target, enough)
    return found


@step
def _move(
    engine: Engine,
    rates: RateTable | None,
    times: Any,
    memory: Memory,
    target: Target,
    control: Record,
    move: int,
) -> None:
    """Make a move. The clock's `knot_size` is then 0 unless it has closed the target."""
    control.events += 1
    if rates is not None:
        make_gillespie_move(engine, rates, target, move)
    if times is not None:
        make_hospital_move(engine, times, memory, target, move, control)
    if engine.clock[0].status == DEADLOCKED and not is_target(engine, target):
        engine.clock[0].knot_size = 0


@step
def _draw_afresh(
    engine: Engine, times: Any, memory: Memory, target: Target, control: Record
) -> None:
    if times is not None:
        draw_afresh(engine, times, memory, target, control)


@step
def _keep(
    engine: Engine, times: Any, memory: Memory, target: Target, stage: Stage, slot: int
) -> None:
    save(engine, memory, stage.children[slot])
    stage.trials[slot].time = engine.clock[0].now
    describe(engine, target, stage.features[slot])
    if times is not None:
        describe_hospital(engine, times, target, stage.features[slot])
