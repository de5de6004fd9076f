"""Networks carried to NetworkX, and to and from Ciw."""

import math
import statistics
import subprocess
import sys

import ciw
import networkx as nx
import pytest
from pytest import approx

from deadlock_core import (
    Network,
    UnsupportedError,
    closed_ring,
    from_ciw,
    presets,
    steady_state,
    time_to_deadlock,
    to_ciw,
    to_networkx,
)

SHAPES = [
    ("exponential", None),
    ("deterministic", None),
    ("gamma", 0.7),
    ("lognormal", 1.3),
    ("weibull", 0.6),
    ("uniform", 0.3),
    ("coxian", 1.5),
    ("coxian", 0.45),
]


def one_node(groups=(), **fields):
    node = {"name": "A", "arrival_rate": 1, "service_rate": 2} | fields
    return Network(nodes=[node], routing=[[0]], groups=groups)


def records(network, time, seed=1):
    ciw.seed(seed)
    run = ciw.Simulation(to_ciw(network))
    run.simulate_until_max_time(time)
    return run.get_all_records()


def test_the_graph_has_the_routes_and_the_fields():
    network = presets.geneva()
    graph = to_networkx(network)
    assert tuple(graph) == network.names
    assert nx.to_numpy_array(graph).tolist() == [list(row) for row in network.routing]
    assert [beds for _, beds in graph.nodes(data="servers")] == [n.servers for n in network.nodes]
    for name, share in graph.nodes(data="exit"):
        assert share + graph.out_degree(name, weight="weight") == approx(1)
    assert to_networkx(closed_ring([1, 1], [2, 2], 3)).graph["population"] == 3


@pytest.mark.parametrize("network", [presets.two_node(), presets.baulking()], ids=["two", "baulk"])
def test_ciw_deadlocks_when_the_chain_says(network):
    ciw.seed(1)
    times = []
    for _ in range(300):
        run = ciw.Simulation(to_ciw(network), deadlock_detector=ciw.deadlock.StateDigraph())
        run.simulate_until_deadlock()
        times.append(max(run.times_to_deadlock.values()))
    error = statistics.stdev(times) / math.sqrt(len(times))
    assert statistics.mean(times) == approx(time_to_deadlock(network).mean, abs=3 * error)


def test_ciw_blocks_and_turns_away_as_many():
    nodes = [
        {"name": "A", "arrival_rate": 3, "service_rate": 1, "servers": 3, "willingness": 0.9},
        {"name": "B", "service_rate": 1, "service_shape": "gamma", "service_cv": 0.5},
    ]
    network = Network(nodes=nodes, routing=[[0, 0.6], [0, 0]])
    ours = steady_state(network).nodes[0]
    seen = [record for record in records(network, 4000) if record.node == 1]
    served = [record for record in seen if record.record_type == "service"]
    assert 1 - len(served) / len(seen) == approx(ours.turned_away, rel=0.04)
    assert sum(r.time_blocked for r in served) / 4000 == approx(ours.mean_blocked, rel=0.08)


@pytest.mark.parametrize(("shape", "cv"), SHAPES)
def test_each_shape_keeps_its_mean_and_variation_and_comes_back(shape, cv):
    network = one_node(service_shape=shape, service_cv=cv)
    model = to_ciw(network)
    ciw.seed(1)
    service = model.customer_classes["Customer"].service_distributions[0]
    times = [service.sample() for _ in range(20_000)]
    assert statistics.fmean(times) == approx(0.5, rel=0.03)
    expected = {"exponential": 1, "deterministic": 0}.get(shape, cv)
    assert statistics.stdev(times) / 0.5 == approx(expected, rel=0.08)
    assert from_ciw(model, network.names) == network


@pytest.mark.parametrize(
    "fields",
    [{"arrival_cv": 0}, {"arrival_cv": 2}, {"willingness": 0.4}, {"servers": None}],
    ids=str,
)
def test_fields_come_back(fields):
    assert from_ciw(to_ciw(one_node(**fields)), ["A"]) == one_node(**fields)


def test_priorities_give_cobhams_waits():
    urgent = {"name": "Urgent", "priority": 1, "nodes": {"A": {"arrival_rate": 0.5}}}
    network = one_node([urgent], arrival_rate=0.5, queue_capacity=None)
    seen = records(network, 12_000)
    waits = [
        statistics.fmean(record.waiting_time for record in seen if record.customer_class == name)
        for name in ("Urgent", "Customer")
    ]
    assert waits == approx([0.25 / 0.75, 0.25 / (0.75 * 0.5)], rel=0.1)
    back = {group.name: group for group in from_ciw(to_ciw(network)).groups}
    assert back["Urgent"].priority > back["Customer"].priority
    assert back["Urgent"].nodes["Node 1"].arrival_rate == 0.5


def test_shares_that_exceed_one_by_rounding_are_taken():
    nodes = [{"name": name, "arrival_rate": 1, "service_rate": 1} for name in "ABC"]
    network = Network(nodes=nodes, routing=[[0.33, 0.56, 0.11], [0, 0, 0], [0, 0, 0]])
    assert from_ciw(to_ciw(network)).routing[0] == approx((0.33, 0.56, 0.11))


URGENT = {"name": "Urgent", "priority": 1, "nodes": {"A": {"arrival_rate": 1}}}
WEEKDAYS = {"every": 7, "steps": [[0, 1], [5, 0]]}


@pytest.mark.parametrize(
    ("network", "name"),
    [
        (presets.vacations(), "vacation"),
        (closed_ring([1, 1], [2, 2], 3), "population"),
        (Network(**dict(one_node()) | {"blocking": "RS-RD"}), "RS-RD"),
        (Network(**dict(one_node()) | {"start": [1]}), "start"),
        (one_node(waiting_list=3), "waiting_list"),
        (one_node([{"name": "G", "nodes": {"A": {"arrival_pattern": WEEKDAYS}}}]), "arrival_patt"),
        (one_node([URGENT]).with_value("A.routing.A", 0.5), "priority"),
    ],
)
def test_what_ciw_would_do_differently_is_refused_by_name(network, name):
    with pytest.raises(UnsupportedError, match=name):
        to_ciw(network)


@pytest.mark.parametrize(
    "given",
    [
        {"number_of_servers": [ciw.Schedule([1, 2], [3, 5])]},
        {"service_distributions": [ciw.dists.Triangular(0, 1, 2)]},
        {"service_distributions": [ciw.dists.Coxian([1.0, 5.0], [0.2, 1.0])]},
        {"arrival_distributions": [ciw.dists.Uniform(0, 1)]},
        {"batching_distributions": [ciw.dists.Deterministic(2)]},
        {"reneging_time_distributions": [ciw.dists.Exponential(1)]},
        {"baulking_functions": [lambda n, **_: 0.5]},
        {"service_disciplines": [ciw.disciplines.LIFO]},
        {"routing": ciw.routing.ProcessBased(lambda *_: [1])},
        {"system_capacity": 3},
    ],
    ids=lambda given: next(iter(given)),
)
def test_what_only_ciw_has_is_refused_by_name(given):
    usual = {
        "arrival_distributions": [ciw.dists.Exponential(1)],
        "service_distributions": [ciw.dists.Exponential(2)],
        "number_of_servers": [1],
    }
    with pytest.raises(UnsupportedError, match=next(iter(given))):
        from_ciw(ciw.create_network(**usual | given))


def test_ciws_routers_become_shares():
    routers = [ciw.routing.Direct(2), ciw.routing.Probabilistic([3, 1], [0.5, 0.2])]
    model = ciw.create_network(
        arrival_distributions=[ciw.dists.Erlang(8.0, 4), None, None],
        service_distributions=[ciw.dists.Exponential(2)] * 3,
        number_of_servers=[1, 2, math.inf],
        routing=ciw.routing.NetworkRouting([*routers, ciw.routing.Leave()]),
    )
    network = from_ciw(model)
    assert network.routing == ((0, 1, 0), (0.2, 0, 0.5), (0, 0, 0))
    assert (network.nodes[0].arrival_rate, network.nodes[0].arrival_cv) == (2, 0.5)


def test_the_library_works_without_ciw():
    code = (
        "import sys; sys.modules['ciw'] = None; import deadlock_core as dc;"
        "dc.to_ciw(dc.presets.one_node())"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stderr.endswith("needs it: pip install ciw\n")
