"""Runs kernels as plain Python, where that answers sooner than loading or compiling them.

The chain of a small network takes a fraction of a second this way. Loading its kernels takes a
second or two, and compiling them many more. The results are the same.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_MOST_ELEMENTS = 20_000
_seconds_left = 1.0
"""A program that goes on calling kernels is better off with machine code."""
_preparing: set[int] = set()
_waiting: list[int] = []


def is_worthwhile(arguments: tuple[Any, ...]) -> bool:
    """Whether to run a kernel, which has no machine code yet, as Python on these arguments."""
    patient = threading.get_ident() not in _preparing if _preparing else _seconds_left > 0
    return patient and _elements(arguments) <= _MOST_ELEMENTS


def run(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call a function with numba's conventions: fields are attributes, and overflow is silent."""
    global _seconds_left
    start = time.thread_time()
    with np.errstate(all="ignore"):
        result = function(*map(_with_attributes, arguments))
    _seconds_left -= time.thread_time() - start
    return result


@contextmanager
def preparing_kernels() -> Iterator[None]:
    """Inside the block this thread always uses machine code, and others need not wait for it."""
    _preparing.add(threading.get_ident())
    try:
        yield
    finally:
        _preparing.discard(threading.get_ident())
        always_compile()


def always_compile() -> None:
    """Use machine code from now on."""
    global _seconds_left
    _seconds_left = 0.0


def count_wait(change: int) -> None:
    """Note that this thread begins (1) or ends (-1) a use of the compiler, or a wait for it."""
    if change > 0:
        _waiting.append(threading.get_ident())
    else:
        _waiting.remove(threading.get_ident())


def held_up_by_compiler() -> bool:
    """Whether some work, apart from `preparing_kernels`, waits for machine code."""
    return not _preparing.issuperset(_waiting)


def _elements(value: Any) -> int:
    if isinstance(value, tuple):
        return sum(map(_elements, value))
    return value.size if isinstance(value, np.ndarray) else 0


class _Record(np.void):  # type: ignore[misc]
    __getattr__ = np.void.__getitem__
    __setattr__ = np.void.__setitem__


def _with_attributes(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view((_Record, value.dtype))
    if hasattr(value, "_make"):
        return value._make(map(_with_attributes, value))
    return value
