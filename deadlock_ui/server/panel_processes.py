"""Shares a crowd's curves out among the cores, so that the server's own is left for the headlines.

One process runs Python on one core at a time. So once many tabs are at work, the panels that come
`after` another go to further processes. These hold no state: a panel that needs a long job, or a
quick one that turns out slow, is handed back. Progress, cancelling and limits stay in the server.
"""

import json
import logging
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cachetools import TTLCache

from deadlock_ui.framework.regions import REGIONS, Orders, as_json
from deadlock_ui.jobs.asking import WARM, release
from deadlock_ui.jobs.request_gate import GATE
from deadlock_ui.jobs.visitors import Watcher

CROWD = 6
"""So many tabs that ask within `_RECENT` seconds are a crowd."""
_RECENT = 2.0
_MOST_WAITING = 32
_LONGEST_WAIT = 1.0
_LONGEST_START = 20.0
_RESTART_AFTER = 60.0
_BUSY = as_json({"state": "working", "words": "Waiting for a free worker…", "pause": 0.5})


class PanelProcess:
    """The server's end of one process."""

    def __init__(self, prefix: str) -> None:
        command = [sys.executable, "-P", "-m", "deadlock_ui.server.panel_process", prefix]
        # It must import the same code as the server, wherever that was started from.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, env=environment, encoding="ascii"
        )

    def answer(self, view: object, orders: Orders) -> dict[str, str]:
        """The answers that it can give, as JSON. Raises OSError if the process has ended."""
        requests, answers = self.process.stdin, self.process.stdout
        assert requests is not None
        assert answers is not None
        print(json.dumps([view, orders]), file=requests, flush=True)
        lines = {name: answers.readline() for name in orders}
        if not all(line.endswith("\n") for line in lines.values()):
            raise BrokenPipeError
        return {name: line[:-1] for name, line in lines.items() if line != "\n"}

    def stop(self) -> None:
        """End the process, and close its pipes."""
        self.process.kill()
        with suppress(OSError), self.process:
            pass


class PanelProcesses:
    """So many processes for the pages under a path `prefix`. They start when a crowd first asks."""

    def __init__(self, count: int, prefix: str) -> None:
        self._count, self._prefix = count, prefix
        self._idle: queue.SimpleQueue[PanelProcess] = queue.SimpleQueue()
        self._places = threading.Semaphore(_MOST_WAITING)
        self._lock = threading.Lock()
        self._tabs: TTLCache[int, bool] = TTLCache(CROWD, _RECENT)
        self._handed_back: TTLCache[tuple[str, int], bool] = TTLCache(10_000, 600)
        self._alive = self._ready = 0
        self._started = -_RESTART_AFTER

    def answer(self, view: Mapping[str, Any], tab: str, orders: Orders) -> dict[str, str]:
        """The answers to some of the orders, as JSON. The rest are for the server itself."""
        values = {key: value for key, value in view.items() if isinstance(value, str)}
        link = hash(frozenset(values.items()))
        with self._lock:
            self._tabs[hash(tab)] = True
            orders = {
                name: {"shows": shows if isinstance(shows := order.get("shows"), str) else None}
                for name, order in orders.items()
                if REGIONS[name].secondary
                and not order.get("cancel")
                and (name, link) not in self._handed_back
            }
            if not (orders and len(self._tabs) == CROWD and self._available(values, orders)):
                return {}
        GATE.leave()
        answers = self._ask_a_process(values, orders)
        for name in orders:
            if name in answers:
                release(Watcher.of(tab, name))
            else:
                with self._lock:
                    self._handed_back[name, link] = True
        return answers

    def _available(self, view: object, orders: Orders) -> bool:
        """Start any missing processes, and tell whether one is worth waiting for."""
        now = time.monotonic()
        if self._alive < self._count and now - self._started >= _RESTART_AFTER and WARM.is_set():
            for _ in range(self._count - self._alive):
                threading.Thread(target=self._start, args=[view, orders], daemon=True).start()
            self._alive, self._started = self._count, now
        return self._ready > 0 or (self._alive > 0 and now - self._started < _LONGEST_START)

    def _start(self, view: object, orders: Orders) -> None:
        """Start a process, and let it load its kernels on a request whose answer is dropped."""
        process = None
        try:
            process = PanelProcess(self._prefix)
            process.answer(view, orders)
        except OSError:
            self._lose(process, was_ready=False)
            return
        with self._lock:
            self._ready += 1
        self._idle.put(process)

    def _ask_a_process(self, view: object, orders: Orders) -> dict[str, str]:
        process = None
        if self._places.acquire(blocking=False):
            with suppress(queue.Empty):
                process = self._idle.get(timeout=_LONGEST_WAIT)
            self._places.release()
        if process is None:
            return dict.fromkeys(orders, _BUSY)
        try:
            answers = process.answer(view, orders)
        except OSError:
            self._lose(process, was_ready=True)
            return {}
        self._idle.put(process)
        return answers

    def _lose(self, process: PanelProcess | None, *, was_ready: bool) -> None:
        logging.getLogger("deadlock").warning("A process for panels has ended.")
        if process:
            process.stop()
        with self._lock:
            self._alive -= 1
            self._ready -= was_ready
