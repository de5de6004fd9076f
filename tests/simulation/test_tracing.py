import json
from dataclasses import asdict
from itertools import pairwise

import pytest
from pytest import approx

from deadlock_core import TooLargeError, UnsupportedError, presets
from deadlock_core.results.trace import Move, Seat
from deadlock_core.simulation.scenes import scenes
from deadlock_core.simulation.tracing import trace
from tests.networks import network, random_network

EXACT = {"service_shape": "deterministic"}


def whereabouts(frame):
    return {
        customer: node
        for node, view in enumerate(frame.nodes)
        for customer in (*view.queue, *(seat.customer for seat in view.servers))
        if customer is not None
    }


def test_simultaneous_services_end_in_the_order_of_their_start():
    line = network((0, 1, 2, 0, EXACT), (0, 1, 1, 0, EXACT), routing=[[0, 1], [0, 0]], start=[2, 0])
    frames = trace(line).frames
    assert [(frame.time, frame.event, frame.customer) for frame in frames[1:]] == [
        (1, "moved", 1),
        (1, "blocked", 2),
        (2, "left", 1),
        (3, "left", 2),
    ]
    assert frames[3].moves == (Move(1, 1, None), Move(2, 0, 1))


@pytest.mark.parametrize("seed", range(15))
def test_each_frame_follows_from_the_last_and_only_the_final_one_has_a_knot(seed):
    source = random_network(seed, most_nodes=4, most_servers=3)
    run = trace(source, seed=seed, head=20, tail=60)
    assert run.time == run.frames[-1].time
    assert [bool(frame.knot) for frame in run.frames] == [False] * (len(run.frames) - 1) + [True]
    assert len(run.frames) == 1 + run.events - run.skipped + bool(run.skipped)
    for before, after in pairwise(run.frames):
        assert before.time <= after.time
        if after.event == "skipped":
            assert after.number - before.number == run.skipped
            continue
        expected = whereabouts(before)
        if after.event == "arrived":
            expected[after.customer] = after.node
        for move in after.moves:
            assert expected.pop(move.customer) == move.source
            if move.target is not None:
                expected[move.customer] = move.target
        assert whereabouts(after) == expected
        for node, view in zip(source.nodes, after.nodes, strict=True):
            assert len(view.queue) <= (0 if Seat() in view.servers else node.queue_capacity)
        for _, (target, _) in after.edges:
            assert list(expected.values()).count(target) == source.nodes[target].capacity


def test_skipping_events_does_not_change_the_end():
    def outline(frame):
        waits = [sorted(str(seat.blocked_toward) for seat in view.servers) for view in frame.nodes]
        return frame.time, frame.number, frame.event, frame.node, frame.target, waits

    short = trace(presets.two_node(), head=2, tail=10)
    full = trace(presets.two_node(), head=10_000)
    assert (short.skipped, full.skipped) == (full.events - 12, 0)
    assert list(map(outline, short.frames[-10:])) == list(map(outline, full.frames[-10:]))


def test_a_run_without_deadlock_says_so_and_keeps_its_start():
    run = trace(network((2, 8, 5, 15), routing=[[0.2]]), head=5, max_events=1_000)
    assert (run.deadlocked, len(run.frames)) == (False, 6)
    assert run.reason == "No deadlock came within 1,000 events."


def test_those_who_baulk_are_told_from_those_who_find_no_room():
    run = trace(network((5, 1, 1, 1, {"willingness": 0.5}), routing=[[0]]))
    turned = {(f.event, len(whereabouts(f))) for f in run.frames if f.event in ("lost", "baulked")}
    assert turned == {("baulked", 1), ("lost", 2)}


def test_shifts_change_on_time_and_nobody_finishes_off_duty():
    run = trace(network((9, 4, 2, 3, {"vacation": {"on_duty": 2, "off_duty": 1}}), routing=[[0]]))
    changes = [(frame.event, frame.time) for frame in run.frames if frame.event.endswith("duty")]
    assert changes[:4] == [("off_duty", 2), ("on_duty", 3), ("off_duty", 5), ("on_duty", 6)]
    assert all(frame.nodes[0].on_duty == (frame.time % 3 < 2) for frame in run.frames)
    assert all(frame.nodes[0].on_duty for frame in run.frames if frame.event == "left")


def test_shifts_in_which_nothing_happens_are_left_out():
    vacation = {"vacation": {"on_duty": 1e-6, "off_duty": 1e-6}}
    run = trace(network((0, 1, 1, 0, EXACT | vacation), routing=[[1]], population=1))
    assert [frame.event for frame in run.frames] == ["start", "off_duty", "on_duty", "blocked"]
    assert run.time == approx(2, abs=2e-6)


def test_unlimited_servers_appear_as_they_are_needed():
    run = trace(network((5, 1, None, 0), (0, 2, 2, 0), routing=[[0, 1], [0, 0.1]]), head=9, tail=9)
    assert run.frames[-1].knot == ((1, 0), (1, 1))
    assert run.frames[0].nodes[0].servers == ()
    assert not any(frame.nodes[0].queue for frame in run.frames)


def test_a_trace_is_plain_data():
    assert json.loads(json.dumps(asdict(trace(presets.two_node()))))["deadlocked"] is True


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(TooLargeError, match="not 9,000"):
        trace(network((1, 1, 9_000, 0), routing=[[0.5]]))
    with pytest.raises(TooLargeError, match='"A" holds 50,000'):
        trace(network((1, 1, 1, None), routing=[[0.5]], start=[50_000]))
    with pytest.raises(UnsupportedError, match='BBS-SNO is undefined here: "A"'):
        trace(network((1, 1, 1, 0), routing=[[0.5]], blocking="BBS-SNO"))


def test_the_scenes_show_what_they_say():
    figure, cycle, counter = (scene.trace for scene in scenes())
    assert (figure.frames[-1].knot, figure.frames[-1].sinkless_component) == (
        ((0, 0), (1, 0)),
        True,
    )
    assert {((0, 0), (1, 0)), ((1, 0), (0, 0))} < set(cycle.frames[2].edges)
    assert not any(frame.knot for frame in cycle.frames)
    assert (len(cycle.frames[-1].moves), cycle.frames[-1].edges) == (3, ())
    assert counter.frames[-1].knot == ((0, 0), (0, 1))
    assert not counter.frames[-1].sinkless_component
    assert not counter.shortcut_applies
