import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from deadlock_core import (
    AccuracyError,
    DeadlockError,
    TooLargeError,
    UnsupportedError,
    sweep,
    time_to_deadlock,
)
from deadlock_core.analysis.distribution import deadlock_distribution
from deadlock_core.simulation.replications import simulate
from tests.distribution.models import BASE, away, generator, pair, precise_cdf_and_pdf, single
from tests.networks import network

RARE = network((0.2, 5, 3, 12, away(8, 2)), routing=[[0.1]])
MIXED = [
    BASE,
    single(3, 3, 2, 0.6, away(1.7, 0.9, willingness=0.6)),
    pair(away(2, 1, willingness=0.7), away(0.5, 1.5, True)),
    pair(away(0.1, 0.2, True), {"willingness": 0.5}),
]


def figures(answer):
    return [answer.mean, answer.std, *(knot.probability for knot in answer.knots)]


def test_the_cycle_is_cut_wherever_a_node_comes_or_goes():
    cycle = deadlock_distribution(pair(away(0.2, 0.1), away(0.1, 0.1))).cycle
    assert cycle.length == 0.6
    assert [part.end for part in cycle.segments] == approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
    off_duty = ["".join(part.off_duty) for part in cycle.segments]
    assert off_duty == ["", "B", "A", "B", "", "AB"]


def test_cycles_that_differ_by_rounding_alone_are_one():
    assert deadlock_distribution(pair(away(1 / 3, 1 / 3), away(1, 1))).cycle.length == approx(2)


def test_vacations_out_of_step_are_left_to_simulation():
    with pytest.raises(UnsupportedError, match=r'"A" every 2, "B" every .*Simulate'):
        time_to_deadlock(pair(away(1, 1), away(1, math.pi)))


def test_a_vacation_that_cannot_bear_on_deadlock_does_not_count():
    nodes = (2, 4, 1, 6, away(10, 5)), (1, 1, 1, 1, away(1, math.pi))
    source = network(*nodes, routing=[[0.2, 0], [0, 0]])
    assert time_to_deadlock(source).mean == approx(58.150418737394865, rel=1e-9)


@pytest.mark.parametrize(
    ("on", "off"), [(1, 2), (1e-9, 3e-9), (1e-12, 1e9), (1e9, 1e-9), (20, 1e3), (1e-140, 1e140)]
)
def test_one_service_with_interruptions_has_a_closed_form(on, off):
    # The service is an exponential X, interrupted a geometric number of times N = floor(X / on).
    count = 1 / math.expm1(min(on, 700))
    mean = 1 + off * count
    spread = (off * count / mean) * ((off * (1 + count) + 2 * on * (1 + count)) / mean)
    answer = time_to_deadlock(single(0, 1, 0, 1, away(on, off), start=[1]))
    assert answer.mean == approx(mean, rel=1e-10)
    assert answer.std == approx(mean * math.sqrt((1 / mean) ** 2 + spread), rel=1e-9)


def test_very_short_cycles_only_slow_the_server():
    flickering = pair(away(1e-11, 3e-11, True))
    slowed = pair().with_value("A.service_rate", 3 / 4)
    assert figures(time_to_deadlock(flickering)) == approx(figures(time_to_deadlock(slowed)))
    assert deadlock_distribution(flickering).cdf(4) == approx(deadlock_distribution(slowed).cdf(4))


@pytest.mark.parametrize("source", [*MIXED, RARE])
def test_matrices_and_vectors_agree(source, as_if_large):
    direct, shares = time_to_deadlock(source), [1e-4, 0.3, 0.99]
    times = deadlock_distribution(source).quantile(shares)
    as_if_large()
    assert figures(time_to_deadlock(source)) == approx(figures(direct), rel=1e-9)
    assert deadlock_distribution(source).cdf(times) == approx(shares, rel=1e-8)


def test_a_chain_of_thousands_of_states_with_a_blink_of_a_vacation():
    answer = time_to_deadlock(pair(away(20, 1e-10), places=30, arrival=4))
    assert answer.states > 1000
    assert figures(answer) == approx(figures(time_to_deadlock(pair(places=30, arrival=4))))


def test_a_large_chain_that_cannot_settle_is_refused(as_if_large):
    as_if_large(work=1e6)
    with pytest.raises(TooLargeError, match='method "auto"'):
        time_to_deadlock(single(2, 4, 6, 0.2, away(1e-6, 1e-6)))


def test_uncertain_and_beyond_range(either_way):
    answer = time_to_deadlock(single(0, 2, 0, 0.3, away(1, 1), start=[1]))
    assert (answer.status, answer.knots[0].probability) == ("uncertain", approx(0.3))
    assert time_to_deadlock(single(1e-4, 9, 100, 0.2, away(9, 1))).status == "beyond_range"


def test_a_deadlock_all_but_certain_in_the_first_spell():
    found = deadlock_distribution(single(7, 90, 0, 1, away(95, 1)))
    assert found.cdf([1, 1e9]) == approx([1 - (90 * math.exp(-7) - 7 * math.exp(-90)) / 83, 1])


def test_a_chance_per_event_that_underflows_is_refused():
    source = single(1, 1e110, 2, 0.5, away(1e100, 1e-150))
    with pytest.raises(AccuracyError, match="too rare"):
        deadlock_distribution(source.with_value("A.queue_capacity", 3)).cdf(1e300)
    with pytest.raises(AccuracyError, match="so rare"):
        time_to_deadlock(source)


def test_longer_vacations_and_longer_duty_both_put_deadlock_off():
    """Huang, Knight and Palmer, Figures 15b and 16b."""
    for field in ("on_duty", "off_duty"):
        assert (np.diff(sweep(BASE, f"A.vacation.{field}", [10, 15, 20, 25]).means) > 0).all()


@pytest.mark.parametrize("source", MIXED)
def test_the_simulator_agrees(source):
    answer, runs = time_to_deadlock(source), simulate(source, runs=20_000, seed=4)
    assert abs(runs.mean - answer.mean) < 4 * runs.standard_error
    assert np.std(runs.times) == approx(answer.std, rel=0.04)
    assert stats.kstest(deadlock_distribution(source).cdf(runs.times), "uniform").pvalue > 0.001


def test_a_window_far_out_is_counted_from_its_cycle(either_way):
    source, cycle = single(0.01, 9, 6, 0.1, away(8, 2)), 10**17 + 1
    found = deadlock_distribution(source)
    chance, density = precise_cdf_and_pdf(source, 10 * cycle + 1)
    assert found.cdf(1, cycle=cycle) == approx(chance, rel=1e-7, abs=0)
    assert found.pdf([1, 9], cycle=cycle) == approx([density, 0], rel=1e-7, abs=0)
    with pytest.raises(AccuracyError, match="later cycle"):
        found.pdf(10 * cycle + 1)


@pytest.mark.parametrize(
    ("source", "cycle"), [(BASE, 0), (BASE, 40), (RARE, 10**21), (MIXED[3], 9)]
)
def test_the_envelope_bounds_the_density_of_a_cycle(source, cycle, either_way):
    found = deadlock_distribution(source)
    length = found.cycle.length
    densities = np.array(found.pdf((np.arange(6000) + 0.5) * length / 6000, cycle=cycle))
    envelope = found.envelope([(cycle + 0.5) * length])
    assert envelope.least[0] <= densities.min() <= densities.max() <= envelope.greatest[0]
    assert envelope.least + envelope.mean + envelope.greatest == approx(
        (densities.min(), densities.mean(), densities.max()), rel=2e-3, abs=0
    )


def test_catch_up_gives_way_to_steady_only_on_a_long_duty():
    """Huang, Knight and Palmer, section 3.3."""
    found = deadlock_distribution(BASE)
    catch_up, steady, vacation = found.periods()
    assert (catch_up.kind, steady.kind, vacation.kind) == ("catch-up", "steady", "vacation")
    assert (catch_up.start, catch_up.end, steady.end, vacation.end) == (0, steady.start, 10, 15)
    assert [period.kind for period in found.periods(0)] == ["steady", "vacation"]
    short = deadlock_distribution(BASE.with_value("A.vacation.on_duty", 1))
    assert [period.kind for period in short.periods()] == ["catch-up", "vacation"]


def test_catch_up_ends_by_its_rule():
    found, rates = deadlock_distribution(BASE), np.array(generator(BASE).tolist(), float)
    steady = -np.linalg.eigvals(rates[:-1, :-1]).real.max()
    times = [found.periods()[0].end, *np.linspace(0, 9.99, 2000)]
    gaps = np.array(found.pdf(times, cycle=1)) / (1 - np.array(found.cdf(times, cycle=1))) - steady
    assert gaps[0] == approx(gaps.max() / 10, rel=0.01)


def test_the_discrete_method_is_the_product_of_the_papers_matrices():
    found = deadlock_distribution(BASE, method="discrete")
    assert found.step == approx(5 / math.ceil(5 * (2 + 0.8 * 4)))
    on, off = (
        np.eye(9) + found.step * np.array(generator(BASE, duty).tolist(), float)
        for duty in (True, False)
    )
    vector, chances = np.eye(9)[0], []
    for count in range(78 * 120):
        chances.append(vector[-1])
        vector = vector @ (on if count % 78 < 52 else off)
    times, masses = found.step * np.arange(len(chances)), np.diff(chances, prepend=0)
    assert found.cdf(times[:500]) == approx(chances[:500], rel=1e-10)
    assert found.quantile(0.5) == approx(times[np.searchsorted(chances, 0.5)], rel=1e-12)
    answer = time_to_deadlock(BASE, method="discrete")
    assert (answer.method, answer.mean) == ("discrete", approx(masses @ times))
    assert answer.std**2 == approx(masses @ (times - answer.mean) ** 2)


@pytest.mark.parametrize("source", [BASE, MIXED[2], single(3, 3, 2, 0.6)])
def test_the_discrete_method_converges_in_proportion_to_its_step(source):
    def answers(**how):
        found = deadlock_distribution(source, **how)
        return np.array([found.cdf(16), time_to_deadlock(source, **how).std])

    errors = [answers(method="discrete", step=10.0**-power) - answers() for power in (2, 3, 4, 5)]
    assert np.divide(errors[:-1], errors[1:]) == approx(np.full((3, 2), 10), rel=0.05)


def test_theorem_1_minds_the_rate_out_of_the_full_state():
    found = deadlock_distribution(single(1, 10, 3, 0.9, away(7.5, 16.5)), method="discrete")
    assert found.step == approx(0.1)


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"method": "discrete", "step": 1}, "too long"),
        ({"method": "discrete", "step": 0.15}, "does not divide"),
        ({"method": "discrete", "step": -1}, "must be a time"),
        ({"step": 0.1}, "Only the method"),
        ({"method": "euler"}, '"method" must be "exact"(,| or) "discrete"'),
    ],
)
def test_bad_methods_and_steps_are_explained(how, words):
    for solve in (time_to_deadlock, deadlock_distribution):
        with pytest.raises(DeadlockError, match=words):
            solve(BASE, **how)
