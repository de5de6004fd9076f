"""A server's side of a job that a worker does."""

import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from kombu.exceptions import OperationalError
from redis import RedisError

from deadlock_core.progress import report
from deadlock_ui.jobs.cluster.connection import prompt_a_worker
from deadlock_ui.jobs.cluster.messages import write_message
from deadlock_ui.jobs.cluster.shared_state import SharedJob
from deadlock_ui.jobs.job import Job, JobFailed
from deadlock_ui.jobs.serialization import unpack

_TRIES = 2
"""How many workers may be lost on one job. The job itself may be what crashes them."""
_WAIT_FOR_A_WORKER = 3.0
_WAIT_TO_BE_TAKEN = 45.0
"""A live worker takes a job at once, unless Celery is pausing (for up to 30 s) to reconnect."""
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.01, 0.25


def run_on_a_worker(job: Job[Any], note_threads: Callable[[int], None]) -> Any:
    """The result of a job, which is sent unless another server has sent it already.

    Progress and cancelling pass through `report`, as if the work were done here. `note_threads` is
    told how many threads the workers have.
    """
    shared, waiter = SharedJob(job.key), uuid.uuid4().hex
    try:
        return _opened(_wait(job, shared, waiter, note_threads), shared)
    except (RedisError, OperationalError):
        raise JobFailed("The server cannot reach Redis, which long computations need.") from None
    finally:
        with suppress(RedisError):
            shared.leave(waiter)


def _wait(
    job: Job[Any], shared: SharedJob, waiter: str, note_threads: Callable[[int], None]
) -> bytes:
    start = worker_seen = taken = time.monotonic()
    share, losses = None, 0
    while (status := shared.follow(waiter)).outcome is None:
        now = time.monotonic()
        losses += share is not None and status.share is None
        share = status.share
        if losses == _TRIES:
            raise JobFailed("Two workers in turn were lost during this computation.")
        if share is not None:
            taken = now
        elif now - taken > _WAIT_TO_BE_TAKEN:
            raise JobFailed("The workers are running, but none has taken this computation.")
        if status.threads:
            worker_seen = now
            note_threads(status.threads)
            if share is None and shared.should_send():
                shared.offer(write_message(job))
                prompt_a_worker(job.key, status.workers - 1)
        elif share is None and now - worker_seen > _WAIT_FOR_A_WORKER:
            raise JobFailed(
                "No worker is running, so long computations cannot be done just now. "
                "Whoever runs this server can start one with “deadlock worker”."
            )
        report(share or 0.0)
        time.sleep(min(_LONGEST_PAUSE, _SHORTEST_PAUSE + (now - start) / 20))
    return status.outcome


def _opened(outcome: bytes, shared: SharedJob) -> Any:
    try:
        result, error = unpack(outcome)
    except Exception:
        result, error = None, JobFailed("The worker's answer could not be read.")
    if isinstance(error, JobFailed):
        shared.discard_outcome()
    if error is not None:
        raise error
    return result
