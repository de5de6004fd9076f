"""The job behind the digraph player."""

from dataclasses import dataclass

from deadlock_core import Network, Trace, trace
from deadlock_core.progress import portion, report

SEEDS_TRIED = 2000
_SHORT_RUN = 400


@dataclass(frozen=True)
class SeededTrace:
    """A trace, and the seed that gave it."""

    trace: Trace
    seed: int


def find_trace(network: Network, seed: int, *, search: bool) -> SeededTrace:
    """The trace for a seed. With `search`, later seeds are tried until a trace ends in deadlock.

    A full network either deadlocks at once or drains, so the search looks at short runs only.
    """
    with portion(0, 0.3):
        first = trace(network, seed=seed)
    if first.deadlocked or not search:
        return SeededTrace(first, seed)
    for tried in range(1, SEEDS_TRIED):
        report(0.3 + 0.7 * tried / SEEDS_TRIED)
        with portion(0.3, 0.3):
            found = trace(network, seed=seed + tried, head=0, tail=1, max_events=_SHORT_RUN)
        if found.deadlocked:
            return SeededTrace(trace(network, seed=seed + tried), seed + tried)
    return SeededTrace(first, seed)
