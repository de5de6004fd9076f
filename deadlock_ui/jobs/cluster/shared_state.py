"""The state of jobs and workers, shared by servers and workers through Redis.

Every entry is a lease that expires unless it is renewed, so a process that dies leaves nothing to
clear up. A Celery message holds only a job's key and prompts a worker to look here, so a lost or
repeated one does no harm, and no network is ever left in Celery's queue.
"""

import json
from dataclasses import dataclass
from typing import Any

from deadlock_ui.jobs.cluster.connection import connection, named

LEASE = 6
"""The seconds of silence after which a worker or a server counts as gone."""
_RESEND = 3
_OUTCOME_KEPT = 15


@dataclass(frozen=True)
class JobStatus:
    """A job's outcome or progress, as a waiting server sees it."""

    outcome: bytes | None
    share: float | None
    """The share of the work that is done, or None if no worker is running the job."""
    threads: int
    """The threads of all live workers together."""
    workers: int = 1


def announce_worker(name: str, threads: int) -> None:
    """Say that a worker is alive. Times are those of Redis, as the machines' clocks may differ."""
    now, workers = connection().time()[0], named("workers")
    batch = connection().pipeline()
    batch.zadd(workers, {f"{threads} {name}": now}).zremrangebyscore(workers, 0, now - LEASE)
    batch.expire(workers, LEASE).execute()


class SharedJob:
    """The Redis entries of one job: what it is, who waits for it, its progress and its outcome."""

    def __init__(self, key: str) -> None:
        self._message, self._waiters, self._sent, self._share, self._outcome = (
            named(part, key) for part in ("message", "waiters", "sent", "share", "outcome")
        )
        self._redis: Any = connection()

    def follow(self, waiter: str) -> JobStatus:
        """Renew a server's interest in the job, and return the job's status."""
        batch = self._redis.pipeline().sadd(self._waiters, waiter).expire(self._waiters, LEASE)
        batch.expire(self._message, LEASE).expire(named("queue"), LEASE)
        batch.get(self._outcome).get(self._share).zrange(named("workers"), 0, -1)
        *_, outcome, share, workers = batch.execute()
        threads = sum(int(worker.split()[0]) for worker in workers)
        return JobStatus(outcome, None if share is None else float(share), threads, len(workers))

    def leave(self, waiter: str) -> None:
        """Withdraw a server's interest. The job stops if no other server waits for it."""
        self._redis.srem(self._waiters, waiter)

    def should_send(self) -> bool:
        """Whether this server should send the message: true for one server in `_RESEND` seconds."""
        return bool(self._redis.set(self._sent, 1, nx=True, ex=_RESEND))

    def offer(self, message: tuple[str, str, str]) -> None:
        """Leave the job for a worker to claim."""
        self._redis.set(self._message, json.dumps(message), ex=LEASE)

    def discard_outcome(self) -> None:
        """Forget a failure, so that the next request runs the job again."""
        self._redis.delete(self._outcome, self._sent)

    def claim(self) -> bytes | None:
        """The job's message, for one worker only, if it is still wanted and has no outcome."""
        batch = self._redis.pipeline().get(self._message).exists(self._waiters)
        message, wanted, finished = batch.exists(self._outcome).execute()
        if not (message and wanted) or finished:
            self._redis.delete(self._sent)
            return None
        if not self._redis.set(self._share, 0, nx=True, ex=LEASE):
            return None
        if self._redis.exists(self._outcome):  # Another worker finished between the two steps.
            self.give_up()
            return None
        return bytes(message)

    def renew(self, share: float) -> bool:
        """Renew the lease and publish the progress. Returns whether the job is still wanted."""
        batch = self._redis.pipeline().set(self._share, float(share), ex=LEASE)
        return bool(batch.exists(self._waiters).execute()[-1])

    def finish(self, outcome: bytes) -> None:
        """Hand the outcome to those who wait."""
        batch = self._redis.pipeline().set(self._outcome, outcome, ex=_OUTCOME_KEPT)
        batch.delete(self._message, self._share, self._sent).execute()

    def give_up(self) -> None:
        """Release the job, so that another worker may claim it."""
        self._redis.delete(self._share, self._sent)
