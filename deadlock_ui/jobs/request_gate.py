"""Requests take turns, in order of arrival.

Only one thread runs Python at a time. Fifty that take it from each other all finish late, while
fifty in a line finish no later than the last of those, and most far sooner.
"""

import threading
import time

_LONGEST_TURN = 0.1


class Turns:
    """A line in which nobody waits long for one who is slow, such as the reader of a workbook."""

    def __init__(self) -> None:
        self._line = threading.Lock()
        self._ended, self._expiry = threading.Event(), 0.0
        self._own = threading.local()

    def take(self) -> None:
        """Wait for this thread's turn."""
        with self._line:
            self._ended.wait(max(0.0, self._expiry - time.monotonic()))
            self._ended = self._own.turn = threading.Event()
            self._expiry = time.monotonic() + _LONGEST_TURN

    def end(self, _: object = None) -> None:
        """Let the next go on, if this thread has the turn."""
        if turn := getattr(self._own, "turn", None):
            turn.set()


TURNS = Turns()
