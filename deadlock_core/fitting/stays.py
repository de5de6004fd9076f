"""Ward stays as arrays, and the account of what was assumed or left out on the way to a fit."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.floating[Any]]
Codes = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Item = TypeVar("Item")
Result = TypeVar("Result")

NO_GROUP = -1
_COLUMNS = ("patient", "unit", "group", "start", "ready", "end")
_MOST_NAMED = 6
_ROWS_FOR_THREADS = 200_000


@dataclass(frozen=True, repr=False)
class Stays:
    """One entry a stay. Times are in days from a Monday at midnight, and NaN where not given."""

    patient: Codes
    """A number that is the same for all the stays of one patient, and says nothing else."""
    unit: Codes
    group: Codes
    start: Times
    ready: Times
    end: Times
    units: tuple[str, ...]
    groups: tuple[str, ...]
    has_ready: bool
    whole_days: bool
    """Whether the records give dates with no time of day."""

    def __len__(self) -> int:
        return len(self.start)

    def take(self, which: Mask | Codes) -> Self:
        """The stays that a mask or an array of positions picks."""
        if which.dtype == bool and which.all():
            return self
        rows = np.flatnonzero(which) if which.dtype == bool else which
        taken = in_parallel(lambda name: getattr(self, name).take(rows), _COLUMNS, len(rows))
        return replace(self, **dict(zip(_COLUMNS, taken, strict=True)))


@dataclass
class Account:
    """What was assumed or left out. It holds counts and the names of units, never a record."""

    notes: list[str] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)
    """The number of rows, by the reason."""

    def tell(self, note: str) -> None:
        """Add a sentence or two."""
        self.notes.append(note)

    def count(self, which: Mask, note: str) -> None:
        """Add a note about some rows, with their number in place of `{}`, if there are any."""
        if number := int(np.count_nonzero(which)):
            self.tell(note.replace("{}", f"{number:,} row{'s' * (number != 1)}", 1))

    def name(self, units: Sequence[str], note: str) -> None:
        """Add a note about some units, with their names in place of `{}`, if there are any."""
        if units:
            self.tell(note.replace("{}", in_words(units), 1))

    def leave_out(self, stays: Stays, which: Mask, reason: str) -> Stays:
        """The stays without some, which are counted under a reason."""
        if number := int(np.count_nonzero(which)):
            self.left_out[reason] = self.left_out.get(reason, 0) + number
            return stays.take(~which)
        return stays


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """The result for each item, on threads if there are rows enough to pay for starting them."""
    if rows < _ROWS_FOR_THREADS:
        return list(map(work, items))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return list(pool.map(work, items))


def in_words(items: Sequence[str]) -> str:
    """`A, B and C`, cut short if there are many."""
    if len(items) > _MOST_NAMED + 1:
        items = [*items[:_MOST_NAMED], f"{len(items) - _MOST_NAMED} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
