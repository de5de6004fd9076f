"""Simulated users of Explore, who send the requests that `assets/scripts/regions.js` does."""

import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from tests.hosting.visitor import POLL_SECONDS, Visitor
from tests.ui.tab import components, specs

PAUSE = (1.0, 3.0)
NETWORKS = ("one-node", "two-node", "two-node-loops")
STOPS = {
    "lambda1": [f"{step / 2:g}" for step in range(2, 25)],
    "mu1": [f"{step / 2:g}" for step in range(2, 25)],
    "c1": ["1", "2", "3"],
    "n1": ["0", "1", "2", "3", "4", "5"],
}
ANSWER = "explore-answer"


@dataclass
class Log:
    """The seconds from each move to its answer, and to its curves if they came before the next."""

    answers: list[float] = field(default_factory=list)
    curves: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


class User:
    """A tab with Explore open. It has a connection for the answer, and one for the rest."""

    def __init__(self, address: str, name: str, values: dict[str, str], log: Log) -> None:
        self.first, self.second = Visitor(address, name), Visitor(address, name)
        self.tab, self.log, self.view = f"{name}:1", log, values
        self.shows: dict[str, str] = {}
        page = {"request": {"page": "/", "fresh": True}}
        body = self.first.call(self._request(values, {"body": page}))["body"]["children"]
        self.view = specs(body, "form")[0]["values"]
        self.leaders, self.followers = (
            [props["id"] for _, props in components(body) if props.get("data-follows") == leader]
            for leader in ("link", ANSWER)
        )

    def ask(
        self, line: Visitor, names: list[str], view: dict[str, str], gone: Callable[[], bool]
    ) -> bool:
        """Ask for some panels, and poll those at work. False if the user is `gone` before then."""
        while names and not gone():
            start = time.monotonic()
            orders = {name: {"shows": self.shows.get(name)} for name in names}
            answers = line.call(self._request(view, orders))
            self.shows |= {name: got["shows"] for name, got in answers.items() if "shows" in got}
            self.log.errors += [
                got["words"] for got in answers.values() if got["state"] == "stopped"
            ]
            names = [name for name, got in answers.items() if got["state"] == "working"]
            if names:
                pause = max(got.get("pause", 0.0) for got in answers.values())
                time.sleep(max(pause, start + POLL_SECONDS - time.monotonic()))
        return not gone()

    def answer(self) -> float:
        """The seconds that the answer for the present link takes."""
        start = time.monotonic()
        self.ask(self.first, self.leaders, self.view, lambda: False)
        return time.monotonic() - start

    def curves(self, view: dict[str, str]) -> bool:
        """Whether all the panels that follow the answer come while the link is still this one."""
        return self.ask(self.second, self.followers, view, lambda: self.view is not view)

    def move_sliders(self, chance: random.Random, end: float) -> None:
        """Load the page, and move a slider soon after each answer, whatever is still to come."""

        def follow(view: dict[str, str], moved: float) -> None:
            if self.curves(view):
                self.log.curves.append(time.monotonic() - moved)

        self.answer()
        with ThreadPoolExecutor(1) as background:
            tasks = [background.submit(self.curves, self.view).result]
            time.sleep(chance.uniform(*PAUSE))
            while (moved := time.monotonic()) < end:
                key = chance.choice(list(STOPS))
                stop = chance.choice([stop for stop in STOPS[key] if stop != self.view[key]])
                self.view = self.view | {key: stop}
                self.log.answers.append(self.answer())
                tasks.append(background.submit(follow, self.view, moved).result)
                time.sleep(chance.uniform(*PAUSE))
            self.view = {}
        for result in tasks:
            result()

    def _request(self, view: dict[str, str], orders: dict[str, Any]) -> dict[str, Any]:
        return {"tab": self.tab, "view": view, "regions": orders}
