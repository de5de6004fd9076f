"""Reads .xlsx workbooks with openpyxl, a row at a time."""

import datetime
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import openpyxl
from defusedxml.ElementTree import fromstring
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.datetime import to_excel

from deadlock_core.formats import limits
from deadlock_core.formats.cells import WHAT_IF_SHEET, Content, Range, Sheet, most_rows
from deadlock_core.formats.workbooks import contents
from deadlock_core.formats.workbooks.writer import RESULTS_PROPERTY

# They tell of styles and extensions that would be lost on saving, and nothing is saved here.
warnings.filterwarnings(
    "ignore", category=UserWarning, module=r"openpyxl\.(reader|styles|worksheet)"
)

# Reading row by row, openpyxl does not tell what is merged or hidden, so the XML is searched.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}):([A-Z]{1,3}\d{1,7})"')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)( [^<>]{0,500}?\bhidden="(?:1|true)"[^<>]*)>')
_ATTRIBUTE = re.compile(rb' (r|min|max)="(\d{1,7})"')
_ROW_END = re.compile(rb"</(\w+:|)row>")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_NEVER_READ = re.compile(r"xl/(media|pivotCache|embeddings|model)/|xl/calcChain|.*\.bin$")
_FIRST_RELEASE_RESULTS = (
    *(WHAT_IF_SHEET, "Summary", "Units", "Delayed transfers", "Advice", "Assumptions", "Notes"),
)
"""The first release did not mark its sheets of results. One of them starts with these words."""
_FIRST_RELEASE_WORDS = "The sheet Network"


def read_xlsx(archive: zipfile.ZipFile) -> list[Sheet]:
    """The sheets of an .xlsx workbook."""
    sheets = list(_Workbook(archive).sheets())
    if any(len(each.rows) > 1 and each.rows[1][0].text == _FIRST_RELEASE_WORDS for each in sheets):
        for sheet in sheets:
            sheet.results |= sheet.title in _FIRST_RELEASE_RESULTS
    return sheets


class _Workbook:
    """A workbook that is within the limits, once its long sheets are cut short."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._paths = _sheet_paths(archive)
        self._parts: dict[str, bytes] = {}
        self._cut: set[str] = set()
        self._unpack(archive)
        # Programs that write formulas without working them out store 0, and set this flag.
        self._zeros_are_placeholders = bool(
            _NEVER_CALCULATED.search(self._parts["xl/workbook.xml"])
        )
        self._cells_read = 0
        self._values = self._open(data_only=True)

    def sheets(self) -> Iterator[Sheet]:
        """Each sheet of cells."""
        marks = self._values.custom_doc_props
        results = [mark.value for mark in marks if mark.name.startswith(RESULTS_PROPERTY)]
        for stored in self._values.worksheets:
            title = stored.title
            source = self._parts[self._paths[title]]
            sheet = Sheet(title, hidden=stored.sheet_state != "visible", results=title in results)
            self._read_rows(sheet, source)
            if title in self._cut:
                sheet.cut()
            _read_layout(sheet, source)
            yield sheet

    def _unpack(self, archive: zipfile.ZipFile) -> None:
        titles = {path: title for title, path in self._paths.items()}
        size = elements = 0
        for name in archive.namelist():
            if _NEVER_READ.match(name):
                continue
            most = limits.MAX_SHEET_BYTES if name in titles else limits.MAX_UNPACKED_BYTES
            part = archive.open(name).read(most + 1)
            if name in titles and (top := _top_if_long(part, titles[name])):
                part = top
                self._cut.add(titles[name])
            count = part.count(b"<") - part.count(b"</")
            size, elements = size + len(part), elements + count
            holds_cells = name in titles or name.startswith("xl/sharedStrings")
            if (
                len(part) > most
                or size > limits.MAX_UNPACKED_BYTES
                or elements > limits.MAX_ELEMENTS
                or (count > limits.MAX_OTHER_ELEMENTS and not holds_cells)
            ):
                raise contents.too_much()
            self._parts[name] = part

    @cached_property
    def _formulas(self) -> Any:
        """The workbook once more, since openpyxl shows either formulas or their results."""
        return self._open(data_only=False)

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

    def _read_rows(self, sheet: Sheet, source: bytes) -> None:
        has_formulas = re.search(rb"[<:]f[\s>/]", source)
        formulas = self._formulas[sheet.title].iter_rows() if has_formulas else None
        for number, cells in enumerate(self._values[sheet.title].iter_rows()):
            self._cells_read += len(cells) or 1
            if self._cells_read > limits.MAX_CELLS:
                raise limits.table_too_large()
            written = next(formulas) if formulas else cells
            if not cells:
                continue
            filled = (
                (column, self._content(cell, formula), bool(cell.font and cell.font.strike))
                for column, (cell, formula) in enumerate(zip(cells, written, strict=True))
                if cell.value is not None or formula.data_type == "f"
            )
            sheet.add(number, filled)
            if sheet.too_large:
                return

    def _content(self, cell: Any, written: Any) -> Content:
        value = cell.value
        if written.data_type == "f" and (
            (value is None and cell.data_type != "str")
            or (value == 0 and self._zeros_are_placeholders)
        ):
            return contents.NO_RESULT
        if cell.data_type == "e":
            return contents.error_value(str(value))
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            days = to_excel(value, self._values.epoch)  # type: ignore[no-untyped-call]
            content = contents.formatted(days, cell.number_format)
            return contents.DATE if isinstance(content, float) else content
        return contents.formatted(value, cell.number_format, cell.style_array.numFmtId)


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """The part that holds each sheet, by the sheet's title."""
    index, links = (
        fromstring(archive.open(name).read(limits.MAX_FILE_BYTES))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = index.findall(".//{*}sheet")
    contents.require_few_sheets(len(sheets))
    return {
        sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
        for sheet in sheets
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _top_if_long(part: bytes, title: str) -> bytes | None:
    """The XML of a sheet's first rows alone, if it has far too many cells to be a network's."""
    ends = list(_ROW_END.finditer(part))
    most = most_rows(title)
    beyond = len(ends) > most and re.search(rb"[<:](v|is)>", part[ends[most].start() :])
    if not ends or not (beyond or len(part) > limits.MAX_SHEET_BYTES):
        return None
    last = ends[: limits.TOP_ROWS][-1]
    return part[: last.end()] + b"</%bsheetData></%bworksheet>" % (last[1], last[1])


def _read_layout(sheet: Sheet, source: bytes) -> None:
    """Add what is hidden and what is merged."""
    sheet.has_comments = b"legacyDrawing " in source
    for tag, attributes in _HIDDEN.findall(source):
        numbers = {key: int(value) for key, value in _ATTRIBUTE.findall(attributes)}
        if tag == b"row":
            sheet.hidden_rows.add(numbers.get(b"r", 0) - 1)
        else:
            last = min(numbers.get(b"max", 0), limits.MAX_COLUMNS)
            sheet.hidden_columns.update(range(numbers.get(b"min", 1) - 1, last))
    sheet.merge(
        Range(*(at - 1 for corner in corners for at in coordinate_to_tuple(corner.decode())))
        for corners in _MERGED.findall(source)
    )
