"""Fits to simulated records of known networks give those networks back."""

import math
import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import ciw
import numpy as np
import pytest
from pytest import approx

from deadlock_core import NetworkError
from deadlock_core.fitting.spells import _stable_order
from tests.records.hospital import (
    GENERAL,
    Stay,
    Ward,
    exponential,
    fitted,
    gamma,
    lognormal,
    rows_of,
    simulate,
    told,
    write,
)


@pytest.fixture
def fit(tmp_path):
    def fit_stays(stays, form="%Y-%m-%d %H:%M:%S", **options):
        return fitted(write(tmp_path / "stays.csv", rows_of(stays, form)), **options)

    return fit_stays


@pytest.fixture(scope="module")
def general():
    return simulate(GENERAL, 1200)


def figures(network, field):
    values = [getattr(node, field) for node in network.nodes]
    return [1 / value for value in values] if field == "service_rate" else values


def as_of(stays, day):
    """The stays as a system would export them on a day."""

    def known(time):
        return time if time is not None and time < day else None

    return [replace(s, ready=known(s.ready), end=known(s.end)) for s in stays if s.start < day]


def test_rates_routes_and_shapes_come_back(fit, general):
    network = fit(general).network
    assert network.names == ("Assessment", "Medicine", "Rehab")
    assert network.version == 1, "Steady arrivals get no pattern."
    assert figures(network, "arrival_rate") == approx([12, 2, 0], rel=0.05)
    assert figures(network, "service_rate") == approx([1.2, 6, 20], rel=0.05)
    assert figures(network, "service_shape") == ["gamma", "lognormal", "exponential"]
    assert figures(network, "service_cv")[:2] == approx([0.6, 1.2], rel=0.08)
    expected = [[0, 0.5, 0.05], [0, 0, 0.2], [0, 0.1, 0]]
    for row, shares in zip(network.routing, expected, strict=True):
        assert row == approx(shares, abs=0.015)


def test_records_made_by_ciw_give_its_network_back(fit):
    ciw.seed(3)
    model = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(4), None],
        service_distributions=[ciw.dists.Exponential(1), ciw.dists.Deterministic(2)],
        routing=[[0.0, 0.5], [0.0, 0.0]],
        number_of_servers=[6, 5],
        queue_capacities=[0, 0],
    )
    run = ciw.Simulation(model)
    run.simulate_until_max_time(2500)
    stays = [
        Stay(str(r.id_number), f"W{r.node}", r.arrival_date, r.service_end_date, r.exit_date)
        for r in run.get_all_records(only=["service"])
    ]
    found = fit(stays)
    assert figures(found.network, "servers") == [6, 5]
    assert figures(found.network, "service_rate") == approx([1, 2], rel=0.03)
    assert figures(found.network, "service_shape") == ["exponential", "deterministic"]
    assert found.network.routing[0] == approx([0, 0.5], abs=0.02)
    # A sixth of the arrivals were turned away, and are in no record.
    assert found.observed[0].admission_rate < 3.5
    assert figures(found.network, "arrival_rate") == approx([4, 0], rel=0.03)
    assert "W1" in told(found, "turned away. These units")


EXTRACTS = {
    "started in the period": lambda stay: stay.start >= 500,
    "present in the period": lambda stay: stay.end is None or stay.end >= 500,
    "ended in the period": lambda stay: stay.end is not None and stay.end >= 500,
}


@pytest.mark.parametrize("kind", EXTRACTS)
def test_the_edges_of_an_extract_bias_nothing(fit, kind):
    """The stays last a tenth of the period, so averaging the ended ones is a tenth too low."""
    wards = {"A": Ward(gamma(4, 0.5), 40, routes={"B": 0.5}), "B": Ward(exponential(25))}
    stays = simulate(wards, 800)
    found = fit(filter(EXTRACTS[kind], stays))
    assert figures(found.network, "arrival_rate") == approx([40, 0], rel=0.03, abs=0.01)
    assert figures(found.network, "service_rate") == approx([4, 25], rel=0.05)
    assert found.network.routing[0][1] == approx(0.5, abs=0.015)
    assert [unit.mean_occupied for unit in found.observed] == approx([160, 500], rel=0.05)


@pytest.mark.parametrize("stay", [exponential(30), gamma(30, 0.5), lognormal(30, 0.7)])
def test_stays_that_have_not_ended_are_censored(fit, stay):
    stays = simulate({"A": Ward(stay, 60)}, 90)
    ended = [stay.end - stay.start for stay in stays if stay.end]
    assert sum(ended) / len(ended) < 26.5
    found = fit(stays)
    assert 1 / found.network.nodes[0].service_rate == approx(30, rel=0.04)
    assert f"{len(stays) - len(ended):,} rows" in told(found, "censored")
    assert not found.left_out


def test_a_weekly_pattern_of_admissions_is_found(fit):
    profile = (1, 0.8, 0.8, 0.8, 0.6, 0.2, 0)
    ward = Ward(gamma(3, 1), 20, profile=lambda time: profile[int(time % 7)])
    (node,) = fit(simulate({"A": ward}, 400)).network.nodes
    assert node.arrival_pattern.every == 7
    steps = node.arrival_pattern.steps
    rates = [node.arrival_rate * [v for t, v in steps if t <= day][-1] for day in range(7)]
    assert rates == approx([20 * share for share in profile], abs=1.5)
    assert node.arrival_rate == approx(12, rel=0.04)


def test_short_stays_get_the_pattern_of_the_day(fit):
    ward = Ward(gamma(0.15, 0.6), 150, profile=lambda time: 1 if 8 <= time % 1 * 24 < 20 else 0.2)
    (node,) = fit(simulate({"ED": ward}, 60)).network.nodes
    steps = node.arrival_pattern.steps
    at = [node.arrival_rate * [v for t, v in steps if t <= time][-1] for time in (2.1, 2.5)]
    assert at == approx([30, 150], rel=0.2)


def test_a_ward_that_discharges_on_weekdays_holds_patients_once(fit):
    stays = simulate({"A": Ward(gamma(2, 0.7), 20, weekdays_only=True)}, 400)
    found = fit(stays)
    (node,) = found.network.nodes
    assert node.release_pattern.steps == ((0, 1), (5, 0))
    assert found.observed[0].mean_stay == approx(2 + 2 / 7, rel=0.03)
    assert 1 / node.service_rate == approx(2, rel=0.03)


def test_a_wait_to_go_home_is_a_discharge_delay(fit):
    ward = Ward(gamma(5, 0.5), 10, delay=lambda rng: (rng.random() < 0.25) * rng.expovariate(1 / 8))
    (node,) = fit(simulate({"A": ward}, 700)).network.nodes
    (delay,) = node.discharge_delays
    assert (1 / node.service_rate, delay.share, delay.mean) == approx((5, 0.25, 8), rel=0.06)


BLOCKING = {"A": Ward(exponential(2), 5, routes={"B": 0.6}), "B": Ward(exponential(4), beds=14)}


def test_blocking_is_left_out_of_stays_if_ready_times_are_given(fit):
    stays = simulate(BLOCKING, 1500)
    timed, untimed = fit(stays), fit(stays, columns={"ready": None})
    assert timed.network.nodes[1].servers == 14
    assert 1 / timed.network.nodes[0].service_rate == approx(2, rel=0.03)
    assert not [note for note in timed.notes if "twice" in note]
    assert 1 / untimed.network.nodes[0].service_rate > 2.3
    assert "already include" in told(untimed, "counts it twice")
    assert untimed.observed[0].mean_blocked is None


def test_patients_who_wait_for_a_bed_are_not_taken_as_turned_away(fit):
    found = fit(simulate({"A": Ward(exponential(4), 2, beds=10, waits=True)}, 2500))
    (node,) = found.network.nodes
    assert (node.servers, node.waiting_list) == (10, None)
    assert node.arrival_rate == approx(2, rel=0.04)


def test_regular_admissions_are_not_taken_as_turned_away(fit):
    stays = [Stay(f"P{i}", "A", i / 4 + 0.01, None, i / 4 + 2.11) for i in range(400)]
    (node,) = fit(stays).network.nodes
    assert (node.servers, node.service_shape) == (9, "deterministic")
    assert (node.arrival_rate, 1 / node.service_rate) == approx((4, 2.1), rel=0.01)


def test_groups_have_their_own_admissions_stays_and_routes(fit):
    urgent = {"A": Ward(exponential(6), 6, routes={"B": 0.4}), "B": Ward(exponential(10))}
    planned = {"A": Ward(gamma(2, 0.3), 7, profile=lambda time: time % 7 < 5)}
    stays = [replace(stay, group="Urgent") for stay in simulate(urgent, 700)]
    stays += [replace(stay, group="Planned") for stay in simulate(planned, 700, seed=2)]
    network = fit(stays).network
    planned, urgent = network.groups
    assert figures(network, "arrival_rate") == [0, 0]
    assert (planned.routing[0][1], urgent.routing[0][1]) == approx((0, 0.4), abs=0.02)
    for group, rate, stay in ((planned, 5, 2), (urgent, 6, 6)):
        own = group.nodes["A"]
        assert (own.arrival_rate, 1 / own.service_rate) == approx((rate, stay), rel=0.05)
    assert planned.nodes["A"].arrival_pattern.values[-1] == 0
    assert urgent.nodes["A"].arrival_pattern is None


def test_dates_alone_give_the_same_means(fit, general):
    found = fit(general, "%d/%m/%Y")
    assert figures(found.network, "arrival_rate") == approx([12, 2, 0], rel=0.05, abs=0.02)
    assert figures(found.network, "service_rate") == approx([1.2, 6, 20], rel=0.05)
    assert found.network.nodes[0].service_cv == approx(0.6, rel=0.1)
    assert found.network.routing[0] == approx([0, 0.5, 0.05], abs=0.015)
    assert "midnight" in told(found, "no time of day")


def test_occupancy_is_that_of_a_daily_census(fit, general):
    stays = as_of(general, 300)
    found = fit(stays, since="2023-04-12")
    census = Counter(
        (stay.ward, day)
        for stay in stays
        for day in range(max(100, math.ceil(stay.start)), math.ceil(stay.end or 300))
    )
    for unit in found.observed:
        counts = [census[unit.name, day] for day in range(100, 300)]
        assert unit.mean_occupied == approx(sum(counts) / 200, rel=0.02)
        assert max(counts) <= unit.peak_occupied <= max(counts) + 6


def test_untidy_records_give_the_same_network_as_tidy_ones(fit, general):
    rng, tidy = random.Random(1), as_of(general, 300)
    ended = [stay for stay in tidy if stay.end]
    untidy = [stay for stay in tidy if not stay.end]
    for stay in ended[:50]:
        middle = (stay.start + stay.end) / 2
        untidy += [replace(stay, ready=None, end=middle), replace(stay, start=middle)]
    untidy += ended[50:] + ended[60:90] + [replace(s, ready=None, end=None) for s in ended[90:95]]
    untidy += [Stay(f"back{i}", "Rehab", 50, None, 40) for i in range(7)]
    untidy += [Stay(f"instant{i}", "Rehab", 60.3, None, 60.3) for i in range(4)]
    untidy += [Stay(f"nowhere{i}", "", 60, None, 61) for i in range(3)]
    untidy += [Stay(f"forgotten{i}", "Assessment", 20 + i) for i in range(2)]
    rng.shuffle(untidy)
    found = fit(untidy)
    assert found.network == fit(tidy).network
    assert sorted(found.left_out.values()) == [2, 3, 4, 7, 35]
    assert told(found, f"Left out 51 of {len(untidy):,} rows")
    assert "50 rows" in told(found, "same unit")


def test_a_mistyped_year_does_not_stretch_the_period(fit, general):
    tidy = as_of(general, 300)
    typos = [Stay("early", "Rehab", -3650, None, -3640), Stay("late", "Rehab", 3650, None, 3660)]
    found = fit(tidy + typos)
    assert found.network == fit(tidy).network
    assert "2 rows" in told(found, "with a start outside")


def test_a_patient_who_comes_back_later_is_admitted_again(fit):
    stays = [Stay("P", "A", 0.5, None, 2.5), Stay("P", "B", 2.55, None, 4.5)]
    stays += [Stay("P", "A", 30.5, None, 32.5), Stay("P", "B", 33, None, 40.5)]
    found = fit(stays)
    assert found.network.routing == ((0, 0.5), (0, 0))
    assert figures(found.network, "arrival_rate") == [2 / 40, 1 / 40]
    assert "2 rows" in told(found, "new admissions")
    assert fit(stays, gap_hours=24).network.routing == ((0, 1), (0, 0))
    assert "A (2) and B (2)" in told(found, "rough")


def test_any_jumble_of_stays_gives_a_fit_or_a_refusal(fit):
    fits = 0
    for seed in range(60):
        rng = random.Random(seed)
        span, length = rng.choice([0, 1, 400]), rng.choice([0, 0.001, 1, 50])
        stays = []
        for _ in range(rng.choice([1, 3, 31, 100])):
            start = rng.uniform(0, span)
            end = start + length * rng.choice([1, rng.uniform(-0.2, 3)])
            times = (rng.choice([None, start, end, end + 1]), rng.choice([None, end, end]))
            stays.append(Stay(rng.choice(["P", "Q", ""]), rng.choice("AAB"), start, *times))
        with suppress(NetworkError):
            found = fit(stays, rng.choice(["%Y-%m-%d", "%Y-%m-%d %H:%M"]))
            assert all(0 <= unit.mean_occupied <= unit.peak_occupied for unit in found.observed)
            fits += 1
    assert fits > 30


@pytest.mark.parametrize("spread", [1, 2**40])
def test_the_quick_sort_is_a_stable_sort(spread):
    keys = np.random.default_rng(1).integers(50, size=1000).astype(np.uint64) * np.uint64(spread)
    assert _stable_order(keys).tolist() == sorted(range(1000), key=keys.__getitem__)


def test_a_patient_holds_one_bed_at_a_time(fit):
    stays = [Stay("P", "Ward", 0.5, None, 10.5), Stay("P", "Theatre", 2.5, None, 3.5)]
    stays += [Stay("P", "Theatre", 5.5, None, 6.5), Stay("P", "Rehab", 9.5, None, 20.5)]
    found = fit(stays)
    assert found.network.names == ("Rehab", "Theatre", "Ward")
    assert [unit.mean_occupied * 20 for unit in found.observed] == approx([11, 2, 7])
    assert found.network.routing[1:] == ((0, 0, 1), approx((1 / 3, 2 / 3, 0), abs=1e-5))
    assert told(found, "one bed at a time")


def test_day_cases_given_by_date_alone_get_an_assumed_stay(fit):
    stays = [Stay(f"P{i}", "Day unit", i // 5, None, i // 5) for i in range(100)]
    found = fit(stays, "%Y-%m-%d")
    (node,) = found.network.nodes
    assert (node.servers, node.arrival_rate, node.service_rate) == (5, 5, 2)
    assert "Day unit" in told(found, "12 hours is assumed")


def test_a_ward_that_grew_is_pointed_out_and_can_be_fitted_as_it_is_now(fit):
    ward = Ward(exponential(2), 10, profile=lambda time: 1 if time > 364 else 0.5)
    stays = simulate({"A": ward}, 728)
    assert told(fit(stays), "changed")
    recent = fit(stays, since="2024-01-01")
    assert recent.network.nodes[0].arrival_rate == approx(10, rel=0.04)
    assert not [note for note in recent.notes if "changed" in note]
    early = fit(stays, until="2023-12-31")
    assert early.network.nodes[0].arrival_rate == approx(5, rel=0.05)
