import json
from collections import Counter
from itertools import pairwise

import pytest
from pytest import approx

from deadlock_core import Network, Node, TooLargeError, presets
from deadlock_core.simulation.tracing import trace_from
from deadlock_ui.features.patients.jobs import simulate_stretch
from deadlock_ui.features.patients.sentences import LIST, QUEUE
from deadlock_ui.features.patients.steps import BLOCKED, CLOSED, DELAYED, RESERVED, steps_of
from tests.editor.hospitals import FULL


def replayed(found):
    """The minute, the sentence and the value of every slot after each step."""
    slots = Counter()
    for minute, sentence, changes, _ in found["steps"]:
        for unit, slot, value in zip(*[iter(changes)] * 3, strict=True):
            slots[unit, slot] = value
        yield minute, found["sentences"][sentence], slots.copy()


def beds(slots, unit):
    return [value for (at, slot), value in slots.items() if at == unit and slot >= 0 and value]


def ward(**fields):
    return Network(time_unit="hour", nodes=[Node(name="Ward", **fields)], routing=[[0]])


def test_the_steps_rebuild_every_frame():
    frames = trace_from(FULL, 28, events=400, seed=3).frames
    seen = set()
    for frame, (_, _, slots) in zip(frames, replayed(steps_of(FULL, frames, 28, 1)), strict=True):
        for unit, view in enumerate(frame.nodes):
            assert (slots[unit, QUEUE], slots[unit, LIST]) == (len(view.queue), len(view.listed))
            for bed, seat in enumerate(view.servers):
                state = slots[unit, bed]
                assert (state - BLOCKED if state >= BLOCKED else None) == seat.blocked_toward
                flags = [state == each for each in (DELAYED, RESERVED, CLOSED)]
                assert flags == [seat.delayed, seat.reserved, seat.closed]
                seen.add(min(state, BLOCKED))
    assert len(seen) == 6


def test_a_ward_is_as_full_as_erlang_says_and_its_sentences_count_its_patients():
    network = ward(arrival_rate=12, service_rate=2, servers=6)
    steps = list(replayed(simulate_stretch(network, 0, 1, "loop").steps))
    effect = {"is admitted": 1, "goes home": -1, "turned away": 0}
    bed_minutes = 0
    for (start, _, before), (end, said, after) in pairwise(steps):
        (change,) = (change for words, change in effect.items() if words in said)
        assert len(beds(after, 0)) == len(beds(before, 0)) + change
        bed_minutes += (end - start) * len(beds(before, 0))
    # Erlang's loss formula gives 26.5% for a load of 6 on 6 beds.
    assert bed_minutes / steps[-1][0] == approx(6 * (1 - 0.265), rel=0.05)


def test_the_clock_knows_the_weekend():
    weekdays = {"every": 168, "steps": [[0, 1], [120, 0]]}
    network = ward(arrival_rate=1, service_rate=0.1, servers=80, release_pattern=weekdays)
    steps = list(replayed(simulate_stretch(network, 4, 1, "loop").steps))
    assert steps[0][0] == 4 * 1440
    assert beds(steps[0][2], 0)
    leaving = {minute // 1440 % 7 for minute, said, _ in steps if "goes home" in said}
    assert leaving == {0, 1, 2, 3, 4}


def test_an_overloaded_ward_is_shown_early_and_a_huge_one_is_refused():
    stretch = simulate_stretch(
        ward(arrival_rate=2, service_rate=1, waiting_list=None), 0, 1, "loop"
    )
    assert (stretch.weeks, stretch.overrun_by) == (1, 4)
    with pytest.raises(TooLargeError, match="10,000 beds"):
        simulate_stretch(ward(arrival_rate=1, service_rate=1, servers=10**6), 0, 1, "loop")


def test_a_week_of_a_general_hospital_is_small():
    found = simulate_stretch(presets.general_hospital(), 0, 1, "loop").steps
    assert found["steps"][-1][0] > 6 * 1440
    assert len(json.dumps(found, separators=(",", ":"))) < 150_000
