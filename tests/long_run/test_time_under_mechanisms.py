"""The time to deadlock under the mechanisms other than BAS, against a chain written out plainly."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from deadlock_core import Network, UnsupportedError, time_to_deadlock
from deadlock_core.analysis.distribution import deadlock_distribution
from tests.networks import network, random_network


def plain_chain(given):
    """The start and the generator under BBS-SO. A state is the counts and the destinations."""
    nodes, size = given.nodes, len(given.nodes)
    shares = [[*row, 1 - sum(row)] for row in given.routing]

    def draws(counts, aims):
        idle = [
            i for i in range(size) for _ in range(min(counts[i], nodes[i].servers) - len(aims[i]))
        ]
        for picks in itertools.product(range(size + 1), repeat=len(idle)):
            pairs = list(zip(idle, picks, strict=True))
            drawn = [sorted([*aims[i], *(j for k, j in pairs if k == i)]) for i in range(size)]
            if chance := math.prod(shares[i][j] for i, j in pairs):
                yield (tuple(counts), tuple(map(tuple, drawn))), chance

    def events(counts, aims):
        unit = np.eye(size + 1, size, dtype=int)
        for i, node in enumerate(nodes):
            if counts[i] < node.capacity:
                yield node.arrival_rate, counts + unit[i], aims
            for place, j in enumerate(aims[i]):
                if j == size or counts[j] < nodes[j].capacity:
                    left = (*aims[:i], aims[i][:place] + aims[i][place + 1 :], *aims[i + 1 :])
                    yield node.service_rate, counts - unit[i] + unit[j], left

    def is_stuck(counts, aims):
        stuck = {i for i in range(size) if counts[i] == nodes[i].capacity}
        for _ in range(size):
            stuck = {i for i in stuck if stuck >= set(aims[i])}
        return bool(stuck)

    starts = list(draws(given.start, [()] * size))
    states, flows = list(dict(starts)), []
    for state in states:
        for rate, *moved in events(*state):
            for target, chance in draws(*moved):
                if target not in states and not is_stuck(*target):
                    states.append(target)
                flows.append((state, target, rate * chance))
    numbers = {state: index for index, state in enumerate(states)}
    generator, start = np.zeros((len(states),) * 2), np.zeros(len(states))
    for source, target, rate in flows:
        generator[numbers[source], numbers[source]] -= rate
        if target in numbers:
            generator[numbers[source], numbers[target]] += rate
    for state, chance in starts:
        start[numbers[state]] += chance
    return start, generator


@pytest.mark.parametrize("blocking", ["BBS-SO", "RS-FD"])
@pytest.mark.parametrize("seed", range(8))
def test_mean_spread_and_distribution_from_a_start_with_draws(seed, blocking):
    base = random_network(seed, most_nodes=2)
    start = [node.capacity - 1 for node in base.nodes]
    given = Network(**dict(base) | {"blocking": blocking, "start": start})
    entry, generator = plain_chain(given)
    means = np.linalg.solve(-generator, np.ones(len(entry)))
    mean, square = entry @ means, 2 * entry @ np.linalg.solve(-generator, means)
    answer = time_to_deadlock(given)
    assert (answer.mean, answer.std) == approx((mean, math.sqrt(square - mean**2)), rel=1e-9)
    survival = (entry @ expm(generator * mean / 3)).sum()
    assert deadlock_distribution(given).cdf([mean / 3])[0] == approx(1 - survival, rel=1e-6)


def test_under_rs_rd_deadlock_comes_with_the_last_place():
    sealed = network((2, 1, 1, 2), routing=[[1]], blocking="RS-RD")
    assert time_to_deadlock(sealed).mean == approx(3 / 2)


def test_under_bbs_sno_it_comes_one_place_sooner():
    sealed = network((2, 1, 1, 2), routing=[[1]], blocking="BBS-SNO")
    assert time_to_deadlock(sealed).mean == approx(2 / 2)


def test_the_knot_leaves_out_a_node_that_only_waits_for_it():
    fed = network((1, 1, 1, 0), (1, 1, 1, 1), routing=[[0, 1], [0, 1]], blocking="BBS-SO")
    assert [knot.nodes for knot in time_to_deadlock(fed).knots] == [("B",)]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"routing": [[0, 1], [0.9, 0]], "blocking": "RS-RD"}, "a new draw"),
        ({"routing": [[0.5, 0.5], [1, 0]], "blocking": "RS-RD", "population": 5}, "too few"),
        ({"routing": [[0, 1], [1, 0]], "blocking": "BBS-SO", "population": 5}, "too few"),
        ({"routing": [[0, 1], [1, 0]], "blocking": "BBS-SNO", "population": 3}, "too few"),
    ],
)
def test_each_mechanism_has_its_own_reason_for_never(fields, reason):
    answer = time_to_deadlock(
        network((0 if "population" in fields else 1, 1, 1, 2), (0, 1, 1, 2), **fields)
    )
    assert (answer.status, answer.states) == ("never", 0)
    assert reason in answer.reason


def test_a_network_without_a_cycle_is_still_refused_where_bbs_sno_is_undefined():
    line = network((1, 1, 1, 1), (1, 1, 1, 1), routing=[[0, 1], [0, 0]], blocking="BBS-SNO")
    with pytest.raises(UnsupportedError, match='undefined here: "A"'):
        time_to_deadlock(line)


def test_a_start_that_can_be_a_deadlock_already_counts_as_time_zero():
    # Each customer deadlocks with chance 1/2 as it reaches the server. One who does not takes a
    # service to leave and the next an arrival to come: 1 such round on average, of variance 2.
    full = network((1, 1, 1, 0), routing=[[0.5]], blocking="BBS-SO", start=[1])
    answer, distribution = time_to_deadlock(full), deadlock_distribution(full)
    assert (answer.mean, answer.std) == approx((2, math.sqrt(1 * 2 + 2 * 2**2)), rel=1e-12)
    assert (distribution.cdf(0), distribution.cdf(1e3)) == approx((0.5, 1))
    assert distribution.quantile(0.4) == 0 < distribution.quantile(0.6)


def test_a_full_closed_ring_is_in_deadlock_from_the_start():
    full = network(*[(0, 1, 1, 1)] * 2, routing=[[0, 1], [1, 0]], blocking="RS-FD", population=4)
    answer = time_to_deadlock(full)
    assert (answer.status, answer.mean, answer.knots[0].nodes) == ("finite", 0, ("A", "B"))
    assert deadlock_distribution(full).cdf(0) == 1


def test_a_deadlock_that_can_come_only_at_the_start_is_uncertain():
    lone = network((0, 1, 1, 0), routing=[[0.3]], blocking="BBS-SO", start=[1])
    answer = time_to_deadlock(lone)
    assert (answer.status, answer.knots[0].probability) == ("uncertain", approx(0.3))
    assert deadlock_distribution(lone).cdf(5) == approx(0.3)
