"""Runs a brief job in the thread that asks for it, since handing it to a pool takes as long."""

import threading
import time

from deadlock_core.progress import watch_progress
from deadlock_ui.jobs import cache
from deadlock_ui.jobs.job import Job, Result, for_the_user

_one_at_a_time = threading.Lock()


class NeedsPool(BaseException):
    """Raised for a job that cannot be run inline. `except Exception` cannot swallow it."""


def run_inline(job: Job[Result], seconds: float) -> Result:
    """The result of a quick job, which is then cached in memory. Raises the job's error.

    Raises NeedsPool for a long job, while another runs inline, or at the first report of progress
    after so many seconds of processor time.
    """
    end = time.process_time() + seconds

    def stop_if_overdue(_: float) -> None:
        if time.process_time() > end:
            raise NeedsPool

    if job.long or not _one_at_a_time.acquire(blocking=False):
        raise NeedsPool
    try:
        with watch_progress(stop_if_overdue):
            result = job.run()
    except Exception as error:
        raise for_the_user(error) from None
    finally:
        _one_at_a_time.release()
    cache.store(job.key, result, lasting=False)
    return result
