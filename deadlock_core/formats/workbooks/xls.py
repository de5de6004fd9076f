"""Reads the .xls workbooks of Excel 97 to 2003 with xlrd."""

import io
from typing import Any

import xlrd

from deadlock_core.formats.cells import Content, Range, Sheet
from deadlock_core.formats.workbooks import contents


def read_xls(content: bytes) -> list[Sheet]:
    """The sheets of an .xls workbook."""
    with xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    ) as book:
        contents.require_few_sheets(book.nsheets)
        return [_sheet(book, index) for index in range(book.nsheets)]


def _sheet(book: Any, index: int) -> Sheet:
    stored = book.sheet_by_index(index)
    sheet = Sheet(
        stored.name,
        hidden=bool(stored.visibility),
        has_comments=bool(stored.cell_note_map),
        hidden_rows={number for number, row in stored.rowinfo_map.items() if row.hidden},
        hidden_columns={number for number, column in stored.colinfo_map.items() if column.hidden},
    )
    for number in range(stored.nrows):
        filled = (
            (column, *_content(book, cell))
            for column, cell in enumerate(stored.row(number))
            if cell.value != ""
        )
        sheet.add(number, filled)
        if sheet.too_large:
            break
    sheet.merge(
        Range(top, left, end - 1, right - 1) for top, end, left, right in stored.merged_cells
    )
    book.unload_sheet(index)
    return sheet


def _content(book: Any, cell: Any) -> tuple[Content, bool]:
    """A cell's content, and whether it is struck through."""
    style = book.xf_list[cell.xf_index]
    struck = bool(book.font_list[style.font_index].struck_out)
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return cell.value, struck
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value)).upper(), struck
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return contents.error_value(xlrd.error_text_from_code.get(cell.value, "#N/A")), struck
    code = book.format_map[style.format_key].format_str or "General"
    return contents.formatted(cell.value, code, style.format_key), struck
