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
    """The results of the tasks, in order. The calling thread reports their progress."""
    shares = [0.0] * len(tasks)
    stop = threading.Event()

    def work(index: int) -> Result:
        try:
            while not stop.is_set():
                shares[index] = max(shares[index], next(tasks[index]))
        except StopIteration as end:
            shares[index] = 1.0
            result: Result = end.value
            return result
        raise InterruptedError

    pool = ThreadPoolExecutor(min(workers or available_cores(), available_cores()))
    try:
        futures = [pool.submit(work, index) for index in range(len(tasks))]
        pending = set(futures)
        while pending:
            done, pending = wait(pending, timeout=0.05, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
            report(sum(shares) / len(shares))
        return [future.result() for future in futures]
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
