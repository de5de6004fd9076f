import math

import pytest
from pytest import approx

from deadlock_core import (
    DeadlockError,
    NetworkError,
    TooLargeError,
    closed_ring,
    presets,
    service_rate_threshold,
    sweep,
    sweep_grid,
    time_to_deadlock,
)
from deadlock_core.analysis.sweeps import spaced_values
from tests.networks import network


def test_sweeps_pass_through_the_values_of_palmer_harper_and_knight():
    assert sweep(presets.one_node(), "A.servers", [2, 5]).means == approx(
        (3.8281893004115224, 30.83217306812944), rel=1e-9
    )
    assert sweep(presets.two_node(), "A.arrival_rate", [9, 4]).means == approx(
        (2.658993609238478, 5.199528455729613), rel=1e-9
    )


def test_a_sweep_of_the_routing_may_change_the_states():
    # One server and no queue: each of 1 / r visits takes an arrival and a service.
    curve = sweep(network((2, 4, 1, 0), routing=[[0.5]]), "A.routing.A", [0, 0.25, 1])
    assert curve.statuses == ("never", "finite", "finite")
    assert curve.means == (None, approx(0.75 / 0.25), approx(0.75))


def test_a_sweep_past_a_valid_value_names_the_cause():
    with pytest.raises(NetworkError, match=r'Routing from "A" adds up to 1\.05'):
        sweep(presets.two_node_loops(), "A.routing.B", [0.5, 0.95])


def test_counts_are_swept_in_whole_numbers():
    assert spaced_values(presets.one_node(), "A.servers", 1, 4, 25) == [1, 2, 3, 4]
    assert spaced_values(presets.one_node(), "A.routing.A", 0.1, 0.3, 3) == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(("lam", "r"), [(3, 0.5), (1e-9, 0.2), (1e6, 0.999)])
def test_the_threshold_of_one_server_and_one_place(lam, r):
    # Solving the three states by hand: r mean = 1 / μ + (1 + r) / Λ + (1 - r) μ / Λ².
    found = service_rate_threshold(network((lam, 1, 1, 1), routing=[[r]]), "A")
    assert found.service_rate == approx(lam / (1 - r) ** 0.5, rel=1e-4)
    assert found.mean == approx(((1 + r) + 2 * (1 - r) ** 0.5) / lam / r, rel=1e-9)


@pytest.mark.parametrize("preset", [presets.one_node, presets.two_node, presets.two_node_loops])
def test_the_threshold_is_the_bottom_of_the_bowl(preset):
    found = service_rate_threshold(preset(), "A")
    for factor in (0.01, 0.5, 0.99, 1.01, 2, 100):
        other = preset().with_value("A.service_rate", found.service_rate * factor)
        assert time_to_deadlock(other).mean > found.mean


@pytest.mark.parametrize("routing", [0, 0.5])
def test_no_bowl_means_no_threshold(routing):
    # Without a queue, faster service only ever brings deadlock sooner.
    assert service_rate_threshold(network((2, 1, 1, 0), routing=[[routing]]), "A") is None


def _one_by_one(net, parameter, values):
    return [time_to_deadlock(net.with_value(parameter, value)) for value in values]


_COXIAN = {"service_shape": "coxian", "service_cv": 0.7, "arrival_cv": 1.5}
_BRANCHED = [[0.1, 0.5, 0.2], [0.4, 0, 0], [0, 0, 0]]
_KINDS = {
    "loops": presets.two_node_loops(),
    "phases": network((2, 3, 2, 1, _COXIAN), (1, 2, 1, 1), routing=[[0, 0.5], [0.4, 0]]),
    "a node apart": network((0, 3, 1, 1), (2, 2, 1, 0), (1, 1, 1, 1), routing=_BRANCHED),
    "baulking": presets.two_node().with_value("A.willingness", 0.4),
    "vacations": presets.two_node().with_value("A.vacation", {"on_duty": 2, "off_duty": 1}),
    "several starts": presets.two_node_loops()
    .with_value("blocking", "BBS-SO")
    .with_value("start", (1, 1)),
    "redrawing": network((1, 3, 1, 1), (1, 2, 2, 0), routing=[[0, 0.5], [1, 0]], blocking="RS-RD"),
}
_VALUES = {
    "A.arrival_rate": [0, 1e-9, 3],
    "B.service_rate": [0.01, 7, 1e12],
    "A.willingness": [0, 0.3, 1],
    "A.servers": [1, 3.0],
    "B.queue_capacity": [0, 2],
    "A.routing.B": [0, 0.2, 0.7],
    "B.routing.B": [0],
}


@pytest.mark.parametrize("kind", _KINDS)
def test_points_solved_together_are_those_solved_one_by_one(kind):
    for parameter, values in _VALUES.items():
        found = sweep(_KINDS[kind], parameter, values)
        alone = _one_by_one(_KINDS[kind], parameter, values)
        assert found.statuses == tuple(answer.status for answer in alone), parameter
        means = [answer.mean and approx(answer.mean, rel=1e-12) for answer in alone]
        assert list(found.means) == means, parameter


def test_a_closed_network_is_swept_over_its_population():
    ring = closed_ring([1, 2], [2, 2], 4)
    found = sweep(ring, "population", [3, 4])
    assert found.statuses == ("never", "finite")
    assert found.means[1] == approx(time_to_deadlock(ring).mean, rel=1e-12)


@pytest.mark.parametrize(
    ("parameter", "value"),
    [
        *(("A.service_rate", value) for value in (0, -1, 1e200, math.nan, True, "2")),
        *(("A.arrival_rate", 1e-200), ("A.willingness", 1.5), ("A.routing.B", -0.1)),
        *(("A.servers", 1.5), ("A.servers", True), ("A.service_cv", 2), ("A.bed_cost", -1)),
    ],
)
def test_a_bad_value_is_refused_though_its_chain_is_known(parameter, value):
    sweep(presets.two_node(), parameter, [1])
    with pytest.raises(NetworkError):
        sweep(presets.two_node(), parameter, [value, 1])


def test_a_mean_beyond_floating_point_is_not_a_number():
    net = network((1, 1, 1, 30), routing=[[0.5]])
    assert sweep(net, "A.arrival_rate", [1e-20, 1]).statuses == ("beyond_range", "finite")


def test_a_grid_has_a_row_for_each_value_of_y():
    # One server and no queue, as above.
    net, rates, shares = network((2, 4, 1, 0), routing=[[0.5]]), [1, 2, 5], [0.25, 1]
    grid = sweep_grid(net, "A.arrival_rate", rates, "A.routing.A", shares)
    for row, share in zip(grid.means, shares, strict=True):
        assert row == approx([(1 / rate + 1 / 4) / share for rate in rates], rel=1e-12)
    assert grid.kinds == (("exact",) * 3,) * 2


def test_a_grid_leaves_out_the_pairs_that_cannot_be():
    net = presets.two_node_loops().with_value("A.routing.A", 0.7)
    grid = sweep_grid(net, "A.routing.A", [0.1, 0.7], "A.routing.B", [0.25, 0.9])
    assert grid.statuses == (("finite", "finite"), ("finite", "invalid"))
    corner = presets.two_node_loops().with_value("A.routing.B", 0.9)
    assert grid.means[1][0] == approx(time_to_deadlock(corner).mean, rel=1e-12)
    huge = sweep_grid(net, "A.servers", [1, 10**7], "A.service_rate", [1, 2])
    assert huge.statuses == (("finite", "withheld"),) * 2


def test_a_grid_that_has_nothing_to_show_says_why():
    with pytest.raises(TooLargeError, match='"auto"'):
        sweep_grid(presets.geneva(), "A.servers", [0, 4], "B.servers", [8])
    with pytest.raises(DeadlockError, match="Both parameters"):
        sweep_grid(presets.two_node(), "A.servers", [1], "A.servers", [2])
    with pytest.raises(TooLargeError, match="10,000 points"):
        sweep_grid(presets.two_node(), "A.servers", range(200), "B.servers", range(200))
