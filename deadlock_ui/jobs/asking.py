"""How a panel gets the results of jobs: at once, or by being called again until they are ready."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from threading import RLock

from deadlock_core.simulation.threads import available_cores
from deadlock_ui.jobs.admission import AdmissionControl
from deadlock_ui.jobs.cache import MISSING, fetch
from deadlock_ui.jobs.job import Job, Result
from deadlock_ui.jobs.pool import JobPool, Submission, Watcher
from deadlock_ui.jobs.request_gate import GATE
from deadlock_ui.jobs.settings import redis_url

_WAIT = 0.4
_QUICK_THREADS = 8


class Pending(BaseException):
    """Raised by `ask` while a result is not ready, with the `share` of the work that is done.

    It is not an `Exception`, so that a panel's own error handling cannot swallow it.
    """

    def __init__(self, share: float, started: bool) -> None:
        self.share, self.started = share, started


@dataclass
class Asker:
    """One call of a panel, and the jobs that it has asked for."""

    watcher: Watcher
    deadline: float
    keys: set[str] = field(default_factory=set)
    provisional: list[str] = field(default_factory=list)
    """The keys of results that were given while better ones are being worked out."""


_asker: ContextVar[Asker] = ContextVar("asker")
_latest: dict[Watcher, Asker] = {}
"""Requests overlap while a slider moves. Only a watcher's latest may start or stop its jobs."""
_lock = RLock()


@contextmanager
def asking(watcher: Watcher) -> Iterator[Asker]:
    """Allow `ask` inside the block, on behalf of a watcher.

    On leaving, the watcher's earlier jobs that the block did not ask for again are released.
    """
    asker = Asker(watcher, time.monotonic() + _WAIT)
    token = _asker.set(asker)
    with _lock:
        _latest[watcher] = asker
    unfinished: set[str] = set()
    try:
        yield asker
        if asker.provisional:
            unfinished = asker.keys
    except Pending:
        unfinished = asker.keys
        raise
    finally:
        _asker.reset(token)
        with _lock:
            if _latest.get(watcher) is asker:
                release(watcher, unfinished)


def release(watcher: Watcher, keep: set[str] | None = None) -> None:
    """Stop the watcher's jobs, except those with the keys to `keep` or with other watchers."""
    with _lock:
        _latest.pop(watcher, None)
        for long in (False, True):
            _pool(long).release(watcher, keep or ())


def ask(job: Job[Result]) -> Result:
    """The result of a job. Raises its error, or Pending if it takes more than a moment."""
    return ask_all([job])[0]


def ask_all(jobs: Sequence[Job[Result]]) -> list[Result]:
    """The results of several jobs, which run in parallel. Raises as `ask` does."""
    asker = _asker.get()
    asker.keys.update(job.key for job in jobs)
    results = {job.key: fetch(job.key) for job in jobs}
    submissions = _watch(asker, [job for job in jobs if results[job.key] is MISSING])
    for submission in submissions:
        if not submission.done.is_set():
            GATE.leave()
        if submission.done.wait(max(0.0, asker.deadline - time.monotonic())):
            if submission.error is not None:
                raise submission.error.with_traceback(None)
            results[submission.job.key] = submission.result
    waiting = [submission for submission in submissions if results[submission.job.key] is MISSING]
    if waiting:
        left = sum(1 - submission.share for submission in waiting) / len(jobs)
        raise Pending(1 - left, any(submission.started for submission in waiting))
    return [results[job.key] for job in jobs]


def ask_in_stages(
    stages: Sequence[Job[Result]], suffices: Callable[[Result], bool] = lambda _: False
) -> tuple[Result, bool]:
    """The best result so far of ever more thorough jobs, and whether it is the final one.

    The jobs run one after another, until the last or one whose result `suffices`. Meanwhile the
    panel shows what it has, and is called again. Raises as `ask` does until the first is done.
    """
    asker = _asker.get()
    cached = ((k, fetch(stages[k].key)) for k in reversed(range(len(stages))))
    best = next((pair for pair in cached if pair[1] is not MISSING), None)
    stage = best[0] if best else 0
    result: Result = best[1] if best else ask(stages[0])
    while stage + 1 < len(stages) and not suffices(result):
        following = stages[stage + 1]
        asker.keys.add(following.key)
        (submission,) = _watch(asker, [following])
        if not submission.done.is_set():
            asker.provisional.append(stages[stage].key)
            return result, False
        stage, result = stage + 1, ask(following)
    return result, True


def answering() -> bool:
    """Whether any quick job is under way."""
    with _lock:
        return _pool(False).busy()


def usual_threads() -> int:
    """The default size of a pool of long jobs: twice the cores, as a visitor gets only half."""
    return 2 * available_cores()


def _watch(asker: Asker, jobs: Sequence[Job[Result]]) -> list[Submission]:
    if not jobs:
        return []
    with _lock:
        if _latest.get(asker.watcher) is not asker:
            raise Pending(0.0, started=True)
        return [_pool(job.long).watch(asker.watcher, job) for job in jobs]


@cache
def _pool(long: bool) -> JobPool:
    if not long:
        return JobPool(_QUICK_THREADS, admission=AdmissionControl())
    if not redis_url():
        return JobPool(usual_threads(), low_priority=True)
    from deadlock_ui.jobs.cluster.client import run_on_a_worker

    # The pool is kept as large as the workers are, so a visitor's half of it is half of them.
    pool: JobPool = JobPool(2, run=lambda job: run_on_a_worker(job, pool.resize))
    return pool
