"""Who asks for jobs, and whose allowance those count against."""

from typing import NamedTuple

from cachetools import LRUCache

NEWCOMERS = ":newcomers"
"""The one visitor that stands for all who have not come back. No browser can send this name."""
_REMEMBERED = 20_000


class Watcher(NamedTuple):
    """Who waits for a job: one panel in one tab of a visitor's browser."""

    visitor: str
    panel: str

    @classmethod
    def of(cls, tab: object, panel: str) -> "Watcher":
        """The watcher for a panel. A tab identifies itself as `visitor:window`."""
        visitor, _, window = str(tab)[:100].partition(":")
        return cls(visitor, f"{window}:{panel}")


class Visitors:
    """Gives a visitor an allowance of their own once one of their panels has asked twice.

    A browser does so at its first poll. A client that sends a new number with every request never
    does, and so gets one allowance in all. Addresses play no part, since a whole class or a proxy
    may have only one. The caller holds a lock.
    """

    def __init__(self) -> None:
        # Kept apart, so that a flood of new numbers cannot push out those who came back.
        self._asked_once: LRUCache[Watcher, bool] = LRUCache(_REMEMBERED)
        self._came_back: LRUCache[str, bool] = LRUCache(_REMEMBERED)

    def owner(self, watcher: Watcher) -> Watcher:
        """Note a request, and say whose allowance its jobs count against."""
        if self._came_back.get(watcher.visitor) or self._asked_once.pop(watcher, False):
            self._came_back[watcher.visitor] = True
            return watcher
        self._asked_once[watcher] = True
        return Watcher(NEWCOMERS, "")
