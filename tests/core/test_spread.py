import numpy as np
from pytest import approx

from deadlock_core.analysis.spread import spread_of


def test_the_box_of_a_small_sample_keeps_its_outlier():
    spread = spread_of([1, 2, 3, 4, 100], logarithmic=False)
    assert (spread.quartiles, spread.whiskers, spread.outliers) == ((2, 3, 4), (1, 4), (100,))


def test_the_logarithm_of_an_exponential_time_is_densest_at_its_mean():
    times = np.random.default_rng(1).exponential(50, 400_000)
    spread = spread_of(times, logarithmic=True)
    assert spread.levels[np.argmax(spread.widths)] == approx(50, rel=0.2)
