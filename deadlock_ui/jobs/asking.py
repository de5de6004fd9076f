"""How a panel gets the results of jobs: at once, or by being called again until they are ready."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, partial
from threading import Event, RLock
from typing import Any, Literal

from deadlock_core.progress import report, watch_progress
from deadlock_core.simulation.threads import available_cores
from deadlock_core.simulation.workers import running_calls_with
from deadlock_ui.jobs.admission import AdmissionControl
from deadlock_ui.jobs.cache import MISSING, fetch, store
from deadlock_ui.jobs.cluster.messages import is_offered
from deadlock_ui.jobs.inline import NeedsPool, run_inline
from deadlock_ui.jobs.job import Job, JobFailed, Result, long
from deadlock_ui.jobs.pool import JobPool, RelayPool
from deadlock_ui.jobs.request_gate import GATE
from deadlock_ui.jobs.scheduling import Submission
from deadlock_ui.jobs.settings import redis_url
from deadlock_ui.jobs.visitors import NEWCOMERS, Visitors, Watcher

_WAIT = 0.4
_INSTANT = 0.02
_WAIT_WITH_A_RESULT = 0.1
"""Lets a divided job get past its briefest pieces without another poll."""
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
    owner: Watcher
    deadline: float
    share: float = 0.0
    """Of all the panel's work, as far as `portion` has said how its jobs make that up."""
    keys: set[str] = field(default_factory=set)
    provisional: list[str] = field(default_factory=list)
    """The keys of results that were given while better ones are being worked out."""

    def note(self, share: float) -> None:
        """Record progress."""
        self.share = max(self.share, share)


_asker: ContextVar[Asker] = ContextVar("asker")
_latest: dict[Watcher, Asker] = {}
"""Requests overlap while a slider moves. Only a watcher's latest may start or stop its jobs."""
_visitors = Visitors()
_lock = RLock()
_admission = AdmissionControl()
WARM = Event()
"""Set once all kernels are loaded. Until then any job may take a minute, so none runs inline."""
_seconds_without_pools: float | None = None


@contextmanager
def asking(watcher: Watcher, wait: float | None = None) -> Iterator[Asker]:
    """Allow `ask` inside the block, on behalf of a watcher, to `wait` so many seconds in all.

    On leaving, the watcher's earlier jobs that the block did not ask for again are released.
    """
    deadline = time.monotonic() + (_WAIT if wait is None else wait)
    with _lock:
        asker = Asker(watcher, _visitors.owner(watcher), deadline)
        _latest[watcher] = asker
    token = _asker.set(asker)
    unfinished: set[str] = set()
    try:
        with watch_progress(asker.note):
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
        for pool in _pools().values():
            pool.release(watcher, keep or ())


def ask(job: Job[Result]) -> Result:
    """The result of a job. Raises its error, or Pending if it takes more than a moment."""
    if not job.divided:
        return ask_all([job])[0]
    result: Result = fetch(job.key)
    if result is MISSING:
        with running_calls_with(ask_calls):
            result = job.run()
        store(job.key, result)
    return result


def ask_calls(calls: Sequence["partial[Any]"]) -> list[Any]:
    """The results of some calls, each as a long job. Raises as `ask` does."""
    return ask_all([long(call.func, *call.args, **call.keywords) for call in calls])


def ask_all(jobs: Sequence[Job[Result]]) -> list[Result]:
    """The results of several jobs, which run in parallel. Raises as `ask` does."""
    asker = _asker.get()
    asker.keys.update(job.key for job in jobs)
    results = {job.key: _at_once(job) for job in jobs}
    submissions = _watch(asker, [job for job in jobs if results[job.key] is MISSING])
    instant = min(asker.deadline, time.monotonic() + _INSTANT * (not any(j.long for j in jobs)))
    for submission in submissions:
        # An instant job is part of its request's turn. For any other, the next request comes in.
        ended = submission.done.wait(max(0.0, instant - time.monotonic()))
        if not ended and time.monotonic() < asker.deadline:
            GATE.leave()
        if submission.done.wait(max(0.0, asker.deadline - time.monotonic())):
            if submission.error is not None:
                raise submission.error.with_traceback(None)
            results[submission.job.key] = submission.result
    waiting = [submission for submission in submissions if results[submission.job.key] is MISSING]
    if waiting:
        left = sum(1 - submission.share for submission in waiting) / len(jobs)
        report(1 - left)
        raise Pending(asker.share, any(submission.started for submission in waiting))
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
        following, deadline = stages[stage + 1], asker.deadline
        asker.deadline = min(deadline, time.monotonic() + _WAIT_WITH_A_RESULT * following.divided)
        try:
            stage, result = stage + 1, ask(following)
        except Pending:
            asker.provisional.append(stages[stage].key)
            return result, False
        finally:
            asker.deadline = deadline
    return result, True


def answering() -> bool:
    """Whether any quick job is under way."""
    with _lock:
        return _pools()["quick"].load() > 0


def usual_threads() -> int:
    """The default size of a pool of long jobs: twice the cores, as a visitor gets only half."""
    return 2 * available_cores()


def work_without_pools(seconds: float) -> None:
    """From now on run every job inline, for so long at most. `ask` may then raise NeedsPool."""
    global _seconds_without_pools
    _seconds_without_pools = seconds


def _at_once(job: Job[Result]) -> Any:
    """The result from the cache or, if it is likely to take an instant, inline; or MISSING."""
    if (result := fetch(job.key)) is not MISSING:
        return result
    if _seconds_without_pools is not None:
        return run_inline(job, _seconds_without_pools)
    if WARM.is_set() and job.name in _admission.instant and job not in _pool_for(job):
        with suppress(NeedsPool):
            return run_inline(job, _INSTANT)
    return MISSING


def _watch(asker: Asker, jobs: Sequence[Job[Result]]) -> list[Submission]:
    if not jobs:
        return []
    with _lock:
        if _latest.get(asker.watcher) is not asker:
            raise Pending(0.0, started=True)
        try:
            return [_pool_for(job).watch(asker.watcher, job, asker.owner) for job in jobs]
        except JobFailed:
            if asker.owner.visitor != NEWCOMERS:
                raise
            # Others have used up the newcomers' allowance. At its next poll this one has its own.
            raise Pending(0.0, started=False) from None


def _pool_for(job: Job[object]) -> JobPool:
    pools = _pools()
    if not job.long:
        return pools["quick"]
    return pools["workers"] if "workers" in pools and is_offered(job.name) else pools["long"]


@cache
def _pools() -> dict[Literal["quick", "long", "workers"], JobPool]:
    quick_pool = JobPool(_QUICK_THREADS, admission=_admission)
    long_pool = JobPool(usual_threads(), low_priority=True)
    if not redis_url():
        return {"quick": quick_pool, "long": long_pool}
    from deadlock_ui.jobs.cluster.client import run_on_a_worker

    return {"quick": quick_pool, "long": long_pool, "workers": RelayPool(run_on_a_worker)}
