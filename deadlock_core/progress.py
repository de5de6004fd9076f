"""Progress reports and cancellation for long computations."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@contextmanager
def watch_progress(listener: Callable[[float], None]) -> Iterator[None]:
    """Call `listener` with the share of the work done, now and then, inside the block.

    An exception that the listener raises stops the work and reaches the caller.

    Args:
        listener: A function of one share, from 0 to 1.

    >>> from deadlock_core import presets, sweep
    >>> shares = []
    >>> with watch_progress(shares.append):
    ...     _ = sweep(presets.two_node(), "A.queue_capacity", range(5))
    >>> 0 < max(shares) <= 1
    True
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(share: float) -> None:
    """Tell the listener, if there is one, how much of the current work is done."""
    listener = _listener.get()
    if listener is not None:
        listener(min(share, 1.0))


@contextmanager
def portion(start: float, end: float) -> Iterator[None]:
    """Count the work inside the block as the stretch from `start` to `end` of the whole."""
    outer = _listener.get()
    if outer is None:
        yield
        return
    report(start)
    with watch_progress(lambda share: outer(min(start + share * (end - start), 1.0))):
        yield


def each(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Apply `work` to every item, counting each as an equal portion."""
    results = []
    for index, item in enumerate(items):
        with portion(index / len(items), (index + 1) / len(items)):
            results.append(work(item))
    return results
