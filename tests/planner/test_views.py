import io
import json
import math

import pytest
from openpyxl import load_workbook
from pytest import approx

from deadlock_core import DeadlockError, Estimate, Network, Node, presets
from deadlock_core.formats import read_network, read_sheet
from deadlock_ui.features.planner.advice import advice_card
from deadlock_ui.features.planner.cards import risk_card, yearly
from deadlock_ui.features.planner.inputs import changes
from deadlock_ui.features.planner.pictures import flows
from deadlock_ui.features.planner.plan import BASELINE, WHAT_IF, read_plan
from deadlock_ui.features.planner.questions import read_question
from deadlock_ui.features.planner.results import ask_results, ask_risks
from deadlock_ui.features.planner.summary import summary
from deadlock_ui.features.planner.tables import units_card
from deadlock_ui.features.planner.words import amount, difference, interval, plainly, share
from deadlock_ui.features.planner.workbook import plan_workbook
from deadlock_ui.framework.link import Link
from deadlock_ui.jobs.asking import Pending, asking
from deadlock_ui.jobs.pool import Watcher


def erlang_loss(load, beds):
    terms = [load**count / math.factorial(count) for count in range(beds + 1)]
    return terms[-1] / sum(terms)


def ward(unit="day", per_day=1, name="Ward", **fields):
    """Two admissions a day, each for three days."""
    fields = {"servers": 6} | fields
    node = Node(name=name, arrival_rate=2 / per_day, service_rate=1 / 3 / per_day, **fields)
    return Network(time_unit=unit, nodes=[node], routing=[[0]])


def pair(unit, per_day):
    first = Node(name="A", arrival_rate=1 / per_day, service_rate=1 / per_day, servers=2)
    second = Node(name="B", service_rate=0.5 / per_day)
    return Network(time_unit=unit, nodes=[first, second], routing=[[0, 0.5], [0.25, 0]])


def link(baseline, what_if=None, **values):
    return Link(BASELINE.values(baseline) | (WHAT_IF.values(what_if) if what_if else {}) | values)


def settled(function, *arguments):
    while True:
        try:
            with asking(Watcher("test", "planner")):
                return function(*arguments)
        except Pending:
            continue


def text(part):
    if isinstance(part, list | tuple):
        return "".join(map(text, part))
    return part if isinstance(part, str) else text(getattr(part, "children", None) or "")


@pytest.mark.parametrize(("unit", "per_day"), [("Hours", 24), ("week", 1 / 7), (None, 1)])
def test_the_unit_of_time_changes_no_figure(unit, per_day):
    def figures(network):
        plan = read_plan(link(network, years="0.02"))
        results = settled(ask_results, plan)
        first, (risk,) = results.units[0][0], settled(ask_risks, plan)
        by_year = [found.value for found in yearly(plan, results.totals.figures[0]).values()]
        return [*by_year, first.delay.value, first.moving_on.value, risk.chance.value]

    in_days = figures(pair("day", 1))
    assert min(in_days) > 0
    assert figures(pair(unit, per_day)) == approx(in_days, rel=1e-5)


def test_a_lone_ward_turns_away_what_erlang_says_and_an_unstated_unit_is_mentioned():
    plan = read_plan(link(ward(None)))
    results = settled(ask_results, plan)
    lost = yearly(plan, results.totals.figures[0])["Patients turned away a year"]
    assert lost.value == approx(2 * 365 * erlang_loss(6, 6))
    words = text(summary(plan, results))
    assert "26.5% of new patients are turned away" in words
    assert "days are assumed" in words


def test_each_case_has_one_set_of_figures_and_an_exact_one_stays_exact():
    baseline = pair("day", 1)
    plan = read_plan(link(baseline, baseline.with_value("A.service_shape", "lognormal")))
    results, alone = settled(ask_results, plan), settled(ask_results, read_plan(link(baseline)))
    assert results.totals.figures[0] == alone.totals.figures[0]
    for figures, units in zip(results.totals.figures, results.units, strict=True):
        assert sum(unit.blocked_beds for unit in units) == approx(figures.blocked_beds.value)
    words = text(summary(plan, results))
    assert words.index("Exact") < words.index("In the what-if") < words.index("Simulated")


def test_a_waiting_list_without_end_is_named_with_its_side():
    plan = read_plan(link(ward(), ward(queue_capacity=None)))
    with pytest.raises(DeadlockError, match="“Ward” in the what-if grows without end"):
        settled(ask_results, plan)


def test_plans_that_cannot_be_answered_say_why():
    with pytest.raises(DeadlockError, match="days and the what-if in hours"):
        read_plan(link(ward(), ward("hour")))
    with pytest.raises(DeadlockError, match="Nobody comes to the baseline"):
        read_plan(link(ward().with_value("Ward.arrival_rate", 0)))


def test_a_simulation_without_gridlock_says_for_how_many_years():
    roomy = ward(servers=60, service_shape="lognormal").with_value("Ward.routing.Ward", 0.1)
    plan = read_plan(link(roomy, years="2"))
    (risk,) = settled(ask_risks, plan)
    assert f"none in {amount(2 * risk.runs)} simulated years" in text(risk_card(plan, [risk]))


def test_advice_agrees_with_erlang():
    def advice(key):
        asked = link(ward(), ask=key, turned="5")
        plan = read_plan(asked)
        question = read_question(asked, plan)
        return text(advice_card(plan, question, settled(question.answer)))

    beds = next(beds for beds in range(6, 20) if erlang_loss(6, beds) <= 0.05)
    assert f"add {beds - 6} beds" in advice("beds")
    gain = 2 * 365 * (erlang_loss(6, 6) - erlang_loss(6, 7))
    assert f"{gain:.1f} fewer patients turned away" in advice("rank")
    most = max(step for step in range(1000) if erlang_loss(6 * step / 1000, 6) <= 0.05)
    for key in ("demand", "stay"):
        assert f"must fall by {100 - most / 10:.1f}%" in advice(key)


def test_the_workbook_holds_both_cases_loads_again_and_has_no_formula():
    baseline, what_if = ward(name="=1+1"), ward(name="=1+1", servers=8)
    _, content = settled(plan_workbook, link(baseline, what_if, ask="rank"))
    assert read_network(content, "plan.xlsx") == baseline
    assert read_sheet(content, "what-if") == what_if
    assert read_sheet(content, "Summary") is read_sheet(b"name,mean_stay", "What-if") is None
    book = load_workbook(io.BytesIO(content))
    assert {"What-if", "Units", "Advice"} < set(book.sheetnames)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    figures = {(case, name): value for case, name, value, *_ in book["Summary"].values}
    change = erlang_loss(6, 8) - erlang_loss(6, 6)
    assert figures["Difference", "Share turned away"] == approx(change)


def test_changes_are_listed_by_unit():
    what_if = pair("day", 1).with_value("A.servers", 3).with_value("B.routing.A", 0)
    assert changes(pair("day", 1), what_if) == ["A: beds 2 → 3", "B: share to A 25% → 0%"]
    assert changes(ward(), ward(name="New")) == ["Ward is removed", "New is added"]


def test_figures_and_messages_are_in_plain_words():
    assert [amount(v) for v in (0, 4e-7, 0.254, 12.44, 1_234_567)] == [
        *("0", "under 0.001", "0.25", "12.4", "1,230,000")
    ]
    assert share(3e-9) == "under 0.001%"
    assert difference(Estimate(1, -1, 3, "simulated")) == "within noise (+1.00 ± 2.0)"
    assert difference(Estimate(-3, -4, -2, "simulated")) == "−3.00 ± 1.0"
    assert plainly('The servers of node "node 1"') == 'The beds of unit "node 1"'


def test_an_interval_too_small_to_show_is_widened():
    assert interval(Estimate(2e-5, 1e-5, 3e-5, "simulated")) == "95% interval 0 to 0.001"
    assert interval(Estimate(2e-5, 1e-6, 3e-4, "simulated"), share) == "95% interval 0 to 0.030%"


def test_unlimited_beds_and_rare_blocking_read_as_sentences():
    roomy = pair("day", 1).with_value("A.servers", None).with_value("B.servers", 8)
    plan = read_plan(link(roomy.with_value("B.service_shape", "lognormal")))
    results = settled(ask_results, plan)
    assert "under 0.001 beds are blocked" in text(summary(plan, results))
    cells = text(units_card(plan, results))
    assert "under 0.001" in cells
    assert "under 0.001 ±" not in cells


def test_the_largest_number_turned_away_is_told_from_the_largest_share():
    plan = read_plan(link(presets.hospital_and_community()))
    words = text(summary(plan, settled(ask_results, plan)))
    assert "number at Hospital, though Community care turns away a larger share" in words


def test_the_worst_hold_up_has_the_deepest_colour_though_its_share_of_beds_is_less():
    nodes = [
        Node(name="Small", arrival_rate=1, service_rate=1, servers=1),
        Node(name="Large", arrival_rate=0.5, service_rate=0.1, servers=12),
        Node(name="Next", service_rate=1),
    ]
    plan = read_plan(link(Network(nodes=nodes, routing=[[0, 0, 1], [0, 0, 1], [0, 0, 0]])))
    results = settled(ask_results, plan)
    small, large, _ = (unit.blocked_beds for unit in results.units[0])
    assert large / 12 < small < large
    assert "from Large to Next" in text(summary(plan, results))
    (spec,) = (
        getattr(p, "data-spec") for p in flows(plan, results)._traverse() if hasattr(p, "data-spec")
    )
    assert max(json.loads(spec)["arrows"], key=lambda arrow: arrow["tint"])["source"] == 1


def test_advice_on_gridlock_says_what_it_leaves_out():
    asked = link(ward(), ask="demand", goal="risk")
    plan = read_plan(asked)
    question = read_question(asked, plan)
    words = text(advice_card(plan, question, settled(question.answer)))
    assert "only gridlock: patients turned away and blocked beds may" in words
