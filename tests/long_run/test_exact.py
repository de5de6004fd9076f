import numpy as np
import pytest
from pytest import approx

from deadlock_core import TooLargeError, UnsupportedError, presets, watch_progress
from deadlock_core.errors import UnstableError
from deadlock_core.markov import solved_chain
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.markov.solvers import solver
from deadlock_core.markov.stability import require_long_run
from tests.networks import network, random_network, reference, ring


@pytest.mark.parametrize("case", reference("steady"))
def test_reference_values(case):
    answer = solve_exact(case["network"], swap=case["swap"])
    assert answer.swap_rate == approx(case["expect"]["swap_rate"], rel=1e-9, abs=0)
    for node, expect in zip(answer.nodes, case["expect"]["nodes"], strict=True):
        assert {key: getattr(node, key) for key in expect} == approx(expect, rel=1e-9, abs=0)


@pytest.mark.parametrize(("load", "servers"), [(3, 5), (1, 100), (4000, 3000), (2000, 2500)])
def test_erlangs_loss_formula_holds_at_any_magnitude(load, servers):
    lost = 1.0
    for count in range(1, servers + 1):
        lost = load * lost / (count + load * lost)
    answer = solve_exact(network((load, 1, servers, 0), routing=[[0]]))
    assert answer.nodes[0].turned_away == approx(lost, rel=1e-10, abs=0)
    assert answer.nodes[0].utilisation == approx(load * (1 - lost) / servers, rel=1e-10)
    assert answer.mean_time_in_network == approx(1, rel=1e-10)


def test_baulking_gives_the_birth_and_death_distribution():
    node = solve_exact(network((3, 2, 1, 2, {"willingness": 0.5}), routing=[[0]])).nodes[0]
    weights = np.cumprod([1, 3 / 2, 3 * 0.5 / 2, 3 * 0.25 / 2])
    assert node.distribution == approx(weights / weights.sum(), rel=1e-13)
    assert node.turned_away == approx(1 - node.throughput / 3, rel=1e-13)


@pytest.mark.parametrize("swap", ["deadlock", "loop"])
def test_a_self_loop_that_is_swapped_at_once_is_a_second_service(swap):
    answer = solve_exact(network((2, 5, 1, 0), routing=[[0.6]]), swap=swap)
    assert answer.nodes[0].mean_customers == approx(1 / 2)
    assert answer.swap_rate == approx(1 / 2 * 5 * 0.6)
    assert answer.mean_time_in_network == approx(1 / (5 * 0.4))


@pytest.mark.parametrize("swap", ["deadlock", "loop"])
@pytest.mark.parametrize("seed", range(15))
def test_what_flows_in_flows_out(seed, swap):
    given = random_network(seed)
    nodes = solve_exact(given, swap=swap).nodes
    flows = np.array([node.throughput for node in nodes])
    admitted = [
        a.arrival_rate * (1 - b.turned_away) for a, b in zip(given.nodes, nodes, strict=True)
    ]
    assert flows == approx(admitted + flows @ given.routing, rel=1e-11)
    for node, found in zip(given.nodes, nodes, strict=True):
        levels = np.arange(node.capacity + 1)
        assert levels @ found.distribution == approx(found.mean_customers, rel=1e-12)
        busy = np.minimum(levels, node.servers) @ found.distribution
        assert found.total_utilisation == approx(busy / node.servers, rel=1e-12)


def test_iteration_agrees_with_reduction(monkeypatch):
    direct = solve_exact(ring(3, 0.45, 5, servers=2))
    monkeypatch.setattr(solver, "_MAX_QUICK_WIDTH", 0)
    monkeypatch.setattr(solver, "_LAST_RESORT_WORK", 0)
    monkeypatch.setattr(solved_chain, "recurring_chain", solved_chain.recurring_chain.__wrapped__)
    iterated = solve_exact(ring(3, 0.45, 5, servers=2))
    assert iterated.swap_rate == approx(direct.swap_rate, rel=1e-7, abs=0)
    assert iterated.nodes[0].distribution == approx(direct.nodes[0].distribution, rel=1e-7, abs=0)


def test_the_start_is_forgotten():
    drained = network((1, 2, 1, 1), (0, 1, 2, 1), routing=[[0, 0], [0.5, 0.2]], start=[0, 3])
    answer = solve_exact(drained)
    assert answer.nodes[0].distribution == approx((4 / 7, 2 / 7, 1 / 7))
    assert (answer.nodes[1].mean_customers, answer.states, answer.note) == (0, 3, None)


def test_a_network_that_nobody_enters_is_empty():
    answer = solve_exact(network((0, 1, 1, 0), routing=[[0]]))
    assert (answer.throughput, answer.mean_time_in_network) == (0, None)


def test_several_fates_are_weighted_by_their_chances():
    fork = [[0, 0.2, 0.5], [0, 1, 0], [0, 0, 1]]
    answer = solve_exact(network(*[(0, 3, 1, 1)] * 3, routing=fork, start=[1, 0, 0]))
    assert [node.mean_customers for node in answer.nodes] == approx([0, 0.2, 0.5])
    assert "3 regimes" in answer.note
    assert "never leave" in answer.note


@pytest.mark.parametrize(
    ("parameter", "value"),
    [("service_shape", "lognormal"), ("vacation", {"on_duty": 1, "off_duty": 1})],
)
def test_a_field_that_the_chain_cannot_honour_is_refused_by_name(parameter, value):
    with pytest.raises(UnsupportedError, match=f"{parameter}.*Simulate"):
        solve_exact(presets.one_node().with_value(f"A.{parameter}", value))


@pytest.mark.parametrize(
    "huge", [ring(9, 1, 20), ring(9, 0.1, 20).with_value("A.queue_capacity", None)]
)
def test_a_chain_that_is_too_large_is_refused(huge):
    with pytest.raises(TooLargeError, match="Simulate"):
        solve_exact(huge)


HALF_TIME = {"vacation": {"on_duty": 1, "off_duty": 1}}
LINE = [[0, 1], [0, 0]]


@pytest.mark.parametrize(
    ("unstable", "name"),
    [
        (network((2, 1, 2, None), routing=[[0]]), "A"),
        (network((1, 1.9, 1, None), routing=[[0.5]]), "A"),
        (network((1, 1.9, 1, None, HALF_TIME), routing=[[0]]), "A"),
        (network((2, 3, 1, None), (0, 1, 1, None), routing=LINE), "B"),
        (network((9, 1, 1, None), (0, 2, 1, None), routing=LINE), "A"),
        (network((2, 3, None, 0), (0, 1, 1, 4), routing=LINE), "A"),
        (network((1, 1, None, 0), routing=[[1]]), "A"),
        (network((1, 9, 1, None), (0, 9, 1, None), routing=[[0, 1], [0, 1]]), "B"),
        (network((1, 9, 1, None), (0, 2, 1, None), routing=[[0, 1], [1, 0]]), "B"),
        (network((1, 1, 1, 0), (0, 9, 1, None), routing=[[0, 0.1], [0, 1]]), "B"),
        (network((1, 9, 1, None), (0, 9, 1, 0), routing=[[0, 0.1], [0, 1]]), "A"),
    ],
)
def test_a_queue_that_grows_without_end_is_named(unstable, name):
    with pytest.raises(UnstableError, match=f'"{name}" grows without end') as refusal:
        solve_exact(unstable)
    assert refusal.value.node == name


@pytest.mark.parametrize(
    "stable",
    [
        network((1, 2.1, 1, None), routing=[[0.5]]),
        network((9, 1, 1, None, {"willingness": 1}), routing=[[0]]),
        network((9, 1, 1, 0), (0, 2, 1, None), routing=LINE),
        network((9, 1, None, 0), routing=[[0.9]]),
    ],
)
def test_arrivals_that_are_lost_or_served_prove_no_growth(stable):
    assert require_long_run(stable) is None


def test_a_listener_can_stop_the_work():
    def stop(_):
        raise TimeoutError

    with pytest.raises(TimeoutError), watch_progress(stop):
        solve_exact(presets.two_node())
