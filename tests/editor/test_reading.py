from dataclasses import replace

import pytest

from deadlock_core import DeadlockError, Network, Node, presets
from deadlock_ui.editor.draft import read_draft
from deadlock_ui.editor.reading import read
from deadlock_ui.editor.vocabulary import CLOSED, PLANNER
from deadlock_ui.editor.writing import draft_of
from deadlock_ui.framework.packing import pack, unpack

RING = Network(
    time_unit="hour",
    population=4,
    start=[1, 3],
    blocking="RS-RD",
    nodes=[
        Node(name="A", service_rate=1 / 3, servers=2, queue_capacity=1),
        Node(name="B", service_rate=2, queue_capacity=None, service_shape="gamma", service_cv=0.5),
    ],
    routing=[[1 / 3, 2 / 3], [1, 0]],
)


def typed(**cells):
    draft = draft_of(presets.hospital_and_community(), PLANNER)
    draft.nodes[0].cells |= cells
    return draft


@pytest.mark.parametrize(
    ("network", "vocabulary"),
    [
        (presets.hospital_and_community(), PLANNER),
        (presets.geneva(), PLANNER),
        (presets.shop(), PLANNER),
        (presets.baulking().with_value("A.routing.A", 1 / 7), PLANNER),
        (RING, CLOSED),
        (RING, replace(CLOSED, settings=())),
    ],
)
def test_a_network_comes_back_from_the_link_to_the_last_digit(network, vocabulary):
    packed = pack(draft_of(network, vocabulary).model_dump(exclude_defaults=True))
    assert read(read_draft(unpack(packed)), vocabulary).network == network


def test_a_stay_typed_over_a_rounded_one_replaces_the_exact_rate():
    draft = draft_of(presets.geneva(), PLANNER)
    assert draft.nodes[1].cells["stay"] == "3.8462"
    draft.nodes[1].cells["stay"] = "4"
    assert read(draft, PLANNER).network.nodes[1].service_rate == 0.25


def test_cells_take_what_people_type():
    draft = typed(arrivals="2,5", stay=" 1/2 ", servers="1 200", places="Unlimited", cv="junk")
    draft.nodes[0].routes = [(1, "7 %"), (0, "")]
    reading = read(draft, PLANNER)
    assert reading.network.nodes[0] == Node(
        name="Hospital", arrival_rate=2.5, service_rate=2, servers=1200, queue_capacity=None
    )
    assert reading.network.routing[0] == (0, 0.07)
    assert (reading.notes["0.routes"], reading.notes["1.routes"]) == ("93% go home", "80% go home")


def test_every_mistake_is_reported_at_its_own_cell():
    draft = typed(name="Community care", servers="2.5", arrivals="-1", stay="", places="5%")
    draft.nodes[0].routes = [(1, "60"), (0, "50")]
    draft.nodes[1].routes = [(0, "x"), (0, "1"), (1, "101")]
    draft.cells["time_unit"] = "shift"
    reading = read(draft, PLANNER)
    assert reading.network is None
    assert set(reading.problems) == {
        *("time_unit", "0.servers", "0.arrivals", "0.stay", "0.places", "0.routes"),
        *("1.name", "1.routes.0", "1.routes.1", "1.routes.2"),
    }
    assert "110%" in reading.problems["0.routes"]


def test_a_closed_network_is_checked_as_a_whole():
    draft = draft_of(RING, CLOSED)
    draft.nodes[0].routes = [(0, "1/3"), (1, "0.6")]
    draft.nodes[0].cells["capacity"] = "1"
    assert set(read(draft, CLOSED).problems) == {"0.routes", "0.capacity"}
    draft = draft_of(RING, CLOSED)
    draft.nodes[1].cells["capacity"] = "3"
    draft.cells["population"] = "7"
    assert "hold only 6" in read(draft, CLOSED).problems["population"]


@pytest.mark.parametrize(
    "document",
    [
        [],
        {"cells": {}, "nodes": []},
        {"cells": {}, "nodes": [{"cells": {}, "routes": [[1, "5"]]}]},
        {"cells": {}, "nodes": [{"cells": {}, "kept": {"start": float("nan")}}]},
    ],
)
def test_a_document_that_is_no_draft_is_refused(document):
    with pytest.raises(DeadlockError):
        read_draft(document)


def test_each_vocabulary_refuses_the_other_kind_of_network():
    with pytest.raises(DeadlockError, match="fixed population"):
        draft_of(RING, PLANNER)
    with pytest.raises(DeadlockError, match="no population"):
        draft_of(presets.geneva(), CLOSED)
