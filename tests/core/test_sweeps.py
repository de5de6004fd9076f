import pytest
from pytest import approx

from deadlock_core import NetworkError, presets, service_rate_threshold, sweep, time_to_deadlock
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
