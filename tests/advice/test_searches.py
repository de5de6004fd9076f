from itertools import count, product

import pytest
from pytest import approx
from scipy.optimize import brentq

from deadlock_core import DeadlockError, presets, watch_progress
from deadlock_core.advice import feasibility
from deadlock_core.advice.beds import fewest_beds
from deadlock_core.advice.headroom import longest_stay, most_demand
from deadlock_core.advice.target import Target
from deadlock_core.analysis.distribution import deadlock_distribution
from deadlock_core.markov.long_run import solve_exact
from tests.advice.networks import covers, erlang_loss, pair, wards
from tests.networks import network, random_network

FIVE_PERCENT = Target("turned_away", 0.05)


def measure(hospital, name):
    if name == "deadlock":
        return deadlock_distribution(hospital).cdf(5)
    nodes = solve_exact(hospital).nodes
    if name == "blocked_beds":
        return sum(node.mean_blocked for node in nodes)
    rates = [node.arrival_rate for node in hospital.nodes]
    return sum(r * node.turned_away for r, node in zip(rates, nodes, strict=True)) / sum(rates)


def brute_force(hospital, target, most):
    for extra in sorted(product(range(most + 1), repeat=len(hospital.nodes)), key=sum):
        if sum(extra) > most:
            break
        larger = hospital
        for node, beds in zip(hospital.nodes, extra, strict=True):
            larger = larger.with_value(f"{node.name}.servers", node.servers + beds)
        if measure(larger, target.measure) <= target.at_most:
            return sum(extra)
    return None


@pytest.mark.parametrize(("load", "servers"), [(3, 1), (3, 9), (60, 10)])
def test_one_ward_needs_the_beds_that_erlang_says(load, servers):
    needed = next(beds for beds in count() if erlang_loss(load, servers + beds) <= 0.05)
    plan = fewest_beds(wards((load, 1, servers, 0)), FIVE_PERCENT)
    assert (plan.status, plan.total, plan.at_least) == ("proven_least", needed, needed)
    assert plan.achieved.value == approx(erlang_loss(load, servers + needed))
    assert plan.network.nodes[0].servers == servers + needed


@pytest.mark.parametrize("name", ["turned_away", "blocked_beds", "deadlock"])
@pytest.mark.parametrize("seed", range(6))
def test_the_answer_is_that_of_brute_force(name, seed):
    hospital = random_network(seed, most_nodes=2, most_places=1)
    target = Target(name, 0.7 * measure(hospital, name), 5 if name == "deadlock" else None)
    plan, least = fewest_beds(hospital, target, max_beds=3), brute_force(hospital, target, 3)
    assert plan.total == least
    if least is None:
        assert (plan.status, plan.at_least) == ("none_found", 4)
    else:
        assert plan.status == "proven_least"
        assert measure(plan.network, name) <= target.at_most


def test_beds_that_first_make_things_worse_are_still_found():
    loop = network((4, 1, 2, 0), (0, 1, 3, 0), routing=[[0.3, 0.2], [0, 0]])
    target = Target("blocked_beds", 0.9 * measure(loop, "blocked_beds"))
    assert measure(loop.with_value("A.servers", 3), "blocked_beds") > target.at_most / 0.9
    plan = fewest_beds(loop, target, units=["A"])
    values = (measure(loop.with_value("A.servers", 2 + n), "blocked_beds") for n in count())
    assert plan.total == next(n for n, value in enumerate(values) if value <= target.at_most)
    assert plan.status == "proven_least"


def test_a_small_budget_gives_no_proof():
    plan = fewest_beds(wards(*[(3, 1, 1, 0)] * 3), FIVE_PERCENT, effort=0.03)
    assert plan.status == "best_found"
    assert plan.at_least < plan.total
    assert measure(plan.network, "turned_away") <= 0.05


@pytest.mark.parametrize(
    "target", [FIVE_PERCENT, Target("blocked_beds", 0.1), Target("deadlock", 0.02, 5)]
)
def test_a_simulated_answer_truly_meets_the_target(target):
    plan = fewest_beds(pair(), target, method="simulate", effort=0.1)
    truth = measure(plan.network, target.measure)
    assert (plan.status, plan.at_least) == ("best_found", 0)
    assert max(truth, plan.achieved.high) <= target.at_most
    assert covers(plan.achieved, truth)
    assert plan.total <= fewest_beds(pair(), target).total + 1


def test_each_confirmation_has_a_seed_of_its_own(monkeypatch):
    seeds, simulated = [], feasibility.simulated_totals
    monkeypatch.setattr(
        feasibility, "simulated_totals", lambda *a: seeds.append(a[-1].seed) or simulated(*a)
    )
    most_demand(pair(), FIVE_PERCENT, method="simulate", seed=7, effort=0.05)
    fresh = [seed for seed in seeds if seed != 7]
    assert 0 < len(set(fresh)) == len(fresh) < len(seeds)


def test_beds_can_end_a_queue_without_end():
    line = network((4.5, 1, 1, None), (0, 1, 1, 0), routing=[[0, 0.1], [0, 0]])
    plan = fewest_beds(line, Target("blocked_beds", 0.05), effort=0.2)
    assert plan.beds["A"] >= 4
    assert plan.achieved.high <= 0.05


def test_a_target_too_fine_for_simulation_is_not_claimed():
    plan = fewest_beds(pair(), Target("deadlock", 1e-9, 5), method="simulate", effort=0.02)
    assert (plan.status, plan.beds) == ("none_found", None)
    assert "Simulation can show only" in plan.note


@pytest.mark.parametrize("search", [most_demand, longest_stay])
@pytest.mark.parametrize("load", [2, 9])
def test_the_headroom_of_one_ward_is_erlangs(search, load):
    truth = brentq(lambda factor: erlang_loss(load * factor, 6) - 0.05, 0.01, 4)
    found = search(wards((load, 1, 6, 0)), FIVE_PERCENT)
    assert found.status == "best_found"
    assert found.factor <= truth < found.fails_at <= found.factor * 1.0001


@pytest.mark.parametrize("search", [most_demand, longest_stay])
def test_simulated_headroom_errs_on_the_safe_side(search):
    truth = search(pair(), FIVE_PERCENT).factor
    found = search(pair(), FIVE_PERCENT, method="simulate", effort=0.1)
    assert 0.95 * truth < found.factor <= truth
    assert found.achieved.high <= 0.05
    assert found.fails_at is None


def test_one_units_stay_leaves_the_others_alone():
    found = longest_stay(wards((1, 1, 4, 0), (1, 1, 4, 0)), FIVE_PERCENT, units=["B"])
    assert (erlang_loss(1, 4) + erlang_loss(found.factor, 4)) / 2 == approx(0.05, rel=1e-3)
    assert found.network.nodes[0].service_rate == 1


def test_a_target_that_only_longer_stays_meet_is_found():
    # Long stays at A turn customers away, and so spare B.
    line = network((2, 1, 2, 0), (0, 1, 1, 0), routing=[[0, 1], [0, 0]])
    target = Target("blocked_beds", 0.5 * measure(line, "blocked_beds"))
    found = longest_stay(line, target, units=["A"], max_factor=8)
    assert (found.status, found.factor) == ("at_limit", 8)


def test_demand_stops_short_of_a_queue_without_end():
    found = most_demand(wards((1, 2, 1, None)), FIVE_PERCENT, effort=0.05)
    assert 1.5 < found.factor < 2


def test_no_factor_may_do():
    found = most_demand(wards((1, 1, 1, 0)), Target("turned_away", 1e-6))
    assert (found.status, found.factor) == ("none_found", None)


def test_a_search_reports_progress_and_can_be_cancelled():
    shares = []

    def listen(share):
        shares.append(share)
        if share > 0.01:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), watch_progress(listen):
        fewest_beds(presets.geneva(), FIVE_PERCENT)
    assert shares == sorted(shares)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: Target("cost", 1), '"measure"'),
        (lambda: Target("turned_away", 5), "5% is 0.05"),
        (lambda: Target("blocked_beds", float("nan")), '"at_most"'),
        (lambda: Target("deadlock", 0.1), '"horizon"'),
        (lambda: Target("blocked_beds", 0), "above 0"),
        (lambda: Target("blocked_beds", 1, 365), '"horizon"'),
        (lambda: fewest_beds(pair(), 0.05), "Target"),
        (lambda: fewest_beds(pair(), FIVE_PERCENT, max_beds=-1), '"max_beds"'),
        (lambda: most_demand(pair(), FIVE_PERCENT, max_factor=0), '"max_factor"'),
        (lambda: longest_stay(pair(), FIVE_PERCENT, units=[]), '"units"'),
    ],
)
def test_bad_input_is_refused_by_name(ask, message):
    with pytest.raises(DeadlockError, match=message):
        ask()
