"""A lecture hall: 50 users move sliders on one server while two long simulations run.

After each move a user asks for what a browser would: the answer, and then the panels that follow
it, until the next move. Each also calls a trivial callback, added to the same server, at another
moment. Every result starts out uncached. Options: --seconds and --users.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from dash import Input, Output, callback

from benchmarks.measure import report
from deadlock_core import presets
from deadlock_ui.cli import main as deadlock
from deadlock_ui.features.scenario.form import own_values
from tests.dashboard import running_server
from tests.hosting.rig import folder_with_kernels
from tests.hosting.visitor import Visitor

PAUSE = (1.0, 3.0)
FOLLOWERS = ("explore-sweeps", "explore-distribution", "explore-check")
STOPS = {
    "lambda1": [step / 2 for step in range(2, 25)],
    "mu1": [step / 2 for step in range(2, 25)],
    "c1": [1, 2, 3],
    "n1": [0, 1, 2, 3, 4, 5],
}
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


class Hall:
    """The users, and the seconds that each of their requests took."""

    def __init__(self, address: str, seconds: float) -> None:
        self.address, self.end = address, time.monotonic() + seconds
        self.times: dict[str, list[float]] = defaultdict(list)
        self.drawn: Counter[str] = Counter()
        self.simulated = 0.0
        self.errors: list[str] = []

    def over(self) -> bool:
        return time.monotonic() > self.end

    def simulate(self, number: int) -> None:
        visitor, seed = Visitor(self.address, f"simulator {number}"), 1000 * number
        while not self.over():
            seed += 1
            view = LONG | {"seed": str(seed)}
            status, _ = visitor.panel("explore-answer", view, give_up=self.over)
            self.check(status)
            self.simulated += status.get("share", 1)

    def move_sliders(self, number: int) -> None:
        chance = random.Random(number)
        view = {"network": chance.choice(["one-node", "two-node", "two-node-loops"])}
        own, *others = (Visitor(self.address, f"user {number}") for _ in range(1 + len(FOLLOWERS)))
        time.sleep(chance.uniform(0, PAUSE[1]))
        with ThreadPoolExecutor(len(FOLLOWERS)) as browser:
            while not self.over():
                key = chance.choice(list(STOPS))
                view = view | {key: str(chance.choice(STOPS[key]))}
                start = time.monotonic()
                self.check(own.panel("explore-answer", view)[0])
                self.times["answer"].append(time.monotonic() - start)
                next_move = time.monotonic() + chance.uniform(*PAUSE)
                panels = [
                    browser.submit(self.follow, visitor, name, view, next_move)
                    for visitor, name in zip(others, FOLLOWERS, strict=True)
                ]
                for panel in panels:
                    panel.result()
                time.sleep(max(0.0, next_move - time.monotonic()))

    def call_the_trivial(self, number: int) -> None:
        chance, visitor = random.Random(-number), Visitor(self.address, "")
        while not self.over():
            time.sleep(chance.uniform(*PAUSE))
            start = time.monotonic()
            visitor.call(TRIVIAL)
            self.times["trivial"].append(time.monotonic() - start)

    def follow(self, visitor: Visitor, name: str, view: dict[str, str], until: float) -> None:
        status, _ = visitor.panel(
            name, view, after="explore-answer", give_up=lambda: time.monotonic() > until
        )
        self.check(status)
        self.drawn[name] += status["state"] == "done"

    def check(self, status: dict[str, str]) -> None:
        if status["state"] == "stopped":
            self.errors.append(status["words"])


def percentile(times: list[float], rank: int) -> float:
    """In milliseconds."""
    return 1000 * statistics.quantiles(times, n=100)[rank - 1]


def warm(address: str) -> None:
    """Let the server load its kernels, on networks that the users do not ask for."""
    visitor = Visitor(address, "first")
    view = {"network": "two-node", "mu1": "7.77", "check": "n1", "runs": "100"}
    for name in FOLLOWERS:
        visitor.panel(name, view, after="explore-answer")
    time.sleep(5)


def main(seconds: float, users: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = (sys.executable, "-m", "benchmarks.load", "serve")
        with running_server(command, DEADLOCK_CACHE_DIR=folder_with_kernels(Path(folder))) as site:
            warm(site)
            hall = Hall(site, seconds)
            with ThreadPoolExecutor(2 * users + 2) as people:
                roles = ((hall.simulate, 2), (hall.move_sliders, users))
                roles += ((hall.call_the_trivial, users),)
                tasks = [people.submit(role, n) for role, count in roles for n in range(count)]
    errors = hall.errors + [repr(task.exception()) for task in tasks if task.exception()]
    answer, trivial = hall.times["answer"], hall.times["trivial"]
    report("Errors", len(errors), "; ".join({*errors}) or f"in {len(answer)} moves", at_most=0)
    report("Simulations done meanwhile", hall.simulated, "two at a time, of 100,000 runs each")
    for rank, target in ((50, None), (95, 3)):
        own, plain = percentile(answer, rank), percentile(trivial, rank)
        detail = f"{own:.0f} ms against {plain:.0f} ms"
        report(f"Move to answer, percentile {rank}", own / plain, detail, at_most=target)
    for name in FOLLOWERS[:2]:
        drawn = hall.drawn[name]
        detail = f"{drawn} of {len(answer)}; the others gave way to the next move"
        report(f"Share of moves for which {name} was drawn", drawn / len(answer), detail)


if __name__ == "__main__":
    if sys.argv[1:2] == ["serve"]:
        callback(Output("echo", "children"), Input("voice", "value"))(lambda value: value)
        sys.exit(deadlock(sys.argv[1:]))
    parser = argparse.ArgumentParser()
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--users", type=int, default=50)
    main(**vars(parser.parse_args()))
