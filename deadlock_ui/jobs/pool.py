"""A bounded pool of threads that runs each job once, for as long as somebody watches it."""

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
from deadlock_ui.jobs.admission import Pacing
from deadlock_ui.jobs.job import Job, JobFailed, for_the_user

PATIENCE = 10.0
"""The seconds after which a watcher who has not asked again counts as gone."""
MAX_SECONDS = 600.0
MAX_JOBS = 2000
MAX_JOBS_PER_VISITOR = 200
_LOOK_AGAIN = 0.25


class Watcher(NamedTuple):
    """One panel in one tab of a visitor's browser."""

    visitor: str
    panel: str

    @classmethod
    def of(cls, tab: object, panel: str) -> "Watcher":
        """The watcher for a panel of the tab that calls itself `visitor:window`."""
        visitor, _, window = str(tab)[:100].partition(":")
        return cls(visitor, f"{window}:{panel}")


class Abandoned(BaseException):
    """Stops a job. No `except Exception` in the work can swallow it."""


class _Overdue(BaseException):
    """Stops a job that has had its time. Work that skips a refused part must not skip this."""


@dataclass
class Ticket:
    """A job in the pool, and in the end its result or its error."""

    job: Job[Any]
    visitor: str
    watchers: dict[Watcher, float] = field(default_factory=dict)
    started: float | None = None
    share: float = 0.0
    done: threading.Event = field(default_factory=threading.Event)
    result: Any = None
    error: Exception | None = None
    running: bool = False
    """This outlasts `done`, until the result is in the cache for the next who asks."""

    def watched(self, now: float) -> bool:
        """Whether anybody still waits for it."""
        return any(now - seen < PATIENCE for seen in list(self.watchers.values()))


class Pool:
    """Gives a free thread to the visitor who has the fewest, and nobody more than half of them."""

    def __init__(
        self,
        threads: int,
        *,
        low_priority: bool = False,
        run: Callable[[Job[Any]], Any] = Job.run,
        pacing: Pacing | None = None,
    ) -> None:
        self._pacing = pacing
        self._run, self._low_priority = run, low_priority
        self._size = self._threads = 0
        self._tickets: dict[str, Ticket] = {}
        self._running: Counter[str] = Counter()
        self._changed = threading.Condition()
        self.resize(threads)

    def resize(self, threads: int) -> None:
        """Start no job from now on while so many are running."""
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

    def watch(self, watcher: Watcher, job: Job[Any]) -> Ticket:
        """The ticket of a job, which starts unless it is under way or has just finished."""
        with self._changed:
            ticket = self._tickets.get(job.key)
            # A breakdown is news only to those who waited for it. Anyone else is trying again.
            if ticket is None or (
                isinstance(ticket.error, JobFailed) and watcher not in ticket.watchers
            ):
                self._make_room(watcher.visitor)
                ticket = self._tickets[job.key] = Ticket(job, watcher.visitor)
            ticket.watchers[watcher] = time.monotonic()
            if ticket.started is None:
                self._changed.notify()
            return ticket

    def release(self, watcher: Watcher, keep: Collection[str] = ()) -> None:
        """The watcher has no more use for any job but those with these keys."""
        with self._changed:
            for key, ticket in list(self._tickets.items()):
                if key not in keep and ticket.watchers.pop(watcher, None) is not None:
                    self._drop_if_idle(ticket, time.monotonic())

    def _drop_if_idle(self, ticket: Ticket, now: float) -> None:
        if not ticket.running and not ticket.watched(now):
            self._drop(ticket)

    def _drop(self, ticket: Ticket) -> None:
        if self._tickets.get(ticket.job.key) is ticket:
            del self._tickets[ticket.job.key]

    def _make_room(self, visitor: str) -> None:
        now = time.monotonic()
        for ticket in list(self._tickets.values()):
            self._drop_if_idle(ticket, now)
        own = sum(ticket.visitor == visitor for ticket in self._tickets.values())
        if own >= MAX_JOBS_PER_VISITOR:
            raise JobFailed("You have too many computations under way. Let some finish first.")
        if len(self._tickets) >= MAX_JOBS:
            raise JobFailed("The server is too busy just now.")

    def _serve(self) -> None:
        if self._low_priority:
            _give_way()
        while True:
            with self._changed:
                while (ticket := self._next()) is None:
                    self._changed.wait(_LOOK_AGAIN if self._pacing and self.busy() else None)
                ticket.started, ticket.running = time.monotonic(), True
                self._running[ticket.visitor] += 1
                if self._pacing:
                    self._pacing.begin(ticket.job)
            self._work(ticket)
            with self._changed:
                if self._pacing:
                    self._pacing.end()
                ticket.running = False
                self._running -= Counter([ticket.visitor])
                self._drop_if_idle(ticket, time.monotonic())
                self._changed.notify()

    def _next(self) -> Ticket | None:
        if self._running.total() >= self._size:
            return None
        now, most = time.monotonic(), max(1, self._size // 2)
        ready = (
            ticket
            for ticket in self._tickets.values()
            if ticket.started is None
            and self._running[ticket.visitor] < most
            and ticket.watched(now)
            and (self._pacing is None or self._pacing.admits(ticket.job))
        )
        return min(ready, key=lambda ticket: self._running[ticket.visitor], default=None)

    def _work(self, ticket: Ticket) -> None:
        # Somebody else may have finished the same job since this one was asked for.
        ticket.result = known = cache.fetch(ticket.job.key)
        try:
            if known is cache.MISSING:
                with watch_progress(lambda share: self._note(ticket, share)):
                    ticket.result = self._run(ticket.job)
        except Abandoned:
            return
        except _Overdue:
            ticket.error = DeadlockError(
                f"This takes more than {MAX_SECONDS / 60:g} minutes, the most that the server "
                "gives one job. The command line has no such limit."
            )
        except BaseException as error:
            ticket.error = for_the_user(error)
        ticket.done.set()
        if ticket.error is None and known is cache.MISSING:
            cache.store(ticket.job.key, ticket.result)

    def _note(self, ticket: Ticket, share: float) -> None:
        now = time.monotonic()
        ticket.share = max(ticket.share, share)
        if now - (ticket.started or now) > MAX_SECONDS:
            raise _Overdue
        if not ticket.watched(now):
            with self._changed:
                if not ticket.watched(now):
                    self._drop(ticket)
                    raise Abandoned


def _give_way() -> None:
    """Lower the priority of this thread and of those it starts, where the system allows that."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
