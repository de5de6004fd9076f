"""Times the events of `rules/hospital.py`.

Every patient has random numbers of its own, drawn from its number among its group's arrivals at a
node. So a patient has the same stays and routes in two hospitals that differ only in their beds,
which sharpens comparisons between them.
"""

import math
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Record, Records, index, step
from deadlock_core.model.families import DETERMINISTIC
from deadlock_core.rules.compiled_network import NO_SWAP, OUTSIDE
from deadlock_core.rules.events import willingness
from deadlock_core.rules.hospital import (
    arrive,
    conclude,
    end_delay,
    end_stay,
    give_up,
    knot_size,
    place_at_start,
    set_open_beds,
)
from deadlock_core.rules.hospital_state import (
    ADMITTED,
    DELAYED,
    LISTED,
    STAYING,
    empty_hospital,
    new_patient,
)
from deadlock_core.rules.lines import NOBODY, is_exhausted
from deadlock_core.rules.state import begin_event
from deadlock_core.simulation.durations import draw_duration, is_on_duty
from deadlock_core.simulation.engine import (
    DEADLOCKED,
    OUT_OF_ROOM,
    Engine,
    end_of_work,
    pick,
    schedule,
    take_first,
)
from deadlock_core.simulation.event_list import push
from deadlock_core.simulation.hospital_statistics import (
    close_cycle_part,
    count_request,
    measure_effect,
    measure_unit,
)
from deadlock_core.simulation.patterns import release_time, time_of_area, time_of_step
from deadlock_core.simulation.statistics import ROUNDING, is_measuring
from deadlock_core.simulation.streams import branch, exponential, uniform

STAY_ENDS, DELAY_ENDS, GIVES_UP, ARRIVES, BEDS_CHANGE, PART_ENDS = range(6)
"""An entry's subject is one of these plus _KINDS times its patient, source or node."""
_KINDS = 8
_NEXT_SEED, _STAY, _ROUTE, _DELAY, _PATIENCE = range(5)
"""What a patient draws random numbers for."""

# Distributions are numbered in `durations`, and patterns in `patterns`. NOBODY stands for none.
VISIT = np.dtype([(name, np.int64) for name in ("stay", "release", "first_choice", "end_choice")])
CHOICE = np.dtype([("cumulative_share", np.float64), ("target", np.int64), ("delay", np.int64)])
SOURCE = np.dtype([(name, np.int64) for name in ("node", "group", "gap", "pattern", "stream")])
WARD = np.dtype([("patience", np.float64), ("beds", np.int64)])
TIMER = np.dtype([("count", np.int64), ("area", np.float64), ("seed", np.uint64)])


class Timetable(NamedTuple):
    """How long everything takes in a hospital, and how far its repeating events have got."""

    visits: Records  # by group and node asked
    choices: Records  # what may follow a stay: a node, or an exit with or without a delay
    route_to: Integers  # by the node of a bed and a target, of which OUTSIDE is the last
    sources: Records  # the arrivals of one group at one node
    wards: Records
    durations: Records
    patterns: Records
    steps: Records
    part_length: float  # of the cycle through which levels are measured, or 0
    timers: Records  # for each source, then each node's beds, and last the cycle


@step
def begin_hospital(engine: Engine, times: Timetable, seed: np.uint64) -> None:
    """Put the patients of time 0 in place, and schedule the first of each repeating event."""
    net, state = engine.net, engine.state
    empty_hospital(net, state)
    engine.clock[0].next_arrival = math.inf
    for number in range(len(times.timers)):
        times.timers[number].count, times.timers[number].area = 0, 0.0
    for source in range(len(times.sources)):
        own = branch(seed, times.sources[source].stream)
        engine.streams[source].word, times.timers[source].seed = branch(own, 0), branch(own, 1)
        _expect_arrival(engine, times, source)
    if times.part_length:
        schedule(engine, times.part_length, 0, PART_ENDS)
    for node in range(len(net.nodes)):
        if times.wards[node].beds != NOBODY:
            _change_beds(engine, times, node)
        for number in range(net.nodes[node].start):
            begin_event(state)
            patient = _new_patient(engine, 0, branch(branch(~seed, node), number))
            if patient == NOBODY:
                return
            place_at_start(net, state, patient, node)
            _time_effects(engine, times)
        begin_event(state)
        if is_measuring(engine.statistics):
            measure_unit(engine, node)


@step
def next_hospital_event(engine: Engine, times: Timetable) -> None:
    """Let the first event on the event list happen."""
    net, state, clock = engine.net, engine.state, engine.clock[0]
    which, kind = divmod(take_first(engine), _KINDS)
    begin_event(state)
    freed = NOBODY
    if kind == STAY_ENDS:
        freed = _end_stay(engine, times, which)
    elif kind == ARRIVES:
        _arrive(engine, times, which)
    elif kind == DELAY_ENDS:
        freed = end_delay(net, state, which)
    elif kind == GIVES_UP and state.lines.entries[which].timer == clock.latest_order:
        state.lines.entries[which].timer = NOBODY
        freed = give_up(state, which)
    elif kind == GIVES_UP:
        clock.cancelled -= 1
    elif kind == BEDS_CHANGE:
        freed = _change_beds(engine, times, which)
    else:
        close_cycle_part(engine, times.timers[-1].count)
        times.timers[-1].count += 1
        schedule(engine, (times.timers[-1].count + 1) * times.part_length, 0, PART_ENDS)
    conclude(net, state, freed)
    clock.swaps += state.outcome[0].swaps
    _time_effects(engine, times)
    if is_measuring(engine.statistics):
        for position in range(state.outcome[0].effects):
            measure_effect(engine, state.effects[position])
    if 2 * clock.cancelled > clock.scheduled + 64:
        _drop_cancelled(engine)
    if net.swap_policy == NO_SWAP:
        clock.knot_size = knot_size(net, state)
        if clock.knot_size:
            clock.status = DEADLOCKED


@step
def _expect_arrival(engine: Engine, times: Timetable, source: int) -> None:
    """A pattern speeds or slows the clock of the gaps: it is the area under the pattern."""
    origin, timer = times.sources[source], times.timers[source]
    gap = times.durations[origin.gap]
    timer.count += 1
    if gap.family == DETERMINISTIC:
        timer.area = timer.count * gap.scale  # A sum of gaps would drift by rounding.
    else:
        timer.area += draw_duration(gap, engine.streams[source])
    time = timer.area
    if origin.pattern != NOBODY:
        time = time_of_area(times.patterns[origin.pattern], times.steps, time)
    if time < math.inf:
        # At one instant, give or take rounding, arrivals come last.
        schedule(engine, time * (1 + ROUNDING), source, ARRIVES + _KINDS * source)


@step
def _arrive(engine: Engine, times: Timetable, source: int) -> None:
    state, clock = engine.state, engine.clock[0]
    node, group = times.sources[source].node, times.sources[source].group
    seed = branch(times.timers[source].seed, times.timers[source].count)
    clock.now /= 1 + ROUNDING
    clock.latest_node = node
    _expect_arrival(engine, times, source)
    chance = willingness(engine.net.nodes[node], state.nodes[node].customers)
    baulks = chance < 1 and uniform(_stream(engine, seed, _ROUTE)) >= chance
    patient = _new_patient(engine, group, seed)
    if patient != NOBODY:
        if is_measuring(engine.statistics):
            count_request(engine, node, NOBODY, group)
        on_duty = is_on_duty(engine.services[node], clock.now * (1 + ROUNDING))
        arrive(engine.net, state, patient, node, clock.now, baulks, on_duty)


@step
def _new_patient(engine: Engine, group: int, seed: np.uint64) -> int:
    if is_exhausted(engine.state.lines):
        engine.clock[0].status = OUT_OF_ROOM
        return NOBODY
    patient = new_patient(engine.net, engine.state, group)
    engine.state.lines.entries[patient].seed = seed
    return patient


@step
def _end_stay(engine: Engine, times: Timetable, patient: int) -> int:
    record = engine.state.lines.entries[patient]
    visit = times.visits[record.group, record.wanted]
    point = uniform(_stream(engine, record.seed, _ROUTE))
    choice = times.choices[pick(times.choices, visit.first_choice, visit.end_choice, point)]
    route, record.delay = times.route_to[record.bed, choice.target], choice.delay
    if is_measuring(engine.statistics) and choice.target != OUTSIDE:
        count_request(engine, choice.target, route, index(record.group))
    now = engine.clock[0].now
    return end_stay(engine.net, engine.state, patient, route, choice.delay != NOBODY, now)


@step
def _change_beds(engine: Engine, times: Timetable, node: int) -> int:
    pattern = times.patterns[times.wards[node].beds]
    timer = times.timers[len(times.sources) + node]
    engine.clock[0].now = time_of_step(pattern, times.steps, timer.count)
    found = times.steps[pattern.first + timer.count % (pattern.end - pattern.first)]
    timer.count += 1
    time = time_of_step(pattern, times.steps, timer.count)
    if time < math.inf:
        # At one instant, give or take rounding, beds open and close first. They all close before
        # any opens, since a bed that opens can free one at another node.
        following = times.steps[pattern.first + timer.count % (pattern.end - pattern.first)]
        early = ROUNDING * (2 if following.value < found.value else 1)
        schedule(engine, time * (1 - early), node, BEDS_CHANGE + _KINDS * node)
    return set_open_beds(engine.state, node, int(found.value), int(found.most_to_come))


@step
def _time_effects(engine: Engine, times: Timetable) -> None:
    """Schedule the end of every stay, delay and patience that the latest event began."""
    state, clock = engine.state, engine.clock[0]
    for position in range(state.outcome[0].effects):
        effect = state.effects[position]
        patient, node = index(effect.patient), index(effect.node)
        record = state.lines.entries[patient]
        if effect.kind == STAYING:
            end, kind = _end_of_stay(engine, times, record, node), STAY_ENDS
        elif effect.kind == DELAYED:
            end, kind = _end_of_delay(engine, times, record), DELAY_ENDS
        elif effect.kind == LISTED and times.wards[node].patience:
            patience = exponential(_stream(engine, record.seed, _PATIENCE))
            end, kind = clock.now + patience * times.wards[node].patience, GIVES_UP
            record.timer = clock.started
        else:
            if effect.kind == ADMITTED and record.timer != NOBODY:
                record.timer = NOBODY
                clock.cancelled += 1
            continue
        schedule(engine, end, clock.started, kind + _KINDS * patient)
        clock.started += 1


@step
def _end_of_stay(engine: Engine, times: Timetable, patient: Record, node: int) -> float:
    visit = times.visits[patient.group, patient.wanted]
    patient.seed = branch(patient.seed, _NEXT_SEED)
    work = draw_duration(times.durations[visit.stay], _stream(engine, patient.seed, _STAY))
    end = end_of_work(engine, node, work)
    if visit.release == NOBODY:
        return end
    return release_time(times.patterns[visit.release], times.steps, end)


@step
def _end_of_delay(engine: Engine, times: Timetable, patient: Record) -> float:
    delay = index(patient.delay)
    if delay == NOBODY:
        delay = engine.net.rules.transfer_delays[patient.route]
    length = draw_duration(times.durations[delay], _stream(engine, patient.seed, _DELAY))
    end: float = engine.clock[0].now + length
    return end


@step
def _stream(engine: Engine, seed: np.uint64, purpose: int) -> Record:
    """A patient's random numbers for one purpose, in the engine's spare stream."""
    engine.streams[-1].word = branch(seed, purpose)
    return engine.streams[-1]


@step
def _drop_cancelled(engine: Engine) -> None:
    """Rebuild the event list without the patience of those who have been given a bed."""
    clock, kept = engine.clock[0], 0
    for position in range(clock.scheduled):
        entry = engine.events[position]
        which, kind = divmod(entry.subject, _KINDS)
        if kind != GIVES_UP or engine.state.lines.entries[which].timer == entry.order:
            push(engine.events, kept, entry.time, entry.order, entry.subject)
            kept += 1
    clock.scheduled, clock.cancelled = kept, 0
