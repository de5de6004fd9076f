"""Sheets, rows and cells, whichever kind of file they came from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from deadlock_core.errors import NetworkError
from deadlock_core.formats.limits import MAX_COLUMNS, MAX_FILLED, MAX_LONG_ROWS, MAX_ROWS, TOP_ROWS
from deadlock_core.formats.numbers import shown, trim
from deadlock_core.formats.quantities import Quantity, read_quantity

NETWORK_SHEET, WHAT_IF_SHEET = "Network", "What-if"
CALENDAR_SHEET, GROUP_VALUES_SHEET = "Calendar", "Groups by unit"
DISCHARGE_SHEET, TRANSFER_DELAYS_SHEET = "Discharge delays", "Transfer delays"
GROUPS_SHEET, GROUP_ROUTES_SHEET = "Groups", "Group transfers"
OWN_SHEETS = (
    *(NETWORK_SHEET, WHAT_IF_SHEET, CALENDAR_SHEET, DISCHARGE_SHEET, TRANSFER_DELAYS_SHEET),
    *(GROUPS_SHEET, GROUP_VALUES_SHEET, GROUP_ROUTES_SHEET),
)
"""The sheets on which this package writes a network."""


@dataclass(frozen=True)
class Unreadable:
    """Content that cannot be trusted. It is a mistake only if the network depends on it."""

    problem: str
    text: str = ""


Content = str | float | Quantity | Unreadable
"""A `Quantity` is a number whose format shows a percent sign or a unit of time."""
Rows = Sequence[Sequence[str | float | None]]
"""A table to be written. None leaves a cell empty."""


@dataclass(frozen=True)
class Cell:
    """Some content and its place, counted from 0."""

    sheet: str
    row: int
    column: int
    content: Content = ""
    struck: bool = False
    merged: bool = False
    """Whether it only repeats the first cell of a merged range."""

    @property
    def address(self) -> str:
        """The place as a spreadsheet names it, such as C4."""
        return f"{column_letters(self.column)}{self.row + 1}"

    @property
    def reference(self) -> str:
        """The address with its sheet, such as Wards!C4."""
        return f"{self.sheet}!{self.address}" if self.sheet else self.address

    @property
    def place(self) -> str:
        """The words that start a message about this cell."""
        return f"{on_sheet(self.sheet)}Cell {self.address}: "

    @cached_property
    def text(self) -> str:
        """The content as text."""
        match self.content:
            case Unreadable():
                return self.content.text
            case Quantity(number, "percent"):
                return f"{100 * number:.15g}%"
            case Quantity(number, kind, unit):
                return f"{number:.15g} per {unit}" if kind == "rate" else f"{number:.15g} {unit}s"
            case str(text):
                text = " ".join(trim(line) for line in re.split("[\r\n]+", text))
                return text[1:-1] if _is_quoted(text) else text
            case number:
                return f"{number:.15g}"

    @cached_property
    def amount(self) -> Quantity | None:
        """The amount that it seems to hold, before the table's decimal mark is known."""
        if isinstance(self.content, Quantity):
            return self.content
        if not isinstance(self.content, str):
            return None if isinstance(self.content, Unreadable) else Quantity(self.content)
        if re.match(r"[\d.,+−¼-¾-]", self.content):
            for mark in ".,":
                try:
                    return read_quantity(self.content, decimal_mark=mark)
                except NetworkError:
                    continue
        return None


@dataclass(frozen=True)
class Row:
    """The cells of a row that hold something, by column."""

    sheet: str
    number: int
    cells: dict[int, Cell]
    width: int = 0
    """In a CSV file, the number of fields, empty ones included."""
    transposed: bool = False
    """Whether it is a column of the sheet, in a table that has a column for each unit."""

    def __getitem__(self, index: int) -> Cell:
        place = (index, self.number) if self.transposed else (self.number, index)
        return self.cells.get(index) or Cell(self.sheet, *place)

    @property
    def typed(self) -> list[Cell]:
        """Its cells, without those that a merged range only repeats."""
        return [cell for cell in self.cells.values() if not cell.merged]

    @property
    def first(self) -> Cell:
        """Its first cell that holds something."""
        return next(iter(self.cells.values()))


class Range(NamedTuple):
    """A rectangle of cells, from its first row and column to its last."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(eq=False)
class Sheet:
    """The filled rows of a sheet or of a CSV file, and how they are shown."""

    title: str
    rows: list[Row] = field(default_factory=list)
    hidden: bool = False
    too_large: bool = False
    """Whether it is past the limits, so that `rows` holds only its top."""
    results: bool = False
    """Whether this package wrote it beside a network, for results or notes."""
    has_comments: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    decimal_mark: str | None = None
    """The mark that usually goes with a CSV file's separator."""
    _filled: int = 0

    def add(
        self, number: int, contents: Iterable[tuple[int, Content, bool]], width: int = 0
    ) -> None:
        """Add a row from the column, the content and the strike-through of each cell."""
        cells = {}
        for column, content, struck in contents:
            if (kept := trim(content) if isinstance(content, str) else content) != "":
                cells[column] = Cell(self.title, number, column, kept, struck)
        if not cells:
            return
        self._filled += len(cells)
        most = most_rows(self.title)
        is_full = most == MAX_ROWS and self._filled > MAX_FILLED
        if number >= most or max(cells) >= MAX_COLUMNS or is_full:
            self.cut()
        else:
            self.rows.append(Row(self.title, number, cells, width))

    def cut(self) -> None:
        """Mark the sheet as too large, and keep only its top."""
        self.too_large = True
        del self.rows[TOP_ROWS:]

    def merge(self, ranges: Iterable[Range]) -> None:
        """Repeat the first cell of each merged range in the rest of it."""
        rows = {row.number: row for row in self.rows}
        last_column = max((max(row.cells) for row in self.rows), default=0)
        for top, left, bottom, right in ranges:
            first = rows[top].cells.get(left) if top in rows else None
            if first is None or first.merged:
                continue
            for number in range(top, min(bottom, self.rows[-1].number) + 1):
                if number not in rows:
                    continue
                cells = rows[number].cells
                for column in range(left, min(right, last_column) + 1):
                    if column not in cells:
                        cells[column] = Cell(self.title, number, column, first.content, merged=True)
        self.rows = [
            Row(row.sheet, row.number, dict(sorted(row.cells.items()))) for row in self.rows
        ]


def most_rows(title: str) -> int:
    """The most rows that are read of a sheet with this title."""
    return MAX_LONG_ROWS if title.rstrip(" 0123456789") in OWN_SHEETS else MAX_ROWS


def on_sheet(title: str) -> str:
    """The words that start a message about a sheet. A CSV file's only sheet has no title."""
    return f"Sheet {shown(title)}. " if title else ""


def column_letters(column: int) -> str:
    """A, B, ..., Z, AA, ... for 0, 1, ..."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def protect(text: str) -> str:
    """The content whose `Cell.text` is exactly this text: in quotes, if trimming would harm it."""
    return f'"{text}"' if not text or trim(text) != text or _is_quoted(text) else text


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] == '"'
