import pytest
from pytest import approx

from deadlock_core import DeadlockError, changes, forecast
from tests.advice.networks import four_units, pair, ward, wards

WEEKDAYS = {"every": 7, "steps": [[0, 1], [5, 0]]}
OWN = {"arrival_rate": 2, "service_rate": 0.5, "arrival_pattern": WEEKDAYS}
GROUPS = [
    {"name": "Own", "nodes": {"A": OWN}},
    {"name": "Usual", "nodes": {"A": {"arrival_rate": 3}}},
]


def test_demand_and_stays_reach_every_group():
    hospital = changes.with_stays(changes.with_demand(ward(GROUPS, arrival_rate=1), 1.5), 2)
    own, usual = (group.nodes["A"] for group in hospital.groups)
    assert (hospital.nodes[0].arrival_rate, own.arrival_rate, usual.arrival_rate) == (1.5, 3, 4.5)
    assert (hospital.nodes[0].service_rate, own.service_rate, usual.service_rate) == (
        0.5,
        0.25,
        None,
    )


def test_a_change_at_one_unit_leaves_the_other():
    assert [n.arrival_rate for n in changes.with_demand(pair(), 2, ["B"]).nodes] == [2, 1]


def test_delays_shrink():
    delayed = ward(discharge_delays=[{"name": "Home", "share": 0.5, "mean": 6}])
    assert changes.with_discharge_delays(delayed, 0.5).nodes[0].discharge_delays[0].mean == 3


@pytest.mark.parametrize(("extra", "expected"), [(3, (13, 5, 0)), (-4, (6, 1, 0))])
def test_beds_follow_the_pattern_and_a_shut_unit_stays_shut(extra, expected):
    shifts = ward(servers=10, servers_pattern={"every": 7, "steps": [[0, 10], [5, 2], [6, 0]]})
    changed = changes.with_beds(changes.with_start(shifts, {"A": 10}), {"A": extra})
    assert changed.nodes[0].servers_pattern.values == expected
    assert changed.start == (min(10, 10 + extra),)


def test_weekends_are_banned_for_long_stays_and_allowed_again():
    banned = changes.with_weekend_discharges(four_units(), allowed=False)
    assert banned.nodes[0].release_pattern is None
    assert {node.release_pattern.steps for node in banned.nodes[1:]} == {((0, 1), (5, 0))}
    assert changes.with_weekend_discharges(banned) == four_units()


def test_weekend_discharges_keep_the_hours_of_the_day():
    hours = {"every": 24, "steps": [[0, 0], [9, 1], [17, 0]]}
    daily = ward(release_pattern=hours, time_unit="hours")
    banned = changes.with_weekend_discharges(daily, allowed=False, units=["A"])
    assert banned.nodes[0].release_pattern.mean == approx(5 * 8 / 168)
    assert changes.with_weekend_discharges(banned).nodes[0].release_pattern.mean == approx(1 / 3)


def test_a_group_is_freed_from_its_own_weekend():
    groups = [{"name": "Frail", "nodes": {"A": {"release_pattern": WEEKDAYS}}}]
    (group,) = changes.with_weekend_discharges(ward(groups)).groups
    assert group.nodes["A"].release_pattern.mean == 1


def test_a_surge_adds_to_the_arrivals_of_a_weekly_pattern():
    surge = changes.with_surge(ward(GROUPS, servers=None), 2, start=4, length=4, until=21)
    found = forecast(surge, [21], runs=400).overall.totals["arrivals"]
    # Of days 4 to 8, a Friday and a Monday are weekdays.
    assert found.value == approx(2 * (15 + 2) + 3 * (21 + 4), abs=found.high - found.low)


def test_a_closure_takes_from_the_beds_that_are_open():
    shifts = ward(
        servers=10, arrival_rate=1, servers_pattern={"every": 7, "steps": [[0, 10], [5, 2]]}
    )
    closed = changes.with_closure(shifts, {"A": 3}, start=4, length=4, until=14)
    assert forecast(closed, [3, 4, 6, 7, 8, 13, 14], runs=2).nodes[0].mean_open == approx(
        (10, 7, 0, 7, 10, 2, 10)
    )


def test_the_usual_start_is_the_load_or_the_beds():
    assert changes.with_start(four_units(), {"ED": 70}).start[:3] == (70, 50, 175)
    assert changes.with_start(wards((9, 1, 4, None))).start == (4,)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: changes.with_beds(pair(), {"Z": 1}), '"Z"'),
        (lambda: changes.with_beds(pair(), {"B": -2}), "from -1"),
        (lambda: changes.with_beds(wards((1, 1, None, 0)), {"A": 1}), "unlimited"),
        (lambda: changes.with_stays(pair(), 0), '"factor"'),
        (lambda: changes.with_weekend_discharges(pair()), "time_unit"),
        (lambda: changes.with_closure(pair(), {"B": 3}, start=0, length=1, until=2), "to 2"),
        (lambda: changes.with_surge(pair(), 2, start=-1, length=1, until=2), '"start"'),
        (lambda: changes.with_surge(ward(GROUPS), 2, start=0, length=1, until=1e9), "less far"),
        (lambda: changes.with_start(pair(), {"B": 3}), "holds 2"),
    ],
)
def test_bad_changes_are_refused_by_name(ask, message):
    with pytest.raises(DeadlockError, match=message):
        ask()
