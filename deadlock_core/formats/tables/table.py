"""A table as it was understood: what each column and each row is taken to mean."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from deadlock_core.formats.cells import Cell, Row, Sheet
from deadlock_core.formats.tables.headings import only_a_unit
from deadlock_core.formats.tables.vocabulary import NOTHING

Kind = Literal["units", "more", "groups", "calendar", "delays", "unread"]
"""The table of units; more about those units, such as transfers; and the tables of version 2."""


@dataclass(eq=False)
class Column:
    """A column, with its meaning and the unit of its bare numbers."""

    index: int
    cell: Cell
    """Its heading, or where that would be."""
    texts: list[str]
    """The text of its heading in each row of the header."""
    context: str = ""
    """The text that spans it in the row above the header."""
    meaning: str | None = None
    unit: str | None = None
    """A unit of time or, for shares, "percent", "fraction" or "count"."""
    period: str | None = None
    """The unit of time over which its patients were counted."""
    sure: bool = True
    chosen: bool = False
    """Whether the caller gave its meaning."""
    unit_chosen: bool = False
    unit_assumed: bool = False

    @property
    def text(self) -> str:
        """Its whole heading."""
        return " ".join(self.texts)

    @property
    def title(self) -> str:
        """The lowest row of its heading that is more than a unit, such as "%" or "per day"."""
        return next(
            (text for text in reversed(self.texts[1:]) if not only_a_unit(text)),
            "".join(self.texts[:1]),
        )


@dataclass(eq=False)
class Table:
    """A header and the rows under it."""

    sheet: Sheet
    header: list[Row]
    rows: list[Row] = field(default_factory=list)
    above: Row | None = None
    """The row just above the header, which may say what several columns hold."""
    as_written: bool = False
    """Whether it is laid out as this package writes it, so that every row is a unit."""
    kind: Kind = "unread"
    columns: list[Column] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)
    """Why a row is not read, by its number."""

    @property
    def corner(self) -> Cell:
        """The first cell of its header."""
        return self.header[0].first

    @property
    def body(self) -> list[Row]:
        """The rows that are read."""
        return [row for row in self.rows if row.number not in self.left_out]

    @property
    def key(self) -> Column | None:
        """The column that says which unit a row is about."""
        return self.column("name") or self.column("from") or self.column("to")

    def column(self, *meanings: str) -> Column | None:
        """The first column with one of these meanings."""
        return next((column for column in self.columns if column.meaning in meanings), None)

    def all(self, *meanings: str) -> list[Column]:
        """Every column with one of these meanings."""
        return [column for column in self.columns if column.meaning in meanings]

    def filled(self, column: Column) -> Iterator[Cell]:
        """The cells of a column that hold something, in the rows that are read."""
        cells = (
            row.cells.get(column.index) for row in self.rows if row.number not in self.left_out
        )
        return (cell for cell in cells if cell and not is_blank(cell))

    def cell(self, row: Row, meaning: str) -> Cell | None:
        """A row's cell in the column of this meaning, unless it is empty."""
        column = self.column(meaning)
        return row.cells.get(column.index) if column else None


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says so with a dash or "n/a"."""
    return isinstance(cell.content, str) and cell.content.lower() in NOTHING
