"""Which method answers, what is refused, and that sharing out the work changes nothing."""

from itertools import combinations

import networkx as nx
import pytest
from pytest import approx

from deadlock_core import (
    AccuracyError,
    DeadlockError,
    TooLargeError,
    UnsupportedError,
    deadlock_risk,
    presets,
    sweep,
    time_to_deadlock,
    watch_progress,
)
from deadlock_core.analysis.estimated_time import estimate_time
from deadlock_core.model.routing import routing_graph
from deadlock_core.simulation.splitting import estimate
from deadlock_core.simulation.splitting.candidates import candidate_knots
from deadlock_core.simulation.workers import Workers
from deadlock_ui.jobs.cluster.messages import read_message, write_message
from deadlock_ui.jobs.job import long
from deadlock_ui.jobs.serialization import pack, unpack
from tests.networks import network, ring

RARE = network((2, 8, 5, 3), routing=[[0.2]])
LOGNORMAL = {"service_shape": "lognormal", "service_cv": 1}


def test_auto_solves_then_simulates_then_splits():
    soon, late = (network((rate, 1, 2, 3, LOGNORMAL), routing=[[0.2]]) for rate in (3, 0.1))
    found = [time_to_deadlock(net, method="auto") for net in (RARE, soon, late)]
    assert found[0] == time_to_deadlock(RARE)
    assert [one.method for one in found[1:]] == ["simulation", "splitting"]
    assert [one.kind for one in found] == ["exact", "simulated", "simulated"]


def test_a_sweep_says_which_means_are_estimates():
    net = network((3, 1, 2, 1, {"service_shape": "gamma", "service_cv": 1}), routing=[[0.2]])
    found = sweep(net, "A.service_cv", [1, 0.999], method="auto")
    assert found.kinds == ("exact", "simulated")
    assert found.intervals[0] is None
    assert found.means[1] == approx(found.means[0], rel=0.04)


def test_a_risk_that_no_run_shows_is_found_by_splitting():
    nearly, exactly = (
        network((0.1, 1, 2, 3, {"service_shape": "gamma", "service_cv": cv}), routing=[[0.2]])
        for cv in (0.999, 1)
    )
    found, truth = deadlock_risk(nearly, 5, effort=0.2), deadlock_risk(exactly, 5).chance
    assert (found.runs, found.chance.kind, truth.kind) == (None, "simulated", "exact")
    assert found.chance.value == approx(truth.value, abs=found.chance.high - found.chance.low)


def test_without_a_mean_the_refusal_says_how_long_a_run_lasted():
    # Nine nodes that are seldom full each have 0.3 events a day, and a run has 5 million.
    case = ring(9, 0.1, 20).with_value("blocking", "RS-FD").model_copy(update={"time_unit": "day"})
    with pytest.raises(TooLargeError, match=r"no deadlock by day 1,900,000\. .* needs BAS"):
        time_to_deadlock(case, method="auto")


def test_the_exact_method_points_to_auto():
    with pytest.raises(TooLargeError, match='"auto"'):
        time_to_deadlock(presets.geneva())
    with pytest.raises(TooLargeError, match='"auto"'):
        sweep(ring(9, 1, 20), "A.servers", [1])


def test_a_network_without_a_cycle_needs_no_estimate():
    found = time_to_deadlock(network((1, 1, 1, 0), routing=[[0]]), method="splitting", at=[5])
    assert (found.status, found.kind, found.chances[0].high) == ("never", "exact", 0)


@pytest.mark.parametrize(
    ("net", "error", "words"),
    [
        (network((1, 1, 2, 1), routing=[[0.2]], blocking="RS-FD"), UnsupportedError, "RS-FD"),
        (
            network(
                (1, 1, 2, 1, {"arrival_pattern": {"steps": [[0, 3], [9, 1]]}}), routing=[[0.2]]
            ),
            UnsupportedError,
            'arrival_pattern of "A"',
        ),
        (network((0, 1, 2, 0), routing=[[0.5]], start=[2]), UnsupportedError, '"start"'),
        (network((0.01, 1, 2, 2), routing=[[0.3]], start=[4]), AccuracyError, "from the start"),
        (
            network((3, 1, 1, None), (0, 5, 5, 3), routing=[[0, 1], [0, 0.01]]),
            AccuracyError,
            '"A" is still changing',
        ),
        # Behind a long list the blocked hold half of the beds, which keeps the list long.
        (
            network((19, 1, 30, 0, {"waiting_list": 150}), routing=[[0.1]]),
            AccuracyError,
            "congested regime",
        ),
    ],
)
def test_what_splitting_cannot_honour_is_refused_by_name(net, error, words):
    with pytest.raises(error, match=words):
        time_to_deadlock(net, method="splitting")


@pytest.mark.parametrize(
    "options", [{"seed": -1}, {"at": [-1]}, {"workers": 0}, {"step": 1}, {"method": "magic"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(DeadlockError, match=next(iter(options))):
        time_to_deadlock(RARE, **{"method": "splitting", **options})


def test_an_imprecise_estimate_is_withheld(monkeypatch):
    monkeypatch.setattr(estimate, "MOST_ERROR", 1e-4)
    with pytest.raises(AccuracyError, match="withheld"):
        time_to_deadlock(RARE, method="splitting")


def test_one_outlying_replicate_does_not_end_a_costly_estimate(monkeypatch):
    run_replicates = estimate.run_replicates

    def costly_with_an_outlier(batch, *piece):
        plan, first = batch
        done = run_replicates(batch, *piece)
        if plan.round == first == 0:
            done[0] = done[0]._replace(flows=tuple(15 * flow for flow in done[0].flows))
        return [one._replace(work=plan.question.budget / 70) for one in done]

    monkeypatch.setattr(estimate, "run_replicates", costly_with_an_outlier)
    found = time_to_deadlock(RARE, method="splitting")
    assert found.mean == approx(time_to_deadlock(RARE).mean, abs=4 * found.standard_error)


def test_a_seed_gives_the_same_numbers_on_threads_and_through_the_workers_messages():
    def as_a_worker(calls):
        jobs = [read_message(*write_message(long(call.func, *call.args))) for call in calls]
        return [unpack(pack(job.run())) for job in jobs]

    alone = time_to_deadlock(RARE, method="splitting", seed=5, workers=1)
    assert time_to_deadlock(RARE, method="splitting", seed=5, workers=2) == alone
    assert estimate_time(RARE, 5, (), Workers(1, 5, as_a_worker), plainly=False) == alone
    assert time_to_deadlock(RARE, method="splitting", seed=6).mean != alone.mean


def test_progress_rises_and_a_listener_can_stop_the_work():
    shares = []

    def listen(share):
        shares.append(share)
        if share > 0.2:
            raise InterruptedError

    with pytest.raises(InterruptedError), watch_progress(listen):
        time_to_deadlock(RARE, method="splitting")
    assert shares == sorted(shares)


def test_the_search_can_reach_every_knot_of_geneva_and_starts_with_the_likeliest():
    graph = routing_graph(presets.geneva())
    subsets = (nodes for size in range(2, 10) for nodes in combinations(range(9), size))
    knots = {nodes for nodes in subsets if nx.is_strongly_connected(graph.subgraph(nodes))}
    found = [nodes for _, nodes in candidate_knots(presets.geneva(), from_start=False)]
    assert (set(found), len(found)) == (knots, 177)
    assert (2, 6, 8) in found[:3]
