"""A link past a limit is refused by name, in little memory, and the page still opens."""

import tracemalloc

import pytest

from deadlock_core import presets
from deadlock_ui.framework.packing import pack
from tests.ui.drawing import packed_bytes
from tests.ui.tab import Tab

_NODE = presets.one_node().to_dict()["nodes"][0]
_MOST_BYTES = 30e6
DOCUMENTS = {
    "more than 2 MB": lambda: packed_bytes(bytes(100_000_000)),
    "more than 100,000 values": lambda: pack({"nodes": [0] * 500_000}),
    "damaged": lambda: packed_bytes(b"[" * 1_000_000),
    "at most 2,000 values": lambda: "z1." + "A" * 2_000_000,
}


@pytest.mark.parametrize(
    ("page", "key"), [("/", "own"), ("/planner", "base"), ("/buffers", "draft")]
)
@pytest.mark.parametrize("cause", DOCUMENTS)
def test_an_oversized_document_is_refused(page, key, cause):
    Tab.open(page, {})
    values = {key: DOCUMENTS[cause]()}
    tracemalloc.start()
    try:
        problems = Tab.open(page, values).problems
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert cause in problems[0]
    assert peak < _MOST_BYTES


def test_too_many_nodes_are_refused():
    nodes = [_NODE | {"name": f"N{index}"} for index in range(201)]
    document = {"version": 1, "nodes": nodes, "routing": [[0] * 201] * 201}
    assert "200" in Tab.open("/", {"own": pack(document)}).problems[0]


def test_the_server_holds_runs_to_the_limit_of_the_control():
    tab = Tab.open("/", {"check": "mu1", "runs": "1e12"})
    assert "Runs" in tab.problems[0]
    assert float(tab.view["runs"]) <= tab.keys["runs"]["most"]
