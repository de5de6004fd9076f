"""A lecture hall: users move sliders on one server while two long simulations run.

The yardstick is a trivial Dash callback on the same server while it is idle. Every result starts
out uncached. Options: --seconds, and --users, which may be given several numbers.
"""

import argparse
import os
import random
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Literal

import psutil

from benchmarks.load_users import ANSWER, NETWORKS, PAUSE, Log, User
from benchmarks.measure import report
from deadlock_core import presets
from deadlock_ui.features.scenario.form import own_values
from tests.dashboard import running_server
from tests.hosting.rig import folder_with_kernels
from tests.hosting.visitor import Visitor

HALL = 50
"""The number of users up to which the answers must be quick."""
TRIVIAL = {
    "output": "echo.children",
    "outputs": {"id": "echo", "property": "children"},
    "inputs": [{"id": "voice", "property": "value", "value": 1}],
    "changedPropIds": ["voice.value"],
}
# It has no Markov chain and seldom deadlocks, so each simulation uses up its budget of events.
UNSOLVED = (
    presets.two_node().with_value("A.servers", 10).with_value("A.service_shape", "deterministic")
)
LONG = own_values(UNSOLVED) | {"simulate": "yes", "runs": "100000"}


def serve() -> int:
    """`deadlock serve`, with the trivial callback and a route that tells its process id."""
    from dash import Input, Output, callback

    from deadlock_ui.cli import main as deadlock
    from deadlock_ui.server.app import create_app

    callback(Output("echo", "children"), Input("voice", "value"))(lambda value: value)
    create_app(None).server.add_url_rule("/pid", "pid", lambda: [os.getpid()], methods=["POST"])
    return deadlock(sys.argv[1:])


@cache
def server_process(address: str) -> psutil.Process:
    return psutil.Process(*Visitor(address, "meter").call({}, "/pid"))


def used(address: str, what: Literal["seconds", "MB"]) -> float:
    """The processor time so far of the server and its children, or the memory that they hold."""
    processes = [server := server_process(address), *server.children()]
    if what == "MB":
        return float(sum(process.memory_info().rss for process in processes) / 2**20)
    return float(sum(sum(process.cpu_times()[:2]) for process in processes))


def seconds_until_idle(address: str) -> float:
    """Wait for a second in which the server uses under a twentieth of a core."""
    start = time.monotonic()
    while True:
        waited, before = time.monotonic() - start, used(address, "seconds")
        time.sleep(1)
        if used(address, "seconds") - before < 0.05:
            return waited


def yardstick(address: str) -> float:
    """The median seconds of the trivial callback, with a pause before each call."""
    visitor, times = Visitor(address, "yardstick"), []
    for _ in range(60):
        time.sleep(0.05)
        start = time.monotonic()
        visitor.call(TRIVIAL, "/_dash-update-component")
        times.append(time.monotonic() - start)
    return statistics.median(times)


def simulate(address: str, number: int, end: float, log: Log) -> float:
    """Keep a long simulation going until the end. Gives how many were done."""
    visitor, done = Visitor(address, f"simulator {number}"), 0.0
    while time.monotonic() < end:
        view = LONG | {"seed": str(random.randrange(1, 10**6))}
        status, _ = visitor.panel(ANSWER, view, give_up=lambda: time.monotonic() > end)
        log.errors += [status["words"]] if status["state"] == "stopped" else []
        done += status.get("share", 1)
    visitor.cancel(ANSWER)
    return done


def attend(address: str, number: int, end: float, log: Log) -> None:
    chance = random.Random(number)
    time.sleep(chance.uniform(0, PAUSE[1]))
    user = User(address, f"user {number}", {"network": chance.choice(NETWORKS)}, log)
    user.move_sliders(chance, end)


def crowd(address: str, users: int, seconds: float, plain: float) -> None:
    log, end = Log(), time.monotonic() + seconds
    with ThreadPoolExecutor(users + 2) as people:
        simulations = [people.submit(simulate, address, number, end, log) for number in range(2)]
        tasks = [people.submit(attend, address, 1000 * users + n, end, log) for n in range(users)]
        time.sleep(seconds / 2)
        halfway = used(address, "MB")
    recovery = time.monotonic() - end + seconds_until_idle(address)
    faults = [repr(task.exception()) for task in simulations + tasks if task.exception()]
    errors, moves, hall = log.errors + faults, len(log.answers), users <= HALL
    print(f"{users} users, {moves} moves")
    report("Errors", len(errors), "; ".join({*errors}) or "of any kind", at_most=0)
    for rank, target in ((50, 5 if hall else None), (95, None)):
        own = statistics.quantiles(log.answers, n=100)[rank - 1]
        detail = f"{1000 * own:.1f} ms against {1000 * plain:.1f} ms"
        report(f"Move to answer, percentile {rank}", own / plain, detail, at_most=target)
    detail = f"after a median of {1000 * statistics.median(log.curves or [0]):.0f} ms"
    drawn = len(log.curves) / moves
    report("Share of moves with all curves drawn", drawn, detail, at_least=0.8 if hall else None)
    done = sum(task.result() for task in simulations if not task.exception())
    report("Simulations done meanwhile", done, "two at a time, of 100,000 runs each")
    memory = used(address, "MB")
    detail = f"{memory:.0f} MB at the end against {halfway:.0f} MB halfway"
    report("Growth of memory", memory / halfway, detail, at_most=1.25)
    report("Seconds until idle", recovery, "after the last move", at_most=10)


def cost_of_a_move(address: str, network: str, moves: int = 50) -> None:
    """One user alone, who moves a rate to values that nobody has asked for."""
    time.sleep(2)
    user = User(address, "alone", {"network": network}, Log())
    user.answer()
    user.curves(user.view)
    lines, times = (user.first, user.second), []
    for line in lines:
        line.traffic.clear()
    before = used(address, "seconds")
    for _ in range(moves):
        user.view = user.view | {"lambda1": f"{random.uniform(1, 12):.6f}"}
        times.append(user.answer())
        user.curves(user.view)
    cost = 1000 * (used(address, "seconds") - before) / moves
    traffic = user.first.traffic + user.second.traffic
    detail = ", ".join(f"{count / moves:,.0f} {what}" for what, count in traffic.items())
    detail += f"; the answer in {1000 * statistics.median(times):.1f} ms"
    report(f"Processor ms for a move, {network}", cost, detail)


def main(seconds: float, users: list[int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = (sys.executable, "-m", "benchmarks.load", "serve")
        settings = {"DEADLOCK_CACHE_DIR": folder_with_kernels(Path(folder))}
        # `deadlock serve` sets this itself, but here numpy is imported first.
        with running_server(command, OPENBLAS_NUM_THREADS="1", **settings) as site:
            seconds_until_idle(site)
            plain = yardstick(site)
            report("Memory when idle, MB", used(site, "MB"), "with every kernel loaded")
            for count in users:
                crowd(site, count, seconds, plain)
            for network in NETWORKS:
                cost_of_a_move(site, network)


if __name__ == "__main__":
    if sys.argv[1:2] == ["serve"]:
        sys.exit(serve())
    parser = argparse.ArgumentParser()
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--users", type=int, nargs="*", default=[HALL, 200])
    main(**vars(parser.parse_args()))
