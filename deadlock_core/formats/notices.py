"""What a reader has to tell: what it assumed or left out, and the mistakes that it found."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from deadlock_core.errors import Location, NetworkError
from deadlock_core.formats.cells import Cell
from deadlock_core.formats.numbers import shown

_MOST_LISTED = 30


class ReadingWarning(UserWarning):
    """Something in a file was not read, or something that it does not state was assumed."""


class Note(NamedTuple):
    """A sentence or two about a file, and the cell that they concern."""

    text: str
    cell: Cell | None = None
    location: Location = ()
    """The field of the network that it concerns."""

    def __str__(self) -> str:
        return f"{self.cell.place}{self.text}" if self.cell else self.text


@dataclass
class Report:
    """The notices and mistakes so far, each told once. A file with a mistake gives no network."""

    notices: list[Note] = field(default_factory=list)
    mistakes: list[Note] = field(default_factory=list)
    _told: set[Note] = field(default_factory=set)

    def notice(self, text: str, cell: Cell | None = None) -> None:
        """Tell of something that was assumed or not read."""
        self._add(self.notices, Note(text, cell))

    def mistake(self, text: str, cell: Cell | None = None, location: Location = ()) -> None:
        """Tell of something that must be put right."""
        self._add(self.mistakes, Note(text, cell, location))

    @contextmanager
    def at(self, cell: Cell | None) -> Iterator[None]:
        """Turn a `NetworkError` inside the block into a mistake in this cell, and go on."""
        try:
            yield
        except NetworkError as error:
            self.mistake(str(error), cell, error.location)

    def error(self) -> NetworkError:
        """One error that lists the mistakes, a line for each."""
        lines = [str(note) for note in self.mistakes[:_MOST_LISTED]]
        if len(self.mistakes) > 1:
            rest = f" Here are the first {len(lines)}." * (len(self.mistakes) > len(lines))
            lines.insert(0, f"The file has {len(self.mistakes):,} mistakes.{rest}")
        return NetworkError("\n".join(lines), self.mistakes[0].location)

    def _add(self, notes: list[Note], note: Note) -> None:
        if note not in self._told:
            self._told.add(note)
            notes.append(note)


def listed(texts: Iterable[str], most: int = 6) -> str:
    """Texts in quotes for a message, as in '"A", "B" and 3 more'."""
    every = [shown(text) for text in dict.fromkeys(texts)]
    if len(every) > most:
        every[most - 1 :] = [f"{len(every) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(every[:-1]), *every[-1:]]))
