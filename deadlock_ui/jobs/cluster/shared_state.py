"""What servers and workers tell each other through Redis.

Every entry lapses unless it is renewed, so a process that dies leaves nothing to clear up. A
message only invites a worker to look here, so one that is lost or repeated does no harm.
"""

from dataclasses import dataclass
from typing import Any

from deadlock_ui.jobs.cluster.connection import connection, named

LEASE = 6
"""The seconds of silence after which a worker or a server counts as gone."""
_RESEND = 10
_OUTCOME_KEPT = 15


@dataclass(frozen=True)
class News:
    """How a job stands."""

    outcome: bytes | None
    share: float | None
    """None unless a worker is at it."""
    threads: int
    """Those of all the living workers."""


def announce_worker(name: str, threads: int) -> None:
    """Say that a worker is alive. Times are those of Redis, as the machines' clocks may differ."""
    now, workers = connection().time()[0], named("workers")
    batch = connection().pipeline()
    batch.zadd(workers, {f"{threads} {name}": now}).zremrangebyscore(workers, 0, now - LEASE)
    batch.expire(workers, LEASE).execute()


class Notice:
    """The entries of one job."""

    def __init__(self, key: str) -> None:
        self._waiters, self._sent, self._share, self._outcome = (
            named(part, key) for part in ("waiters", "sent", "share", "outcome")
        )
        self._redis: Any = connection()

    def follow(self, waiter: str) -> News:
        """Say that a server still wants the job, and see how it stands."""
        batch = self._redis.pipeline().sadd(self._waiters, waiter).expire(self._waiters, LEASE)
        batch.get(self._outcome).get(self._share).zrange(named("workers"), 0, -1)
        *_, outcome, share, workers = batch.execute()
        threads = sum(int(worker.split()[0]) for worker in workers)
        return News(outcome, None if share is None else float(share), threads)

    def leave(self, waiter: str) -> None:
        """A server wants the job no longer. It stops if no other does."""
        self._redis.srem(self._waiters, waiter)

    def should_send(self) -> bool:
        """True for one of the servers that wait, unless a message has gone out of late."""
        return bool(self._redis.set(self._sent, 1, nx=True, ex=_RESEND))

    def discard_outcome(self) -> None:
        """Let the next who asks start afresh."""
        self._redis.delete(self._outcome, self._sent)

    def claim(self) -> bool:
        """True for one worker, if the job is still wanted and has no outcome."""
        batch = self._redis.pipeline().delete(self._sent)
        *_, wanted, finished = batch.exists(self._waiters).exists(self._outcome).execute()
        if not wanted or finished or not self._redis.set(self._share, 0, nx=True, ex=LEASE):
            return False
        if self._redis.exists(self._outcome):  # Another worker finished between the two steps.
            self.give_up()
            return False
        return True

    def renew(self, share: float) -> bool:
        """Say how far the job has come. Returns whether it is still wanted."""
        batch = self._redis.pipeline().set(self._share, float(share), ex=LEASE)
        return bool(batch.exists(self._waiters).execute()[-1])

    def finish(self, outcome: bytes) -> None:
        """Hand the outcome to those who wait."""
        batch = self._redis.pipeline().set(self._outcome, outcome, ex=_OUTCOME_KEPT)
        batch.delete(self._share, self._sent).execute()

    def give_up(self) -> None:
        """Leave the job to whoever is sent it next."""
        self._redis.delete(self._share, self._sent)
