"""A bounded pool of threads that runs each job once, for as long as some panel waits for it."""

import os
import sys
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from deadlock_core import DeadlockError, watch_progress
from deadlock_ui.jobs import cache
from deadlock_ui.jobs.admission import AdmissionControl
from deadlock_ui.jobs.job import Job, JobFailed, for_the_user
from deadlock_ui.jobs.scheduling import Submission, in_order
from deadlock_ui.jobs.visitors import NEWCOMERS, Watcher

MAX_SECONDS = 600.0
MAX_JOBS = 2000
MAX_JOBS_PER_VISITOR = 200
MAX_PAUSED = 12
"""A paused job keeps its memory. With more of them, the youngest starts again later."""
_SLICE = 0.25
_RECHECK_SECONDS = 0.25
_RELAYS_PER_THREAD = 16
_WORTH_A_FILE = 0.02
"""In seconds of processor time."""


class Abandoned(BaseException):
    """Raised inside a job that is to stop. `except Exception` cannot swallow it."""


class _Overdue(BaseException):
    """Raised inside a job after `MAX_SECONDS`. Code that catches refusals must not catch this."""


class JobPool:
    """Runs so many jobs at a time, in time slices. No visitor gets more than half of the threads.

    A job that reports its progress after the end of its slice pauses there, if another is more
    deserving.
    """

    def __init__(
        self,
        threads: int,
        *,
        low_priority: bool = False,
        cached: bool = True,
        admission: AdmissionControl | None = None,
    ) -> None:
        self._low_priority, self._cached, self._admission = low_priority, cached, admission
        self._size, self._allowance = threads, max(1, threads // 2)
        self._submissions: dict[str, Submission] = {}
        self._running: set[Submission] = set()
        self._changed = threading.Condition()

    def load(self) -> int:
        """How many jobs are running."""
        return len(self._running)

    def __contains__(self, job: Job[Any]) -> bool:
        return job.key in self._submissions

    def watch(self, watcher: Watcher, job: Job[Any], owner: Watcher | None = None) -> Submission:
        """Register a watcher's interest in a job, and submit the job unless the pool has it.

        It counts against the allowance of the `owner`, who is by default the watcher.
        """
        owner, now = owner or watcher, time.monotonic()
        with self._changed:
            submission = self._submissions.get(job.key)
            # A failure is reported to those who waited for it. For anyone else the job runs again.
            if submission is None or (
                isinstance(submission.error, JobFailed) and watcher not in submission.watchers
            ):
                self._check_capacity(owner.visitor)
                submission = self._submissions[job.key] = Submission(job, owner, now)
            elif submission.owner.visitor == NEWCOMERS != owner.visitor:
                self._check_capacity(owner.visitor)
                self._submissions[job.key], submission.owner = submission, owner
                for other in self._submissions.values():
                    if other.owner.visitor == NEWCOMERS and watcher in other.watchers:
                        other.owner = owner
            submission.watchers[watcher] = now
            if submission.state in ("waiting", "paused"):
                self._dispatch()
            return submission

    def release(self, watcher: Watcher, keep: Collection[str] = ()) -> None:
        """Withdraw the watcher from all its jobs, except those with the keys to `keep`."""
        with self._changed:
            for key, submission in list(self._submissions.items()):
                if key not in keep and submission.watchers.pop(watcher, None) is not None:
                    self._drop_if_idle(submission, time.monotonic())

    def _drop_if_idle(self, submission: Submission, now: float) -> None:
        if submission.thread is None and not submission.watched(now):
            self._drop(submission)

    def _drop(self, submission: Submission) -> None:
        if self._submissions.get(submission.job.key) is submission:
            del self._submissions[submission.job.key]

    def _check_capacity(self, visitor: str) -> None:
        if len(self._submissions) < MAX_JOBS_PER_VISITOR:
            return
        now = time.monotonic()
        for submission in list(self._submissions.values()):
            self._drop_if_idle(submission, now)
        own = sum(one.owner.visitor == visitor for one in self._submissions.values())
        if own >= MAX_JOBS_PER_VISITOR:
            raise JobFailed("You have too many computations under way. Let some finish first.")
        if len(self._submissions) >= MAX_JOBS:
            raise JobFailed("The server is too busy just now.")

    def _dispatch(self) -> None:
        """Start or resume jobs while threads are free. The caller holds the lock."""
        while len(self._running) < self._size and (submission := self._next()):
            submission.state, submission.since = "running", time.monotonic()
            self._running.add(submission)
            if submission.thread is not None:
                self._changed.notify_all()
                continue
            if self._admission:
                self._admission.begin(submission.job)
            submission.started = True
            submission.thread = threading.Thread(target=self._serve, args=[submission], daemon=True)
            submission.thread.start()

    def _next(self) -> Submission | None:
        room = len(self._paused()) < MAX_PAUSED
        jobs, now = self._submissions.values(), time.monotonic()
        for one in in_order(jobs, self._allowance, now, room_to_pause=room):
            if one.started or self._admission is None or self._admission.admits(one.job):
                return one
        return None

    def _paused(self) -> list[Submission]:
        return [one for one in self._submissions.values() if one.state == "paused"]

    def _serve(self, submission: Submission) -> None:
        if self._low_priority:
            _lower_priority()
        self._work(submission)
        with self._changed:
            if self._admission:
                self._admission.end(submission.job, time.thread_time())
            if submission.thread is threading.current_thread():
                submission.state, submission.thread = "ended", None
                self._running.discard(submission)
                self._drop_if_idle(submission, time.monotonic())
            self._dispatch()

    def _work(self, submission: Submission) -> None:
        # Somebody else may have finished the same job since this one was asked for.
        result = known = cache.fetch(submission.job.key) if self._cached else cache.MISSING
        try:
            if known is cache.MISSING:
                with watch_progress(lambda share: self._note_progress(submission, share)):
                    result = self._run(submission.job)
        except Abandoned:
            return
        except _Overdue:
            submission.error = DeadlockError(
                f"This takes more than {MAX_SECONDS / 60:g} minutes, the most that the server "
                "gives one job. The command line has no such limit."
            )
        except BaseException as error:
            submission.error = for_the_user(error)
        submission.result = result
        submission.done.set()
        if self._cached and submission.error is None and known is cache.MISSING:
            lasting = submission.job.long or time.thread_time() > _WORTH_A_FILE
            cache.store(submission.job.key, result, lasting=lasting)

    def _run(self, job: Job[Any]) -> Any:
        return job.run()

    def _note_progress(self, submission: Submission, share: float) -> None:
        submission.share = max(submission.share, share)
        self._stop_if_unwanted(submission)
        if time.monotonic() - submission.since >= _SLICE:
            self._end_slice(submission)

    def _stop_if_unwanted(self, submission: Submission) -> None:
        if submission.thread is not threading.current_thread():
            raise Abandoned
        if not submission.watched(time.monotonic()):
            with self._changed:
                if not submission.watched(time.monotonic()):
                    self._drop(submission)
                    raise Abandoned

    def _end_slice(self, submission: Submission) -> None:
        """Give the thread's place to the most deserving job, and wait unless that is this one."""
        with self._changed:
            now = time.monotonic()
            submission.used += now - submission.since
            if submission.used > MAX_SECONDS:
                raise _Overdue
            submission.state, submission.since = "paused", now
            self._running.remove(submission)
            self._dispatch()
            if len(paused := self._paused()) > MAX_PAUSED:
                youngest = min(paused, key=lambda one: one.used)
                youngest.state, youngest.thread = "waiting", None
            while True:
                self._stop_if_unwanted(submission)
                if submission in self._running:
                    return
                self._changed.wait(_RECHECK_SECONDS)


class RelayPool(JobPool):
    """A pool whose threads only wait for workers, which see to the slices and the time limit.

    `relay` does a job elsewhere, and tells its second argument how many threads the workers have.
    A visitor gets half of those. More jobs are sent than the workers can run at once, so that old
    ones can give way to them.
    """

    def __init__(self, relay: Callable[[Job[Any], Callable[[int], None]], Any]) -> None:
        super().__init__(_RELAYS_PER_THREAD)
        self._relay, self._allowance = relay, 1

    def _resize(self, threads: int) -> None:
        if self._size != _RELAYS_PER_THREAD * threads:
            with self._changed:
                self._size, self._allowance = _RELAYS_PER_THREAD * threads, max(1, threads // 2)
                self._dispatch()

    def _run(self, job: Job[Any]) -> Any:
        return self._relay(job, self._resize)

    def _end_slice(self, submission: Submission) -> None:
        pass


def _lower_priority() -> None:
    """Lower the priority of this thread and of those it starts, where the system allows that."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
