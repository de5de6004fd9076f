"""Onvural (1990), sections 1.2 and 3.2.2, on seeded random networks; and the refusals."""

import numpy as np
import pytest
from pytest import approx

from deadlock_core import Network, UnsupportedError
from deadlock_core.buffers.freedom import deadlock_freedom
from deadlock_core.markov.chain import build_chain
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.rules.compiler import compile_network
from tests.networks import network

HELD = ["BBS-SO", "BBS-SNO", "RS-FD", "RS-RD"]
seeded = pytest.mark.parametrize("rng", range(10), indirect=True)


@pytest.fixture
def rng(request):
    return np.random.default_rng(request.param)


def closed(rates, capacities, routing, population, blocking, servers=None):
    nodes = [
        (0, rate, count, None if capacity is None else capacity - count)
        for rate, capacity, count in zip(
            rates, capacities, servers or [1] * len(rates), strict=True
        )
    ]
    return network(*nodes, routing=routing, population=population, blocking=blocking)


def ring(rates, capacities, population, blocking="BBS-SO", servers=None):
    routing = np.roll(np.eye(len(rates)), 1, axis=1).tolist()
    return closed(rates, capacities, routing, population, blocking, servers)


def draw(rng, size=None):
    """Service rates and capacities."""
    size = size or rng.integers(3, 5)
    return rng.uniform(0.5, 3, size), rng.integers(2, 5, size)


def mesh(rng, size, loops=False):
    routing = rng.random((size, size)) * (rng.random((size, size)) < 0.6)
    routing = routing * (1 if loops else 1 - np.eye(size)) + np.roll(np.eye(size), 1, axis=1)
    return (routing / routing.sum(axis=1, keepdims=True)).tolist()


def behaviour(given):
    nodes = solve_exact(given).nodes
    return [value for node in nodes for value in (node.throughput, *node.distribution)]


def throughput(given):
    return solve_exact(given).throughput


@seeded
def test_lemma_2_three_mechanisms_agree_while_no_two_neighbours_can_fill(rng):
    rates, sizes = draw(rng)
    routing = mesh(rng, len(rates))
    pairs = (sizes[:, None] + sizes)[np.array(routing) > 0]
    # The printed bound is two more, but by then a cycle of two nodes deadlocks under BBS-SNO.
    population = min(pairs.min() - 3, sizes.sum() - len(sizes) - 1)
    first, *others = (behaviour(closed(rates, sizes, routing, population, b)) for b in HELD[:3])
    assert others == [approx(first, rel=1e-11)] * 2


@seeded
def test_lemma_2b_holds_up_to_its_bound_in_a_longer_ring(rng):
    rates, sizes = draw(rng, 5)
    population = (sizes + np.roll(sizes, 1)).min() - 1
    occupied, vacated = (behaviour(ring(rates, sizes, population, b)) for b in HELD[:2])
    assert vacated == approx(occupied, rel=1e-11)
    occupied, vacated = (throughput(ring(rates, sizes, population + 1, b)) for b in HELD[:2])
    assert vacated < occupied


@seeded
def test_lemma_3a_in_a_ring_there_is_nothing_to_draw_again(rng):
    rates, sizes = draw(rng)
    population, servers = rng.integers(1, sizes.sum()), rng.integers(1, 3, len(sizes)).tolist()
    fixed, redrawn = (behaviour(ring(rates, sizes, population, b, servers)) for b in HELD[2:])
    assert fixed == approx(redrawn, rel=1e-11)


@seeded
def test_lemma_3b_a_ring_that_vacates_its_servers_is_a_smaller_one_under_bas(rng):
    rates, sizes = draw(rng)
    for population in range(1, (sizes - 1).sum()):
        smaller = throughput(ring(rates, sizes - 1, population, "BAS"))
        assert throughput(ring(rates, sizes, population, "BBS-SNO")) == approx(smaller, rel=1e-11)


@seeded
@pytest.mark.parametrize(
    ("unlimited", "pair"), [("centre", HELD[:2]), ("others", HELD[:2]), ("others", HELD[2:])]
)
def test_lemma_4_central_servers(rng, unlimited, pair):
    rates, sizes = draw(rng, 3)
    sizes = [None, *sizes[1:]] if unlimited == "centre" else [sizes[0], None, None]
    share = rng.uniform(0.2, 0.8)
    routing = [[0, share, 1 - share], [1, 0, 0], [1, 0, 0]]
    first, second = (behaviour(closed(rates, sizes, routing, 9, b)) for b in pair)
    assert first == approx(second, rel=1e-11)


@seeded
def test_lemma_5_two_nodes(rng):
    rates, sizes = draw(rng, 2)
    for population in range(1, sizes.sum() - 2):
        first, *others = (behaviour(ring(rates, sizes, population, b)) for b in HELD)
        assert others == [approx(first, rel=1e-11)] * 3
        assert throughput(ring(rates, sizes - 1, population, "BAS")) == approx(first[0], rel=1e-11)


@seeded
def test_holes_run_backward_round_the_dual_ring(rng):
    rates, sizes = draw(rng)
    population = rng.integers(1, sizes.sum())
    primal = solve_exact(ring(rates, sizes, population))
    dual = solve_exact(ring(np.roll(rates, 1)[::-1], sizes[::-1], sizes.sum() - population))
    assert dual.throughput == approx(primal.throughput, rel=1e-11)
    for customers, holes in zip(primal.nodes, dual.nodes[::-1], strict=True):
        size = sizes[ord(customers.name) - 65]
        padded = [
            np.pad(n.distribution, (0, size + 1 - len(n.distribution))) for n in (customers, holes)
        ]
        assert padded[0] == approx(padded[1][::-1], rel=1e-11)


@seeded
def test_lemmas_13_and_14_a_faster_or_larger_node_never_lowers_throughput(rng):
    rates, sizes = draw(rng)
    population, servers = rng.integers(1, sizes.sum()), rng.integers(1, 3, len(sizes)).tolist()
    before = throughput(ring(rates, sizes, population, servers=servers))
    for step in np.eye(len(sizes), dtype=int):
        assert throughput(ring(rates + step, sizes, population, servers=servers)) > before
        larger = throughput(ring(rates, sizes + step, population, servers=servers))
        assert larger >= before * (1 - 1e-12)


@seeded
def test_lemma_15_customers_add_throughput_until_the_largest_node_can_fill(rng):
    rates, sizes = draw(rng)
    sizes[0] += 4
    flows = [throughput(ring(rates, sizes, count)) for count in range(1, sizes.max() + 1)]
    assert (np.diff(flows) >= -1e-12).all()


@seeded
@pytest.mark.parametrize("blocking", HELD)
def test_the_chain_stops_just_where_the_test_of_deadlock_freedom_fails(rng, blocking):
    rates, sizes = draw(rng, 3)
    routing = mesh(rng, 3, loops=rng.random() < 0.5)
    servers = [1] * 3 if blocking == "BBS-SNO" else rng.integers(1, 3, 3).tolist()
    for population in range(1, sizes.sum() + 1):
        given = closed(rates, sizes, routing, population, blocking, servers)
        try:
            stops = bool(build_chain(compile_network(given)).knots)
        except UnsupportedError:
            stops = True
        if not deadlock_freedom(given).deadlock_free:
            assert stops
            with pytest.raises(UnsupportedError, match=r"cycle .* → .* can deadlock"):
                solve_exact(given)
        elif stops:
            with pytest.raises(UnsupportedError, match="BBS-SNO is undefined"):
                solve_exact(given)
        else:
            flows = np.array([node.throughput for node in solve_exact(given).nodes])
            assert flows == approx(flows @ routing, rel=1e-11) or blocking == "RS-RD"


@pytest.mark.parametrize("blocking", HELD)
def test_an_open_line_of_two_single_places(blocking):
    line = network((1, 1, 1, 0), (0, 1, 1, 0), routing=[[0, 1], [0, 0]], blocking=blocking)
    if blocking == "BBS-SNO":
        with pytest.raises(UnsupportedError, match='undefined here: "A"'):
            solve_exact(line)
        return
    # The states 00, 10, 01 and 11 have the probabilities 1/5, 2/5, 1/5 and 1/5.
    first = solve_exact(line).nodes[0]
    assert (first.throughput, first.turned_away) == approx((2 / 5, 3 / 5))
    assert (first.utilisation, first.total_utilisation) == approx((2 / 5, 3 / 5))
    assert first.blocked_toward == approx({"B": 1 / 5})


def test_a_blocked_node_turns_arrivals_away_one_place_sooner():
    line = network((2, 1, 1, 2), (0, 3, 1, 1), routing=[[0, 1], [0, 0]], blocking="BBS-SNO")
    smaller = network((2, 1, 1, 2), (0, 3, 1, 0), routing=[[0, 1], [0, 0]])
    assert solve_exact(line).nodes[0].turned_away == approx(
        solve_exact(smaller).nodes[0].turned_away
    )


def test_an_open_cycle_is_refused_unless_a_new_draw_can_leave_it():
    fields = dict(network((1, 1, 1, 1), (0, 1, 2, 0), routing=[[0, 0.5], [0.5, 0]]))
    with pytest.raises(UnsupportedError, match='RS-FD the cycle "A" → "B" → "A"'):
        solve_exact(Network(**fields | {"blocking": "RS-FD"}))
    assert solve_exact(Network(**fields | {"blocking": "RS-RD"})).throughput > 0


def test_a_cycle_that_baulking_keeps_from_filling_has_a_long_run():
    shy = network((1, 2, 1, 1, {"willingness": 0}), routing=[[0.5]], blocking="BBS-SO")
    assert solve_exact(shy).nodes[0].mean_customers == approx(1 / 2)


def test_a_lone_customer_is_never_blocked_in_a_ring_of_single_places():
    assert throughput(ring([1, 1, 1], [1, 1, 1], 1, "BBS-SNO")) == approx(1 / 3)
