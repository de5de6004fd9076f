"""Threads for pieces of work that pause often, with progress and cancellation."""

import os
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from deadlock_core.progress import report

Result = TypeVar("Result")
Task = Generator[float, None, Result]
"""Work that yields the share of itself that is done, at least every few hundredths of a second."""


def available_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def complete(tasks: Sequence[Task[Result]], workers: int | None) -> list[Result]:
    """The results of the tasks, in order. The calling thread reports their progress.

    The tasks pause for as long as a report takes, so a listener that waits holds up all the work.
    """
    shares = [0.0] * len(tasks)
    results: dict[int, Result] = {}
    waiting, stop, going = iter(range(len(tasks))), threading.Event(), threading.Event()
    going.set()

    def work() -> None:
        for index in waiting:  # All threads share this iterator.
            try:
                while going.wait() and not stop.is_set():
                    shares[index] = max(shares[index], next(tasks[index]))
            except StopIteration as end:
                shares[index], results[index] = 1.0, end.value

    threads = max(1, min(workers or available_cores(), available_cores(), len(tasks)))
    pool = ThreadPoolExecutor(threads)
    try:
        pending = {pool.submit(work) for _ in range(threads)}
        while pending:
            done, pending = wait(pending, timeout=0.05, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
            going.clear()
            report(sum(shares) / max(1, len(shares)))
            going.set()
        return [results[index] for index in range(len(tasks))]
    finally:
        stop.set()
        going.set()
        pool.shutdown(wait=False)
