"""What holds for every approximation: its scope, its honesty and its accuracy."""

from dataclasses import fields

import numpy as np
import pytest
from pytest import approx

from benchmarks.approximations import CASES, measure
from deadlock_core import AccuracyError, NodeMeasures, UnsupportedError, presets, watch_progress
from deadlock_core.closed.approximate import dallery_frein, marie, roots
from deadlock_core.closed.product_form import unlimited_throughputs
from deadlock_core.markov.long_run import solve_exact
from tests.approximate.networks import MESH, METHODS, STAR, closed, means, repeated_service, solve

RATES = [2, 3, 1.5, 2.5]
FINITE = closed(RATES, [3, 2, 3, 2], 5)
OPEN_ENDED = closed(RATES, [None, 2, 3, 2], 5)
WITHIN_SCOPE = {
    "akyildiz-throughput": closed(RATES, [3, 2, 3, 2], 5, cvs=[2, 0.5, None, 1.5]),
    "onvural-perros": FINITE,
    "akyildiz-queue-lengths": closed(RATES[:3], [3, 2, 3], 4, MESH),
    "dallery-frein": OPEN_ENDED,
    "perros-nilsson-liu": closed(RATES, [None, 2, None, None], 5),
    "suri-diehl": OPEN_ENDED,
    "yao-buzacott": closed(RATES[:3], [3, 2, 3], 5, STAR, "RS-RD", [2, 0.5, 1.5]),
    "kouvatsos-xenios": closed(RATES[:3], [3, 2, 3], 5, MESH, "RS-RD", [2, None, 1.5]),
    "throughput-upper-bound": FINITE,
}
every_method = pytest.mark.parametrize("name", METHODS)


@every_method
def test_only_trusted_measures_are_given(name):
    result = solve(name, WITHIN_SCOPE[name])
    # A measure that is not given is None, or else empty: a closed network has no list or delay.
    unset = {field.name: field.default for field in fields(NodeMeasures)}
    figures = unset.keys() - {"name", "margins", "kind"}
    trusted = set(METHODS[name].measures or ("throughput", "utilisation"))
    assert (result.method, result.kind) == (name, "bound" if "bound" in name else "approximate")
    for node in result.nodes:
        assert {figure for figure in figures if getattr(node, figure) != unset[figure]} == trusted
        assert type(node.throughput) is float
        assert 0 < node.utilisation <= 1
    if "mean_customers" in trusted:
        assert sum(means(result)) == approx(WITHIN_SCOPE[name].population)


@every_method
@pytest.mark.parametrize("scale", [1e-140, 1e140])
def test_the_unit_of_time_does_not_matter(name, scale):
    network = scaled = WITHIN_SCOPE[name]
    for node in network.nodes:
        scaled = scaled.with_value(f"{node.name}.service_rate", node.service_rate * scale)
    assert solve(name, scaled).throughput / scale == approx(solve(name, network).throughput)


@every_method
def test_what_cannot_be_honoured_is_refused_by_name(name):
    network = WITHIN_SCOPE[name]
    resting = network.with_value("C.vacation", {"on_duty": 1, "off_duty": 1})
    fixed = network.with_value("C.service_cv", None).with_value("C.service_shape", "deterministic")
    for refused, cause in [
        (presets.two_node(), "closed"),
        (resting, '"C" has the field "vacation"'),
        (fixed, '"C"'),
        (network.with_value("blocking", "BBS-SNO"), "BBS-SNO"),
        (closed([1, 2], [None, 2], 10**9, blocking=network.blocking), "at most"),
    ]:
        assert cause in METHODS[name].objection(refused)
        with pytest.raises(UnsupportedError, match=cause):
            solve(name, refused)


@pytest.mark.parametrize(
    ("name", "network", "cause"),
    [
        ("akyildiz-throughput", closed(RATES, [1] * 4, 4), "deadlock"),
        ("akyildiz-throughput", closed([1, 2], [3, 3], 4, servers=[1, 2]), '"B" has 2 servers'),
        ("akyildiz-throughput", closed([1, 2], [3, 3], 4, cvs=[0.001, None]), "phases"),
        ("akyildiz-queue-lengths", closed([1] * 20, [8] * 20, 100, cvs=[2] * 20), "every state"),
        ("onvural-perros", closed([1] * 20, [8] * 20, 100), "Markov chain"),
        ("onvural-perros", closed([1, 2, 3], [3, 3, 3], 5, MESH), "ring"),
        ("onvural-perros", closed([1, 2, 3], [None, None, 2], 5), "finite"),
        ("onvural-perros", closed([1, 2, 3], [2, 2, 2], 6, blocking="BBS-SO"), "deadlock"),
        ("dallery-frein", FINITE, "room for all 5"),
        ("suri-diehl", closed([1, 2, 3], [None, 2, 2], 4, MESH), "ring"),
        ("perros-nilsson-liu", FINITE, "none to merge"),
        ("yao-buzacott", FINITE.with_value("blocking", "RS-RD"), "reversible"),
        ("kouvatsos-xenios", closed([1, 2], [2, 2], 4, blocking="RS-RD"), "deadlock"),
    ],
)
def test_objections(name, network, cause):
    assert cause in METHODS[name].objection(network)


@pytest.mark.parametrize(
    ("name", "module", "limit", "value"),
    [
        ("akyildiz-throughput", marie, "_MAX_ROUNDS", 2),
        ("yao-buzacott", marie, "_MAX_ROUNDS", 2),
        ("dallery-frein", dallery_frein, "_HALVINGS", 0),
        ("kouvatsos-xenios", roots, "_TOLERANCE", 0),
    ],
)
def test_an_iteration_that_does_not_converge_is_an_error(monkeypatch, name, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(AccuracyError, match="did not converge"):
        solve(name, WITHIN_SCOPE[name])


@every_method
def test_a_listener_can_cancel(name):
    def cancel(_):
        raise InterruptedError

    with watch_progress(cancel), pytest.raises(InterruptedError):
        solve(name, WITHIN_SCOPE[name])


def test_maximum_entropy_balances_the_flows_at_full_nodes():
    result = solve("kouvatsos-xenios", closed(RATES, [3, 2, 3, 2], 6, None, "RS-RD", [2, 1, 3, 1]))
    assert [node.throughput for node in result.nodes] == approx([result.throughput] * 4)


@pytest.mark.parametrize(
    ("name", "routing", "first", "onward", "second"),
    # The shape with cv 2 that each method assumes: the Coxian, and the generalised exponential.
    [("yao-buzacott", STAR, 2, 1 / 8, 1 / 4), ("kouvatsos-xenios", MESH, 1e6, 2 / 5, 2 / 5)],
)
def test_variable_service_is_better_met_than_ignored(name, routing, first, onward, second):
    network = closed(RATES[:3], [3, 2, 3], 4, routing, "RS-RD")
    phases = [[(first * rate, onward), (second * rate, 0)] for rate in RATES[:3]]
    truth, ignored = repeated_service(network, phases)[0], repeated_service(network)[0]
    found = solve(name, closed(RATES[:3], [3, 2, 3], 4, routing, "RS-RD", [2] * 3)).throughput
    assert abs(found - truth) < abs(ignored - truth) / 2


WORST_ERRORS = {
    "akyildiz-throughput": (17, None),
    "onvural-perros": (7.5, None),
    "akyildiz-queue-lengths": (17, 34),
    "dallery-frein": (12, 107),
    "perros-nilsson-liu": (1.1, 7),
    "suri-diehl": (24, None),
    "yao-buzacott": (14, 15),
    "kouvatsos-xenios": (22, 23),
}
"""In per cent, of the throughput and the mean counts: the worst that the manual reports."""


@pytest.mark.parametrize("name", [name for name in METHODS if "bound" not in name])
def test_errors_stay_within_the_worst_reported(name):
    cases = [case for case in CASES if case.method == name]
    for case in [case for case in cases if "cv" not in case.family] or cases:
        errors = measure(case, 8 if "cv" in case.family else 40)
        throughput, counts = WORST_ERRORS[name]
        assert max(errors.throughputs) < throughput
        assert max(errors.counts) < counts if counts else not errors.counts


def awkward(name, seed):
    """A small network for the method, with rates far apart, tiny nodes, and any population."""
    rng, usual = np.random.default_rng(seed), WITHIN_SCOPE[name]
    capacities = [node.capacity and int(rng.integers(1, 4)) for node in usual.nodes]
    population = rng.integers(1, sum(capacity or 4 for capacity in capacities) + 1)
    rates = np.exp(rng.uniform(-2.5, 2.5, len(capacities)))
    cvs = [node.service_cv if seed % 2 else None for node in usual.nodes]
    return closed(rates, capacities, int(population), usual.routing, usual.blocking, cvs)


@every_method
def test_no_value_is_impossible(name):
    networks = (awkward(name, seed) for seed in range(150))
    networks = [network for network in networks if not METHODS[name].objection(network)]
    assert len(networks) > 40
    slack = 1e-6
    for network in networks:
        result = solve(name, network)
        for node, found in zip(network.nodes, result.nodes, strict=True):
            assert 0 < found.throughput <= node.service_rate * (1 + slack), network
            if found.mean_customers is not None:
                most = min(node.capacity or network.population, network.population)
                assert found.utilisation - slack <= found.mean_customers <= most + slack, network
            if found.distribution is not None:
                assert min(found.distribution) >= 0
                assert sum(found.distribution) == approx(1)
                assert np.arange(len(found.distribution)) @ found.distribution == approx(
                    found.mean_customers
                )
                assert found.utilisation - slack <= found.total_utilisation <= 1 + slack, network
        assert sum(node.utilisation for node in result.nodes) <= network.population + slack, network
        if result.nodes[0].mean_customers is not None:
            assert sum(means(result)) == approx(network.population)


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if "cv" not in case.family],
    ids=lambda case: case.method,
)
def test_blocking_is_better_approximated_than_ignored(case):
    errors, ignored = measure(case, 25), []
    for seed in range(25):
        network = case.draw(np.random.default_rng(seed))
        unlimited = unlimited_throughputs(network, network.population)[-1]
        ignored.append(100 * abs(unlimited / solve_exact(network).throughput - 1))
    assert errors.failures == 0
    # Holding the population only on average has an error of its own, even with no blocking.
    assert np.mean(errors.throughputs) < np.mean(ignored) / (1 if "frein" in case.method else 2)
