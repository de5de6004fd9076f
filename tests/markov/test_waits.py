"""Exact waits: against closed forms, Little's law and the simulator."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from deadlock_core import UnsupportedError, closed_ring, presets, steady_state
from deadlock_core.markov import waits
from tests.markov.agreement import QUEUES, WAITS, assert_within_margins, exact_and_simulated
from tests.networks import network, random_network


def test_a_finite_queue_has_a_mixture_of_erlang_waits():
    (desk,) = steady_state(network((5, 2, 3, 4), routing=[[0]]), waits=[0, 0.3, 40]).nodes
    weights = np.cumprod([1, *(5 / (2 * min(count, 3)) for count in range(1, 7))])
    finds = weights[3:] / weights.sum()

    def over(time):
        return finds @ stats.gamma.sf(time, [1, 2, 3, 4], scale=1 / 6)

    assert desk.chance_of_waiting == approx(finds.sum(), rel=1e-12)
    assert desk.mean_wait == approx(finds @ [1, 2, 3, 4] / 6, rel=1e-12)
    assert desk.waits_over == approx({t: over(t) for t in (0, 0.3, 40)}, rel=1e-9, abs=0)
    assert [over(desk.wait_percentiles[p]) for p in (80, 99)] == approx([0.2, 0.01], rel=1e-9)
    assert desk.wait_percentiles[50] == 0 or over(desk.wait_percentiles[50]) == approx(0.5)
    assert desk.waits_from_outside.mean_wait == desk.mean_wait


def test_a_ward_without_a_queue_has_erlangs_occupancy_and_no_wait():
    (ward,) = steady_state(network((8, 1, 12, 0), routing=[[0]]), waits=[1]).nodes
    levels = stats.poisson.cdf(range(13), 8) / stats.poisson.cdf(12, 8)
    assert ward.occupancy_percentiles == {
        p: int(np.argmax(levels >= p / 100)) for p in (50, 80, 90, 95, 99)
    }
    assert (ward.mean_wait, ward.chance_of_waiting, ward.waits_over) == (0, 0, {1: 0})
    assert (ward.mean_queued, ward.mean_wait_if_waiting) == (0, None)


@pytest.mark.parametrize("swap", ["deadlock", "loop"])
@pytest.mark.parametrize("seed", range(12))
def test_tagged_customers_wait_as_long_as_littles_law_says(seed, swap):
    for node in steady_state(random_network(seed), swap=swap, waits=[0]).nodes:
        streams = [*node.waits_from.values(), node.waits_from_outside]
        assert sum(each.admissions for each in streams) == approx(node.throughput, rel=1e-9)
        waited = sum(each.admissions * each.mean_wait for each in streams)
        assert waited == approx(node.admissions * node.mean_wait, rel=1e-9)
        assert node.waits_over[0] == approx(node.chance_of_waiting, rel=1e-9)


MESH = network(
    (2, 2, 2, 1),
    (1, 3, 1, 2),
    (0.5, 1.5, 2, 0),
    routing=[[0.1, 0.4, 0.3], [0.3, 0.1, 0.4], [0.35, 0.25, 0.1]],
)
PHASED = (
    presets.two_node()
    .with_value("A.arrival_cv", 2)
    .with_value("A.willingness", 0.9)
    .with_value("B.service_shape", "coxian")
    .with_value("B.service_cv", 0.5)
)


@pytest.mark.parametrize("swap", ["deadlock", "loop"])
@pytest.mark.parametrize("case", [MESH, PHASED], ids=["mesh", "phases"])
def test_waits_by_route_agree_with_simulation(case, swap):
    for exact, simulated in exact_and_simulated(case, swap=swap, waits=[0.5]):
        assert_within_margins(exact, simulated, (*QUEUES, "turned_away"))
        assert exact.waits_from.keys() == simulated.waits_from.keys()
        pairs = [(exact, simulated), (exact.waits_from_outside, simulated.waits_from_outside)]
        pairs += [(each, simulated.waits_from[name]) for name, each in exact.waits_from.items()]
        for known, seen in pairs:
            assert_within_margins(known, seen, WAITS)
            room = 2.5 * seen.margins.get("waits_over[0.5]", 0) + 1e-9
            assert known.waits_over[0.5] == approx(seen.waits_over[0.5], abs=room)
        assert exact.wait_percentiles[95] == approx(simulated.wait_percentiles[95], rel=0.03)


def test_a_closed_form_has_the_mean_waits_of_the_chain():
    ring = closed_ring([1, 2], [3, 4], 5)
    form, chain = steady_state(ring), steady_state(ring, method="exact")
    assert form.method == "two-nodes"
    for found, known in zip(form.nodes, chain.nodes, strict=True):
        for name in (*QUEUES, "admissions", "mean_wait", "occupancy_percentiles"):
            assert getattr(found, name) == approx(getattr(known, name), rel=1e-9)
    assert steady_state(ring, waits=[1]).method == "exact"


def test_only_bas_has_waits():
    node = steady_state(presets.two_node().with_value("blocking", "RS-RD")).nodes[0]
    assert (node.mean_wait, node.wait_percentiles, node.waits_from) == (None, {}, {})
    assert node.mean_queued > 0


def test_shares_that_would_take_too_long_are_simulated_and_never_guessed(monkeypatch):
    monkeypatch.setattr(waits, "_WORK_ASKED", 1)
    monkeypatch.setattr(waits, "_WORK_UNASKED", 1)
    first = steady_state(MESH).nodes[0]
    assert (first.wait_percentiles, first.waits_from["B"].mean_wait) == ({}, None)
    assert first.mean_wait > 0 < first.waits_from["B"].chance_of_waiting
    assert steady_state(MESH, waits=[1], precision=0.1).kind == "simulated"
    with pytest.raises(UnsupportedError, match="waits"):
        steady_state(MESH, method="exact", waits=[1])
