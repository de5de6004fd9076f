"""The cells of a table, whichever kind of file they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from deadlock_core.errors import Location, NetworkError
from deadlock_core.formats.limits import MAX_COLUMNS, MAX_ROWS, table_too_large
from deadlock_core.formats.numbers import shown as shown
from deadlock_core.formats.numbers import trim


@dataclass(frozen=True)
class Percentage:
    """A number that a workbook shows with a percent sign."""

    share: float


@dataclass(frozen=True)
class Unreadable:
    """Content that cannot be trusted. It is an error only if the network depends on it."""

    problem: str


Content = str | float | Percentage | Unreadable
Rows = Sequence[Sequence[str | float | None]]
"""A table to be written. None leaves a cell empty."""


class Cell(NamedTuple):
    """Some content and its place, counted from 0."""

    row: int
    column: int
    content: Content

    @property
    def address(self) -> str:
        """The place as a spreadsheet names it, such as C4."""
        return f"{column_letters(self.column)}{self.row + 1}"

    @property
    def label(self) -> str:
        """The content as text; empty if it is unreadable."""
        match self.content:
            case Unreadable():
                return ""
            case Percentage(share):
                return f"{100 * share:.15g}%"
            case str(text):
                text = " ".join(trim(line) for line in re.split("[\r\n]+", text))
                return text[1:-1] if _is_quoted(text) else text
            case number:
                return f"{number:.15g}"

    @property
    def text(self) -> str:
        """The content as text, which the network depends on."""
        if isinstance(self.content, Unreadable):
            raise self.error(self.content.problem)
        return self.label

    def error(self, problem: str, location: Location = ()) -> NetworkError:
        """An error that names this cell."""
        return NetworkError(f"Cell {self.address}: {problem}", location)


@dataclass(frozen=True)
class Row:
    """The cells of a row that hold something, by column. `width` counts empty fields too."""

    number: int
    cells: dict[int, Cell]
    width: int = 0

    def __getitem__(self, column: int) -> Cell:
        return self.cells.get(column) or Cell(self.number, column, "")


def filled_cells(row: int, contents: Sequence[Content]) -> dict[int, Cell]:
    """The cells of a row that hold something, trimmed."""
    cells = {}
    for column, content in enumerate(contents):
        if content != "" and (kept := trim(content) if isinstance(content, str) else content) != "":
            if row >= MAX_ROWS or column >= MAX_COLUMNS:
                raise table_too_large()
            cells[column] = Cell(row, column, kept)
    return cells


def column_letters(column: int) -> str:
    """A, B, ..., Z, AA, ... for 0, 1, ..."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def protect(text: str) -> str:
    """The content whose `Cell.text` is exactly this text: in quotes, if trimming would harm it."""
    return f'"{text}"' if not text or trim(text) != text or _is_quoted(text) else text


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] == '"'
