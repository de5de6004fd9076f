"""Do the long jobs of the dashboards that share REDIS_URL."""

from argparse import ArgumentParser, Namespace

from deadlock_core import DeadlockError
from deadlock_ui.jobs.settings import check_settings, redis_url

_MOST_THREADS = 256


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, help="jobs at a time; default: twice the cores")


def run(options: Namespace) -> None:
    if options.threads is not None and not 1 <= options.threads <= _MOST_THREADS:
        raise DeadlockError(f"--threads must be from 1 to {_MOST_THREADS}, not {options.threads}.")
    if not redis_url():
        raise DeadlockError(
            "A worker gets its jobs from Redis. Set REDIS_URL, such as redis://127.0.0.1:6379/0, "
            "here and for the server. A server without it needs no worker."
        )
    check_settings()
    # Celery is an optional extra, which no other command should need.
    from deadlock_ui.jobs.asking import usual_threads
    from deadlock_ui.jobs.cluster.worker import work

    work(options.threads or usual_threads())
