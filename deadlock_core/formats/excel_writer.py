"""Writes .xlsx workbooks in which text stays text and numbers keep every digit."""

import io
import re
from collections.abc import Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill

from deadlock_core.formats.cells import Rows, column_letters
from deadlock_core.formats.numbers import plain
from deadlock_core.formats.table_writer import settings_rows, units_rows
from deadlock_core.model.network import Network

NETWORK_SHEET = "Network"
_NARROWEST, _WIDEST, _NUMBER_WIDTH = 10, 70, 12
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_TITLES = re.compile(r"[\\/*?:\[\]\s]")


def write_xlsx(network: Network, sheets: Mapping[str, Rows]) -> bytes:
    """The network's table, then the other sheets, each of which starts with its header."""
    book = Workbook()
    book.remove(book.worksheets[0])
    settings = settings_rows(network)
    _fill(book.create_sheet(NETWORK_SHEET), [*settings, *units_rows(network)], len(settings))
    for title, rows in sheets.items():
        # Excel allows 31 characters, and openpyxl numbers a title that is taken.
        allowed = _NOT_IN_TITLES.sub(" ", _NOT_IN_XML.sub(" ", title))[:29].strip("' ")
        _fill(book.create_sheet(allowed or "Sheet"), rows, 0)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, rows: Rows, header: int) -> None:
    widths: dict[int, int] = {}
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if value is None:
                continue
            cell = sheet.cell(number + 1, column + 1)
            _store(cell, value)
            if number == header:
                cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE7F3")
            width = len(value) + 3 if isinstance(value, str) else _NUMBER_WIDTH
            if width > _WIDEST:
                cell.alignment = Alignment(wrap_text=True, vertical="top")
            widths[column] = max(widths.get(column, _NARROWEST), min(width, _WIDEST))
    for column, width in widths.items():
        sheet.column_dimensions[column_letters(column)].width = width
    sheet.freeze_panes = f"A{header + 2}"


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
