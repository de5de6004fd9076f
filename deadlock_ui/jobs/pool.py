"""A bounded pool of threads that runs each job once, for as long as some panel waits for it."""

import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from deadlock_core import DeadlockError, watch_progress
from deadlock_ui.jobs import cache
from deadlock_ui.jobs.admission import AdmissionControl
from deadlock_ui.jobs.job import Job, JobFailed, for_the_user

WATCH_TIMEOUT = 10.0
"""The seconds after which a watcher who has not asked again counts as gone."""
MAX_SECONDS = 600.0
MAX_JOBS = 2000
MAX_JOBS_PER_VISITOR = 200
_RECHECK_SECONDS = 0.25


class Watcher(NamedTuple):
    """Who waits for a job: one panel in one tab of a visitor's browser."""

    visitor: str
    panel: str

    @classmethod
    def of(cls, tab: object, panel: str) -> "Watcher":
        """The watcher for a panel. A tab identifies itself as `visitor:window`."""
        visitor, _, window = str(tab)[:100].partition(":")
        return cls(visitor, f"{window}:{panel}")


class Abandoned(BaseException):
    """Raised inside a job that nobody waits for. `except Exception` cannot swallow it."""


class _Overdue(BaseException):
    """Raised inside a job after `MAX_SECONDS`. Code that catches refusals must not catch this."""


@dataclass
class Submission:
    """A job in the pool, with its watchers and progress, and finally its result or error."""

    job: Job[Any]
    visitor: str
    watchers: dict[Watcher, float] = field(default_factory=dict)
    started: float | None = None
    share: float = 0.0
    done: threading.Event = field(default_factory=threading.Event)
    result: Any = None
    error: Exception | None = None
    running: bool = False
    """This stays true after `done` is set, until the result has been cached."""

    def watched(self, now: float) -> bool:
        """Whether anybody still waits for it."""
        return any(now - seen < WATCH_TIMEOUT for seen in list(self.watchers.values()))


class JobPool:
    """Fair-share scheduling: the visitor with the fewest running jobs goes next.

    No visitor gets more than half of the threads.
    """

    def __init__(
        self,
        threads: int,
        *,
        low_priority: bool = False,
        run: Callable[[Job[Any]], Any] = Job.run,
        admission: AdmissionControl | None = None,
    ) -> None:
        self._admission = admission
        self._run, self._low_priority = run, low_priority
        self._size = self._threads = 0
        self._submissions: dict[str, Submission] = {}
        self._running: Counter[str] = Counter()
        self._changed = threading.Condition()
        self.resize(threads)

    def resize(self, threads: int) -> None:
        """Set the number of jobs that may run at once. Running jobs are not stopped."""
        with self._changed:
            if threads > self._size:
                self._changed.notify_all()
            self._size = threads
            while self._threads < threads:
                threading.Thread(target=self._serve, daemon=True).start()
                self._threads += 1

    def busy(self) -> bool:
        """Whether any job is running."""
        return bool(self._running)

    def watch(self, watcher: Watcher, job: Job[Any]) -> Submission:
        """Register a watcher's interest in a job, and submit the job unless the pool has it."""
        with self._changed:
            submission = self._submissions.get(job.key)
            # A failure is reported to those who waited for it. For anyone else the job runs again.
            if submission is None or (
                isinstance(submission.error, JobFailed) and watcher not in submission.watchers
            ):
                self._check_capacity(watcher.visitor)
                submission = self._submissions[job.key] = Submission(job, watcher.visitor)
            submission.watchers[watcher] = time.monotonic()
            if submission.started is None:
                self._changed.notify()
            return submission

    def release(self, watcher: Watcher, keep: Collection[str] = ()) -> None:
        """Withdraw the watcher from all its jobs, except those with the keys to `keep`."""
        with self._changed:
            for key, submission in list(self._submissions.items()):
                if key not in keep and submission.watchers.pop(watcher, None) is not None:
                    self._drop_if_idle(submission, time.monotonic())

    def _drop_if_idle(self, submission: Submission, now: float) -> None:
        if not submission.running and not submission.watched(now):
            self._drop(submission)

    def _drop(self, submission: Submission) -> None:
        if self._submissions.get(submission.job.key) is submission:
            del self._submissions[submission.job.key]

    def _check_capacity(self, visitor: str) -> None:
        now = time.monotonic()
        for submission in list(self._submissions.values()):
            self._drop_if_idle(submission, now)
        own = sum(submission.visitor == visitor for submission in self._submissions.values())
        if own >= MAX_JOBS_PER_VISITOR:
            raise JobFailed("You have too many computations under way. Let some finish first.")
        if len(self._submissions) >= MAX_JOBS:
            raise JobFailed("The server is too busy just now.")

    def _serve(self) -> None:
        if self._low_priority:
            _lower_priority()
        while True:
            with self._changed:
                while (submission := self._next()) is None:
                    self._changed.wait(
                        _RECHECK_SECONDS if self._admission and self.busy() else None
                    )
                submission.started, submission.running = time.monotonic(), True
                self._running[submission.visitor] += 1
                if self._admission:
                    self._admission.begin(submission.job)
            self._work(submission)
            with self._changed:
                if self._admission:
                    self._admission.end()
                submission.running = False
                self._running -= Counter([submission.visitor])
                self._drop_if_idle(submission, time.monotonic())
                self._changed.notify()

    def _next(self) -> Submission | None:
        if self._running.total() >= self._size:
            return None
        now, most = time.monotonic(), max(1, self._size // 2)
        ready = (
            submission
            for submission in self._submissions.values()
            if submission.started is None
            and self._running[submission.visitor] < most
            and submission.watched(now)
            and (self._admission is None or self._admission.admits(submission.job))
        )
        return min(ready, key=lambda submission: self._running[submission.visitor], default=None)

    def _work(self, submission: Submission) -> None:
        # Somebody else may have finished the same job since this one was asked for.
        submission.result = known = cache.fetch(submission.job.key)
        try:
            if known is cache.MISSING:
                with watch_progress(lambda share: self._note_progress(submission, share)):
                    submission.result = self._run(submission.job)
        except Abandoned:
            return
        except _Overdue:
            submission.error = DeadlockError(
                f"This takes more than {MAX_SECONDS / 60:g} minutes, the most that the server "
                "gives one job. The command line has no such limit."
            )
        except BaseException as error:
            submission.error = for_the_user(error)
        submission.done.set()
        if submission.error is None and known is cache.MISSING:
            cache.store(submission.job.key, submission.result)

    def _note_progress(self, submission: Submission, share: float) -> None:
        now = time.monotonic()
        submission.share = max(submission.share, share)
        if now - (submission.started or now) > MAX_SECONDS:
            raise _Overdue
        if not submission.watched(now):
            with self._changed:
                if not submission.watched(now):
                    self._drop(submission)
                    raise Abandoned


def _lower_priority() -> None:
    """Lower the priority of this thread and of those it starts, where the system allows that."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
