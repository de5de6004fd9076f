"""`steady` and `forecast` on a hospital of version 2."""

import math

import pytest
from pytest import approx

from deadlock_core import presets
from tests.hospital.hospitals import hospital

URGENT = {"name": "Urgent", "priority": 1, "nodes": {"A": {"arrival_rate": 0.25}}}
WARD = hospital({"arrival_rate": 0.25, "waiting_list": None, "bed_cost": 300}, groups=[URGENT])


def test_steady_keys_the_share_over_a_time_as_it_was_typed(deadlock):
    _, answer, _ = deadlock(
        "steady", WARD, "--wait", "2.0", "--wait", "1e0", "--precision", "0.02", "--json"
    )
    (node,) = answer["nodes"]
    assert node["mean_wait"] == approx(1, rel=0.1)
    assert node["groups"]["Urgent"]["mean_wait"] == approx(0.5 / 0.75, rel=0.1)
    assert (
        list(node["waits_over"]) == list(node["groups"]["Urgent"]["waits_over"]) == ["2.0", "1e0"]
    )
    # The urgent wait with chance 1/2, for an exponential time with rate 1 - 1/4.
    assert node["groups"]["Urgent"]["waits_over"]["2.0"] == approx(math.exp(-1.5) / 2, rel=0.1)
    assert answer["cost"] == 300


def test_waits_are_null_outside_blocking_after_service(deadlock):
    ring = presets.throughput_ring().with_value("blocking", "RS-RD")
    node = deadlock("steady", ring, "--wait", "1", "--json")[1]["nodes"][0]
    assert (node["mean_wait"], node["chance_of_waiting"], node["waits_over"]) == (None, None, None)


def test_steady_prints_waits_by_group(deadlock):
    _, text, _ = deadlock("steady", WARD, "--wait", "2", "--precision", "0.05")
    assert all(words in text for words in ("On the list", "group Urgent", "no group", "Over 2"))


def test_a_forecast_lists_its_levels_in_the_order_of_the_times(deadlock):
    beds = hospital({"servers": None, "arrival_rate": 4}, start=[20])
    _, answer, _ = deadlock("forecast", beds, "--at", "1", "--at", "0", "--runs", "500", "--json")
    (node,) = answer["nodes"]
    margin = node["margins"]["mean_customers"][0]
    assert node["mean_customers"] == [approx(4 + 16 / math.e, abs=2 * margin), 20]
    assert node["mean_blocked"] == node["mean_listed"] == node["mean_delayed"] == [0, 0]
    band = node["percentiles"]["mean_customers"]
    assert band["5"][0] < node["mean_customers"][0] < band["95"][0]
    assert node["totals"]["arrivals"]["value"] == approx(4, rel=0.1)
    assert "fresh stay" in answer["note"]
    assert "fresh stay" in deadlock("forecast", beds, "--at", "1")[1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--at=-1",), '"times" must hold times from 0'),
        (("--at", "nan"), '"times" must hold times from 0'),
        (("--at", "1e12"), "Ask for an earlier time"),
        (("--at", "1", "--runs", "1"), '"runs" must be a whole number from 2'),
        (("--at", "1", "--wait=-1"), '"waits" must hold times from 0'),
    ],
)
def test_a_forecast_refuses_by_name(deadlock, options, cause):
    status, _, text = deadlock("forecast", WARD, *options)
    assert status == 2
    assert cause in text


def test_a_list_too_long_to_simulate_is_refused_by_name(deadlock):
    flooded = hospital({"arrival_rate": 1000, "waiting_list": None})
    status, _, text = deadlock("forecast", flooded, "--at", "1000", "--runs", "2")
    assert status == 2
    assert all(words in text for words in ("262,144 patients", '"A"', "waiting_list"))
