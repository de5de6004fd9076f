"""The events of a particle that carries its clocks, on the hospital's event list.

A move is one of the `Timetable.choices` that may follow the stay which ends next. The rises are the
blockings inside the knot. No waits are measured here, so the field `asked` of a patient who is
staying or delayed is free to hold when that began.
"""

import math

from deadlock_core.compiled import Floats, Record, index, long_step, step
from deadlock_core.model.families import DETERMINISTIC, EXPONENTIAL
from deadlock_core.rules import hospital_state
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.hospital import _find_place
from deadlock_core.rules.lines import NOBODY
from deadlock_core.simulation.durations import draw_duration
from deadlock_core.simulation.engine import Engine, pick
from deadlock_core.simulation.event_list import push
from deadlock_core.simulation.hospital import (
    _KINDS,
    ARRIVES,
    DELAY_ENDS,
    GIVES_UP,
    STAY_ENDS,
    Timetable,
    _end_of_delay,
    _end_of_stay,
)
from deadlock_core.simulation.loop import advance
from deadlock_core.simulation.patterns import time_of_area
from deadlock_core.simulation.splitting.particles import Memory
from deadlock_core.simulation.splitting.score import (
    AGES,
    ANY_MOVE,
    DELAYED,
    LISTED,
    NO_RISE,
    SPARE_BEDS,
    Target,
)
from deadlock_core.simulation.statistics import ROUNDING
from deadlock_core.simulation.streams import branch, exponential, uniform

_TRIES = 64
_OTHERS_REDRAWN = 0.25
"""The share of the clocks outside the knot that a copy draws afresh. They matter less."""
_OLDEST = 3.0
"""In mean stays. An age counts for no more than this as a feature."""


@step
def next_hospital_time(engine: Engine) -> float:
    """The time of the next event."""
    return engine.events[0].time if engine.clock[0].scheduled else math.inf


@step
def hospital_rises(
    engine: Engine, times: Timetable, target: Target, enough: float
) -> tuple[float, int]:
    """Add up the probabilities of the rises until that is `enough`. Returns it, and the last."""
    patient, kind = divmod(engine.events[0].subject, _KINDS)
    chance, move, before = 0.0, NOBODY, 0.0
    if kind == STAY_ENDS and target.places[engine.state.lines.entries[patient].bed] != NOBODY:
        visit = _visit(engine, times, patient)
        for choice in range(visit.first_choice, visit.end_choice):
            so_far = times.choices[choice].cumulative_share
            if chance < enough and _is_rise(engine, times, target, choice):
                chance, move = chance + so_far - before, choice
            before = so_far
    return chance, move


@step
def make_hospital_move(
    engine: Engine, times: Timetable, memory: Memory, target: Target, move: int, stream: Record
) -> None:
    """Let the next event happen. A given move is made the only choice while it does."""
    state, clock = engine.state, engine.clock[0]
    which, kind = divmod(engine.events[0].subject, _KINDS)
    if kind == ARRIVES:
        memory.last_arrivals[which] = times.timers[which].area
    visit = times.visits[0, 0] if move == ANY_MOVE else _visit(engine, times, which)
    first, end = visit.first_choice, visit.end_choice
    while move == NO_RISE:
        choice = pick(times.choices, first, end, uniform(stream))
        move = NO_RISE if _is_rise(engine, times, target, choice) else choice
    if move != ANY_MOVE:
        visit.first_choice, visit.end_choice = move, move + 1
    advance(engine, math.inf, clock.events + 1)
    visit.first_choice, visit.end_choice = first, end
    for position in range(state.outcome[0].effects):
        effect = state.effects[position]
        if effect.kind in (hospital_state.STAYING, hospital_state.DELAYED):
            state.lines.entries[effect.patient].asked = clock.now


@long_step
def draw_afresh(
    engine: Engine, times: Timetable, memory: Memory, target: Target, stream: Record
) -> None:
    """Give a copy a future of its own, with the same distribution given its past.

    Every seed is new. A clock is drawn again from when it began, and the first of some draws that
    has not yet run out replaces it. Events that are due at this very instant stay as they are.
    """
    entries, clock = engine.state.lines.entries, engine.clock[0]
    uniform(stream)
    for patient in range(engine.state.lines.pool[0].unused):
        entries[patient].seed = branch(stream.word, patient)
    for source in range(len(times.sources)):
        times.timers[source].seed = branch(stream.word, ~source)
    later = clock.now * (1 + 8 * ROUNDING)
    for position in range(clock.scheduled):
        entry = engine.events[position]
        time, (which, kind) = entry.time, divmod(entry.subject, _KINDS)
        if time <= later:
            pass
        elif kind == ARRIVES:
            time = _redraw_arrival(times, memory, which, time, later, stream)
        elif kind == GIVES_UP and entries[which].timer == entry.order:
            time = clock.now + exponential(stream) * times.wards[entries[which].wanted].patience
        elif kind in (STAY_ENDS, DELAY_ENDS) and (
            target.places[entries[which].bed] != NOBODY or uniform(stream) < _OTHERS_REDRAWN
        ):
            time = _redraw_end(engine, times, which, kind, time, later)
        push(engine.events, position, time, entry.order, entry.subject)


@step
def describe_hospital(engine: Engine, times: Timetable, target: Target, features: Floats) -> None:
    """Add the features that only a hospital has."""
    net, state, clock = engine.net, engine.state, engine.clock[0]
    for place in range(len(target.nodes)):
        node = target.nodes[place]
        features[place, LISTED] = state.nodes[node].listed
        features[place, DELAYED] = state.nodes[node].delayed
        for position in range(net.rules.units[node].first_host, net.rules.units[node].end_host):
            host = state.nodes[net.rules.hosts[position]]
            features[place, SPARE_BEDS] += host.open - host.occupied - host.reserved
    for position in range(clock.scheduled):
        patient, kind = divmod(engine.events[position].subject, _KINDS)
        if kind == STAY_ENDS and not _is_memoryless(engine, times, patient):
            record = state.lines.entries[patient]
            if target.places[record.bed] != NOBODY:
                age = (clock.now - record.asked) * net.nodes[record.wanted].service_rate
                features[target.places[record.bed], AGES] += min(age, _OLDEST)


@step
def _redraw_end(
    engine: Engine, times: Timetable, patient: int, kind: int, time: float, later: float
) -> float:
    record, clock = engine.state.lines.entries[patient], engine.clock[0]
    now = clock.now
    if kind == DELAY_ENDS or not _is_memoryless(engine, times, patient):
        clock.now = record.asked
    for _ in range(_TRIES):
        if kind == STAY_ENDS:
            end = _end_of_stay(engine, times, record, index(record.bed))
        else:
            end = _end_of_delay(engine, times, record)
        record.seed = branch(record.seed, _KINDS)
        if end > later:
            time = end
            break
    clock.now = now
    return time


@step
def _redraw_arrival(
    times: Timetable, memory: Memory, source: int, time: float, later: float, stream: Record
) -> float:
    origin = times.sources[source]
    gap = times.durations[origin.gap]
    for _ in range(0 if gap.family == DETERMINISTIC else _TRIES):
        area = due = memory.last_arrivals[source] + draw_duration(gap, stream)
        if origin.pattern != NOBODY:
            due = time_of_area(times.patterns[origin.pattern], times.steps, area)
        if later < due < math.inf:
            times.timers[source].area = area
            return float(due * (1 + ROUNDING))
    return time


@step
def _visit(engine: Engine, times: Timetable, patient: int) -> Record:
    record = engine.state.lines.entries[patient]
    return times.visits[record.group, record.wanted]


@step
def _is_memoryless(engine: Engine, times: Timetable, patient: int) -> bool:
    visit = _visit(engine, times, patient)
    return bool(times.durations[visit.stay].family == EXPONENTIAL and visit.release == NOBODY)


@step
def _is_rise(engine: Engine, times: Timetable, target: Target, choice: int) -> bool:
    node = times.choices[choice].target
    if node == OUTSIDE or target.places[node] == NOBODY:
        return False
    return _find_place(engine.net, engine.state, node, True, True) == NOBODY
