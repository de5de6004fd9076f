"""Options, the weeks ahead, advice, and the workbook that carries them."""

import io
import math

import pytest
from openpyxl import load_workbook
from pytest import approx

from deadlock_core import Network, Node
from deadlock_core.formats import read_network
from deadlock_core.formats.choices import Choices
from deadlock_ui.features.planner.advice import advice_card
from deadlock_ui.features.planner.ahead import ask_ahead, read_outlook
from deadlock_ui.features.planner.ahead_view import waiting_at, weeks_ahead
from deadlock_ui.features.planner.comparison import comparison, fewer_admissions
from deadlock_ui.features.planner.curve import curve_chart
from deadlock_ui.features.planner.options import Change, free_slot
from deadlock_ui.features.planner.plan import read_plan
from deadlock_ui.features.planner.questions import read_question
from deadlock_ui.features.planner.results import ask_results
from deadlock_ui.features.planner.summary import summary
from deadlock_ui.features.planner.workbook import plan_workbook
from tests.planner.hospitals import erlang_delay, erlang_loss, ward
from tests.planner.views import link, settled, solved, specs, text


def ahead_of(*cases, **values):
    asked = link(*cases, **values)
    plan = read_plan(asked)
    return plan, settled(ask_ahead, plan, read_outlook(asked, plan), settled(ask_results, plan))


def advice(network, **values):
    asked = link(network, **values)
    plan = read_plan(asked)
    question = read_question(asked, plan)
    return text(advice_card(plan, question, settled(question.answer), free_slot(asked)))


def test_quick_changes_agree_with_erlang_and_name_their_options():
    made = [Change("beds", "Ward", 2)], [Change("demand", "", 50)], [Change("stays", "", -50)]
    plan, results = solved(ward(bed_cost=100), *made)
    assert [case.name for case in plan.options] == ["+2 beds at Ward", "Demand +50%", "Stays −50%"]
    lost = [found.figures.turned_away.value for found in results.cases[1:]]
    assert lost == approx([erlang_loss(6, 8), erlang_loss(9, 6), erlang_loss(3, 6)])
    assert "292,000 +73,000" in text(comparison(plan, results))


def test_options_that_fail_leave_the_others_standing():
    failing = ward(queue_capacity=None), ward("hour"), [Change("beds", "Gone", 1)]
    plan, results = solved(ward(), *failing, [Change("beds", "Ward", 1)], change5="[[1]]")
    assert [bool(found.figures) for found in results.cases] == [1, 0, 0, 0, 1, 0]
    words = text(comparison(plan, results))
    for cause in ("for Ward grows without end", "in hours", '"Gone"', "cannot be read"):
        assert cause in words
    assert "26.5% of new patients" in text(summary(plan, results))


def test_a_fall_in_admissions_is_traced_to_the_busier_unit():
    nodes = [
        Node(name="Acute", arrival_rate=2, service_rate=1, servers=3),
        Node(name="Community", arrival_rate=0.5, service_rate=0.5, servers=3),
    ]
    network = Network(time_unit="day", nodes=nodes, routing=[[0, 0.5], [0, 0]])
    plan, results = solved(network, [Change("demand", "Community", 200)])
    (why,) = fewer_admissions(plan, results.cases[1])
    assert why.startswith("Acute admits about")
    assert why.endswith("blocked by patients who wait for Community.")


def test_the_curve_of_beds_is_erlangs():
    asked = link(ward(), curve="Ward", outcome="turned")
    (curve, _) = specs(settled(curve_chart, asked, read_plan(asked)))[0]["data"]
    assert curve["y"] == approx([100 * erlang_loss(6, beds) for beds in curve["x"]])


def test_a_surge_fills_the_beds_only_while_it_lasts():
    surge = {"event": "surge", "surge": "100", "from": "3", "lasting": "2", "weeks": "8"}
    plan, ahead = ahead_of(ward(servers=None), [Change("stays", "", -50)], **surge)
    beds = ahead.baseline.overall.mean_occupied
    # With unlimited beds, the mean moves toward the load exponentially.
    assert [beds[14], beds[17], beds[28], beds[56]] == approx([6, 12 - 6 / math.e, 12, 6], rel=0.08)
    assert ahead.usual.overall.mean_occupied[28] == approx(6, rel=0.08)
    assert ahead.options["Stays −50%"].overall.mean_occupied[28] == approx(6, rel=0.08)
    assert ahead.baseline.overall.totals["arrivals"].value == approx(2 * 70, rel=0.03)
    assert "100% more demand in weeks 3 to 4" in text(weeks_ahead(plan, ahead, ""))


def test_a_closure_takes_beds_from_todays_patients_onward():
    today = Network(**dict(ward()) | {"start": [2]})
    _, ahead = ahead_of(today, event="closure", closed="4", lasting="1", weeks="4")
    assert ahead.baseline.overall.mean_occupied[0] == 2
    assert [ahead.baseline.overall.mean_open[day] for day in (13, 14, 20, 21)] == [6, 2, 2, 6]


def test_an_overloaded_hospital_shows_its_queue_growing():
    overloaded = ward(servers=3, queue_capacity=None)
    plan, ahead = ahead_of(overloaded, weeks="20")
    assert waiting_at(ahead.baseline.overall, -1).value == approx(140, rel=0.05)
    words = text(summary(plan, solved(overloaded)[1], ahead))
    assert "overloaded: the queue for Ward" in words
    assert "would fill 6.00 beds, not counting any blocking, and it has 3" in words
    assert "patients are waiting after 20 weeks" in words


def test_advice_agrees_with_erlang():
    target = {"goal": "turned", "turned": "5"}
    beds = next(beds for beds in range(6, 20) if erlang_loss(6, beds) <= 0.05)
    assert f"add {beds - 6} beds" in advice(ward(), ask="beds", **target)
    cost = f"costs {(beds - 6) * 365 * 10:,} a year"
    assert cost in advice(ward(bed_cost=10), ask="cheapest", **target)
    gain = 2 * 365 * (erlang_loss(6, 6) - erlang_loss(6, 7))
    assert f"turned away a year: −{gain:.1f}" in advice(ward(), ask="rank", **target)
    most = max(step for step in range(1000) if erlang_loss(6 * step / 1000, 6) <= 0.05)
    for key in ("demand", "stay"):
        assert f"must fall by {100 - most / 10:.1f}%" in advice(ward(), ask=key, **target)


@pytest.mark.parametrize(
    ("goal", "meets"),
    [
        ("intime", lambda beds: erlang_delay(6, beds) * math.exp((6 - beds) / 18) <= 0.05),
        ("wait", lambda beds: 72 * erlang_delay(6, beds) / (beds - 6) <= 2.5),
        ("full", lambda beds: 6 / beds <= 0.7),
    ],
)
def test_advice_targets_waits_and_occupancy_from_an_overloaded_ward(goal, meets):
    words = advice(
        ward(servers=5, queue_capacity=None), ask="beds", goal=goal, wait="2.5", full="70"
    )
    assert f"add {next(filter(meets, range(7, 20))) - 5} beds" in words


def test_a_target_that_is_met_beside_a_long_queue_says_so():
    words = advice(ward(servers=7, queue_capacity=None), ask="beds", goal="turned")
    assert "no extra beds" in words
    assert "patients are waiting for a bed in Ward" in words


def test_the_workbook_holds_every_option_loads_again_and_has_no_formula():
    baseline, edited = ward(name="=1+1"), ward(name="=1+1", servers=8)
    asked = link(baseline, edited, [Change("beds", "=1+1", 1)], ask="rank", name1="=Annexe")
    _, content = settled(plan_workbook, asked)
    assert read_network(content, "plan.xlsx") == baseline
    first, second = (
        read_network(content, "a.xlsx", Choices(sheet=sheet)) for sheet in ("What-if", "What-if 2")
    )
    assert (first.name, first.nodes, second.nodes[0].servers) == ("=Annexe", edited.nodes, 7)
    book = load_workbook(io.BytesIO(content))
    assert {"Units", "Waits", "Weeks ahead", "Advice", "Assumptions"} < set(book.sheetnames)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    figures = {(case, name): value for case, name, value, *_ in book["Summary"].values}
    change = erlang_loss(6, 8) - erlang_loss(6, 6)
    assert figures["=Annexe: change", "Share turned away"] == approx(change)
