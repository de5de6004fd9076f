import math

import pytest
from pytest import approx

from deadlock_core import (
    DeadlockError,
    Network,
    Target,
    bed_curve,
    changes,
    cheapest_beds,
    compare_options,
    deadlock_risk,
    fewest_beds,
    move_beds,
    network_figures,
    rank_beds,
)
from tests.advice.networks import (
    covers,
    erlang_delay,
    erlang_loss,
    four_units,
    pair,
    share_late,
    ward,
    wards,
)
from tests.networks import network

QUICK = {"method": "simulate", "effort": 0.03}


@pytest.mark.parametrize("room", [{"queue_capacity": None}, {"waiting_list": None}])
def test_waits_follow_erlang_c(room):
    figures = network_figures(
        ward(arrival_rate=3, servers=4, bed_cost=5, **room), wait=0.5, **QUICK
    )
    chance, line = erlang_delay(3, 4), "listed" if "waiting_list" in room else "queued"
    truths = {
        "chance_of_waiting": chance,
        "mean_wait": chance,
        "mean_wait_if_waiting": 1,
        "waits_over": share_late(3, 4, 0.5),
        "not_in_time": share_late(3, 4, 0.5),
        "waiting": 3 * chance,
        line: 3 * chance,
        "admissions": 3,
        "occupancy": 0.75,
    }
    for outcomes in (figures, figures.units["A"]):
        assert [name for name in truths if not covers(getattr(outcomes, name), truths[name])] == []
    assert (figures.cost.value, figures.cost.kind, figures.turned_away.high) == (20, "exact", 0)
    assert figures.settled


def test_the_chain_and_the_simulator_agree_on_every_outcome():
    exact, simulated = (network_figures(pair(), wait=0.3, **how) for how in ({}, QUICK))
    for truth, found in ((exact, simulated), (exact.units["B"], simulated.units["B"])):
        for name in ("waiting", "admissions", "mean_wait", "not_in_time", "occupancy", "queued"):
            assert getattr(truth, name).kind == "exact"
            assert covers(getattr(found, name), round(getattr(truth, name).value, 9)), name


def test_those_who_are_lost_are_not_in_time():
    figures = network_figures(ward(arrival_rate=3, servers=2), wait=1)
    assert figures.waits_over.value == 0
    assert figures.not_in_time.value == approx(erlang_loss(3, 2))
    assert {concern.measure for concern in figures.concerns} == {"turned_away", "not_in_time"}


def test_those_who_give_up_follow_poisson():
    # With patience as long as a stay, the number present is Poisson, here with a mean of 1.
    figures = network_figures(ward(arrival_rate=1, waiting_list=None, patience=1), wait=99, **QUICK)
    assert covers(figures.gave_up, math.exp(-1))
    assert covers(figures.not_in_time, math.exp(-1))
    assert covers(figures.admissions, 1 - math.exp(-1))


def test_delays_overflow_and_shifts_are_counted():
    delay = [{"name": "Home", "share": 0.5, "mean": 2}]
    first = {"name": "A", "arrival_rate": 2, "service_rate": 1, "discharge_delays": delay}
    shifts = {"every": 2, "steps": [[0, 40], [1, 30]]}
    second = {"name": "B", "service_rate": 1, "servers": 40, "servers_pattern": shifts}
    nodes = [first | {"servers": 3, "overflow": ["B"]}, second | {"bed_cost": 2}]
    figures = network_figures(Network(nodes=nodes, routing=[[0, 0], [0, 0]]), **QUICK)
    assert covers(figures.delayed_beds, 2)
    assert covers(figures.overflowed, erlang_loss(4, 3))
    assert covers(figures.occupancy, 4 / 38)
    assert (figures.cost.value, figures.units["A"].cost) == (70, None)
    assert figures.nodes[1].cycle is not None


def test_a_group_that_waits_far_longer_than_the_average_is_a_concern():
    groups = [
        {"name": "Urgent", "priority": 1, "nodes": {"A": {"arrival_rate": 0.6}}},
        {"name": "Routine", "nodes": {"A": {"arrival_rate": 0.1}}},
    ]
    figures = network_figures(ward(groups, waiting_list=None), **QUICK)
    (concern,) = (concern for concern in figures.concerns if concern.group)
    assert concern.group == "Routine"
    assert covers(concern.estimate, 0.7 / (1 - 0.6) / (1 - 0.7))  # Cobham's formula


@pytest.mark.parametrize("seed", range(3))
def test_first_figures_allow_for_a_queue_that_they_were_too_short_to_see(seed):
    figures = network_figures(four_units(), provisional=True, effort=0.2, seed=seed)
    assert not figures.settled
    assert figures.note
    assert figures.queued.low < 130 < figures.queued.high


def test_an_option_that_fails_leaves_the_others():
    queue = ward(arrival_rate=3, servers=4, waiting_list=None)
    options = {
        "Busy": changes.with_demand(queue, 2),
        "Larger": changes.with_beds(queue, {"A": 1}),
        "In hours": ward(arrival_rate=1, time_unit="hour"),
        "The same": queue,
    }
    baseline, busy, larger, hours, same = compare_options(queue, options, **QUICK)
    assert (busy.overloaded, busy.figures, hours.overloaded) == ("A", None, None)
    assert "time_unit" in hours.problem
    assert covers(larger.change.units["A"].mean_wait, erlang_delay(3, 5) / 2 - erlang_delay(3, 4))
    assert (baseline.change, same.change.mean_wait.high) == (None, 0)


def test_a_curve_starts_from_an_overloaded_ward():
    queue = ward(arrival_rate=3, servers=2, waiting_list=None)
    short, *points = bed_curve(queue, "A", [3, 4, 6], **QUICK)
    assert (short.name, short.overloaded) == ("3", "A")
    for point, beds in zip(points, (4, 6), strict=True):
        assert covers(point.figures.chance_of_waiting, erlang_delay(3, beds))


def test_beds_are_ranked_by_the_wait_that_they_save():
    (first, second) = rank_beds(
        wards((1, 1, 3, None), (3, 1, 4, None)), by="waiting", **QUICK
    ).effects
    assert (first.unit, first.tied_with) == ("B", ())
    assert covers(first.change.waiting, 3 * (erlang_delay(3, 5) / 2 - erlang_delay(3, 4)))
    assert covers(second.change.waiting, erlang_delay(1, 4) / 3 - erlang_delay(1, 3) / 2)


def test_a_hospital_has_a_risk_of_deadlock():
    # As in version 1, since the list holds up nobody: one arrival, and then one stay.
    loop = network((1, 1, 1, 0, {"waiting_list": None}), routing=[[1]])
    assert covers(deadlock_risk(loop, 2, effort=0.01).chance, 1 - 3 * math.exp(-2))


@pytest.mark.parametrize("how", [{}, QUICK])
def test_each_overloaded_unit_gets_the_beds_that_erlang_says(how):
    target = Target("not_in_time", 0.05, wait=0.2, each_unit=True)
    plan = fewest_beds(wards((2, 1, 1, None), (6, 1, 4, None)), target, **how | {"effort": 0.1})
    needed = [min(c for c in range(a + 1, 30) if share_late(a, c, 0.2) <= 0.05) for a in (2, 6)]
    assert [node.servers for node in plan.network.nodes] == needed
    assert plan.met


def test_occupancy_is_met_at_the_unit_named():
    plan = fewest_beds(wards((8, 1, 9, None), (8, 1, 9, None)), Target("occupancy", 0.7, unit="B"))
    assert plan.beds == {"B": 3}
    assert plan.concerns[0].unit == "A"


def test_a_target_that_is_met_names_the_queue_that_it_did_not_look_at():
    plan = fewest_beds(wards((9, 1, 10, None)), Target("turned_away", 0.05), effort=0.1)
    (concern,) = plan.concerns
    assert (plan.total, concern.measure) == (0, "waiting")
    assert concern.estimate.value == approx(9 * erlang_delay(9, 10))


@pytest.mark.parametrize("prices", [(1, 1), (5, 1), (2, 7)])
def test_the_cheapest_beds_are_those_of_brute_force(prices):
    two = wards(*[(4, 1, 3, 0, {"bed_cost": price}) for price in prices])
    least = min(
        a * prices[0] + b * prices[1]
        for a in range(15)
        for b in range(15)
        if erlang_loss(4, 3 + a) + erlang_loss(4, 3 + b) <= 0.2
    )
    assert cheapest_beds(two, Target("turned_away", 0.1)).cost == least


def test_moving_beds_ends_an_overload_and_says_if_that_is_enough():
    plan = move_beds(wards((5, 1, 3, None), (5, 1, 11, None)), Target("mean_wait", 0.01))
    assert (plan.beds, plan.total, plan.met) == ({"A": 4, "B": -4}, 0, False)
    assert plan.achieved.value == approx(erlang_delay(5, 7) / 2)
    assert move_beds(wards((5, 1, 3, None), (5, 1, 6, None)), Target("waiting", 1)).beds is None


def test_moving_beds_does_not_shorten_waits_by_shutting_the_door():
    line = network((3, 1, 6, 0), (0, 1, 3, 0), routing=[[0, 1], [0, 0]])
    lost = network_figures(line).turned_away.value
    assert move_beds(line, Target("mean_wait", 0.01)).figures.turned_away.value <= lost + 0.005


def test_beds_go_to_the_unit_that_blocks_the_queue():
    line = network((4, 2, 6, None), (0, 1, 3, 0), routing=[[0, 1], [0, 0]])
    plan = fewest_beds(line, Target("mean_wait", 0.05, unit="A"), method="simulate", effort=0.1)
    assert plan.beds["B"] >= 2
    assert plan.total <= 4


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: network_figures(pair(), wait=-1), '"wait"'),
        (lambda: Target("not_in_time", 0.05), '"wait"'),
        (lambda: Target("waiting", 1, unit="A", each_unit=True), "not both"),
        (lambda: fewest_beds(pair(), Target("waiting", 1, unit="Z")), '"Z"'),
        (lambda: cheapest_beds(pair(), Target("waiting", 1)), '"A" has no bed_cost'),
        (lambda: rank_beds(pair(), by="not_in_time"), '"wait"'),
        (lambda: compare_options(pair(), dict.fromkeys("1234567", pair())), "at most 6"),
        (lambda: bed_curve(pair(), "A", range(1, 10**9)), "1 to 25"),
    ],
)
def test_bad_input_is_refused_by_name(ask, message):
    with pytest.raises(DeadlockError, match=message):
        ask()


def test_the_leaders_of_many_units_follow_erlang():
    loads = [4, 3, *[0.5] * 20]
    nodes = [
        {"name": str(at), "arrival_rate": load, "service_rate": 1, "servers": 3}
        for at, load in enumerate(loads)
    ]
    many = Network(nodes=nodes, routing=[[0] * len(nodes)] * len(nodes))
    leaders = rank_beds(many, **QUICK).effects[:2]
    assert {effect.unit for effect in leaders} == {"0", "1"}
    for effect in leaders:
        load = loads[int(effect.unit)]
        gain = load * (erlang_loss(load, 4) - erlang_loss(load, 3))
        assert covers(effect.change.turned_away_rate, gain)
        assert set(effect.tied_with) <= {"0", "1"}
