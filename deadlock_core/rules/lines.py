"""Lines of waiting customers, ordered by priority and then by joining.

Each line is a doubly linked list, and all of them share one pool of entries. Links are indices, so
copying the arrays copies the lines.
"""

from typing import Any, NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Records, index, step

NOBODY = -1

ENTRY_FIELDS = [
    ("asked", np.float64),  # when the customer began to wait
    ("route", np.int32),  # the route that it is taking, or NOBODY if it comes from outside
    ("rank", np.int32),  # 0 for the highest priority
    ("next", np.int32),
    ("previous", np.int32),
]
_POOL = np.dtype([("free", np.int64), ("unused", np.int64)])


class Lines(NamedTuple):
    """Numbered lines, and the pool of their entries."""

    ends: Integers  # for each line its first entry, and then the last of each rank
    entries: Records
    pool: Records  # one record: the first entry given back, and the first never handed out


def new_lines(count: int, room: int, ranks: int = 1, fields: Any = ENTRY_FIELDS) -> Lines:
    """So many empty lines, with `room` entries among them."""
    return Lines(
        np.full((count, 1 + ranks), NOBODY, np.int32),
        np.zeros(room, np.dtype(fields, align=True)),
        np.array([(NOBODY, 0)], _POOL),
    )


@step
def is_exhausted(lines: Lines) -> bool:
    """Whether every entry is in use."""
    pool = lines.pool[0]
    exhausted: bool = pool.free == NOBODY and pool.unused == len(lines.entries)
    return exhausted


@step
def new_entry(lines: Lines) -> int:
    """Take an entry from a pool that is not exhausted."""
    pool = lines.pool[0]
    entry: int = pool.free
    if entry == NOBODY:
        entry = pool.unused
        pool.unused += 1
    else:
        pool.free = lines.entries[entry].next
    return entry


@step
def release(lines: Lines, entry: int) -> None:
    """Give back an entry that is in no line. It can still be read until the next is taken."""
    lines.entries[entry].next = lines.pool[0].free
    lines.pool[0].free = entry


@step
def first_in(lines: Lines, line: int) -> int:
    """The head of a line, or NOBODY."""
    return index(lines.ends[line, 0])


@step
def behind(lines: Lines, entry: int) -> int:
    """The next entry in the same line, or NOBODY."""
    return index(lines.entries[entry].next)


@step
def join(lines: Lines, line: int, entry: int) -> None:
    """Put an entry behind all of its rank or better."""
    joiner = lines.entries[entry]
    column = joiner.rank + 1
    while column > 1 and lines.ends[line, column] == NOBODY:
        column -= 1
    ahead = joiner.previous = lines.ends[line, column]
    if ahead == NOBODY:
        joiner.next, lines.ends[line, 0] = lines.ends[line, 0], entry
    else:
        joiner.next, lines.entries[ahead].next = lines.entries[ahead].next, entry
    if joiner.next != NOBODY:
        lines.entries[joiner.next].previous = entry
    lines.ends[line, joiner.rank + 1] = entry


@step
def leave(lines: Lines, line: int, entry: int) -> None:
    """Take an entry out of its line, wherever it stands."""
    leaver = lines.entries[entry]
    ahead = leaver.previous
    if ahead == NOBODY:
        lines.ends[line, 0] = leaver.next
    else:
        lines.entries[ahead].next = leaver.next
    if leaver.next != NOBODY:
        lines.entries[leaver.next].previous = ahead
    if lines.ends[line, leaver.rank + 1] == entry:
        alike = ahead != NOBODY and lines.entries[ahead].rank == leaver.rank
        lines.ends[line, leaver.rank + 1] = ahead if alike else NOBODY


@step
def clear(lines: Lines) -> None:
    """Empty every line, and give back every entry."""
    for line in range(len(lines.ends)):
        for column in range(lines.ends.shape[1]):
            lines.ends[line, column] = NOBODY
    lines.pool[0].free, lines.pool[0].unused = NOBODY, 0
