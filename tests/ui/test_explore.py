"""What Explore, and the pages that share its network, make of each choice."""

import json
import math
import re
from urllib.parse import parse_qsl

import pytest
from pytest import approx

from deadlock_core import closed_ring, presets, simulate, time_to_deadlock
from deadlock_ui.features.planner.plan import read_plan
from deadlock_ui.features.scenario.form import own_values, read_scenario
from deadlock_ui.framework.contours import contour_levels, heat_map
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.packing import pack
from deadlock_ui.framework.wording import number
from tests.networks import network
from tests.ui.tab import Tab, components, specs, words

# One server and no queue. Each of 1 / r visits takes an arrival and a service.
SINGLE = {"network": "one-node", "lambda1": "2", "mu1": "4", "c1": "1", "n1": "0", "r11": "0.5"}
# Its service is lognormal, so it has no chain, and its mean is the same: 1.5.
LOGNORMAL = network(
    (2, 4, 1, 0, {"service_shape": "lognormal", "service_cv": 0.5}), routing=[[0.5]]
)


def network_of(values):
    return read_scenario(Link(values)).network


def pressed(tab, label, tree=None):
    """The tab after a button that changes the link is pressed."""
    (button,) = (
        props
        for kind, props in components(tree or tab.body)
        if kind == "Button" and words(props.get("children")) == label
    )
    return Tab.open("/", tab.view | json.loads(button["data-set"]))


def test_a_ring_has_the_size_asked_for_and_one_node_can_stand_for_all():
    tab = Tab.open("/", {"network": "ring", "size": "11", "node": "11", "c11": "2", "r11_1": "0.3"})
    ring = network_of(pressed(tab, "Make every node like this one").view)
    assert [node.servers for node in ring.nodes] == [2] * 11
    assert [row.index(0.3) for row in ring.routing] == [*range(1, 11), 0]
    assert Tab.open("/", {"network": "ring", "size": "4", "node": "11"}).problems == []


def test_a_ring_keeps_its_shares_as_it_grows_and_shrinks():
    view = {"network": "ring", "size": "3", "r12": "0.2", "mu3": "5", "r31": "0.9"}
    for size, shares in ((11, [0.2, 0.6] + [0.9] * 9), (4, [0.2, 0.6, 0.9, 0.9]), (2, [0.2, 0.6])):
        tab = Tab.open("/", view | {"size": str(size)})
        view, ring = tab.view, network_of(tab.view)
        assert list(map(max, ring.routing)) == shares
        assert [node.service_rate for node in ring.nodes] == [2, 2] + [5] * (size - 2)


def test_a_network_of_ones_own_goes_along_to_the_planner_as_the_sliders_have_it():
    values = own_values(presets.hospital_and_community()) | {"c1": "23"}
    answer = Tab.open("/", values).region("explore-answer")
    (address,) = (p["href"] for _, p in components(answer) if p.get("children") == "Plan its beds")
    plan = read_plan(Link(dict(parse_qsl(address.partition("#")[2]))))
    assert plan.baseline.nodes[0].servers == 23
    assert plan.baseline.names == presets.hospital_and_community().names


def test_a_rare_deadlock_is_given_in_years_and_as_one_in_so_many():
    ward = network((1, 1, 1, 0), routing=[[1e-6]], time_unit="day")
    tab = Tab.open("/", own_values(ward) | {"within": "100"})
    # Each of a million visits takes two days, which is 5,479 years.
    assert "The mean in years 5,480" in words(tab.region("explore-answer"))
    # By day 100, 49.75 visits have ended on average.
    assert "1 in 20,100" in words(tab.region("explore-distribution"))


@pytest.mark.parametrize("name", ["two-node-loops", "geneva"])
def test_an_undefined_mechanism_is_the_one_reason_given(name):
    shown = words(Tab.open("/", {"network": name, "blocking": "BBS-SNO"}).region("explore-answer"))
    assert shown.count("BBS-SNO is undefined") == 1
    assert "too large" not in shown
    assert "Simulate it" not in shown


@pytest.mark.parametrize("page", ["/", "/vacations", "/baulking"])
def test_every_page_honours_the_mechanism_and_the_variability(page):
    tab = Tab.open(page, {"network": "two-node", "blocking": "BBS-SO", "cv1": "2"})
    expected = presets.two_node().with_value("blocking", "BBS-SO")
    expected = expected.with_value("A.service_shape", "coxian").with_value("A.service_cv", 2)
    shown = words(tab.region(f"{page[1:] or 'explore'}-answer"))
    assert f"takes {number(time_to_deadlock(expected).mean)} time" in shown
    assert "Blocking is BBS-SO" in shown


def test_arrivals_that_vary_are_left_out_under_another_mechanism_and_it_says_so():
    values = {"network": "one-node", "blocking": "RS-FD"}
    (problem,) = Tab.open("/", values | {"acv1": "2"}).problems
    assert "only in an open network under BAS" in problem
    assert Tab.open("/", values | {"acv1": "1"}).problems == []


def test_a_slider_keeps_a_shape_that_can_vary_and_none_is_added_to_one_that_cannot():
    assert network_of(own_values(LOGNORMAL) | {"cv1": "2"}) == LOGNORMAL.with_value(
        "A.service_cv", 2
    )
    fixed = presets.one_node().with_value("A.service_shape", "deterministic")
    assert network_of(Tab.open("/", own_values(fixed)).view) == fixed


@pytest.mark.parametrize(("page", "panel"), [("/", "explore-answer"), ("/chain", "chain-drawing")])
def test_values_that_do_not_fit_together_are_reported_beside_the_answer(page, panel):
    tab = Tab.open(page, own_values(presets.one_node().with_value("start", (5,))))
    shown = words(tab.region(panel, view=tab.view | {"n1": "0"}))
    assert "own values are used in their place" in shown


@pytest.mark.parametrize(
    "own", [presets.shop(), closed_ring([1, 2], [2, 2], 4), presets.general_hospital()]
)
def test_the_editor_takes_the_sliders_values_and_gives_the_network_back(own):
    values = own_values(own) | {"mu1": "3"}
    editing = pressed(Tab.open("/", values), "Edit this network")
    assert not {"own", "mu1", "edit"} & set(editing.view)
    done = pressed(editing, "Done: show sliders and curves")
    assert done.problems == []
    assert network_of(done.view) == network_of(values)


def test_a_draft_with_a_mistake_stays_in_the_editor():
    draft = pack({"cells": {}, "nodes": [{"cells": {"name": "A", "rate": "fast", "servers": "1"}}]})
    tab = Tab.open("/", {"open": draft, "edit": "done"})
    assert tab.view["open"] == draft
    assert "a mistake at “A”" in tab.problems[0]


def test_the_ranking_follows_the_formula_and_offers_each_change():
    (rows,) = specs(Tab.open("/", SINGLE).region("explore-ranking"), "ranking")
    shown = {key: row["words"] for row in rows for key in row["set"].items()}
    assert shown[("r11", "0.55")] == "9.1% sooner"
    assert shown[("lambda1", "2.2")] == "6.1% sooner"
    assert shown[("n1", "1")] == "2.0 times later"
    assert [abs(row["length"]) for row in rows] == sorted(abs(row["length"]) for row in rows)[::-1]


def test_the_map_follows_the_formula_and_stays_put_under_a_click():
    def cells(values):
        tab = Tab.open("/", values | {"mapx": "lambda1", "mapy": "r11"})
        (plot,) = specs(tab.region("explore-map"), "plot")
        assert plot["layout"]["meta"]["click"] == ["lambda1", "r11"]
        return plot["data"][0]

    found = cells(SINGLE)
    for share, row in list(zip(found["y"], found["customdata"], strict=True))[1:]:
        assert row == approx([(1 / rate + 1 / 4) / share for rate in found["x"]])
    assert set(found["customdata"][0]) == {None}
    assert cells(SINGLE | {"lambda1": "9", "r11": "0.2"}) == found


@pytest.mark.parametrize(
    ("least", "most"), [(1, 1), (2.6, 2.7), (1, 4.9), (0.3, 70), (1e-9, 1e300)]
)
def test_contour_levels_are_few_and_cover_the_values(least, most):
    levels = contour_levels([least, most])
    assert 2 <= len(levels) <= 10
    assert levels == sorted(set(levels))
    assert levels[0] <= least <= most <= levels[-1]


def test_a_label_lies_on_its_contour():
    x, y = [1, 10, 100, 1000], [1, 10, 100]
    log = {"type": "log"}
    _, labels = heat_map("", x, y, [[a * b for a in x] for b in y], [[None] * 4] * 3, log, log)
    assert len(labels) == 4
    for label in labels:
        assert label["x"] + label["y"] == approx(math.log10(float(label["text"].replace(",", ""))))


def test_a_contour_keeps_its_level_up_to_a_gap():
    x, y = [1, 10, 100, 1000], [1, 10, 100]
    log = {"type": "log"}
    values = [[a * b if a * b < 1e4 else None for a in x] for b in y]
    (_, lines), _ = heat_map("", x, y, values, [[None] * 4] * 3, log, log)
    heights = {a * b for a, b in zip(lines["x"], lines["y"], strict=True) if a}
    assert {round(math.log10(height), 1) for height in heights} == {0.5, 1, 1.5, 2, 2.5}


def test_a_map_reaches_a_count_beyond_its_slider_in_even_steps():
    tab = Tab.open("/", SINGLE | {"n1": "90", "mapx": "mu1", "mapy": "n1"})
    (plot,) = specs(tab.region("explore-map"), "plot")
    assert plot["data"][0]["y"] == list(range(0, 91, 6))


def test_curves_are_marked_exact_and_empty_ones_are_only_named():
    shown = Tab.open("/", SINGLE | {"r11": "0"}).region("explore-sweeps")
    assert words(shown).startswith("Exact")
    assert "queue capacity n₁: all along, it never deadlocks" in words(shown)
    assert words(shown).count("Check by simulation") == 1


def test_plain_runs_are_offered_only_if_they_can_be_made():
    undefined = Tab.open("/", SINGLE | {"blocking": "BBS-SNO"}).region("explore-answer")
    assert "undefined" in words(undefined)
    assert "Simulate it" not in words(undefined)
    may_leave = LOGNORMAL.with_value("A.arrival_rate", 0).with_value("start", (1,))
    assert "Simulate it" in words(Tab.open("/", own_values(may_leave)).region("explore-answer"))


def test_the_bar_on_a_phone_says_how_the_mean_was_found():
    assert "1.50 time units (exact)" in words(Tab.open("/", SINGLE).region("explore-answer"))
    estimated = words(Tab.open("/", own_values(LOGNORMAL)).region("explore-answer"))
    assert re.search(r"time units \(simulated, 95%: [\d.]+ to [\d.]+\)", estimated)


def test_without_a_chain_the_headline_is_estimated_and_the_rest_is_on_request():
    tab = Tab.open("/", own_values(LOGNORMAL) | {"within": "1e6"})
    shown = words(tab.region("explore-answer"))
    low, high = map(float, re.search(r"interval: ([\d.]+) to ([\d.]+)\.", shown).groups())
    assert low <= 1.5 <= high < 1.1 * low
    assert "Simulated" in shown
    assert "plain simulation" in shown
    assert "within 1.00 × 10⁶ time units 100%" in words(tab.region("explore-distribution"))
    offers = tab.region("explore-sweeps")
    assert not specs(offers, "plot")
    (plot,) = specs(pressed(tab, "Service rate μ₁", offers).region("explore-sweeps"), "plot")
    curve = plot["data"][0]
    assert len(curve["x"]) == 7
    for rate, mean, margin in zip(curve["x"], curve["y"], curve["error_y"]["array"], strict=True):
        assert mean == approx((1 / 2 + 1 / rate) / 0.5, abs=2 * margin)


def test_a_link_that_asks_for_plain_runs_still_gets_them():
    tab = Tab.open("/", own_values(LOGNORMAL) | {"simulate": "yes", "runs": "50", "seed": "7"})
    mean = simulate(LOGNORMAL, runs=50, seed=7).mean
    assert f"takes about {number(mean)} time units" in words(tab.region("explore-answer"))


def test_geneva_deadlocks_at_three_units_after_twenty_thousand_million_hours():
    shown = words(Tab.open("/", {"network": "geneva"}).region("explore-answer"))
    ends = re.search(r"interval: ([\d.]+) × 10¹⁰ to ([\d.]+) × 10¹⁰", shown).groups()
    assert float(ends[0]) < 2.1 < float(ends[1])
    assert "rare-event splitting" in shown
    likeliest = re.search(r"95% intervals C, G and I together \S+ \(([\d.]+)% to", shown)
    assert float(likeliest[1]) > 90
