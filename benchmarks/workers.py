"""How Celery workers share one computation, and how long jobs give way to a third visitor.

Processor times are read from Linux's /proc.
"""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from benchmarks.measure import report
from deadlock_core import Network, changes, compare_options, presets, simulate, time_to_deadlock
from deadlock_ui.features.planner.plan import BASELINE
from deadlock_ui.features.scenario.simulation_jobs import ask_estimate
from deadlock_ui.jobs import cache
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import divided
from deadlock_ui.jobs.visitors import Watcher
from deadlock_ui.jobs.warm_up import warm_up
from tests.dashboard import running_server
from tests.hosting.rig import Cluster, as_a_server, folder_with_kernels, poll
from tests.hosting.visitor import POLL_SECONDS, Visitor

WORKER = (sys.executable, "-m", "benchmarks.workers", "worker")
ENDLESS = {"network": "two-node", "c1": "10", "c2": "10", "runs": "100000", "check": "mu1"}
LONGEST_WAIT = 120
GENEVA = presets.geneva()
OPTIONS = {name: changes.with_beds(GENEVA, {name: 2}) for name in GENEVA.names[:6]}
TABLE = divided(compare_options, GENEVA, OPTIONS, wait=4.0, effort=2)
COMPUTATIONS: dict[str, tuple[Callable[[], object], Callable[[], object]]] = {
    "splitting": (
        partial(ask_estimate, GENEVA, 0),
        partial(time_to_deadlock, GENEVA, method="auto"),
    ),
    "options": (partial(ask, TABLE), TABLE.run),
}
"""Each as a panel asks for it, and as the library does it."""


def load_kernels() -> None:
    """Load what the computations need, which a real worker does once as it starts."""
    simulate(GENEVA, runs=1, max_events=100)
    time_to_deadlock(presets.two_node(), method="splitting")
    compare_options(GENEVA, OPTIONS, wait=4.0, provisional=True)


def processor_seconds(processes: Sequence[int]) -> list[float]:
    fields = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in processes]
    return [(int(each[11]) + int(each[12])) / os.sysconf("SC_CLK_TCK") for each in fields]


def on_workers(cluster: Cluster, panel: Callable[[], object]) -> tuple[object, float, list[float]]:
    """The result, the wait, and the processor times of this server, Redis and each worker."""
    for key in [*cluster.client.keys("deadlock:result:*"), *cluster.entries("outcome")]:
        cluster.client.delete(key)
    cache._memory.cache_clear()
    processes = [os.getpid(), cluster.redis.pid, *(worker.pid for worker in cluster.workers)]
    before, start = processor_seconds(processes), time.perf_counter()
    while (found := poll(Watcher("benchmark", "panel"), panel)) is None:
        time.sleep(POLL_SECONDS)
    spent = [now - then for now, then in zip(processor_seconds(processes), before, strict=True)]
    return found, time.perf_counter() - start, spent


def sharing(folder: Path, name: str) -> None:
    panel, alone = COMPUTATIONS[name]
    load_kernels()
    start = time.process_time()
    expected, first = alone(), 0.0
    report(f"Processor seconds for {name} in one process", time.process_time() - start, "threads")
    cluster = Cluster(folder, worker=WORKER)
    try:
        with as_a_server(cluster.url):
            for count in (1, 2, 4):
                cluster.restore(workers=count)
                found, waited, (server, redis, *workers) = on_workers(cluster, panel)
                total, case = server + redis + sum(workers), f"{name} on {count} workers"
                first = first or total
                report(f"The same numbers, {case}", found == expected, "1 is yes", at_least=1)
                detail = (
                    f"{total:.1f} s, {server + redis:.1f} in server and Redis; {waited:.1f} s' wait"
                )
                report(
                    f"Processor time over one worker's, {case}", total / first, detail, at_most=1.25
                )
                least, detail = (
                    min(workers) * count / sum(workers),
                    f"{[round(s, 1) for s in workers]} s",
                )
                report(f"Least part over an equal one, {case}", least, detail, at_least=0.25)
    finally:
        cluster.close()


def planners_wait(address: str, network: Network) -> tuple[float, float]:
    """The seconds to the first and to the final figures of a hospital, up to `LONGEST_WAIT`."""
    planner, start, first = Visitor(address, network.name), time.perf_counter(), None
    while (waited := time.perf_counter() - start) < LONGEST_WAIT:
        status, _ = planner.panel("planner-answer", BASELINE.values(network), give_up=lambda: True)
        assert status["state"] != "stopped", status
        if status["state"] != "working":
            first = first or time.perf_counter() - start
        if status["state"] == "done":
            waited = time.perf_counter() - start
            break
        time.sleep(POLL_SECONDS)
    return first or waited, waited


def third_visitor(address: str, where: str) -> None:
    hospitals = [presets.general_hospital().model_copy(update={"name": name}) for name in "abc"]
    planners_wait(address, hospitals[0])
    _, idle = planners_wait(address, hospitals[1])
    over = threading.Event()
    for seed in "12":
        watch = partial(Visitor(address, seed).panel, give_up=over.is_set)
        threading.Thread(target=watch, args=("explore-check", ENDLESS | {"seed": seed})).start()
    time.sleep(5)
    try:
        first, final = planners_wait(address, hospitals[2])
    finally:
        over.set()
        time.sleep(1)
    detail = f"first figures after {first:.1f} s, final after {final:.1f} s against {idle:.1f} s"
    report(f"A third visitor's wait over that when idle, {where}", final / idle, detail, at_most=5)


def giving_way(folder: Path, *, celery: bool) -> None:
    warm_up()
    cluster, settings = Cluster(folder, 4), {"DEADLOCK_CACHE_DIR": folder_with_kernels(folder)}
    try:
        if celery:
            cluster.restore(workers=1)
        with running_server(**settings, REDIS_URL=cluster.url * celery) as address:
            time.sleep(15)  # The kernels are loaded in the background.
            third_visitor(address, "on Celery" if celery else "on threads")
    finally:
        cluster.close()


def main(parts: Sequence[str]) -> None:
    for part in parts or (*COMPUTATIONS, "threads", "celery"):
        with tempfile.TemporaryDirectory() as folder:
            if part in COMPUTATIONS:
                sharing(Path(folder), part)
            else:
                giving_way(Path(folder), celery=part == "celery")


if __name__ == "__main__":
    if sys.argv[1:2] == ["worker"]:
        from tests.hosting.cold_worker import work

        load_kernels()
        sys.exit(work(sys.argv[2:]))
    main(sys.argv[1:])
