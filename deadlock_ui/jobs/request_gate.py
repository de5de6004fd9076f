"""A gate that lets callback requests through one at a time, in order of arrival.

Only one thread runs Python at a time. Fifty requests that share the interpreter all finish late.
Served first come, first served, the last finishes no later, and most finish far sooner.
"""

import threading
import time

_LONGEST_WAIT = 0.1


class RequestGate:
    """A first-come-first-served lock that a slow request holds for `_LONGEST_WAIT` at most."""

    def __init__(self) -> None:
        self._queue = threading.Lock()
        self._left, self._expiry = threading.Event(), 0.0
        self._own = threading.local()

    def enter(self) -> None:
        """Wait until the request before this one has left, or has used up its time."""
        with self._queue:
            self._left.wait(max(0.0, self._expiry - time.monotonic()))
            self._left = self._own.left = threading.Event()
            self._expiry = time.monotonic() + _LONGEST_WAIT

    def leave(self, _: object = None) -> None:
        """Let the next request in. This does nothing in a thread that has not entered."""
        if left := getattr(self._own, "left", None):
            left.set()


GATE = RequestGate()
