"""A worker: Celery's threads, doing the jobs that servers send."""

import logging
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from celery.signals import worker_ready  # type: ignore[import-untyped]
from redis import RedisError

from deadlock_core import watch_progress
from deadlock_ui.jobs.cluster.connection import TASK, celery_app
from deadlock_ui.jobs.cluster.messages import read_message
from deadlock_ui.jobs.cluster.shared_state import SharedJob, announce_worker
from deadlock_ui.jobs.job import for_the_user
from deadlock_ui.jobs.pool import Abandoned
from deadlock_ui.jobs.serialization import pack
from deadlock_ui.jobs.warm_up import start_warming_up

_JOB_HEARTBEAT = 0.1
_WORKER_HEARTBEAT = 1.0


def work(threads: int) -> None:
    """Take jobs until told to stop, waiting for Redis whenever it is away."""
    app, name = celery_app(), uuid.uuid4().hex[:12]
    app.task(name=TASK)(do_job)

    def begin(**_: Any) -> None:
        threading.Thread(target=_stay_announced, args=(name, threads), daemon=True).start()
        print(f"The worker is ready, with {threads} threads.", flush=True)

    worker_ready.connect(begin, weak=False)
    start_warming_up()
    app.Worker(
        hostname=f"deadlock@{name}",
        pool_cls="threads",
        concurrency=threads,
        loglevel=logging.WARNING,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def do_job(key: str, name: str, packed: str) -> None:
    """Do the job in a message, unless it is done, under way or no longer wanted."""
    shared = SharedJob(key)
    # Without Redis there is nobody to tell. The servers notice for themselves.
    with suppress(RedisError):
        if not shared.claim():
            return
        try:
            with _reporting(shared):
                outcome = pack((read_message(key, name, packed).run(), None))
        except Abandoned:
            shared.give_up()
            return
        except Exception as error:
            outcome = pack((None, for_the_user(error)))
        shared.finish(outcome)


@contextmanager
def _reporting(shared: SharedJob) -> Iterator[None]:
    """Renew the job's lease from another thread, since compiling reports nothing for a while."""
    share = 0.0
    ended, unwanted = threading.Event(), threading.Event()

    def beat() -> None:
        with suppress(RedisError):
            while not ended.wait(_JOB_HEARTBEAT) and shared.renew(share):
                pass
        unwanted.set()

    def note(reached: float) -> None:
        nonlocal share
        share = max(share, reached)
        if unwanted.is_set():
            raise Abandoned

    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        with watch_progress(note):
            yield
    finally:
        ended.set()
        heart.join()


def _stay_announced(name: str, threads: int) -> None:
    while True:
        with suppress(RedisError):
            announce_worker(name, threads)
        time.sleep(_WORKER_HEARTBEAT)
