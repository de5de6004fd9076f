"""The iterative solver against the direct one, which shares none of its arithmetic."""

import numpy as np
import pytest

from deadlock_core import AccuracyError
from deadlock_core.markov.absorbing import absorbing_chain
from deadlock_core.markov.solvers import relaxation, solver
from deadlock_core.markov.solvers.iteration import IterativeSolver
from deadlock_core.rules.compiler import compile_network
from tests.networks import network, random_network, ring


def both_ways(case):
    found = absorbing_chain(case)
    rates = found.chain.rates(compile_network(case, found.kept))
    rates /= rates.max()
    start = np.arange(found.chain.size) == 0
    direct = found.system.solver(rates)
    assert direct.method == "direct"
    return found.system.pattern, rates, start * 1.0, direct.occupancy(start * 1.0)


TWO_REGIMES = network((2, 1, 12, 60), (2, 1, 12, 60), routing=[[0, 0.8], [0.8, 0]])
"""Stable while few are blocked. Once the queues are full, blocking keeps them full."""


@pytest.mark.parametrize(
    "case",
    [
        *(random_network(seed, 2, 4, 25) for seed in range(8)),
        ring(3, 0.1, 10),
        ring(3, 0.5, 10),
        ring(2, 0.01, 40),
        ring(2, 50, 40, servers=10),
        TWO_REGIMES,
    ],
)
@pytest.mark.parametrize("unused", ["_MAX_EFFORT", "_ACCELERATED_EFFORT"])
def test_iteration_is_right_in_every_state_with_acceleration_or_without(case, unused, monkeypatch):
    monkeypatch.setattr(relaxation, unused, 0)
    pattern, rates, start, exact = both_ways(case)
    np.testing.assert_allclose(IterativeSolver(pattern, rates).occupancy(start), exact, rtol=1e-6)


def two_wells(size, depth):
    """A line of states that drifts away from its middle, absorbed very slowly at the far end."""
    sources = np.repeat(np.arange(size), 2)
    targets = (sources.reshape(-1, 2) + np.array([-1, 1])).ravel()
    toward_an_end = (targets < sources) == (sources < size / 2)
    rates = np.where(toward_an_end, 1.0, depth ** (-2 / size))
    rates[-1] = 1e-30
    pattern = solver.Pattern(size, np.append(0, np.arange(1, 2 * size, 2)), np.uint32(targets[1:]))
    return pattern, rates[1:], (np.arange(size) == 0) * 1.0


def test_two_regimes_with_a_deep_divide_do_not_fool_it():
    pattern, rates, start = two_wells(60, depth=1e25)
    exact = solver.System.of(pattern).solver(rates).occupancy(start)
    np.testing.assert_allclose(IterativeSolver(pattern, rates).occupancy(start), exact, rtol=1e-6)


def test_a_regime_without_a_regeneration_state_is_an_error_and_never_a_wrong_answer(monkeypatch):
    monkeypatch.setattr("deadlock_core.markov.solvers.iteration._MAX_REGENERATION_STATES", 1)
    pattern, rates, start = two_wells(60, depth=1e25)
    with pytest.raises(AccuracyError):
        IterativeSolver(pattern, rates).occupancy(start)


def test_a_failed_iteration_falls_back_on_reduction_or_is_refused(monkeypatch):
    pattern, rates, start, exact = both_ways(ring(3, 0.5, 5))
    monkeypatch.setattr(relaxation, "_MAX_EFFORT", 0)
    monkeypatch.setattr(relaxation, "_ACCELERATED_EFFORT", 0)
    fallen = solver.System(pattern, None).solver(rates)
    assert fallen.method == "direct"
    np.testing.assert_allclose(fallen.occupancy(start), exact, rtol=1e-12)
    monkeypatch.setattr(solver, "_LAST_RESORT_WORK", 0)
    with pytest.raises(AccuracyError, match="Simulate"):
        solver.System(pattern, None).solver(rates)
