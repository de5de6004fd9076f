"""Finding the headings of records among the first rows of a file, in any language."""

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from deadlock_core.formats.records.date_text import match_date
from deadlock_core.formats.records.limits import HEAD_ROWS, MAX_COLUMNS, too_large
from deadlock_core.formats.records.roles import find_columns
from deadlock_core.formats.records.workbook import Rows, refusing_damage

_SEPARATORS = ",;\t|"
_LEAST_COLUMNS = 4
_TITLE_ROWS = 50


class Head(NamedTuple):
    """The start of a table of records."""

    skipped: int
    """The number of rows before the first stay."""
    headings: tuple[str, ...]
    """All different. A column that has none is called `Column 3`."""
    sample: Sequence[Sequence[str]]

    @property
    def dated_rows(self) -> int:
        """The rows of the sample that have two dates or more."""
        return sum(_dates(row) >= 2 for row in self.sample)


def find_head(rows: Sequence[Sequence[str]]) -> Head | None:
    """The headings are the last full row without dates before the first rows that have them."""
    full = [i for i, row in enumerate(rows[:_TITLE_ROWS]) if _filled(row) >= _LEAST_COLUMNS - 1]
    for index in full:
        row, sample = rows[index], rows[index + 1 :]
        if len(row) > MAX_COLUMNS:
            raise too_large(f"{MAX_COLUMNS} columns")
        if _filled(row) >= _LEAST_COLUMNS and not _dates(row):
            head = Head(index + 1, _distinct(row), sample)
            if len(find_columns(head.headings, sample, {}).missing) <= 1:
                return head
    dated = [index for index in full if _dates(rows[index])]
    for index in dated:
        row = rows[index]
        if len(row) >= _LEAST_COLUMNS and (index + 1 in dated or index == dated[-1]):
            above = [i for i in full if i < index and i not in dated]
            if above and _filled(rows[above[-1]]) >= _LEAST_COLUMNS:
                return Head(above[-1] + 1, _distinct(rows[above[-1]]), rows[above[-1] + 1 :])
            return Head(index, _distinct([""] * len(row)), rows[index:])
    return None


def find_text_head(text: str) -> tuple[Head, str] | None:
    """The head of delimited text, and its separator. `skipped` counts lines."""
    found = []
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        rows, lines = [], [0]
        with suppress(csv.Error):
            for row in reader:
                rows.append(row)
                lines.append(reader.line_num)
                if len(rows) == HEAD_ROWS:
                    break
        if head := find_head(rows):
            found.append((head._replace(skipped=lines[head.skipped]), separator))
    return max(found, key=lambda pair: len(pair[0].headings), default=None)


def find_sheet_heads(sheets: Mapping[str, Rows]) -> dict[str, Head]:
    """The head of each sheet that has one, by title."""
    heads = {}
    for title, rows in sheets.items():
        with refusing_damage():
            top = list(islice(rows(MAX_COLUMNS + 1), HEAD_ROWS))
        width = max((at + 1 for row in top for at, cell in enumerate(row) if cell), default=0)
        if head := find_head([row[:width] + [""] * (width - len(row)) for row in top]):
            heads[title] = head
    return heads


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _dates(row: Sequence[str]) -> int:
    return sum(bool(match_date(cell)) for cell in row[:MAX_COLUMNS])


def _distinct(row: Sequence[str]) -> tuple[str, ...]:
    headings: list[str] = []
    for number, cell in enumerate(row, 1):
        heading = " ".join(cell.split())[:200] or f"Column {number}"
        headings.append(f"{heading} (column {number})" if heading in headings else heading)
    return tuple(headings)
