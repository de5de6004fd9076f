"""A worker: a pool like a server's, for the jobs that Celery tells it of.

Each of Celery's threads only looks after one job: it renews the lease, and hands on the outcome.
"""

import json
import logging
import threading
import time
import uuid
from contextlib import suppress
from typing import Any

from celery.signals import worker_ready  # type: ignore[import-untyped]
from kombu.exceptions import OperationalError
from redis import RedisError

from deadlock_ui.jobs.cluster.connection import TASK, celery_app, prompt_a_worker
from deadlock_ui.jobs.cluster.messages import read_message
from deadlock_ui.jobs.cluster.shared_state import SharedJob, announce_worker
from deadlock_ui.jobs.job import for_the_user
from deadlock_ui.jobs.pool import JobPool
from deadlock_ui.jobs.serialization import pack
from deadlock_ui.jobs.visitors import Watcher
from deadlock_ui.jobs.warm_up import start_warming_up

_JOB_HEARTBEAT = 0.1
_WORKER_HEARTBEAT = 1.0
_JOBS_HELD_PER_THREAD = 64


def work(threads: int) -> None:
    """Take jobs until told to stop, waiting for Redis whenever it is away."""
    app, name = celery_app(), uuid.uuid4().hex[:12]
    pool = JobPool(threads, cached=False)

    def take(key: str, passes: int) -> None:
        # Without Redis there is nobody to tell. The servers notice for themselves.
        with suppress(RedisError, OperationalError):
            # Half of the threads keep the cores busy. Redis deals to the workers in turn.
            if passes > 0 and 2 * pool.load() >= threads:
                prompt_a_worker(key, passes - 1)
            else:
                do_job(SharedJob(key), pool)

    def begin(**_: Any) -> None:
        threading.Thread(target=_stay_announced, args=(name, threads), daemon=True).start()
        print(f"The worker is ready, with {threads} threads.", flush=True)

    app.task(name=TASK)(take)
    worker_ready.connect(begin, weak=False)
    start_warming_up()
    app.Worker(
        hostname=f"deadlock@{name}",
        pool_cls="threads",
        concurrency=_JOBS_HELD_PER_THREAD * threads,
        loglevel=logging.WARNING,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def do_job(shared: SharedJob, pool: JobPool) -> None:
    """Do a job, unless it is done, under way or no longer wanted."""
    if (message := shared.claim()) is None:
        return
    # The servers share the workers out between visitors. Here every job counts alike.
    watcher = Watcher(uuid.uuid4().hex, "")
    try:
        job = read_message(*json.loads(message))
        submission = pool.watch(watcher, job)
        while not submission.done.wait(_JOB_HEARTBEAT):
            if not shared.renew(submission.share):
                shared.give_up()
                return
            submission = pool.watch(watcher, job)
        outcome = pack((submission.result, submission.error))
    except RedisError:
        raise
    except Exception as error:
        outcome = pack((None, for_the_user(error)))
    finally:
        pool.release(watcher)
    shared.finish(outcome)


def _stay_announced(name: str, threads: int) -> None:
    while True:
        with suppress(RedisError):
            announce_worker(name, threads)
        time.sleep(_WORKER_HEARTBEAT)
