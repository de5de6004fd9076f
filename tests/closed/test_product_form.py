import itertools
import math

import numpy as np
import pytest
from pytest import approx

from deadlock_core.closed.product_form import marginals, unlimited_throughputs
from deadlock_core.model.traffic import visit_ratios
from tests.networks import network


def test_visit_ratios_balance_the_flows():
    routing = np.random.default_rng(0).dirichlet(np.ones(6), 6)
    visits = visit_ratios(routing)
    assert visits[0] == 1
    assert visits @ routing == approx(visits, rel=1e-13)


def test_a_rare_route_keeps_its_digits():
    assert visit_ratios([[1, 1e-200], [1, 0]])[1] == approx(1e-200, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_marginals_are_sums_over_all_states(seed):
    rng = np.random.default_rng(seed)
    weights = [rng.normal(size=rng.integers(3, 8)) for _ in range(4)]
    sums = np.zeros((4, 7))
    for state in itertools.product(*(range(len(weight)) for weight in weights)):
        if sum(state) == 5:
            sums[range(4), state] += math.exp(sum(map(np.take, weights, state)))
    for found, expected in zip(marginals(weights, 5), sums, strict=True):
        assert found == approx(expected[: len(found)] / expected.sum(), rel=1e-12)


@pytest.mark.parametrize("rate", [1e-100, 1, 1e100])
def test_a_balanced_ring_is_right_for_a_thousand_customers(rate):
    ring = network(*[(0, rate, 1, None)] * 3, routing=np.roll(np.eye(3), 1, 1).tolist())
    customers = np.arange(1001)
    assert unlimited_throughputs(ring, 1000) / rate == approx(customers / (customers + 2), rel=1e-9)
