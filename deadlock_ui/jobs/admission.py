"""Admission control: keeps slower jobs, such as sweeps, from delaying the fastest ones."""

import statistics
import time
from collections import defaultdict, deque

from deadlock_ui.jobs.job import Job

_INSTANT_SECONDS = 0.005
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
        self.instant: set[str] = set()
        """The functions whose jobs mostly take a few milliseconds."""
        self._latest_costly = ("", 0.0)

    def admits(self, job: Job[object]) -> bool:
        """Whether a job may start now."""
        return job.name not in self._costly or time.monotonic() > self._latest_costly[1]

    def begin(self, job: Job[object]) -> None:
        """Record that a job starts."""
        if job.name in self._costly:
            self._latest_costly = (job.key, time.monotonic() + _LONGEST_WAIT)

    def end(self, job: Job[object], cost: float) -> None:
        """Record that a job has ended, after so many seconds of processor time."""
        costs = self._costs[job.name]
        costs.append(cost)
        if len(costs) > 2:
            usual = statistics.median(costs)
            (self._costly.add if usual > _CHEAP_SECONDS else self._costly.discard)(job.name)
            (self.instant.add if usual < _INSTANT_SECONDS else self.instant.discard)(job.name)
        if self._latest_costly[0] == job.key:
            self._latest_costly = ("", 0.0)
