"""The connections to Redis and to Celery, which give up soon rather than keep a page waiting.

Only the Redis client reads `REDIS_URL`. Celery is told what that found, since it would read the
same address differently: without checking a certificate, and with every option as text.
"""

import math
import os
from functools import cache
from typing import Any
from urllib.parse import quote

from celery import Celery  # type: ignore[import-untyped]
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from deadlock_core import DeadlockError
from deadlock_ui.jobs.job import engine_version
from deadlock_ui.jobs.settings import redis_url

TASK = "deadlock.job"
_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}
_VERIFIED = {"ssl_cert_reqs": "required", "ssl_check_hostname": True}
_FILES = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")
_FOR_CELERY_TOO = (*_TIMEOUTS, "socket_keepalive", "health_check_interval", "client_name")


def named(*parts: str) -> str:
    """A name in Redis. Each release has its own, so no worker gets a job for other code."""
    return ":".join(("deadlock", engine_version()[:16], *parts))


def check_url() -> None:
    """Refuse an address that no connection could be made from, without making one."""
    try:
        options = _options()
        pool = _client().connection_pool
        pool.connection_class(**pool.connection_kwargs)
    except (ValueError, TypeError, AttributeError, RedisError):
        raise DeadlockError("REDIS_URL has a port or an option that cannot be read.") from None
    for name in _TIMEOUTS:
        if not 0 < options[name] < math.inf:
            raise DeadlockError(f"{name} in REDIS_URL must be a number of seconds above 0.")
    for name in _FILES:
        if name in options and not os.access(options[name], os.R_OK):
            raise DeadlockError(f"{name} in REDIS_URL names a file that cannot be read.")


@cache
def connection() -> Any:
    """The Redis client, which connects when it is first used and again after any failure."""
    return _client()


def prompt_a_worker(key: str, passes: int) -> None:
    """Ask one worker to look at a job. Busy ones may pass the request on so many times."""
    celery_app().send_task(TASK, (key, passes))


@cache
def celery_app() -> Any:
    """Celery, as a queue of JSON messages and no more: no results and no remote control."""
    app, options = Celery("deadlock", set_as_current=False), _options()
    transport = {name: options[name] for name in _FOR_CELERY_TOO if name in options}
    app.conf.update(
        # Unlike `broker_url`, these two are not overridden by another app's CELERY_BROKER_URL.
        broker_read_url=_bare_url(options),
        broker_write_url=_bare_url(options),
        broker_use_ssl={name: value for name, value in options.items() if name.startswith("ssl_")},
        # Leases take the place of acknowledgements. With kombu's, a worker loses a prefetch slot
        # for good whenever one fails, and a killed worker's messages stay in Redis.
        broker_transport_options=transport | {"max_retries": 0, "ack_emulation": False},
        worker_prefetch_multiplier=0,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        accept_content=["json"],
        task_default_queue=named("queue"),
        task_ignore_result=True,
        task_publish_retry=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
    )
    return app


def _client() -> Any:
    return Redis.from_url(str(redis_url()), retry=Retry(NoBackoff(), 0), **_defaults())


def _defaults() -> dict[str, Any]:
    return {**_TIMEOUTS, **(_VERIFIED if str(redis_url()).startswith("rediss:") else {})}


def _options() -> dict[str, Any]:
    found: dict[str, Any] = parse_url(str(redis_url()))  # type: ignore[no-untyped-call]
    return _defaults() | found


def _bare_url(options: dict[str, Any]) -> str:
    """The address without its options. Celery would take a semicolon for the start of another."""
    user, password = (quote(options.get(name, ""), safe="") for name in ("username", "password"))
    host = options.get("host", "localhost")
    place = f"{f'[{host}]' if ':' in host else host}:{options.get('port', 6379)}"
    scheme = "rediss" if "ssl_cert_reqs" in options else "redis"
    return f"{scheme}://{user}:{password}@{place}/{options.get('db', 0)}"
