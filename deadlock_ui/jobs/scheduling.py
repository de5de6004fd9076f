"""Which job runs next: fair shares between visitors, and young jobs before old ones."""

import threading
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from deadlock_ui.jobs.job import Job
from deadlock_ui.jobs.visitors import Watcher

WATCH_TIMEOUT = 10.0
"""The seconds after which a watcher who has not asked again counts as gone."""
_OLD = 10.0
"""Jobs that have run for this many seconds take equal turns, so that none waits for ever."""


@dataclass(eq=False)
class Submission:
    """A job in a pool, with its watchers and progress, and finally its result or error."""

    job: Job[Any]
    owner: Watcher
    """Whose allowance the job counts against."""
    since: float
    """When it last began to wait or to run."""
    state: Literal["waiting", "running", "paused", "ended"] = "waiting"
    """It stays "running" after `done` is set, until the result has been cached."""
    thread: threading.Thread | None = None
    """The thread that holds its work so far, while it is running or paused."""
    used: float = 0.0
    """The seconds for which it ran, before its present turn."""
    started: bool = False
    watchers: dict[Watcher, float] = field(default_factory=dict)
    share: float = 0.0
    done: threading.Event = field(default_factory=threading.Event)
    result: Any = None
    error: Exception | None = None

    def watched(self, now: float) -> bool:
        """Whether anybody still waits for it."""
        return any(now - seen < WATCH_TIMEOUT for seen in list(self.watchers.values()))


def in_order(
    submissions: Collection[Submission], allowance: int, now: float, *, room_to_pause: bool
) -> Iterator[Submission]:
    """The jobs that may take a free thread, the most deserving first.

    That is a job of the visitor with the fewest running, and among those the one that has run
    least. A visitor may run `allowance` jobs. A panel may have begun as many, and a visitor twice
    as many, so that one endless panel does not hold up the same visitor's others.
    """
    running = Counter(one.owner.visitor for one in submissions if one.state == "running")
    begun = [one.owner for one in submissions if one.started and one.state != "ended"]
    panels, visitors = Counter(begun), Counter(owner.visitor for owner in begun)

    def may_run(one: Submission) -> bool:
        if one.state in ("running", "ended") or running[one.owner.visitor] >= allowance:
            return False
        if one.started:
            return one.state == "paused" or room_to_pause
        return panels[one.owner] < allowance and visitors[one.owner.visitor] < 2 * allowance

    ready = sorted(
        filter(may_run, submissions),
        key=lambda one: (running[one.owner.visitor], min(one.used, _OLD), one.since),
    )
    return (one for one in ready if one.watched(now))
