"""The fields of version 2: what is refused, and how they are written."""

import json
import pickle

import pytest

from deadlock_core import Network, NetworkError, presets
from tests.hospital.hospitals import hospital, random_hospital

REST = {"vacation": {"on_duty": 1, "off_duty": 1}}
CARE = {"name": "Care", "share": 0.6, "mean": 1}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"waiting_list": -1}, 'waiting_list of node "A" must be a whole number from 0'),
        ({"overflow": ["b"]}, 'names "b", which is not a node. Did you mean "B"'),
        ({"overflow": ["A"]}, "must name other nodes"),
        ({"overflow": ["C"]}, 'cannot name "C", which has a vacation'),
        ({"waiting_list": 0, **REST}, 'waiting_list of "A" cannot go with its vacation'),
        ({"servers_pattern": {"steps": [[0, 1]]}, **REST}, "servers_pattern .* its vacation"),
        ({"servers_pattern": {"steps": [[0, 2]]}}, "from 0 to its 1 servers, not 2"),
        ({"arrival_pattern": {"steps": [[1, 1]]}}, "first step at time 0"),
        ({"arrival_pattern": {"every": 1, "steps": [[0, 1], [1, 2]]}}, "repeats every 1"),
        ({"arrival_pattern": {"step": []}}, 'unknown field "step". Did you mean "steps"'),
        ({"arrival_pattern": {"steps": [[k, 1] for k in range(10_001)]}}, "at most 10,000"),
        ({"release_pattern": {"steps": [[0, 1], [3, 0]]}}, "must not stay at 0 for good"),
        ({"release_pattern": {"steps": [[0, 0.5]]}}, "only the values 1"),
        ({"discharge_delays": [CARE, CARE]}, "add up to at most 1, not 1.2"),
        ({"transfer_delays": {"B": {"mean": 1, "cv": 2}}}, "exponential always has 1"),
        ({"service_shape": "uniform"}, "uniform service needs one of at most 0.577"),
    ],
)
def test_a_bad_field_of_a_node_is_named(fields, message):
    with pytest.raises(NetworkError, match=message):
        hospital(fields, {}, REST)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([{"name": "G"}] * 2, 'Two groups are called "G"'),
        ([{"name": str(k)} for k in range(51)], "at most 50 groups"),
        ([{"name": "G", "routing": [[2]]}], 'routing.1.1 of group "G" must be at most 1'),
        ([{"name": "G", "routing": [[0, 0]]}], 'Routing for the group "G" from "A" needs a share'),
        ([{"name": "G", "nodes": {"Z": {}}}], '"G" names "Z", which is not a node'),
        ([{"name": "G", "nodes": {"A": {"servers": 2}}}], '"G" at "A" has an unknown field'),
        ([{"name": "G", "nodes": {"A": {"service_cv": 2}}}], 'of "A" for the group "G" is 2'),
    ],
)
def test_a_bad_group_is_named(groups, message):
    with pytest.raises(NetworkError, match=message):
        hospital({}, groups=groups)


def test_the_fields_need_an_open_network_under_bas_and_the_shapes_do_not():
    ring = presets.throughput_ring().with_value("blocking", "RS-RD")
    first = ring.names[0]
    assert ring.with_value(f"{first}.service_shape", "weibull").version == 2
    with pytest.raises(NetworkError, match='"waiting_list", which needs an open network'):
        ring.with_value(f"{first}.waiting_list", 1)
    with pytest.raises(NetworkError, match='"groups", which needs the blocking BAS, not RS-FD'):
        presets.general_hospital().with_value("blocking", "RS-FD")


def test_a_network_is_written_in_the_first_version_that_holds_it():
    listed = presets.two_node().with_value("A.waiting_list", None)
    assert (listed.to_dict()["version"], listed.to_dict()["nodes"][0]["waiting_list"]) == (2, None)
    assert listed.with_value("A.waiting_list", "shared") == presets.two_node()
    assert Network.from_dict(presets.two_node().to_dict() | {"version": 2}).version == 1


@pytest.mark.parametrize("seed", range(10))
def test_a_hospital_is_a_value(seed):
    network = random_hospital(seed)
    read = Network.from_dict(json.loads(json.dumps(network.to_dict())))
    assert len({network, read, pickle.loads(pickle.dumps(network))}) == 1
    with pytest.raises(TypeError):
        network.groups[0].nodes.clear()
