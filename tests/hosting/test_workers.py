"""A real Redis and real workers, with this process as their server."""

import signal
from contextlib import suppress
from functools import partial

import pytest

from deadlock_core import changes, compare_options, presets, simulate, time_to_deadlock
from deadlock_core.simulation.splitting import estimate
from deadlock_ui.features.scenario.simulation_jobs import ask_estimate
from deadlock_ui.jobs import asking, cache
from deadlock_ui.jobs.asking import ask, release
from deadlock_ui.jobs.cluster import client
from deadlock_ui.jobs.job import JobFailed, divided, long
from deadlock_ui.jobs.visitors import Watcher
from tests.hosting.rig import COLD_WORKER, Cluster, as_a_server, poll, until
from tests.networks import network

ANN, BOB, CAT = (Watcher(name, "panel") for name in ("ann", "bob", "cat"))
RARE = network((0.1, 1, 2, 3, {"service_shape": "lognormal", "service_cv": 1}), routing=[[0.2]])
ROOMY = presets.two_node().with_value("A.servers", 40).with_value("B.servers", 40)


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"), worker=COLD_WORKER)
    cluster.url += "?socket_timeout=5"
    try:
        with as_a_server(cluster.url):
            yield cluster
    finally:
        cluster.close()


@pytest.fixture
def cluster(machines):
    machines.restore(workers=max(1, len(machines.workers)))
    yield machines
    for watcher in (ANN, BOB, CAT):
        release(watcher)
    until(lambda: not machines.entries("share"))


@pytest.fixture
def sent(monkeypatch):
    """The keys of the jobs that go to workers."""
    keys, prompt = set(), client.prompt_a_worker
    monkeypatch.setattr(client, "prompt_a_worker", lambda key, n: keys.add(key) or prompt(key, n))
    return keys


def answer(watcher, panel, shares=None):
    return until(lambda: poll(watcher, panel, shares))


def endless(seed):
    return partial(ask, long(simulate, ROOMY, runs=1000, seed=seed, workers=1, max_events=10**9))


def brief(seed):
    return partial(ask, long(simulate, presets.two_node(), runs=10, seed=seed))


def keep_busy(cluster):
    """Poll for two visitors with endless jobs. True if both of the worker's threads are at work."""
    for seed, watcher in enumerate((ANN, BOB)):
        assert poll(watcher, endless(seed)) is None
    return len(cluster.under_way()) == 2


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(asking, "_WAIT", 0)


def test_a_third_visitor_is_served_while_endless_jobs_fill_the_worker(cluster):
    until(lambda: keep_busy(cluster))
    found = until(lambda: keep_busy(cluster) and poll(CAT, brief(1)))
    assert found.mean == simulate(presets.two_node(), runs=10, seed=1).mean


def test_a_busy_worker_takes_jobs_again_after_redis_was_away(cluster):
    until(lambda: keep_busy(cluster))
    cluster.kill(cluster.redis)
    for seed, watcher in enumerate((ANN, BOB)):
        with pytest.raises(JobFailed, match="cannot reach Redis"):
            answer(watcher, endless(seed))
    until(lambda: "Cannot connect" in cluster.log.read_text())
    cluster.restore(workers=1)
    assert answer(CAT, brief(2)).runs == 10


def test_a_damaged_result_on_redis_is_a_miss(cluster):
    until(lambda: cache.store("key", 1.5) or cluster.client.exists("deadlock:result:key"))
    for damage, found in ((b"", 1.5), (b"damage", cache.MISSING)):
        cluster.client.setrange("deadlock:result:key", 10, damage)
        cache._memory.cache_clear()
        assert cache.fetch("key") == found


def test_splitting_gives_the_numbers_of_threads_with_progress_that_only_rises(cluster, sent):
    cluster.restore(workers=2)
    shares = []
    found = answer(ANN, partial(ask_estimate, RARE, 5), shares)
    assert found.method == "splitting"
    assert found == time_to_deadlock(RARE, method="auto", seed=5, workers=2)
    assert len(sent) >= 10  # The trial runs, the plan, and eight pieces.
    assert shares == sorted(shares)
    assert shares[-1] > 0


def test_an_endless_splitting_estimate_shows_progress_and_can_be_cancelled(cluster, monkeypatch):
    monkeypatch.setattr(estimate, "_REPLICATES", 400_000)
    shares = [0]
    # The replicates begin at 21.6%, and none of their pieces ever ends.
    until(lambda: poll(ANN, partial(ask_estimate, RARE, 6), shares) or shares[-1] > 0.21601)
    assert cluster.under_way()
    release(ANN)
    until(lambda: not cluster.entries("waiters") and not cluster.entries("share"))


def test_a_table_of_options_is_shared_out_and_has_the_numbers_of_one_process(cluster, sent):
    baseline = presets.two_node()
    options = {str(beds): changes.with_beds(baseline, {"A": beds}) for beds in (1, 2)}
    options["Overloaded"] = changes.with_demand(baseline, 9).with_value("A.queue_capacity", None)
    job = divided(compare_options, baseline, options, method="simulate", effort=0.02, seed=3)
    found = answer(ANN, partial(ask, job))
    assert len(sent) >= 4 + 3  # Each is tried exactly, and those that are stable are simulated.
    assert found == job.run()
    assert found[-1].overloaded == "A"


def test_a_killed_worker_leaves_no_network_in_redis_for_good(cluster):
    until(lambda: keep_busy(cluster))
    for worker in cluster.workers:
        worker.send_signal(signal.SIGSTOP)
    with suppress(JobFailed):
        poll(CAT, brief(3))
    cluster.kill(*cluster.workers)
    for watcher in (ANN, BOB, CAT):
        release(watcher)
    until(lambda: not cluster.entries("waiters"))
    lasting = {key.decode() for key in cluster.client.keys("*") if cluster.client.ttl(key) == -1}
    accounts = {"deadlock:result:ledger", "deadlock:result:total"}
    assert {key for key in lasting - accounts if "_kombu.binding" not in key} == set()
    cluster.client.flushall()
