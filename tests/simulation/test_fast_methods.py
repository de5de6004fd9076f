"""Each quicker way of simulating, against the exact chain."""

import numpy as np
import pytest
from pytest import approx

from deadlock_core import Network, Node, presets, simulate, steady_state, time_to_deadlock
from deadlock_core.rules.compiler import compile_network
from deadlock_core.simulation import jump_chain
from deadlock_core.simulation.long_run import simulate_throughput
from deadlock_core.simulation.rate_table import alias_table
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
    table, total = alias_table(net), np.zeros(len(net.routes))
    np.add.at(total, table["other"], 1 - table["kept"])
    counts = (net.nodes["end_route"] - net.nodes["first_route"])[net.routes["source"]]
    assert (total + table["kept"]) / counts == approx(net.routes["share"], rel=1e-9, abs=1e-15)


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
