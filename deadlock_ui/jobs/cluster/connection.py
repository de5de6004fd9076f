"""The connections to Redis and to Celery, which give up soon rather than keep a page waiting."""

from functools import cache
from typing import Any

from celery import Celery  # type: ignore[import-untyped]
from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from deadlock_ui.jobs.job import engine_version
from deadlock_ui.jobs.settings import redis_url

TASK = "deadlock.job"
_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}


def named(*parts: str) -> str:
    """A name in Redis. Each release has its own, so no worker gets a job for other code."""
    return ":".join(("deadlock", engine_version()[:16], *parts))


@cache
def connection() -> Any:
    """The Redis client, which connects when it is first used and again after any failure."""
    return Redis.from_url(str(redis_url()), retry=Retry(NoBackoff(), 0), **_TIMEOUTS)


@cache
def celery_app() -> Any:
    """Celery, as a queue of JSON messages and no more: no results and no remote control."""
    app = Celery("deadlock", set_as_current=False)
    app.conf.update(
        # Unlike `broker_url`, these two are not overridden by another app's CELERY_BROKER_URL.
        broker_read_url=redis_url(),
        broker_write_url=redis_url(),
        broker_transport_options=_TIMEOUTS | {"max_retries": 0},
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        accept_content=["json"],
        task_default_queue=named("queue"),
        task_ignore_result=True,
        task_publish_retry=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        # With these two, a busy worker leaves the waiting jobs to the others.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
    )
    return app
