"""Keeps a crowd's sweeps from holding up the answers that take a few milliseconds."""

import statistics
import threading
import time
from collections import defaultdict, deque

from deadlock_ui.jobs.job import Job

_BRIEF = 0.02
_TURN = 0.5
_REMEMBERED = 15


class Pacing:
    """Starts the jobs of costly functions one at a time, and those of the others at once.

    Small jobs are mostly Python, so side by side they only fight over the interpreter lock. One
    that outlasts its turn holds up the next no longer. The lock of the pool guards all this.
    """

    def __init__(self) -> None:
        self._costs: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))
        self._costly: set[str] = set()
        self._running: dict[int, tuple[str, float]] = {}
        self._turn = (0, 0.0)

    def admits(self, job: Job[object]) -> bool:
        """Whether a job may start now."""
        return job.name not in self._costly or time.monotonic() > self._turn[1]

    def begin(self, job: Job[object]) -> None:
        """This thread starts a job."""
        self._running[threading.get_ident()] = (job.name, time.thread_time())
        if job.name in self._costly:
            self._turn = (threading.get_ident(), time.monotonic() + _TURN)

    def end(self) -> None:
        """This thread has ended its job."""
        name, start = self._running.pop(threading.get_ident())
        self._costs[name].append(time.thread_time() - start)
        costly = len(self._costs[name]) > 2 and statistics.median(self._costs[name]) > _BRIEF
        (self._costly.add if costly else self._costly.discard)(name)
        if self._turn[0] == threading.get_ident():
            self._turn = (0, 0.0)
