"""The chain, the distribution, the simulator and the long run agree on awkward networks."""

import math
from random import Random

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binomtest

from deadlock_core import (
    Network,
    TooLargeError,
    UnstableError,
    UnsupportedError,
    deadlock_distribution,
    simulate,
    steady_state,
    time_to_deadlock,
)
from deadlock_core.markov.absorbing import absorbing_chain
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.simulation.long_run import simulate_long_run
from tests.awkward.networks import awkward_network

RUNS = 3000
STATES = 2000
FLUKE = 1e-6


def having(solve, count):
    """The first `count` seeded networks that `solve` answers. It must answer one in three."""
    found = 0
    for seed in range(3 * count):
        network = awkward_network(Random(seed))
        try:
            answer = solve(network)
        except (TooLargeError, UnstableError, UnsupportedError):
            continue
        yield network, answer
        if (found := found + 1) == count:
            return
    pytest.fail(f"Only {found} of {3 * count} networks were answered, and {count} are needed.")


def quick_time(network):
    absorbing_chain(network, STATES)
    return time_to_deadlock(network)


def quick_long_run(network):
    swap = ("deadlock", "loop")[len(network.nodes) % 2]
    return swap, solve_exact(network, swap=swap, max_states=STATES)


def is_likely(share, chance):
    return binomtest(round(share * RUNS), RUNS, min(chance, 1)).pvalue > FLUKE


def check_time(network, exact):
    """Returns whether the mean could be compared, as well as the distribution."""
    distribution = deadlock_distribution(network)
    by_horizon = simulate(network, runs=RUNS, horizon=4)
    for time in (0, 0.7, 4):
        assert is_likely(by_horizon.chance_within(time).estimate, distribution.cdf(time)), network
    assert distribution.cdf(1e100) == approx(sum(knot.probability for knot in exact.knots)), network
    if exact.status != "finite" or not 0 < exact.mean < 200:
        return False
    runs = simulate(network, runs=RUNS, max_events=10**6)
    assert runs.mean == approx(exact.mean, abs=5 * exact.std / math.sqrt(RUNS)), network
    shares = {knot.nodes: knot.probability for knot in runs.knots}
    assert all(is_likely(shares.pop(k.nodes, 0), k.probability) for k in exact.knots), network
    assert not shares, network
    times = np.linspace(0, math.sqrt(distribution.quantile(1 - 1e-9)), 2000) ** 2
    area = np.trapezoid(1 - np.array(distribution.cdf(times)), times)
    assert area == approx(exact.mean, rel=1e-3), network
    return True


def check_long_run(network, solved):
    """Returns whether the measures could be compared."""
    swap, exact = solved
    best = steady_state(network, swap=swap)
    simulated = simulate_long_run(network, swap=swap, precision=0.01, max_events=10**6)
    if "regimes" in (exact.note or ""):
        assert "can miss a rare outcome" in simulated.note, network
        return False
    for known, closed, seen in zip(exact.nodes, best.nodes, simulated.nodes, strict=True):
        for key in ("throughput", "mean_customers", "mean_blocked", "turned_away", "utilisation"):
            value = getattr(known, key)
            assert getattr(closed, key) == approx(value, abs=1e-9), (key, network)
            # An event too rare to be seen has no interval at all.
            room = 3 * seen.margins.get(key, 0) + 1e-3
            assert getattr(seen, key) == approx(value, abs=room), (key, network)
    room = 3 * simulated.margins["swap_rate"] + 1e-3
    assert simulated.swap_rate == approx(exact.swap_rate, abs=room), network
    return True


def in_other_unit(network, factor):
    data = network.to_dict()
    for node in data["nodes"]:
        node["arrival_rate"] *= factor
        node["service_rate"] *= factor
        for spell in ("on_duty", "off_duty") if "vacation" in node else ():
            node["vacation"][spell] /= factor
    return Network.from_dict(data)


def test_the_chain_the_distribution_and_the_simulator_agree():
    assert sum(check_time(*case) for case in having(quick_time, 80)) >= 25


def test_the_exact_and_the_simulated_long_run_agree():
    assert sum(check_long_run(*case) for case in having(quick_long_run, 30)) >= 25


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_the_unit_of_time_changes_only_the_scale(factor):
    for network, exact in having(quick_time, 60):
        scaled = time_to_deadlock(in_other_unit(network, factor))
        assert scaled.status == exact.status
        assert (scaled.mean or 0) * factor == approx(exact.mean or 0, rel=1e-8), network


def spread_out(network):
    """The network with rates up to 1e12 apart, and no vacations to blur its time scales."""
    random, data = Random(repr(network)), network.to_dict()
    for node in data["nodes"]:
        node["arrival_rate"] *= 10 ** random.choice((-6, 0, 6))
        node["service_rate"] *= 10 ** random.choice((-6, 0, 6))
        node.pop("vacation", None)
    return Network.from_dict(data)


def check_stiff_time(network, exact):
    """Returns whether there was a mean to compare."""
    if exact.status != "finite" or not 0 < exact.mean < 1e250:
        return False
    # On a logarithmic axis the integrand is smooth and vanishes at both ends.
    times = np.exp(np.arange(-50, math.log(exact.mean + exact.std**2 / exact.mean) + 8, 0.1))
    density = np.array(deadlock_distribution(network).pdf(times))
    assert 0.1 * (times * density) @ times == approx(exact.mean, rel=1e-5), network
    return True


def check_stiff_long_run(network, solved):
    swap, exact = solved
    moves = np.array([node.throughput for node in exact.nodes])
    best = steady_state(network, swap=swap)
    assert [node.throughput for node in best.nodes] == approx(moves, rel=1e-8, abs=0), network
    if network.population and network.blocking != "RS-RD":
        assert moves @ np.array(network.routing) == approx(moves, rel=1e-8, abs=0), network


def test_with_rates_far_apart_the_density_still_has_the_mean():
    cases = having(lambda network: quick_time(spread_out(network)), 60)
    assert sum(check_stiff_time(spread_out(network), exact) for network, exact in cases) >= 15


def test_with_rates_far_apart_flows_still_balance():
    for network, solved in having(lambda network: quick_long_run(spread_out(network)), 100):
        check_stiff_long_run(spread_out(network), solved)


def test_a_solver_that_refuses_everything_fails_these_tests():
    def refuse(network):
        raise TooLargeError("No.")

    with pytest.raises(pytest.fail.Exception, match="Only 0 of 15"):
        list(having(refuse, 5))
