"""A real Redis, two workers and two servers."""

import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from playwright.sync_api import expect

from deadlock_core import Network, presets, simulate
from deadlock_ui.features.scenario.form import own_values
from deadlock_ui.framework.wording import number
from tests.dashboard import box, running_server, settle, traces
from tests.hosting.rig import COLD_WORKER, Cluster, until
from tests.hosting.visitor import Visitor

SECRET = "Ward of secrets"
_seeds = count(1)


def endless():
    """Ten long simulations, of which no earlier test has left any in a cache."""
    return f"/?network=two-node&c1=10&c2=10&runs=100000&check=mu1&seed={next(_seeds)}"


def network_without_a_chain():
    fields = presets.two_node().with_value("A.service_shape", "deterministic").model_dump()
    fields["nodes"][0]["name"] = SECRET
    return Network.model_validate(fields)


NETWORK = network_without_a_chain()


def simulation(seed, runs=10_000, network=NETWORK):
    return own_values(network) | {"simulate": "yes", "seed": str(seed), "runs": str(runs)}


def link(site, values):
    return f"{site}/#" + "&".join(f"{key}={value}" for key, value in values.items())


def expect_the_mean(page, seed, runs=10_000, network=NETWORK):
    settle(page)
    mean = simulate(network, seed=seed, runs=runs).mean
    expect(page.locator("#mean-time")).to_have_text(number(mean))


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"), worker=COLD_WORKER)
    try:
        yield cluster
    finally:
        cluster.close()
    assert SECRET not in cluster.log.read_text()


@pytest.fixture
def cluster(machines):
    machines.restore()
    return machines


@pytest.fixture(scope="module")
def site(machines):
    with running_server(REDIS_URL=machines.url, DEADLOCK_CACHE_MB="5") as address:
        yield address


def test_workers_give_the_numbers_of_one_process(visit, cluster, site):
    path = "/?network=two-node&check=n1&runs=2000&seed=5"
    alone, shared = (traces(visit(start + path), "check") for start in ("", site))
    assert len(shared["Simulated mean"]["y"]) == 10
    for name in ("Simulated mean", "Exact mean"):
        assert shared[name]["y"] == alone[name]["y"]
    assert len(cluster.entries("outcome")) >= 1
    assert len(cluster.client.keys("deadlock:result:*")) > 10


def test_every_page_works_on_workers(visit, cluster, site):
    page = visit(f"{site}/")
    for path in page.locator("nav a").evaluate_all("all => all.map(a => a.pathname)")[1:]:
        page.goto(site + path)
        settle(page)
        expect(page.locator(".job[data-state=stopped]")).to_have_count(0)


def test_two_servers_share_one_computation(cluster, site, server):
    def shown(address):
        status, children = Visitor(address, address).panel("explore-answer", simulation(11))
        assert status["state"] == "done"
        return children

    def sets_of_outcomes(watch):
        cluster.client.echo("end")
        commands = iter(lambda: watch.next_command()["command"], "ECHO end")
        return [words.split()[1] for words in commands if words.startswith("SET deadlock:")]

    with running_server(REDIS_URL=cluster.url) as other, cluster.client.monitor() as watch:
        with ThreadPoolExecutor(3) as visitors:
            first, second, alone = visitors.map(shown, (site, other, server))
        outcomes = [key for key in sets_of_outcomes(watch) if ":outcome:" in key]
    assert first == second == alone
    assert len(outcomes) == len(set(outcomes)) == 9  # The plan, and eight slices of the runs.


def test_one_visitor_gets_half_the_workers_and_cancelling_frees_them(visit, cluster, site):
    page = visit(site + endless(), wait=False)
    until(lambda: len(cluster.under_way()) == 2)
    status, _ = Visitor(site, "another").panel("explore-answer", simulation(12))
    assert status["state"] == "done"
    assert len(cluster.entries("share")) <= 2
    page.locator("#explore-check-job").get_by_role("button", name="Cancel").click()
    until(lambda: not cluster.entries("share") and not cluster.entries("waiters"))


def test_the_cache_on_redis_stays_within_its_bound(cluster, site):
    for seed in range(100, 108):
        Visitor(site, "hoarder").panel("explore-answer", simulation(seed, 100_000))
    keys = cluster.client.keys("deadlock:result:" + "?" * 64)
    assert 4e6 < sum(map(cluster.client.strlen, keys)) <= 5e6


def test_the_job_of_a_killed_worker_passes_to_another(visit, cluster, site):
    doomed, spare = cluster.workers
    slow = NETWORK.with_value("B.servers", 5)  # Its runs are long enough to be caught at.
    spare.send_signal(signal.SIGSTOP)
    try:
        page = visit(link(site, simulation(14, 100_000, slow)), wait=False)
        until(lambda: caught_at_work(cluster, doomed))
        cluster.kill(doomed)
    finally:
        spare.send_signal(signal.SIGCONT)
    expect_the_mean(page, 14, 100_000, slow)


def caught_at_work(cluster, worker):
    """Freeze a worker, and let it go again unless it is in the middle of a job."""
    worker.send_signal(signal.SIGSTOP)
    if cluster.entries("share"):
        return True
    worker.send_signal(signal.SIGCONT)
    return False


def test_the_loss_of_every_worker_is_said_and_can_be_mended(visit, machines, site):
    machines.restore(workers=1)
    page = visit(site + endless(), wait=False)
    until(machines.under_way)
    machines.kill(*machines.workers)
    expect(page.locator("#explore-check-job")).to_contain_text("No worker is running")
    page = visit(link(site, simulation(15)), wait=False)
    job = page.locator("#explore-answer-job")
    expect(job).to_contain_text("No worker is running")
    machines.restore(workers=1)
    job.get_by_role("button", name="Try again").click()
    expect_the_mean(page, 15)


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["dead", "frozen"])
def test_without_redis_exact_answers_go_on_and_simulations_say_why(visit, machines, site, fault):
    machines.restore(workers=1)
    page = visit(site + endless(), wait=False)
    until(machines.under_way)
    machines.redis.send_signal(fault)
    try:
        job = page.locator("#explore-check-job")
        expect(job).to_contain_text("cannot reach Redis")
        expect(job.get_by_role("button", name="Try again")).to_be_visible()
        box(page, "r12").fill("0")
        expect(page.locator("#mean-time")).to_have_text("never")
        page.goto("about:blank")
        page.goto(link(site, simulation(int(fault) + 20)))
        job = page.locator("#explore-answer-job")
        expect(job).to_contain_text("cannot reach Redis")
    finally:
        machines.kill(machines.redis)
    machines.restore(workers=1)
    job.get_by_role("button", name="Try again").click()
    expect_the_mean(page, int(fault) + 20)
