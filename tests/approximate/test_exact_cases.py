"""Each approximation is exact where theory says that it must be."""

import pytest
from pytest import approx

from deadlock_core.markov.long_run import solve_exact
from tests.approximate.networks import MESH, STAR, closed, means, repeated_service, solve


@pytest.mark.parametrize(
    ("name", "routing", "blocking"),
    [
        ("akyildiz-throughput", MESH, "BAS"),
        ("akyildiz-queue-lengths", MESH, "BAS"),
        ("akyildiz-queue-lengths", None, "BAS"),
        ("onvural-perros", None, "BAS"),
        ("onvural-perros", MESH, "BBS-SO"),
        ("perros-nilsson-liu", MESH, "BAS"),
        ("suri-diehl", None, "BAS"),
        ("suri-diehl", None, "BBS-SO"),
        ("yao-buzacott", STAR, "RS-RD"),
        ("kouvatsos-xenios", MESH, "RS-RD"),
    ],
)
def test_without_blocking(name, routing, blocking):
    network = closed([1, 2.5, 1.5], [4, None, 6], 4, routing, blocking)
    throughput, counts = repeated_service(network)
    result = solve(name, network)
    assert (result.method, result.kind) == (name, "approximate")
    assert result.throughput == approx(throughput, rel=1e-7)
    assert means(result) in ([None] * 3, approx(counts, rel=1e-7))


def two_node_throughput(rates, customers):
    """Without blocking, one of two nodes is an M/M/1/K queue."""
    load = rates[1] / rates[0]
    return rates[0] * (1 - 1 / sum(load**count for count in range(customers + 1)))


@pytest.mark.parametrize("population", range(1, 8))
@pytest.mark.parametrize("name", ["akyildiz-throughput", "onvural-perros"])
def test_two_nodes_under_bas_act_as_equation_11_says(name, population):
    equivalent = min(population, 3 + 1) + min(population, 5 + 1) - population
    result = solve(name, closed([2, 3], [3, 5], population))
    assert result.throughput == approx(two_node_throughput([2, 3], equivalent))


@pytest.mark.parametrize("population", [1, 3, 4, 9])
@pytest.mark.parametrize(("blocking", "places"), [("BAS", 4), ("BBS-SO", 3), ("RS-FD", 3)])
def test_suri_diehl_on_two_nodes(blocking, places, population):
    result = solve("suri-diehl", closed([2, 3], [3, None], population, blocking=blocking))
    assert result.throughput == approx(two_node_throughput([2, 3], min(population, places)))


def test_dallery_frein_on_two_nodes_without_blocking():
    network = closed([2, 3], [None, 7], 5)
    throughput, counts = repeated_service(network)
    result = solve("dallery-frein", network)
    assert result.throughput == approx(throughput)
    assert means(result) == approx(counts)


@pytest.mark.parametrize("name", ["yao-buzacott", "kouvatsos-xenios"])
@pytest.mark.parametrize("population", [3, 5, 8])
@pytest.mark.parametrize("routing", [STAR, [[0.2, 0.3, 0.5], [0.3, 0.2, 0.5], [0.5, 0.5, 0]]])
def test_a_reversible_exponential_network(name, population, routing):
    network = closed([3, 1, 2], [4, 2, 3], population, routing, "RS-RD")
    throughput, counts = repeated_service(network)
    result = solve(name, network)
    assert result.throughput == approx(throughput)
    assert means(result) == approx(counts)


def test_kouvatsos_xenios_on_a_ring_too_full_for_any_node_to_empty():
    network = closed([3, 1, 2, 1.5], [3, 2, 3, 4], 10, blocking="RS-RD")
    throughput, counts = repeated_service(network)
    result = solve("kouvatsos-xenios", network)
    assert result.throughput == approx(throughput)
    assert means(result) == approx(counts)


# Each has mean 1: two phases with cv 2, and three like phases with cv 1/√3.
BURSTY = (2, [(2, 1 / 8), (1 / 4, 0)])
ERLANG = (3**-0.5, [(3, 1), (3, 1), (3, 0)])


@pytest.mark.parametrize(("cv", "phases"), [BURSTY, ERLANG])
@pytest.mark.parametrize("servers", [1, 2, 3])
@pytest.mark.parametrize("population", [2, 4, 5, 6])
def test_yao_buzacott_with_one_coxian_node_of_two(cv, phases, servers, population):
    network = closed([1, 1.7], [4, 3], population, None, "RS-RD", [cv, None], [servers, 1])
    throughput, counts = repeated_service(network, [phases, [(1.7, 0)]])
    result = solve("yao-buzacott", network)
    assert result.throughput == approx(throughput)
    assert means(result) == approx(counts)


def test_yao_buzacott_knows_that_the_shape_does_not_matter_where_nobody_waits():
    fields = {"routing": STAR, "blocking": "RS-RD", "servers": [1, 4, 4]}
    throughput, counts = repeated_service(closed([3, 1, 2], [4, 4, 4], 4, **fields))
    result = solve("yao-buzacott", closed([3, 1, 2], [4, 4, 4], 4, cvs=[None, 3, 0.6], **fields))
    assert result.throughput == approx(throughput)
    assert means(result) == approx(counts)


@pytest.mark.parametrize(("cv", "phases"), [BURSTY, ERLANG])
def test_maries_method_with_one_coxian_node_of_two(cv, phases):
    network = closed([1, 1.7], [None, None], 5, cvs=[cv, None])
    throughput, counts = repeated_service(network, [phases, [(1.7, 0)]])
    assert solve("akyildiz-throughput", network).throughput == approx(throughput)
    assert means(solve("akyildiz-queue-lengths", network)) == approx(counts)


def test_one_customer_takes_the_sum_of_the_mean_services_whatever_their_shapes():
    network = closed([1, 2, 4], [1, 1, 1], 1, cvs=[3, 0.4, 0.8])
    assert solve("akyildiz-throughput", network).throughput == approx(1 / 1.75)


@pytest.mark.parametrize("name", ["akyildiz-throughput", "onvural-perros"])
@pytest.mark.parametrize("routing", [None, MESH])
def test_one_customer_more_than_the_smallest_node_holds(name, routing):
    network = closed([1, 2.5, 1.5], [3, 2, 4], 3, routing)
    assert solve(name, network).throughput == approx(solve_exact(network).throughput)


@pytest.mark.parametrize(
    ("capacities", "routing", "blocking", "populations"),
    [
        ([3, 2, 4], None, "BAS", [6, 9]),
        ([3, 2, 4], None, "BBS-SO", [1, 2, 4, 5, 7, 8]),
        ([7, 2, 2], None, "BAS", [5, 6, 7, 8, 11]),
        ([7, 2, 2], None, "BBS-SO", [4, 5, 6, 7]),
        ([None, 2, 3], STAR, "BAS", [6, 7, 30]),
        ([None, 2, 3], STAR, "BBS-SO", [5, 6, 30]),
    ],
)
def test_onvural_perros_at_its_anchors_and_along_the_plateau_of_lemma_10(
    capacities, routing, blocking, populations
):
    for population in populations:
        network = closed([1, 2.5, 1.5], capacities, population, routing, blocking)
        found, exact = solve("onvural-perros", network), solve_exact(network)
        assert (found.throughput, found.swap_rate) == approx((exact.throughput, exact.swap_rate))


@pytest.mark.parametrize("population", [3, 6])
def test_perros_nilsson_liu_with_one_node_to_merge(population):
    routing = [[0.1, 0.9, 0, 0], [0, 0, 1, 0], [0, 0.4, 0, 0.6], [1, 0, 0, 0]]
    network = closed([1, 2, 3, 1.5], [None, 2, 2, None], population, routing, servers=[1, 2, 1, 2])
    found, exact = solve("perros-nilsson-liu", network), solve_exact(network)
    assert found.swap_rate == approx(exact.swap_rate)
    for own, true in zip(found.nodes, exact.nodes, strict=True):
        assert own.name == true.name
        assert own.distribution == approx(true.distribution)
        for measure in ("throughput", "mean_blocked", "utilisation", "total_utilisation"):
            assert getattr(own, measure) == approx(getattr(true, measure))


@pytest.mark.parametrize("population", [2, 5])
def test_kouvatsos_xenios_without_blocking_keeps_the_utilisation_law(population):
    network = closed([1, 1.7], [None, 5], population, None, "RS-RD", [2, 1.5])
    for node in solve("kouvatsos-xenios", network).nodes:
        assert node.utilisation == approx(1 - node.distribution[0])
