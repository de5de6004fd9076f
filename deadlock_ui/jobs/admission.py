"""Admission control: keeps slower jobs, such as sweeps, from delaying the fastest ones."""

import statistics
import threading
import time
from collections import defaultdict, deque

from deadlock_ui.jobs.job import Job

_CHEAP_SECONDS = 0.02
_LONGEST_WAIT = 0.5
_REMEMBERED = 15


class AdmissionControl:
    """Starts the jobs of costly functions one at a time, and all other jobs at once.

    A function is costly if the median processor time of its recent jobs is above `_CHEAP_SECONDS`.
    Such jobs are mostly Python, so in parallel they would only contend for the interpreter lock.
    None delays the next by more than `_LONGEST_WAIT`. The caller holds the pool's lock.
    """

    def __init__(self) -> None:
        self._costs: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))
        self._costly: set[str] = set()
        self._running: dict[int, tuple[str, float]] = {}
        self._latest_costly = (0, 0.0)

    def admits(self, job: Job[object]) -> bool:
        """Whether a job may start now."""
        return job.name not in self._costly or time.monotonic() > self._latest_costly[1]

    def begin(self, job: Job[object]) -> None:
        """Record that this thread starts a job."""
        self._running[threading.get_ident()] = (job.name, time.thread_time())
        if job.name in self._costly:
            self._latest_costly = (threading.get_ident(), time.monotonic() + _LONGEST_WAIT)

    def end(self) -> None:
        """Record that this thread has finished its job, and what that cost."""
        name, start = self._running.pop(threading.get_ident())
        self._costs[name].append(time.thread_time() - start)
        costly = (
            len(self._costs[name]) > 2 and statistics.median(self._costs[name]) > _CHEAP_SECONDS
        )
        (self._costly.add if costly else self._costly.discard)(name)
        if self._latest_costly[0] == threading.get_ident():
            self._latest_costly = (0, 0.0)
