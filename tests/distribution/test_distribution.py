import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from deadlock_core import (
    DeadlockError,
    TooLargeError,
    UnsupportedError,
    presets,
    service_rate_threshold,
    time_to_deadlock,
    watch_progress,
)
from deadlock_core.analysis.distribution import deadlock_distribution
from tests.distribution.models import BASE, away, pair, precise_cdf_and_pdf, single
from tests.networks import network, random_network, reference


def relative(expected, rel=1e-8):
    return approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("case", reference("distribution"))
def test_reference_values(case, either_way):
    found = deadlock_distribution(case["network"])
    assert found.cdf(case["at"]) == relative(case["expect"]["cdf"])
    assert time_to_deadlock(case["network"]).mean == relative(case["expect"]["mean"], 1e-9)


@pytest.mark.parametrize(
    ("source", "times"),
    [
        (single(0.01, 9, 5, 0.1), [1e-7, 0.3, 365, 1e19]),
        (single(3, 3, 2, 0.6, {"willingness": 0.4}), [0.01, 5, 3000]),
        (single(1e-3, 1e3, 2, 0.5), [1e-5, 1, 1e16]),
        (single(0.05, 7, 3, 0.3, away(math.pi, 0.07, True, willingness=0.5)), [0.2, 4, 7e6]),
    ],
)
def test_small_chances_keep_their_digits(source, times, either_way):
    chances, densities = zip(*(precise_cdf_and_pdf(source, time) for time in times), strict=True)
    found = deadlock_distribution(source)
    assert found.cdf(times) == relative(chances, 1e-7)
    assert found.pdf(times[:2]) == relative(densities[:2], 1e-7)


def test_rates_twelve_decades_apart():
    source, times = single(1e6, 1e-6, 3, 0.01), [1e-6, 1, 1e7, 3e8]
    expected = [precise_cdf_and_pdf(source, time)[0] for time in times]
    assert deadlock_distribution(source).cdf(times) == relative(expected)


def test_deadlock_a_hundred_jumps_away(either_way):
    # With one rate throughout, 100 arrivals and then a service make an Erlang distribution.
    found, erlang = deadlock_distribution(single(1, 1, 99, 1)), stats.gamma(101)
    times, shares = [0.2, 1, 3.5, 100, 140], [1e-200, 1e-9, 0.5, 1 - 1e-12]
    assert found.cdf(times) == relative(erlang.cdf(times))
    assert found.pdf(times) == relative(erlang.pdf(times))
    assert found.quantile(shares) == relative(erlang.ppf(shares))


@pytest.mark.parametrize("seed", range(12))
def test_matrices_and_vectors_agree_and_quantiles_invert_the_cdf(seed, as_if_large):
    source, shares = random_network(seed, most_places=1), [1e-12, 0.05, 0.5, 0.95]
    times = deadlock_distribution(source).quantile(shares)
    as_if_large()
    assert deadlock_distribution(source).cdf(times) == relative(shares, 1e-7)


@pytest.mark.parametrize("places", [40, 150, 250])
def test_a_rare_deadlock_is_exponential_at_any_magnitude(places):
    source = single(1, 12, places, 0.2)
    median = deadlock_distribution(source).quantile(0.5)
    assert median == relative(math.log(2) * time_to_deadlock(source).mean, 1e-7)


def test_a_chain_of_thousands_of_states_has_the_exact_mean():
    source = pair(places=35, arrival=1.6)
    answer, (points, weights) = time_to_deadlock(source), np.polynomial.legendre.leggauss(400)
    found, end = deadlock_distribution(source), 30 * answer.mean
    lasting = 1 - np.array(found.cdf((points + 1) * end / 2))
    assert found.states > 1500
    assert lasting @ weights * end / 2 == relative(answer.mean, 1e-6)


@pytest.mark.parametrize("fields", [{}, away(1, 1)])
def test_a_second_regime_is_not_mistaken_for_a_settled_tail(fields, as_if_large):
    # A lone customer soon ends up at one of two very slow nodes, and then nothing seems to change.
    nodes = (0, 1, 1, 0, fields), (0, 1e-12, 1, 0), (0, 1e-14, 1, 0)
    source = network(*nodes, routing=[[0, 0.5, 0.5], [0, 1, 0], [0, 0, 1]], start=[1, 0, 0])
    assert deadlock_distribution(source).cdf(1e14) == relative(1 - math.exp(-1) / 2)
    as_if_large(work=1e6)
    with pytest.raises(TooLargeError, match="too many events to settle"):
        deadlock_distribution(source).cdf(1e14)


def test_a_chain_too_slow_to_settle_still_answers_for_early_times(as_if_large):
    source = single(1e-4, 50, 2, 1)
    expected = deadlock_distribution(source).cdf(10)
    as_if_large(work=1e5)
    assert deadlock_distribution(source).cdf(10) == relative(expected)
    with pytest.raises(TooLargeError, match="simulate it"):
        deadlock_distribution(source).quantile(0.5)


@pytest.mark.parametrize("seed", range(40))
def test_wild_rates_and_lengths_give_a_sound_distribution(seed):
    rng = np.random.default_rng(seed)
    arrival, service, on, off = 10 ** rng.uniform(-9, 9, 4)
    fields = away(on, off, bool(seed % 3)) if seed % 4 else {}
    source = single(arrival, service, seed % 5, rng.uniform(0.01, 1), fields)
    found, mean = deadlock_distribution(source), time_to_deadlock(source).mean
    shares = np.linspace(0, 1, 41)[1:-1]
    times = np.array(found.quantile(shares))
    assert (found.cdf(times * (1 - 1e-9)) <= shares).all()
    assert (found.cdf(times * (1 + 1e-9)) >= shares).all()
    assert (times * (1 - shares)).max() <= mean  # Markov's inequality


def test_never():
    found = deadlock_distribution(single(1, 1, 1, 0))
    assert (found.cdf([0, 1e300]), found.pdf(1), found.quantile(0.5)) == ((0, 0), 0, None)


def test_an_uncertain_deadlock_levels_off_at_its_chance(either_way):
    found = deadlock_distribution(single(0, 2, 0, 0.3, start=[1]))
    assert found.cdf([1, 1e300]) == relative([0.3 * (1 - math.exp(-2)), 0.3])
    assert found.pdf(1) == relative(0.6 * math.exp(-2))
    assert found.quantile([0.15, 0.5]) == (relative(math.log(2) / 2), None)


def test_a_mean_beyond_range_may_still_hide_an_early_deadlock(either_way):
    source = single(1e-3, 1, 120, 0.2, start=[121])
    found = deadlock_distribution(source)
    assert time_to_deadlock(source).status == "beyond_range"
    assert found.cdf(1e300) == approx(0.2, rel=2e-3)
    assert found.quantile(0.5) is None


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda found: found.cdf(-1), "between 0 and"),
        (lambda found: found.pdf([1, math.nan]), "between 0 and"),
        (lambda found: found.cdf("12"), "as a number"),
        (lambda found: found.cdf([[1, 2]]), "as a number"),
        (lambda found: found.cdf(range(10**12)), "at most"),
        (lambda found: found.quantile(1), "below 1"),
        (lambda found: found.cdf(1, cycle=0.5), "whole number"),
        (lambda found: found.periods(), "no cycle"),
    ],
)
def test_bad_questions_are_explained(ask, words):
    with pytest.raises(DeadlockError, match=words):
        ask(deadlock_distribution(presets.one_node()))


def test_other_service_shapes_are_refused_by_name():
    with pytest.raises(UnsupportedError, match="service_shape"):
        deadlock_distribution(single(1, 1, 1, 0.5, {"service_shape": "deterministic"}))


@pytest.mark.parametrize("source", [BASE, presets.one_node()])
def test_a_distribution_can_be_stored_and_asked_about_nothing(source, either_way):
    found = deadlock_distribution(source)
    assert pickle.loads(pickle.dumps(found)).cdf(20) == found.cdf(20)
    assert found.cdf([]) == found.pdf([]) == found.quantile([]) == ()


def test_the_work_can_be_cancelled(either_way):
    def stop(_):
        raise InterruptedError

    with watch_progress(stop), pytest.raises(InterruptedError):
        deadlock_distribution(BASE)


@pytest.mark.parametrize("places", [1, 2, 4])
def test_the_threshold_rises_ever_more_slowly_with_willingness(places):
    """Huang, Knight and Palmer, Figure 9."""
    sources = (single(3, 3, places, 0.6, {"willingness": beta}) for beta in np.linspace(0.1, 1, 6))
    rates = [service_rate_threshold(source, "A").service_rate for source in sources]
    assert (np.diff(rates) > 0).all()
    assert (np.diff(rates, 2) < 0).all()
