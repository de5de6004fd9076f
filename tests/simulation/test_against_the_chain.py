"""Every blocking mechanism, to deadlock and in the long run."""

import pytest
from pytest import approx

from deadlock_core import Network, UnsupportedError, time_to_deadlock
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.simulation.long_run import replicate_long_run, simulate_long_run
from deadlock_core.simulation.replications import simulate
from tests.networks import network, random_network, reference

EXACT = {"service_shape": "deterministic"}
HELD_BACK = ["BBS-SO", "BBS-SNO", "RS-FD", "RS-RD"]
MEASURES = ["throughput", "mean_customers", "mean_blocked", "utilisation", "total_utilisation"]


def assert_same_long_run(source, swap="deadlock"):
    ours, exact = (
        simulate_long_run(source, swap=swap, precision=0.01),
        solve_exact(source, swap=swap),
    )
    pairs = [(ours, exact, name) for name in ("swap_rate", "mean_time_in_network")]
    for node, expected in zip(ours.nodes, exact.nodes, strict=True):
        pairs += [(node, expected, name) for name in (*MEASURES, "turned_away")]
        assert node.distribution == approx(expected.distribution, abs=0.015)
        assert node.blocked_toward == approx(expected.blocked_toward, abs=0.015)
    for simulated, expected, name in pairs:
        slack = 2.2 * simulated.margins.get(name, 0) + 1e-9
        assert getattr(simulated, name) == approx(getattr(expected, name), abs=slack), name


def assert_same_time(source):
    answer, exact = simulate(source, runs=5_000), time_to_deadlock(source)
    assert answer.mean == approx(exact.mean, abs=4 * answer.standard_error)
    shares = {knot.nodes: knot.probability for knot in answer.knots}
    for knot in exact.knots:
        assert shares.get(knot.nodes, 0) == approx(knot.probability, abs=0.03)


@pytest.mark.parametrize("case", reference("steady"))
def test_the_long_run_is_that_of_the_reference(case):
    answer = simulate_long_run(case["network"], swap=case.get("swap", "deadlock"), precision=0.01)
    for node, expected in zip(answer.nodes, case["expect"]["nodes"], strict=True):
        for name, value in expected.items():
            assert getattr(node, name) == approx(value, abs=2.2 * node.margins.get(name, 0) + 1e-9)


@pytest.mark.parametrize("swap", ["deadlock", "loop"])
@pytest.mark.parametrize("seed", range(4))
def test_the_long_run_with_swaps(seed, swap):
    assert_same_long_run(random_network(seed).with_value("A.willingness", 0.9), swap)


@pytest.mark.parametrize("blocking", HELD_BACK)
def test_the_long_run_of_an_open_network(blocking):
    # With no arrivals of its own, B fills only as A lets a customer go, so BBS-SNO is defined.
    nodes = (3, 2, 1, 2), (0, 0.7, 2, 0), (0, 1, 1, 1)
    routing = [[0, 0.5, 0.4], [0, 0, 0], [0, 0, 0]]
    if blocking == "BBS-SNO":
        routing[0] = [0, 0.9, 0]
    assert_same_long_run(network(*nodes, routing=routing, blocking=blocking))


@pytest.mark.parametrize("blocking", HELD_BACK)
def test_the_long_run_of_a_closed_network(blocking):
    nodes = (0, 2, 2, None), (0, 0.7, 2, 0), (0, 1, 1, 1)
    routing = [[0.1, 0.5, 0.4], [1, 0, 0], [1, 0, 0]]
    assert_same_long_run(network(*nodes, routing=routing, population=6, blocking=blocking))


@pytest.mark.parametrize("blocking", ["BBS-SO", "RS-FD"])
@pytest.mark.parametrize("seed", range(5))
def test_the_time_to_deadlock_with_a_route_drawn_first(seed, blocking):
    assert_same_time(Network(**dict(random_network(seed)) | {"blocking": blocking}))


def test_the_time_to_deadlock_when_no_new_draw_finds_a_way_out():
    nodes = (1, 2, 2, 1), (0, 1, 1, 2)
    assert_same_time(network(*nodes, routing=[[0.3, 0.7], [1, 0]], blocking="RS-RD"))


def test_the_time_to_deadlock_when_a_blocked_server_holds_nobody():
    nodes = (2, 1, 1, 2), (1, 1, 2, 2)
    assert_same_time(network(*nodes, routing=[[1, 0], [0, 1]], blocking="BBS-SNO"))


@pytest.mark.parametrize("blocking", ["BAS", "BBS-SO", "RS-FD"])
def test_the_time_to_deadlock_with_baulking_and_vacations_at_several_nodes(blocking):
    first = {"willingness": 0.8, "vacation": {"on_duty": 1.5, "off_duty": 0.5}}
    second = {"vacation": {"on_duty": 0.75, "off_duty": 0.25, "admit_to_servers": True}}
    nodes = (3, 2, 2, 1, first), (2, 3, 1, 1, second)
    assert_same_time(network(*nodes, routing=[[0, 0.7], [0.6, 0.1]], blocking=blocking))


@pytest.mark.parametrize(
    ("blocking", "servers", "stay", "throughput"),
    [
        ("BAS", 1, 1.5, 1 / 1.5),  # A's service overlaps B's
        ("BBS-SO", 1, 1.5, 1 / 2.5),  # it waits for B's to end
        ("RS-FD", 1, 1.5, 1 / 2),  # it is done twice
        ("RS-RD", 1, 1.5, 1 / 2),
        ("BBS-SO", 2, 0.25, 2 / 1.5),  # the second of two services resumes with nothing left to do
    ],
)
def test_fixed_services_are_suspended_or_repeated(blocking, servers, stay, throughput):
    nodes = (0, 1, servers, 2, EXACT), (0, 1 / stay, 1, 0, EXACT)
    source = network(
        *nodes, routing=[[0, 1], [1, 0]], population=3 - (servers > 1), blocking=blocking
    )
    assert simulate_long_run(source).throughput == approx(throughput, rel=1e-3)


def test_a_crowd_of_suspended_services_finds_room():
    nodes = (0, 1, None, 0), (0, 1, 1, 0)
    routing = [[0, 1], [1, 0]]
    source = network(*nodes, routing=routing, population=5_000, blocking="BBS-SO")
    (run,) = replicate_long_run(source, replications=1, length=400)
    assert run.nodes[0].mean_blocked == approx(4_998, abs=2)


def test_a_long_run_that_deadlock_would_end_is_refused():
    with pytest.raises(UnsupportedError, match='cycle "A" → "A"'):
        simulate_long_run(network((1, 1, 1, 0), routing=[[0.5]], blocking="RS-FD"))


def test_a_state_in_which_bbs_sno_is_undefined_is_refused():
    nodes = (1, 1, 1, 1), (1, 1, 1, 1)
    with pytest.raises(UnsupportedError, match='undefined here: "A"'):
        simulate_long_run(network(*nodes, routing=[[0, 1], [0, 0]], blocking="BBS-SNO"))
    with pytest.raises(UnsupportedError, match="undefined here"):
        simulate(network(*nodes, routing=[[0, 0.5], [0.5, 0]], blocking="BBS-SNO"))
