import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from pytest import approx

from deadlock_core import Network, Node, Pattern, Vacation
from deadlock_ui.editor.differences import described, differences
from deadlock_ui.editor.draft import Row, read_draft
from deadlock_ui.editor.patterns import READY, pattern_text, read_pattern
from deadlock_ui.editor.reading import read
from deadlock_ui.editor.time_unit import converted
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.editor.writing import draft_of, with_kept_numbers_shown
from deadlock_ui.framework.packing import pack, unpack
from tests.editor.hospitals import FULL, hospitals

ROOT = Path(__file__).parents[2]
CASES = json.loads((ROOT / "tests" / "data" / "hospital.json").read_text())["cases"]


def through_a_link(network):
    reading = read(read_draft(unpack(pack(draft_of(network, PLANNER).document()))), PLANNER)
    assert reading.problems == {}
    return reading.network


def typed(index=1, **cells):
    draft = draft_of(FULL, PLANNER)
    draft.nodes[index].cells |= cells
    return read(draft, PLANNER)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(hospitals())
def test_any_hospital_comes_back_equal(network):
    assert through_a_link(network) == network
    assert differences(network, network) == []


def test_the_reference_hospitals_come_back_equal():
    for network in (FULL, *(Network.from_dict(case["network"]) for case in CASES)):
        assert through_a_link(network) == network


def test_hourly_patterns_and_fifty_groups_come_back_equal():
    hourly = Pattern(every=7, steps=[(hour / 24, 1 + hour / 333) for hour in range(168)])
    own = {"arrival_rate": 1 / 7, "arrival_pattern": hourly, "service_rate": 0.37}
    groups = [{"name": f"G{n}", "priority": n, "nodes": {"ED": own}} for n in range(50)]
    network = Network(**dict(FULL) | {"groups": groups})
    assert through_a_link(network) == network


def test_values_are_shown_as_a_planner_would_write_them():
    ed, medicine, surgery, _ = (row.cells for row in draft_of(FULL, PLANNER).nodes)
    assert (ed["arrivals"], ed["stay"], ed["patience"]) == ("40 a week", "3 hours", "6 hours")
    assert READY["share"][ed["arrival_pattern"]].startswith("Busier by day")
    assert READY["flag"][medicine["release_pattern"]] == "No discharges at weekends"
    assert surgery["servers_pattern"] == "Mon = all; Sat = -3; every week"


def test_cells_take_units_and_percentages():
    cells = {"stay": "36 hours", "arrivals": "42 a week", "shape": "gamma", "cv": "85%"}
    node = typed(**cells, bed_cost="£700 a week").network.nodes[1]
    assert (1 / node.service_rate, node.arrival_rate) == (1.5, 6)
    assert (node.service_cv, node.bed_cost) == (0.85, 100)


def test_a_weekend_is_the_same_two_days_in_any_unit_of_time():
    text = "Mon = yes; Sat = no; every week"
    assert read_pattern(text, "flag", "hour", None) == Pattern(every=168, steps=[(0, 1), (120, 0)])
    # With no unit of time, nothing says that 7 is a week.
    bare = pattern_text(Pattern(every=7, steps=[(0, 1), (5, 0)]), "flag", None, None)
    assert bare == "0 = yes; 5 = no; every 7"


@pytest.mark.parametrize("values", READY)
def test_every_ready_choice_is_a_pattern_that_repeats(values):
    assert all(read_pattern(text, values, "day", 10).every for text in READY[values] if text)


def test_closed_beds_keep_up_with_the_number_of_beds():
    assert typed(2, servers="15").network.nodes[2].servers_pattern.values == (15, 12)


@pytest.mark.parametrize(
    ("cell", "text", "cause"),
    [
        ("stay", "40 a week", "length of time"),
        ("servers", "3 hours", "plain number"),
        ("patience", "0", "above 0"),
        ("start", "13", "room for 12"),
        ("arrival_cv", "0.00001", "Variability of admissions"),
        ("servers_pattern", "Mon = all; Sat = 13; every week", "only 12 beds"),
        ("servers_pattern", "Sat = 3; every week", "first step"),
        ("servers_pattern", "Mon = all; Sat = 3", "every week"),
        ("arrival_pattern", "Mon = 1.2; every week", "percent sign"),
        ("arrival_pattern", "0 = 100%; 9 = 50%; every week", "before the steps repeat"),
        ("arrival_pattern", "0 = 100%; Sun = 5%; Sat = 0; every week", "later than"),
        ("release_pattern", "Mon = no; every week", "Nobody would ever leave"),
    ],
)
def test_a_mistake_is_explained_at_its_cell(cell, text, cause):
    problems = typed(**{cell: text}).problems
    assert list(problems) == [f"1.{cell}"]
    assert cause in problems[f"1.{cell}"]


def test_mistakes_in_lists_are_at_their_own_places():
    draft = draft_of(FULL, PLANNER)
    medicine, (urgent, planned) = draft.nodes[1].lists, draft.lists["groups"]
    medicine["overflow"].append(Row(to=3))
    medicine["discharge_delays"].append(Row(cells={"name": "Kit", "share": "90", "mean": "soon"}))
    urgent.cells["name"] = "Planned"
    planned.lists["nodes"][0].cells["stay"] = "0"
    planned.lists["routing"][0].routes.append((0, "80"))
    assert set(read(draft, PLANNER).problems) == {
        *("1.overflow.2.to", "1.discharge_delays", "1.discharge_delays.1.mean"),
        *("groups.1.name", "groups.1.nodes.0.stay", "groups.1.routing.0.routes"),
    }


def test_renaming_a_unit_renames_it_wherever_it_is_named():
    renamed = json.loads(json.dumps(FULL.to_dict()).replace('"Surgery"', '"Theatres"'))
    assert typed(2, name="Theatres").network == Network.from_dict(renamed)


def test_a_waiting_area_is_said_to_free_beds():
    notes = typed().notes
    assert "give up their old bed" in notes["2.name"]
    assert "1.name" not in notes


def test_another_unit_of_time_describes_the_same_hospital():
    draft = converted(draft_of(FULL, PLANNER), PLANNER, "hour")
    ed, medicine, surgery, rehab = (hourly := read(draft, PLANNER).network).nodes
    assert (hourly.time_unit, ed.patience, 1 / rehab.service_rate) == ("hour", 6, approx(336))
    assert (ed.arrival_rate, medicine.service_rate) == approx((40 / 168, 0.26 / 24), rel=1e-14)
    assert (medicine.bed_cost, medicine.discharge_delays[0].mean) == (approx(400 / 24), 144)
    assert surgery.servers_pattern == Pattern(every=168, steps=[(0, 10), (120, 7)])
    assert hourly.groups[1].nodes["Surgery"].service_rate == 1 / 48
    assert read(converted(draft, PLANNER, "day"), PLANNER).network.nodes[0] == FULL.nodes[0]


def test_a_change_of_unit_reaches_bare_steps_and_fields_without_a_cell():
    node = Node(name="A", service_rate=1, vacation=Vacation(on_duty=2, off_duty=1))
    draft = draft_of(Network(time_unit="week", nodes=[node], routing=[[0]]), PLANNER)
    draft.nodes[0].cells["arrival_pattern"] = "0 = 100%\n2 = 50%\nevery 3"
    (daily,) = read(converted(draft, PLANNER, "day"), PLANNER).network.nodes
    assert daily.vacation == Vacation(on_duty=14, off_duty=7)
    assert daily.arrival_pattern == Pattern(every=21, steps=[(0, 1), (14, 0.5)])


def test_the_start_that_a_released_link_kept_gets_its_cell():
    cells = {"name": "A", "servers": "5", "stay": "2", "places": "0", "shape": "exponential"}
    released = {"cells": {}, "nodes": [{"cells": cells, "kept": {"start": 3, "willingness": 0.5}}]}
    draft = with_kept_numbers_shown(read_draft(released), PLANNER)
    network = read(draft, PLANNER).network
    assert (draft.nodes[0].cells["start"], draft.nodes[0].kept) == ("3", {})
    assert (network.start, network.nodes[0].willingness) == ((3,), 0.5)


def test_differences_name_what_changed_in_the_words_of_the_editor():
    option = FULL.to_dict()
    option["nodes"][3]["servers"] = 8
    del option["nodes"][1]["release_pattern"], option["groups"][0]
    option["nodes"][1]["discharge_delays"][0]["mean"] = 3
    assert sorted(differences(FULL, Network.from_dict(option))) == [
        "Group Urgent is removed",
        "Medicine: discharge delay Care home, mean delay, days 6 → 3",
        "Medicine: when patients may leave: No discharges at weekends → At any time",
        "Rehab: beds 6 → 8",
    ]
    assert ("Medicine", "When full, use beds on", "Rehab, then Surgery") in described(FULL)


NEW_FIELD = """
import importlib.machinery as machinery
RECORD = '''    cleaning: Annotated[Rate, About("Time to clean.", dimension="time")] = 0.0
    bed_cost:'''
usual = machinery.SourceFileLoader.get_code
def get_code(loader, name):
    if name != "deadlock_core.model.node":
        return usual(loader, name)
    return compile(loader.get_source(name).replace("    bed_cost:", RECORD), name, "exec")
machinery.SourceFileLoader.get_code = get_code

from deadlock_core import Network
from deadlock_ui.editor.reading import read
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.editor.writing import draft_of
node = {"name": "A", "service_rate": 1, "cleaning": 0.125}
network = Network(time_unit="day", nodes=[node], routing=[[0]])
draft = draft_of(network, PLANNER)
assert read(draft, PLANNER).network == network
print(PLANNER.topics[-1].columns[-1].heading("day"), "=", draft.nodes[0].cells["cleaning"])
"""


def test_one_new_record_on_a_node_gets_a_cell():
    ran = subprocess.run(
        [sys.executable, "-c", NEW_FIELD], cwd=ROOT, capture_output=True, text=True
    )
    assert ran.stdout == "Cleaning, days = 3 hours\n", ran.stderr


def test_a_stored_link_still_holds_the_whole_hospital():
    link = json.loads((ROOT / "tests" / "data" / "links.json").read_text("utf-8"))["patients"][
        "link"
    ]
    packed = link.partition("base=")[2].partition("&")[0]
    assert read(read_draft(unpack(packed)), PLANNER).network == FULL
