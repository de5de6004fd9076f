"""Writes .xlsx workbooks in which text stays text and numbers keep every digit."""

import io
import re
from collections.abc import Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.packaging.custom import StringProperty
from openpyxl.styles import Alignment, Font, PatternFill

from deadlock_core.formats.cells import Rows, column_letters
from deadlock_core.formats.numbers import plain

RESULTS_PROPERTY = "Sheet beside the network"
"""Starts the name of each document property that names a sheet of results or notes."""
_NARROWEST, _WIDEST, _NUMBER_WIDTH = 10, 70, 12
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_TITLES = re.compile(r"[\\/*?:\[\]\s]")


def write_xlsx(network: Mapping[str, Rows], others: Mapping[str, Rows]) -> bytes:
    """The sheets of a network, and then others, which are marked as no part of it."""
    book: Any = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in network.items():
        _fill(book.create_sheet(title), rows)
    for index, (title, rows) in enumerate(others.items()):
        # Excel allows 31 characters, and openpyxl numbers a title that is taken.
        allowed = _NOT_IN_TITLES.sub(" ", _NOT_IN_XML.sub(" ", title))[:29].strip("' ")
        sheet = book.create_sheet(allowed or "Sheet")
        _fill(sheet, rows)
        book.custom_doc_props.append(StringProperty(f"{RESULTS_PROPERTY} {index + 1}", sheet.title))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, rows: Rows) -> None:
    """A header is the first row, or any that follows an empty one. Settings have no header."""
    headers = [number + 1 for number, row in enumerate(rows) if not row]
    if not headers or len(rows[0]) > 2:
        headers.insert(0, 0)
    widths: dict[int, int] = {}
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if value is None:
                continue
            cell = sheet.cell(number + 1, column + 1)
            _store(cell, value)
            if number in headers:
                cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE7F3")
            width = len(value) + 3 if isinstance(value, str) else _NUMBER_WIDTH
            if width > _WIDEST:
                cell.alignment = Alignment(wrap_text=True, vertical="top")
            widths[column] = max(widths.get(column, _NARROWEST), min(width, _WIDEST))
    for column, width in widths.items():
        sheet.column_dimensions[column_letters(column)].width = width
    if len(headers) == 1:
        sheet.freeze_panes = f"B{headers[0] + 2}"


def _store(cell: Any, value: str | float) -> None:
    if isinstance(value, bool):
        cell.value = value
    elif isinstance(value, str):
        cell.value = _NOT_IN_XML.sub(" ", value)
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # It then stays text even after it is edited.
    else:
        # Given a float, openpyxl would write 16 digits, and some floats need 17.
        cell.value = plain(value)
        cell.data_type = "n"
