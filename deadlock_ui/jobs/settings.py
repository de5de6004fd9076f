"""What the environment says about where jobs run and how many results are kept."""

import math
import os
from importlib.util import find_spec

from deadlock_core import DeadlockError

_DEFAULT_MEGABYTES = "200"


def redis_url() -> str | None:
    """The address of the Redis that servers and workers share, if there is one."""
    url = os.environ.get("REDIS_URL")
    if url and not url.startswith(("redis://", "rediss://")):
        # The value is not quoted, as it may hold a password.
        raise DeadlockError("REDIS_URL must look like redis://host:6379/0, or rediss:// for TLS.")
    return url or None


def cache_bytes() -> float:
    """The most that the stored results may take."""
    text = os.environ.get("DEADLOCK_CACHE_MB") or _DEFAULT_MEGABYTES
    try:
        megabytes = float(text)
    except ValueError:
        megabytes = math.nan
    if not 0 <= megabytes < math.inf:
        raise DeadlockError(f"DEADLOCK_CACHE_MB must be a number from 0 up, not {text!r}.")
    return megabytes * 1e6


def check_settings() -> None:
    """Refuse at the start what would otherwise fail at the first job."""
    cache_bytes()
    if not redis_url():
        return
    if not (find_spec("celery") and find_spec("redis")):
        raise DeadlockError(
            "REDIS_URL is set, but Celery and its Redis client are not installed. Unset it, or "
            'install the extra: pip install ".[celery]" in the folder of the source.'
        )
    from deadlock_ui.jobs.cluster.connection import check_url

    check_url()
