import math

import pytest
from pytest import approx

from deadlock_core import DeadlockError, Estimate, Network, Node, Pattern
from deadlock_ui.features.planner.findings import bottleneck, why_overloaded
from deadlock_ui.features.planner.gridlock import ask_risk, gridlock_card
from deadlock_ui.features.planner.measures import MEASURES, with_margin
from deadlock_ui.features.planner.pictures import flows, unit_charts
from deadlock_ui.features.planner.plan import read_plan
from deadlock_ui.features.planner.summary import summary
from deadlock_ui.features.planner.tables import waits_of
from deadlock_ui.features.planner.week import typical_week
from deadlock_ui.features.planner.words import amount, days, difference, interval, plainly, share
from tests.planner.hospitals import erlang_delay, erlang_loss, pair, pathway, ward
from tests.planner.views import link, settled, solved, specs, text


@pytest.mark.parametrize(("unit", "per_day"), [("Hours", 24), ("week", 1 / 7), (None, 1)])
def test_the_unit_of_time_changes_no_figure(unit, per_day):
    def figures(network):
        plan, results = solved(network)
        keys = ("late", "wait", "lost", "refused", "admitted", "swaps")
        found = [MEASURES[key].of(plan, results.baseline.figures).value for key in keys]
        return [*found, settled(ask_risk, plan, plan.baseline, 0.02).chance.value]

    in_days = figures(pair())
    assert min(in_days) > 0
    assert figures(pair(unit, per_day)) == approx(in_days, rel=1e-5)


def test_a_lone_ward_turns_away_what_erlang_says_and_an_unstated_unit_is_mentioned():
    plan, results = solved(ward(None))
    lost = MEASURES["refused"].of(plan, results.baseline.figures)
    assert lost.value == approx(2 * 365 * erlang_loss(6, 6))
    words = text(summary(plan, results))
    assert "26.5% of patients who come to Ward from outside are turned away" in words
    assert "days are assumed" in words
    assert "Blocked beds" not in words


def test_a_queue_is_the_headline_with_its_wait_and_the_share_over_the_target_time():
    plan, results = solved(ward(servers=7, queue_capacity=None), within="12")
    delayed, unit = erlang_delay(6, 7), results.baseline.figures.units["Ward"]
    for found, right in (
        (unit.waiting, 6 * delayed),
        (unit.mean_wait_if_waiting, 3),
        (unit.not_in_time, delayed * math.exp(-0.5 / 3)),
    ):
        assert found.value == approx(right, abs=1e-4 + found.high - found.low)
    words = text(summary(plan, results))
    assert f"{share(unit.not_in_time.value)} of patients for Ward have no bed within 12" in words
    assert f"Patients waiting for a bed{amount(unit.waiting.value)}" in words


def test_the_wait_for_a_unit_is_not_averaged_over_those_who_go_home():
    nodes = [
        Node(name="Medicine", arrival_rate=5, service_rate=1, servers=None),
        Node(name="Rehab", service_rate=0.5, servers=2),
    ]
    plan, results = solved(Network(time_unit="day", nodes=nodes, routing=[[0, 0.1], [0, 0]]))
    # Rehab is an M/M/2 queue with a load of 1.
    rows = {(unit, who): row for unit, who, row in waits_of(plan, results.baseline.figures)}
    wait, _ = rows["Rehab", "from Medicine"]["Mean wait of all"]
    assert wait.value == approx(2 * erlang_delay(1, 2), abs=1e-4 + wait.high - wait.low)
    charts = unit_charts(plan, plan.baseline, results.baseline.figures)
    assert "Not drawn, for want of a number of beds: Medicine" in text(charts)


def test_a_waiting_area_that_frees_the_old_bed_is_pointed_out():
    caution = "wait in a waiting area there, and so give up their old bed"
    assert caution in text(summary(*solved(pair().with_value("B.queue_capacity", 3))))
    assert caution not in text(summary(*solved(ward(queue_capacity=3))))


def test_gridlock_has_a_card_only_where_it_can_happen():
    plan = read_plan(link(ward()))
    assert settled(ask_risk, plan, ward(), 1) is None
    roomy = ward(servers=60, service_shape="lognormal").with_value("Ward.routing.Ward", 0.1)
    risk = settled(ask_risk, plan, roomy, 2)
    card = text(gridlock_card(plan, roomy, None, risk))
    assert f"none in {amount(2 * risk.runs)} simulated" in card
    assert "counted from an empty hospital" in card


def test_the_hold_up_is_followed_to_the_unit_that_causes_it():
    nodes = [
        Node(name="First", arrival_rate=1, service_rate=10, servers=2),
        Node(name="Second", service_rate=10, servers=1),
        Node(name="Slow", service_rate=0.5),
    ]
    plan, results = solved(Network(nodes=nodes, routing=[[0, 1, 0], [0, 0, 1], [0, 0, 0]]))
    figures = results.baseline.figures
    assert bottleneck(plan.baseline, figures, None) == "Slow"
    assert "in Second waiting for Slow" in text(summary(plan, results))
    (diagram,) = specs(flows(plan, plan.baseline, figures))
    admitted = 1 - figures.turned_away.value
    assert [arrow["weight"] for arrow in diagram["arrows"]] == approx([admitted] * 2, rel=0.02)


def test_the_cause_of_an_overload_is_sought_downstream():
    # Medicine can pass on 195 / 7 patients a day, of whom a tenth stay 21 days in Rehab.
    assert "Rehab: those who can reach it would fill 58.5" in why_overloaded(pathway(230), "ED")


def test_the_typical_week_fills_while_nobody_leaves_at_weekends():
    weekdays = Pattern(every=7, steps=[(0, 1), (5, 0)])
    plan, results = solved(ward(servers=40, release_pattern=weekdays))
    heading, charts = typical_week(plan, results.baseline.figures)
    assert text(heading) == "The typical week"
    saturday, sunday = specs(charts)[0]["data"][0]["y"][5:]
    assert sunday - saturday == approx(100 * 2 / 40, rel=0.05)
    assert typical_week(plan, solved(ward())[1].baseline.figures) is None


def test_a_hospital_that_nobody_comes_to_says_so():
    with pytest.raises(DeadlockError, match="admissions"):
        solved(ward().with_value("Ward.arrival_rate", 0))


def test_figures_and_messages_are_in_plain_words():
    assert [amount(v) for v in (0, 4e-7, 0.254, 12.44, 1_234_567)] == [
        *("0", "under 0.001", "0.25", "12.4", "1,230,000")
    ]
    assert [days(v) for v in (2.2, 16 / 24, 1 / 48)] == ["2.2 days", "16 hours", "30 minutes"]
    assert share(3e-9) == "under 0.001%"
    assert difference(Estimate(1, -1, 3, "simulated")) == "no clear change"
    assert difference(Estimate(-3, -4, -2, "simulated")) == "−3.00 ± 1.0"
    assert difference(Estimate(0.05, 0.04, 0.06, "simulated"), share) == "+5.0 ± 1.0 points"
    assert plainly('The servers of node "node 1"') == 'The beds of unit "node 1"'


def test_an_interval_too_small_to_show_is_widened():
    assert interval(Estimate(2e-5, 1e-5, 3e-5, "simulated")) == "95% interval 0 to 0.001"
    assert with_margin(Estimate(2e-6, 1e-6, 3e-4, "simulated"), share) == "0 to 0.030%"
