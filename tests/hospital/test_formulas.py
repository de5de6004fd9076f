"""The long run of hospitals, against queueing formulas, the exact chain and Ciw."""

import math

import ciw
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from deadlock_core import UnstableError, forecast, presets, simulate, steady_state, time_to_deadlock
from deadlock_core.simulation.long_run import simulate_long_run
from tests.hospital.hospitals import FIXED, hospital, near

WEEKDAYS = {"every": 7, "steps": [[0, 1], [5, 0]]}


def long_run(network, **options):
    return steady_state(network, method="simulate", precision=0.02, **options)


def erlang_c(beds, load):
    loss = stats.poisson(load).pmf(beds) / stats.poisson(load).cdf(beds)
    return loss / (1 - load / beds * (1 - loss))


@pytest.mark.parametrize("room", [{"waiting_list": None}, {"queue_capacity": None}])
def test_waits_follow_erlang_c_on_a_list_and_in_a_queue(room):
    (node,) = long_run(hospital({"servers": 5, "arrival_rate": 4, **room}), waits=[0, 1]).nodes
    waiting = erlang_c(5, 4)  # Those who wait do so for an exponential time with rate 5 - 4.
    assert near(node, "chance_of_waiting") == waiting == near(node, "waits_over", 0)
    assert near(node, "mean_wait") == waiting
    assert near(node, "mean_wait_if_waiting") == 1
    assert near(node, "waits_over", 1) == waiting / math.e
    assert near(node, "wait_percentiles", 95) == math.log(waiting / 0.05)
    assert near(node, "mean_listed" if "waiting_list" in room else "mean_queued") == 4 * waiting
    assert near(node, "admissions") == 4 == near(node, "mean_occupied")
    assert node.occupancy_percentiles[80] == 5
    assert node.waits_from_outside.mean_wait == approx(node.mean_wait)


def test_the_percentiles_of_occupancy_are_poisson_where_beds_never_run_out():
    (node,) = long_run(hospital({"servers": 60, "arrival_rate": 20, "waiting_list": 0})).nodes
    for percent in (50, 80, 90, 95, 99):
        assert near(node, "occupancy_percentiles", percent) == stats.poisson(20).ppf(percent / 100)
        assert node.margins[f"occupancy_percentiles[{percent}]"] <= 1


@pytest.mark.parametrize("patience", [0.5, 500])
def test_giving_up_follows_erlang_a(patience):
    unit = {"servers": 4, "arrival_rate": 3, "waiting_list": None, "patience": patience}
    (node,) = long_run(hospital(unit)).nodes
    present = np.arange(200)
    listed = np.maximum(present - 4, 0)
    weights = np.cumprod([1, *(3 / (np.minimum(present, 4) + listed / patience)[1:])])
    assert near(node, "mean_listed") == weights @ listed / weights.sum()
    assert near(node, "gave_up") == weights @ listed / weights.sum() / patience / 3


def test_priorities_follow_cobham():
    groups = [
        {"name": "High", "priority": 2, "nodes": {"A": {"arrival_rate": 0.2, **FIXED}}},
        {"name": "Low", "priority": -1, "nodes": {"A": {"arrival_rate": 0.4, "service_rate": 2}}},
    ]
    (node,) = long_run(hospital({"arrival_rate": 0.3, "waiting_list": None}, groups=groups)).nodes
    residual = (0.2 * 1 + 0.3 * 2 + 0.4 * 0.5) / 2
    assert near(node.groups["High"], "mean_wait") == residual / 0.8
    assert near(node.ungrouped, "mean_wait") == residual / (0.8 * 0.5)
    assert near(node.groups["Low"], "mean_wait") == residual / (0.5 * 0.3)


@pytest.mark.parametrize(("shape", "cv"), [("uniform", 0.5), ("weibull", 0.4), ("weibull", 1.6)])
def test_the_new_shapes_follow_pollaczek_and_khinchine(shape, cv):
    unit = {"arrival_rate": 0.5, "queue_capacity": None, "service_shape": shape, "service_cv": cv}
    assert near(long_run(hospital(unit)).nodes[0], "mean_wait") == (1 + cv**2) / 2


def test_regular_arrivals_follow_the_formula_of_d_m_1():
    unit = {"arrival_rate": 0.5, "arrival_cv": 0, "waiting_list": None}
    root = 0.20318786997998  # of x = exp(-2 (1 - x))
    assert near(long_run(hospital(unit)).nodes[0], "chance_of_waiting") == root


def test_overflow_to_a_like_ward_makes_one_loss_system():
    first, second = long_run(
        hospital({"servers": 3, "arrival_rate": 4, "overflow": ["B"]}, {"servers": 2})
    ).nodes
    loss = stats.poisson(4).pmf([3, 5]) / stats.poisson(4).cdf([3, 5])
    assert near(first, "turned_away") == loss[1]
    assert near(first, "overflowed") == loss[0] - loss[1]
    assert near(second, "mean_customers") == 4 * (loss[0] - loss[1])


def test_the_week_of_unlimited_beds_follows_its_differential_equation():
    unit = {"servers": None, "arrival_rate": 10, "arrival_pattern": WEEKDAYS}
    cycle = long_run(hospital(unit, time_unit="days")).nodes[0].cycle
    friday_night = 10 * (1 - math.exp(-5)) / (1 - math.exp(-7))
    day = 1 - 1 / math.e
    weekdays = [10 - (10 - friday_night * math.exp(-2)) * math.exp(-k) * day for k in range(5)]
    expected = [*weekdays, friday_night * day, friday_night * day / math.e]
    assert cycle.times == tuple(range(7))
    margins = np.array(cycle.margins["mean_customers"])
    assert (abs(np.subtract(cycle.mean_customers, expected)) < 2 * margins).all()


def test_a_cycle_with_steps_inside_a_day_is_given_by_the_hour():
    days = {"every": 1, "steps": [[0, 0], [0.25, 1]]}
    unit = {"servers": 2, "arrival_rate": 3, "servers_pattern": days}
    cycle = long_run(hospital(unit, time_unit="day")).nodes[0].cycle
    assert cycle.mean_open == approx([0] * 6 + [1] * 18, abs=1e-6)


def test_the_long_run_takes_the_last_value_of_a_pattern_that_does_not_repeat():
    surge = {"steps": [[0, 50], [1e6, 2]]}
    unit = {"servers": None, "arrival_rate": 3, "arrival_pattern": surge}
    assert near(long_run(hospital(unit)).nodes[0], "mean_customers") == 6


@pytest.mark.parametrize("swap", ["deadlock", "loop"])
def test_a_hospital_with_no_more_than_version_1_agrees_with_the_chain(swap):
    plain = presets.two_node_loops().with_value("A.servers", 2).with_value("B.willingness", 0.8)
    by_patient = plain.with_value("groups", [{"name": "Nobody"}])
    exact, found = steady_state(plain, swap=swap), long_run(by_patient, swap=swap)
    assert near(found, "swap_rate") == exact.swap_rate
    for node, truth in zip(found.nodes, exact.nodes, strict=True):
        for name in ("throughput", "mean_customers", "mean_blocked", "turned_away", "utilisation"):
            assert near(node, name) == getattr(truth, name)
    runs = simulate(by_patient, runs=3000)
    assert runs.mean == approx(time_to_deadlock(plain).mean, abs=4 * runs.standard_error)


def test_priorities_shifts_and_giving_up_together_agree_with_ciw():
    """Ciw brings new servers at each shift, so the one shift here follows a time with none."""
    rates = {"Urgent": 0.8, "Routine": 1.2}
    model = ciw.create_network(
        arrival_distributions={name: [ciw.dists.Exponential(rate)] for name, rate in rates.items()},
        service_distributions={name: [ciw.dists.Uniform(0.5, 1.5)] for name in rates},
        reneging_time_distributions={name: [ciw.dists.Exponential(0.25)] for name in rates},
        number_of_servers=[ciw.Schedule(numbers_of_servers=[3, 0], shift_end_dates=[5, 7])],
        priority_classes={"Urgent": 0, "Routine": 1},
    )
    ciw.seed(1)
    run = ciw.Simulation(model)
    run.simulate_until_max_time(14_000)
    records = sorted(run.get_all_records(), key=lambda record: record.arrival_date)
    unit = {
        "servers": 3,
        "servers_pattern": {"every": 7, "steps": [[0, 3], [5, 0]]},
        "waiting_list": None,
        "patience": 4,
        "service_shape": "uniform",
        "service_cv": 12**-0.5,
    }
    groups = [
        {"name": name, "priority": -rank, "nodes": {"A": {"arrival_rate": rate}}}
        for rank, (name, rate) in enumerate(rates.items())
    ]
    (node,) = long_run(hospital(unit, groups=groups)).nodes
    for name in rates:
        own = [record for record in records if record.customer_class == name]
        samples = {
            "gave_up": [record.record_type == "renege" for record in own],
            "mean_wait": [record.waiting_time for record in own if record.record_type == "service"],
        }
        for measure, values in samples.items():
            batches = [batch.mean() for batch in np.array_split(np.array(values), 20)]
            ours = getattr(node.groups[name], measure)
            assert ours == approx(np.mean(batches), abs=4 * stats.sem(batches))


@pytest.mark.parametrize(
    "fields",
    [
        {"arrival_rate": 2.1},
        {"discharge_delays": [{"name": "Care", "share": 0.5, "mean": 1}]},
        {"servers_pattern": {"steps": [[0, 2], [10, 1]]}},
        {"arrival_pattern": {"every": 2, "steps": [[0, 3], [1, 0]]}},
        {"release_pattern": {"every": 7, "steps": [[0, 1], [2, 0]]}},
    ],
)
def test_a_list_that_grows_without_end_is_named_and_can_be_forecast(fields):
    overloaded = hospital({"servers": 2, "arrival_rate": 1.5, "waiting_list": None} | fields)
    with pytest.raises(UnstableError, match='"A" grows without end'):
        steady_state(overloaded)
    early, late = forecast(overloaded, [100, 400], runs=50).nodes[0].mean_listed
    assert late > 2 * early


def busy_hospital(arrivals):
    units = [(40, 8), (60, 1), (195, 1 / 7), (56, 1 / 21)]
    first, *wards = ({"servers": beds, "service_rate": rate} for beds, rate in units)
    return hospital(
        first | {"arrival_rate": arrivals, "queue_capacity": None},
        *wards,
        routing=[[0, 0.25, 0, 0], [0, 0, 0.5, 0], [0, 0, 0, 0.1], [0] * 4],
    )


def test_a_queue_that_settles_slowly_is_told_from_one_that_grows():
    answer = simulate_long_run(busy_hospital(200), max_events=12_000_000)
    assert "had not settled" in answer.note
    # Two like servers with no room between them pass on 2/3, which no traffic equation shows.
    tandem = hospital({"arrival_rate": 0.67, "queue_capacity": None}, {}, routing=[[0, 1], [0, 0]])
    with pytest.raises(UnstableError, match='"A" grows without end'):
        simulate_long_run(tandem, max_events=8_000_000)


def test_patients_who_never_get_in_are_told_of():
    # Whenever the bed comes free, somebody urgent is waiting for it.
    urgent = {"name": "Urgent", "priority": 1, "nodes": {"B": {"arrival_rate": 50}}}
    starved = hospital(
        {"arrival_rate": 1}, {"waiting_list": 9}, routing=[[0, 1], [0, 0]], groups=[urgent]
    )
    assert '"B" were still waiting' in simulate_long_run(starved, max_events=2_000_000).note
