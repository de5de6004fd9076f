"""How a panel asks for results: it gets them at once, or is called again until they are ready."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from threading import RLock

from deadlock_core.simulation.threads import available_cores
from deadlock_ui.jobs.admission import Pacing
from deadlock_ui.jobs.cache import MISSING, fetch
from deadlock_ui.jobs.job import Job, Result
from deadlock_ui.jobs.pool import Pool, Ticket, Watcher
from deadlock_ui.jobs.request_gate import TURNS
from deadlock_ui.jobs.settings import redis_url

_WAIT = 0.4
_QUICK_THREADS = 8


class Pending(BaseException):
    """Some result is not ready yet."""

    def __init__(self, share: float, started: bool) -> None:
        self.share, self.started = share, started


@dataclass
class _Asker:
    watcher: Watcher
    deadline: float
    keys: set[str] = field(default_factory=set)


_asker: ContextVar[_Asker] = ContextVar("asker")
_latest: dict[Watcher, _Asker] = {}
"""Requests overlap while a slider moves. Only a watcher's latest may start or stop its jobs."""
_lock = RLock()


@contextmanager
def asking(watcher: Watcher) -> Iterator[None]:
    """Let the block ask for results. The watcher's earlier jobs that it does not ask for stop."""
    asker = _Asker(watcher, time.monotonic() + _WAIT)
    token = _asker.set(asker)
    with _lock:
        _latest[watcher] = asker
    unfinished: set[str] = set()
    try:
        yield
    except Pending:
        unfinished = asker.keys
        raise
    finally:
        _asker.reset(token)
        with _lock:
            if _latest.get(watcher) is asker:
                release(watcher, unfinished)


def release(watcher: Watcher, keep: set[str] | None = None) -> None:
    """Stop the watcher's jobs, but for those with the keys to `keep` and those that others want."""
    with _lock:
        _latest.pop(watcher, None)
        for long in (False, True):
            _pool(long).release(watcher, keep or ())


def ask(job: Job[Result]) -> Result:
    """The result of a job. Raises its error, or Pending if it takes more than a moment."""
    return ask_all([job])[0]


def ask_all(jobs: Sequence[Job[Result]]) -> list[Result]:
    """The results of jobs that may run side by side."""
    asker = _asker.get()
    asker.keys.update(job.key for job in jobs)
    results = {job.key: fetch(job.key) for job in jobs}
    tickets = _watch(asker, [job for job in jobs if results[job.key] is MISSING])
    for ticket in tickets:
        if not ticket.done.is_set():
            TURNS.end()
        if ticket.done.wait(max(0.0, asker.deadline - time.monotonic())):
            if ticket.error is not None:
                raise ticket.error.with_traceback(None)
            results[ticket.job.key] = ticket.result
    waiting = [ticket for ticket in tickets if results[ticket.job.key] is MISSING]
    if waiting:
        left = sum(1 - ticket.share for ticket in waiting) / len(jobs)
        raise Pending(1 - left, any(ticket.started for ticket in waiting))
    return [results[job.key] for job in jobs]


def answering() -> bool:
    """Whether any quick job is under way."""
    with _lock:
        return _pool(False).busy()


def usual_threads() -> int:
    """Twice the cores, so that a lone visitor's half of the threads is still the whole machine."""
    return 2 * available_cores()


def _watch(asker: _Asker, jobs: Sequence[Job[Result]]) -> list[Ticket]:
    if not jobs:
        return []
    with _lock:
        if _latest.get(asker.watcher) is not asker:
            raise Pending(0.0, started=True)
        return [_pool(job.long).watch(asker.watcher, job) for job in jobs]


@cache
def _pool(long: bool) -> Pool:
    if not long:
        return Pool(_QUICK_THREADS, pacing=Pacing())
    if not redis_url():
        return Pool(usual_threads(), low_priority=True)
    from deadlock_ui.jobs.cluster.client import run_on_a_worker

    # The pool is kept as large as the workers are, so a visitor's half of it is half of them.
    pool: Pool = Pool(2, run=lambda job: run_on_a_worker(job, pool.resize))
    return pool
