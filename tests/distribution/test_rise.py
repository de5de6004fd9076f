import math

import numpy as np
import pytest
from pytest import approx

from deadlock_core import TooLargeError, deadlock_distribution, presets, time_to_deadlock
from deadlock_core.analysis.cdf_steps import rise_since


@pytest.mark.parametrize("cycle", [0, 1, 7])
def test_a_rise_that_is_large_enough_to_subtract_is_the_difference_of_the_cdf(cycle):
    distribution = deadlock_distribution(presets.vacations())
    times = [0, 0.5, 10, 15, 16, 59.5]
    cdf = np.array(distribution.cdf(times, cycle=cycle))
    assert rise_since(distribution, cycle, times) == approx(cdf - cdf[0], abs=1e-12)


def test_far_out_each_cycle_adds_its_share_of_an_exponential_distribution():
    network = presets.vacations().with_value("A.arrival_rate", 0.0001)
    mean = time_to_deadlock(network).mean
    assert mean > 1e22
    rise = rise_since(deadlock_distribution(network), int(mean / 15), [10, 15, 45])
    assert [step * mean * math.e for step in rise] == approx([15, 15, 45], rel=1e-6)


def test_too_many_cycles_are_refused():
    with pytest.raises(TooLargeError, match="10,000 cycles"):
        rise_since(deadlock_distribution(presets.vacations()), 0, [1e9])
