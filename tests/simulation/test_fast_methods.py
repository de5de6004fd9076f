"""Each quicker way of simulating, against the exact chain."""

import numpy as np
import pytest
from pytest import approx

from deadlock_core import Network, Node, presets, simulate, steady_state, time_to_deadlock
from deadlock_core.rules.compiler import compile_network
from deadlock_core.simulation import candidates, jump_chain
from deadlock_core.simulation.long_run import Experiment, simulate_throughput
from deadlock_core.simulation.loop import advance, begin
from deadlock_core.simulation.rate_table import route_aliases
from tests.networks import network, random_network


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_runs_agree_with_the_chain_whether_or_not_its_states_are_listed(seed, listed, monkeypatch):
    case = presets.two_node_loops() if seed == 0 else random_network(seed, 2, 2, 2)
    if not listed:
        monkeypatch.setattr(jump_chain, "MAX_STATES", 1)
    exact, found = time_to_deadlock(case), simulate(case, runs=2000, seed=seed)
    assert abs(found.mean - exact.mean) < 4 * found.standard_error
    shares = {knot.nodes: knot.probability for knot in found.knots}
    for knot in exact.knots:
        assert shares.get(knot.nodes, 0) == approx(knot.probability, abs=0.045)


def test_the_alias_table_gives_each_route_its_share():
    shares = np.random.default_rng(0).dirichlet(np.full(9, 0.3), 8)
    net = compile_network(network(*[(1, 1, 1, 0)] * 8, routing=shares[:, :8].tolist()))
    table, total = route_aliases(net), np.zeros(len(net.routes))
    np.add.at(total, table["choices"], np.column_stack([table["kept"], 1 - table["kept"]]))
    counts = (net.nodes["end_route"] - net.nodes["first_route"])[net.routes["source"]]
    assert total / counts == approx(net.routes["share"], rel=1e-9, abs=1e-15)


def lightly_blocked(seed):
    """Two nodes with self-loops, whose moves are mostly plain. Some seeds baulk, or are closed."""
    rng = np.random.default_rng(seed)
    routing = rng.dirichlet([1, 1, 2], 2)[:, :2]
    nodes = [(rng.uniform(0.5, 1), rng.uniform(1, 2), rng.integers(3, 5), k) for k in (0, 1)]
    if seed % 4 == 3:
        routing = rng.dirichlet([2, 2], 2).tolist()
        return network(*[(0, *node[1:]) for node in nodes], routing=routing, population=4)
    case = network(*nodes, routing=routing.tolist())
    return case.with_value("B.willingness", 0.9) if seed % 4 == 2 else case


def begun(case):
    engine = Experiment(case, swap="deadlock", seed=0, paired=False).setup.measured_engine()
    begin(engine, np.uint64(0), 0)
    return engine


@pytest.mark.parametrize("thinned", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_every_measure_agrees_with_the_chain_with_or_without_thinning(seed, thinned, monkeypatch):
    case, options = lightly_blocked(seed), {"swap": ("deadlock", "loop")[seed // 4], "waits": [0.2]}
    if not thinned:
        monkeypatch.setattr(candidates, "_MOST_CANDIDATES", 0)
    engine = begun(case)
    advance(engine, 100.0, 10**9)
    assert engine.ahead.status["plain"].any() == thinned

    exact = steady_state(case, method="exact", **options)
    found = steady_state(case, method="simulate", precision=0.002, **options)
    measures = ("throughput", "mean_customers", "mean_blocked", "turned_away", "utilisation")
    for truth, node in zip(exact.nodes, found.nodes, strict=True):
        for name in (*measures, "mean_queued", "mean_wait", "chance_of_waiting", "admissions"):
            error = getattr(node, name) - getattr(truth, name)
            assert abs(error) <= 2 * node.margins.get(name, 0) + 1e-12, name
        assert node.distribution == approx(truth.distribution, abs=0.002)


def test_a_thinned_run_is_the_same_however_often_it_pauses():
    whole, paused = begun(presets.geneva()), begun(presets.geneva())
    advance(whole, 5_000.0, 10**9)
    while paused.clock["now"][0] < 5_000:
        advance(paused, 5_000.0, int(paused.clock["events"][0]) + 7)
    assert whole.statistics.nodes.tolist() == paused.statistics.nodes.tolist()
    assert whole.statistics.requests.tolist() == paused.statistics.requests.tolist()


def test_a_fast_node_that_is_nearly_always_idle_is_not_thinned_for_long():
    case = network((1, 1, 2, 0), (0, 1e6, 1, None), routing=[[0, 1], [0, 0]])
    engine = begun(case)
    advance(engine, 10_000.0, 10**9)
    assert engine.ahead.status["first_event"] > engine.clock["events"]
    found = steady_state(case, method="simulate")
    assert abs(found.nodes[1].throughput - 0.8) < 2 * found.nodes[1].margins["throughput"]


def test_thirty_separate_loss_systems_each_follow_erlang():
    rates = np.linspace(0.2, 3, 30)
    nodes = [Node(name=f"N{k}", arrival_rate=rate, service_rate=1) for k, rate in enumerate(rates)]
    case = Network(nodes=nodes, routing=np.zeros((30, 30)).tolist())
    found = steady_state(case, method="simulate", precision=0.002)
    for rate, node in zip(rates, found.nodes, strict=True):
        assert abs(node.turned_away - rate / (1 + rate)) < 2 * node.margins["turned_away"]


@pytest.mark.parametrize("blocking", ["BAS", "BBS-SO", "RS-RD"])
def test_the_controlled_throughput_is_unbiased_and_its_intervals_hold(blocking):
    routing = [[0, 0.5, 0.5, 0], [1, 0, 0, 0], [0.1, 0, 0, 0.9], [0, 0, 1, 0]]
    nodes = [(0, rate, 1, 2) for rate in (1, 2, 1.5, 1)]
    case = network(*nodes, routing=routing, population=5, blocking=blocking)
    exact = steady_state(case, method="exact").throughput
    found = [simulate_throughput(case, seed=seed, precision=0.01) for seed in range(20)]
    values = np.array([each.value for each in found])
    assert sum(each.low <= exact <= each.high for each in found) >= 17
    assert abs(values.mean() - exact) < 4 * values.std(ddof=1) / 20**0.5
