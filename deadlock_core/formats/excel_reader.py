"""Reads the table in an .xlsx workbook."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple

from deadlock_core.errors import NetworkError
from deadlock_core.formats import limits
from deadlock_core.formats.cells import (
    Cell,
    Content,
    Percentage,
    Row,
    Unreadable,
    filled_cells,
    shown,
)
from deadlock_core.formats.excel_writer import NETWORK_SHEET
from deadlock_core.formats.headings import find_header, squeeze
from deadlock_core.formats.numbers import is_number, plain, read_number
from deadlock_core.formats.table_reader import read_table
from deadlock_core.model.network import Network

# They tell of styles and extensions that would be lost on saving, and nothing is saved here.
warnings.filterwarnings(
    "ignore", category=UserWarning, module=r"openpyxl\.(reader|styles|worksheet)"
)

_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}):([A-Z]{1,3}\d{1,7})"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


def read_xlsx(content: bytes) -> Network:
    """The network on the sheet called Network or, failing that, on the only sheet with a table."""
    with _refusing_damage():
        book = _Workbook(_unpack(content))
        title = book.network_sheet()
        rows = book.table(title)
    return _network(title, rows)


def read_xlsx_sheet(content: bytes, name: str) -> Network | None:
    """The network on the sheet of this name, unless no such sheet has a table."""
    with _refusing_damage():
        book = _Workbook(_unpack(content))
        title = book.sheet_called(name)
        if title is None:
            return None
        rows = book.table(title)
    return _network(title, rows)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except NetworkError:
        raise
    except Exception:  # A damaged archive or part makes openpyxl raise nearly anything.
        raise NetworkError(
            "The workbook is damaged. Open it in a spreadsheet and save it again as .xlsx."
        ) from None


def _network(title: str, rows: list[Row]) -> Network:
    try:
        return read_table(rows)
    except NetworkError as error:
        raise NetworkError(f"Sheet {shown(title)}. {error}", error.location) from None


def _unpack(content: bytes) -> dict[str, bytes]:
    """The parts of a workbook, none read past the size that it declares."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if (
            len(members) > limits.MAX_WORKBOOK_PARTS
            or sum(member.file_size for member in members) > limits.MAX_UNPACKED_BYTES
        ):
            raise NetworkError(
                f"A workbook can unpack to at most {limits.MAX_UNPACKED_BYTES // 10**6} MB in "
                f"{limits.MAX_WORKBOOK_PARTS:,} parts. Copy the network's sheet into a new one."
            )
        if "xl/workbook.xml" not in archive.namelist() or any(
            member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            for member in members
        ):
            raise NetworkError("This file is not an .xlsx workbook. Save it as .xlsx or CSV.")
        return {member.filename: archive.open(member).read(member.file_size) for member in members}


def _check_elements(parts: dict[str, bytes]) -> None:
    counts = {name: part.count(b"<") - part.count(b"</") for name, part in parts.items()}
    if sum(counts.values()) > limits.MAX_ELEMENTS or any(
        count > limits.MAX_OTHER_ELEMENTS
        for name, count in counts.items()
        if not name.startswith(("xl/worksheets/", "xl/sharedStrings"))
    ):
        raise NetworkError(
            "The workbook has too many cells or styles. Copy the network's values into a new one."
        )


class _Workbook:
    """The sheets of a workbook that is within the limits."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        _check_elements(parts)
        index = parts["xl/workbook.xml"]
        if len(re.findall(rb"[<:]sheet\s", index)) > limits.MAX_SHEETS:
            raise NetworkError(
                f"A workbook can have at most {limits.MAX_SHEETS} sheets. "
                "Copy the network's sheet into a new one."
            )
        self._parts = parts
        # Programs that write formulas without working them out store 0, and set this flag.
        self._zeros_are_placeholders = bool(_NEVER_CALCULATED.search(index))
        self._cells_read = 0
        self._values = self._open(data_only=True)

    @cached_property
    def _formulas(self) -> Any:
        """The workbook once more, since openpyxl shows either formulas or their results."""
        return self._open(data_only=False)

    def sheet_called(self, name: str) -> str | None:
        """The title of the visible sheet of this name, if it has a table of units."""
        titles = (title for title in self._titles() if squeeze(title) == squeeze(name))
        return next(filter(self._has_table, titles), None)

    def network_sheet(self) -> str:
        """The title of the network's sheet."""
        if title := self.sheet_called(NETWORK_SHEET):
            return title
        tables = list(filter(self._has_table, self._titles()))
        if len(tables) > 1:
            raise NetworkError(
                f"The sheets {shown(tables[0])} and {shown(tables[1])} both hold a network. "
                f'Rename the one to read "{NETWORK_SHEET}".'
            )
        return (tables or self._titles())[0]

    def table(self, title: str) -> list[Row]:
        """The filled rows of a sheet."""
        rows = list(self._rows(title))
        self._mark_merged_numbers(title, rows)
        return rows

    def _titles(self) -> list[str]:
        return [each.title for each in self._values.worksheets if each.sheet_state == "visible"]

    def _has_table(self, title: str) -> bool:
        return find_header(self._rows(title, limits.HEADER_ROWS)) is not None

    def _open(self, *, data_only: bool) -> Any:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for name, part in self._parts.items():
                archive.writestr(name, part)
        book: Any = openpyxl.load_workbook(
            file, read_only=True, data_only=data_only, keep_links=False
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs declare a size that cuts the table short.
        return book

    def _rows(self, title: str, most: int | None = None) -> Iterator[Row]:
        sheet = self._values[title]
        has_formulas = re.search(rb"[<:]f[\s>/]", self._source(title))
        formulas = self._formulas[title].iter_rows() if has_formulas else None
        for number, cells in enumerate(islice(sheet.iter_rows(), most)):
            self._cells_read += len(cells) or 1
            if self._cells_read > limits.MAX_CELLS:
                raise limits.table_too_large()
            written = next(formulas) if formulas else cells
            if not cells:
                continue
            contents = [self._content(*pair) for pair in zip(cells, written, strict=True)]
            if most:
                contents = contents[: limits.MAX_COLUMNS]
            if filled := filled_cells(number, contents):
                yield Row(number, filled)

    def _source(self, title: str) -> bytes:
        return self._parts[self._values[title]._worksheet_path]

    def _content(self, cell: Any, written: Any) -> Content:
        if written.data_type == "f" and (
            (cell.value is None and cell.data_type != "str")
            or (cell.value == 0 and self._zeros_are_placeholders)
        ):
            return Unreadable(
                "This formula has no stored result. Open the workbook in a spreadsheet, "
                "recalculate it and save it, or type the value."
            )
        return "" if cell.value is None else _stored(cell)

    def _mark_merged_numbers(self, title: str, rows: list[Row]) -> None:
        """A number merged over several cells is stored in the first, so the rest seem blank."""
        numbered = {row.number: row for row in rows}
        for found in _MERGED.finditer(self._source(title)):
            first, last = (coordinate_to_tuple(corner.decode()) for corner in found.groups())
            top, end = numbered.get(first[0] - 1), numbered.get(last[0] - 1)
            if top and end and first != last and is_number(top[first[1] - 1].label):
                problem = Unreadable("This cell is merged with others. Give each its own value.")
                end.cells[last[1] - 1] = Cell(end.number, last[1] - 1, problem)


def _stored(cell: Any) -> Content:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"This cell holds the error {shown(str(value))}. Mend its formula.")
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        return Unreadable(
            "This cell holds a date or a time, which a spreadsheet can make of 1.5 or 1/2. "
            "Format it as a number (or, for a name, as text) and type it again."
        )
    if not math.isfinite(value):
        return Unreadable("This number is too large to work with.")
    if "%" in _LITERAL.sub("", cell.number_format):
        return Percentage(float(value))
    if "%" in cell.number_format.replace("_%", ""):
        # A sign in quotes is shown after the number as it stands, so 30 appears as 30%.
        return Percentage(read_number(f"{plain(value)}%"))
    return float(value)
