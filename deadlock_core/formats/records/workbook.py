"""The sheets of a workbook as streams of rows of text, with dates written as ISO ones.

A network's reader holds every cell with its format, which records are far too long for.
"""

import datetime
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element

from deadlock_core.errors import DeadlockError, NetworkError
from deadlock_core.formats.limits import MAX_FILE_BYTES, MAX_SHEETS, MAX_WORKBOOK_PARTS
from deadlock_core.formats.records.limits import MAX_COLUMNS, too_large

Rows = Callable[[int], Iterator[list[str]]]
"""A sheet's rows from the top, each cut to a number of columns."""

_OFFICE, _TABLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table")
)
_HOLDS_CELLS = ("xl/worksheets/", "xl/sharedStrings", "content.xml")
_NEVER_READ = ("xl/media/", "xl/pivotCache/", "xl/calcChain", "xl/model/", "Pictures/")


def open_sheets(content: bytes, max_unpacked: int) -> dict[str, Rows]:
    """The sheets of an .xlsx, .xls or .ods workbook, by title."""
    with refusing_damage():
        if not content.startswith(b"PK"):
            return _xls_sheets(content)
        archive = zipfile.ZipFile(io.BytesIO(content))
        parts = [part for part in archive.infolist() if not part.filename.startswith(_NEVER_READ)]
        others = sum(p.file_size for p in parts if not p.filename.startswith(_HOLDS_CELLS))
        if sum(part.file_size for part in parts) > max_unpacked:
            raise too_large(f"{max_unpacked // 10**6} MB as a workbook, unpacked (CSV is smaller)")
        usual = all(p.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in parts)
        if others > MAX_FILE_BYTES or len(parts) > MAX_WORKBOOK_PARTS or not usual:
            raise NetworkError("The workbook holds much beside its cells. Save the stays as CSV.")
        return (
            _ods_sheets(archive) if "content.xml" in archive.namelist() else _xlsx_sheets(content)
        )


@contextmanager
def refusing_damage() -> Iterator[None]:
    """A damaged workbook makes the libraries raise nearly anything, and perhaps quote a cell."""
    try:
        yield
    except DeadlockError:
        raise
    except Exception:
        raise NetworkError(
            "The file is not a workbook, is damaged, or has a password. Save the stays as CSV."
        ) from None


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        # A spreadsheet's times are a few milliseconds off.
        rounded = value + datetime.timedelta(seconds=0.5)
        return rounded.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def _xlsx_sheets(content: bytes) -> dict[str, Rows]:
    import openpyxl

    def rows(sheet: Any, width: int) -> Iterator[list[str]]:
        sheet.reset_dimensions()
        return (list(map(_text, row)) for row in sheet.iter_rows(max_col=width, values_only=True))

    file = io.BytesIO(content)
    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    return {sheet.title: partial(rows, sheet) for sheet in book.worksheets[:MAX_SHEETS]}


def _xls_sheets(content: bytes) -> dict[str, Rows]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment

    def rows(sheet: Any, width: int) -> Iterator[list[str]]:
        return ([_text(value(cell)) for cell in row[:width]] for row in sheet.get_rows())

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()[:MAX_SHEETS]}


def _ods_sheets(archive: zipfile.ZipFile) -> dict[str, Rows]:
    from defusedxml.ElementTree import iterparse

    sheets: dict[str, Rows] = {}
    rows: list[list[str]] = []
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            # A row that is repeated is a duplicate or empty, so once is enough.
            rows.append(list(islice(_ods_cells(element), MAX_COLUMNS + 1)))
            element.clear()
        elif element.tag == f"{_TABLE}table" and len(sheets) < MAX_SHEETS:
            sheets[element.get(f"{_TABLE}name", "")], rows = partial(_cut, rows), []
    return sheets


def _cut(rows: list[list[str]], width: int) -> Iterator[list[str]]:
    return (row[:width] for row in rows)


def _ods_cells(row: Element) -> Iterator[str]:
    for cell in row:
        stored = cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}value")
        text = stored or "".join(cell.itertext())
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text or cell is not row[-1]:
            yield from [text] * min(repeats, MAX_COLUMNS + 1)
