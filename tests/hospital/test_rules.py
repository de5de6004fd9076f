"""The rules of a hospital, on cases with no chance in them that can be followed on paper."""

import copy
import math

import numpy as np
import pytest
from pytest import approx

from deadlock_core import forecast, simulate, trace
from deadlock_core.simulation.long_run import Experiment
from deadlock_core.simulation.loop import advance, begin
from deadlock_core.simulation.setup import Setup
from deadlock_core.simulation.tracing import trace_from
from tests.hospital.hospitals import FIXED, hospital, random_hospital


def stay(length, **fields):
    return {"service_rate": 1 / length, **FIXED, **fields}


def once_at(time):
    """One arrival, at a time."""
    pattern = {"steps": [[0, 1], [time, 0]]}
    return {"arrival_rate": 1 / time, "arrival_cv": 0, "arrival_pattern": pattern}


def levels(network, level, *times):
    """For each node, a level at each time."""
    ahead = forecast(network, times, runs=2, swap="loop")
    return [list(getattr(node, f"mean_{level}")) for node in ahead.nodes]


A_TO_B = [[0, 1], [0, 0]]


def test_the_start_fills_beds_open_or_not_then_the_queue_then_the_list():
    unit = stay(9, servers=3, queue_capacity=2, waiting_list=5, servers_pattern={"steps": [[0, 1]]})
    network = hospital(unit, start=[6])
    found = [levels(network, level, 0, 9)[0] for level in ("occupied", "queued", "listed")]
    assert found == [[3, 1], [2, 1], [1, 1]]


@pytest.mark.parametrize(
    ("admit", "arrival", "blocked"),
    [("longest_waiting", 1, 1), ("longest_waiting", 3, 0), ("transfers_first", 1, 0)],
)
def test_a_free_bed_goes_to_the_list_or_to_a_transfer(admit, arrival, blocked):
    ward = stay(5, waiting_list=1, admit=admit, **once_at(arrival))
    network = hospital(stay(2), ward, routing=A_TO_B, start=[1, 1])
    assert levels(network, "blocked", 4, 5)[0] == [1, blocked]


def test_priority_goes_before_transfers_first():
    urgent = {"name": "Urgent", "priority": 1, "nodes": {"B": once_at(3)}}
    ward = stay(5, waiting_list=1, admit="transfers_first")
    network = hospital(stay(2), ward, routing=A_TO_B, start=[1, 1], groups=[urgent])
    assert levels(network, "blocked", 5, 10)[0] == [1, 0]


def test_an_urgent_blocked_patient_goes_before_the_queue():
    urgent = {"name": "Urgent", "priority": 1, "nodes": {"A": once_at(1), "B": stay(1)}}
    network = hospital(stay(1), stay(5, queue_capacity=1), routing=A_TO_B, start=[0, 2])
    assert levels(network.with_value("groups", [urgent]), "customers", 5, 6)[1] == [2, 1]


def test_a_transfer_delay_holds_both_beds():
    delayed = stay(1, transfer_delays={"B": {"mean": 2, "shape": "deterministic"}})
    network = hospital(delayed, stay(9, waiting_list=1, **once_at(2)), routing=A_TO_B, start=[1, 0])
    assert levels(network, "customers", 2, 3) == [[1, 0], [0, 1]]
    assert levels(network, "delayed", 2, 3) == [[1, 0], [0, 0]]
    assert levels(network, "listed", 2)[1] == [1]


def test_a_stay_that_ends_at_the_weekend_lasts_until_monday_but_a_delay_does_not():
    weekdays = {"every": 7, "steps": [[0, 1], [5, 0]]}
    delay = {"name": "Care", "share": 1, "mean": 2, "shape": "deterministic"}
    network = hospital(
        stay(5, release_pattern=weekdays),
        stay(4, release_pattern=weekdays, discharge_delays=[delay]),
        start=[1, 1],
    )
    assert levels(network, "customers", 5.9, 6.9, 7) == [[1, 1, 0], [1, 0, 0]]
    assert levels(network, "delayed", 5.9) == [[0], [1]]


def test_an_overflow_patient_keeps_the_stay_and_the_routes_of_the_node_asked():
    asked = stay(4, overflow=["B", "C"], **once_at(1))
    to_d = [[0, 0, 0, 1]] + [[0] * 4] * 3
    network = hospital(
        asked, stay(9), stay(1), stay(9, servers=2), routing=to_d, start=[1, 1, 0, 0]
    )
    assert levels(network, "customers", 4.5, 5)[2:] == [[1, 0], [1, 2]]


def test_beds_close_before_a_stay_that_ends_at_that_instant():
    shifts = {"steps": [[0, 1], [0.3, 0], [1, 1]]}
    network = hospital(stay(0.1, waiting_list=9, servers_pattern=shifts), start=[9])
    assert levels(network, "listed", 0.9, 1) == [[6, 5]]


def test_a_bed_that_is_freed_as_the_next_patient_arrives_takes_that_patient():
    unit = stay(0.1, arrival_rate=10, arrival_cv=0)
    assert forecast(hospital(unit), [1e4], runs=2).overall.totals["turned_away"].value == 0


@pytest.mark.parametrize(("steps", "time"), [([[0, 1]], 1), ([[0, 1], [4, 2], [6, 1]], 6)])
def test_deadlock_waits_for_the_last_bed_that_will_ever_open(steps, time):
    # If a second bed opens at time 4, the blocked patient moves into it, and back at time 5.
    unit = stay(1, servers=2, servers_pattern={"steps": steps})
    found = simulate(hospital(unit, routing=[[1]], start=[1]), runs=2)
    assert (found.status, found.mean) == ("finite", approx(time))


def test_a_knot_forms_when_the_last_opening_passes():
    ward = stay(1, servers=2, servers_pattern={"steps": [[0, 1]]})
    shrinking = stay(1, servers=3, servers_pattern={"steps": [[0, 2], [7, 1]]})
    reserved = {"B": {"mean": 50, "shape": "deterministic"}}
    network = hospital(
        ward | {"transfer_delays": reserved}, shrinking, routing=[[0, 1], [0, 1]], start=[0, 1]
    )
    assert simulate(network, runs=2).mean == approx(7)


SEEDS = range(25)


@pytest.mark.parametrize("seed", SEEDS)
def test_nobody_is_lost_or_counted_twice(seed):
    network = random_hospital(seed)
    whole = forecast(network, [60], runs=20, swap=("deadlock", "loop")[seed % 2]).overall
    totals = {name: estimate.value for name, estimate in whole.totals.items()}
    waiting = whole.mean_queued[0] + whole.mean_listed[0]
    came = sum(network.start) + totals["arrivals"] - totals["turned_away"] - totals["gave_up"]
    frames = trace_from(network, 0, events=150, seed=seed).frames
    gone = set()
    for frame in frames:
        seated = [seat.customer for view in frame.nodes for seat in view.servers if seat.customer]
        present = seated + [who for view in frame.nodes for who in (*view.queue, *view.listed)]
        gone |= {frame.customer} if frame.event in ("lost", "baulked", "gave_up", "left") else set()
        assert sorted([*present, *gone]) == list(range(1, len(present) + len(gone) + 1))
    # Every bed given has been left, is still held, or is reserved during a transfer delay.
    reserved = sum(network.start) + totals["admissions"] - totals["departures"]
    assert -1e-9 <= reserved - whole.mean_occupied[0] <= whole.mean_delayed[0] + 1e-9
    assert came >= waiting + whole.mean_occupied[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_littles_law_holds_for_every_line(seed):
    network = random_hospital(seed)
    for name in network.names:
        network = network.with_value(f"{name}.patience", None)
    runs = Experiment(network, swap=("deadlock", "loop")[seed % 2], seed=0)
    answer = runs.estimator.steady_state(runs.replicate(2, 30_000))
    for node in answer.nodes:
        blocked = sum(other.blocked_toward.get(node.name, 0) for other in answer.nodes)
        waiting = approx(node.mean_queued + node.mean_listed + blocked, rel=0.02, abs=1e-3)
        assert node.admissions * node.mean_wait == waiting
        sources = [node.waits_from_outside, *node.waits_from.values()]
        for parts in (sources, [node.ungrouped, *node.groups.values()]):
            seen = [part for part in parts if part and part.admissions]
            assert sum(part.admissions * part.mean_wait for part in seen) == waiting
        assert np.mean(node.cycle.mean_listed if node.cycle else node.mean_listed) == approx(
            node.mean_listed, rel=1e-6, abs=1e-9
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_trace_ends_in_a_knot_whose_patients_all_wait_for_it(seed):
    run = trace(random_hospital(seed), seed=seed, head=30, tail=30, max_events=20_000)
    last = run.frames[-1]
    assert not any(frame.knot for frame in run.frames[:-1])
    assert bool(last.knot) == run.deadlocked
    assert [frame.time for frame in run.frames] == sorted(frame.time for frame in run.frames)
    nodes = {node for node, _ in last.knot}
    assert all(last.nodes[node].servers[bed].blocked_toward in nodes for node, bed in last.knot)


def test_a_copy_of_a_running_engine_goes_on_as_the_original_does():
    engine = Setup(random_hospital(3), swap="loop").engine()
    begin(engine, np.uint64(1), 0)
    advance(engine, math.inf, 500)
    twin = copy.deepcopy(engine)
    for each in (engine, twin):
        advance(each, math.inf, 1000)
    assert twin.clock == engine.clock
    assert (twin.state.nodes == engine.state.nodes).all()
