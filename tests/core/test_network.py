import json

import pytest
from hypothesis import given, settings, strategies as st

from deadlock_core import Network, NetworkError, load_network, presets, save_network
from deadlock_core.formats.json_file import read_json
from deadlock_core.model.network import starting_customers
from deadlock_core.model.routing import exit_share
from tests.networks import network


def changed(node=(), **fields):
    data = presets.two_node().to_dict() | fields
    data["nodes"][0].update(node)
    return data


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (changed({"server": 2}), 'Node "A" has an unknown field "server". Did you mean "servers"?'),
        (changed(routes=[]), 'unknown field "routes". Did you mean "routing"?'),
        (changed({"vacation": {"on": 1}}), 'Did you mean "on_duty"?'),
        (changed({"servers": 0}), 'The servers of node "A" must be at least 1; it is 0.'),
        (changed({"servers": 1.5}), "must be a whole number"),
        (changed({"servers": True}), "must be a whole number"),
        (changed({"service_rate": "2"}), "must be a number; it is '2'"),
        (changed({"service_rate": float("nan")}), "must be a finite number"),
        (changed({"service_rate": 1e200}), "between 1e-150 and 1e150"),
        (changed({"service_cv": 2}), "exponential service always has 1"),
        (changed({"name": "B"}), 'Two nodes are called "B"'),
        (changed({"name": " "}), "Node 1 needs a name"),
        (changed(routing=[[0.5, 0.7], [0, 0]]), 'Routing from "A" adds up to 1.2'),
        (changed(routing=[[0, -1], [0, 0]]), 'from node "A" to "B" must be at least 0'),
        (changed(routing=[[0, 0]]), "a row for each node: 2, not 1"),
        (changed(start=[5, 0]), 'puts 5 at "A", which holds 4'),
        (changed(population=3), '"A" has no arrivals'),
        (changed(version=3, colour=1), "version 3, and this release reads versions 1 and 2"),
        ({"nodes": [{"name": "A"}], "routing": [[0]]}, 'service_rate of node "A" is missing'),
        ({"nodes": [], "routing": []}, "at least one node"),
        ([], "A network is an object"),
    ],
)
def test_an_error_names_the_place_and_the_cause(data, message):
    with pytest.raises(NetworkError) as caught:
        Network.from_dict(data)
    assert message in str(caught.value)


def test_a_closed_network_fills_its_nodes_in_order_and_must_be_connected():
    nodes = [(0, 1, 1, 1), (0, 1, 2, 2)]
    assert starting_customers(network(*nodes, routing=[[0, 1], [1, 0]], population=3)) == (2, 1)
    with pytest.raises(NetworkError, match='No route leads from "B" to "A"'):
        network(*nodes, routing=[[0, 1], [0, 1]], population=3)


def test_a_row_that_misses_one_by_rounding_counts_as_one():
    assert exit_share((0.1, 0.2, 0.7)) == exit_share((1 / 3,) * 3) == 0
    assert exit_share((0.999999,)) == pytest.approx(1e-6)


def test_with_value_leaves_the_original_and_equal_networks_hash_alike():
    base = presets.two_node()
    other = base.with_value("A.routing.B", 0.1).with_value("B.servers", 3.0)
    assert (other.routing[0], other.nodes[1].servers) == ((0, 0.1), 3)
    assert {base, presets.two_node(), other} == {presets.two_node(), other}


def test_a_name_may_hold_dots_and_a_wrong_parameter_gets_a_suggestion():
    dotted = Network(nodes=[{"name": "St. Ann", "service_rate": 1}], routing=[[0]])
    assert dotted.with_value("St. Ann.routing.St. Ann", 0.5).routing == ((0.5,),)
    with pytest.raises(NetworkError, match=r'Did you mean "St\. Ann\.servers"'):
        dotted.value("St. Ann.server")


def test_a_saved_file_opens_whole(tmp_path):
    extras = {"willingness": 0, "vacation": {"on_duty": 1, "off_duty": 0.1}}
    saved = network(
        (1, 1 / 3, None, None, extras), routing=[[0.1]], name="Hôpital", time_unit="day", start=[2]
    )
    save_network(saved, tmp_path / "a.json")
    assert load_network(tmp_path / "a.json") == saved


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_opens_as_windows_saves_it(encoding):
    assert read_json(json.dumps(changed()).encode(encoding)) == presets.two_node()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b'{"nodes":\n [,]}', "Line 2, column 3"),
        (b'{"name": "H\xf4pital"}', "Line 1 is not UTF-8"),
        (b'{"nodes": [], "nodes": []}', "given twice"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_broken_file_is_explained(content, message):
    with pytest.raises(NetworkError, match=message):
        read_json(content)


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner),
    max_leaves=6,
)
NODE_FIELDS = ["name", "servers", "arrival_rate", "vacation", "service_shape", "service_cv"]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.sampled_from([*Network.model_fields, *(f"A.{name}" for name in NODE_FIELDS)]), ANY_JSON)
def test_any_value_gives_a_network_or_a_named_error(field, value):
    data = changed({field[2:]: value}) if "." in field else changed() | {field: value}
    try:
        made = Network.from_dict(data)
    except NetworkError as error:
        message = str(error)
    else:
        assert Network.from_dict(made.to_dict()) == made
        return
    assert message.endswith((".", "?"))
    assert "is not valid" not in message
