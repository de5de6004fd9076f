"""Reads OpenDocument spreadsheets, whose cells state their type and the text that they show."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from deadlock_core.formats import limits
from deadlock_core.formats.cells import Content, Range, Sheet
from deadlock_core.formats.quantities import Quantity
from deadlock_core.formats.workbooks import contents

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_MOST_XML = 400_000_000
_TABLE_START = re.compile(rb"(?=<table:table[ >])")
_ROW_END = b"</table:table-row>"
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read_ods(archive: zipfile.ZipFile) -> list[Sheet]:
    """The sheets of an .ods workbook."""
    if archive.getinfo("content.xml").file_size > _MOST_XML:
        raise contents.too_much()
    start, *tables = _TABLE_START.split(archive.open("content.xml").read(_MOST_XML))
    contents.require_few_sheets(len(tables))
    tops = [_top_if_long(table) for table in tables]
    source = start + b"".join(top or table for top, table in zip(tops, tables, strict=True))
    if len(source) > limits.MAX_UNPACKED_BYTES or source.count(b"<") > limits.MAX_ELEMENTS:
        raise contents.too_much()
    document = fromstring(source)
    struck = _styles_with(document, f"{_STYLE}text-line-through-style", but="none")
    hidden = _styles_with(document, f"{_TABLE}display", but="true")
    sheets, cells = [], 0
    for index, table in enumerate(document.iter(f"{_TABLE}table")):
        sheet = _sheet(table, struck)
        sheet.hidden = table.get(f"{_TABLE}style-name") in hidden
        if any(tops[index : index + 1]):
            sheet.cut()
        cells += sum(len(row.cells) for row in sheet.rows)
        if cells > limits.MAX_ELEMENTS // 2:
            raise contents.too_much()
        sheets.append(sheet)
    return sheets


def _top_if_long(table: bytes) -> bytes | None:
    """The XML of a sheet with its first row alone, if it has far too many."""
    if table.count(_ROW_END) <= 2 * limits.MAX_ROWS:
        return None
    opening = table[: table.index(b">") + 1]
    rows = table[table.index(b"<table:table-row ") :] if b"<table:table-row " in table else b""
    first = rows[: rows.index(_ROW_END) + len(_ROW_END)] if rows else b""
    return opening + first + table[table.rindex(b"</table:table>") :]


def _styles_with(document: Element, attribute: str, but: str) -> set[str]:
    return {
        style.get(f"{_STYLE}name", "")
        for style in document.iter(f"{_STYLE}style")
        if any(properties.get(attribute, but) != but for properties in style)
    }


def _repeated(elements: Iterator[Element], what: str) -> Iterator[tuple[range, Element]]:
    """Each row, column or cell, with the places that it stands for."""
    start = 0
    for element in elements:
        count = int(element.get(f"{_TABLE}number-{what}-repeated", 1))
        yield range(start, start + count), element
        start += count


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _sheet(table: Element, struck: set[str]) -> Sheet:
    sheet = Sheet(table.get(f"{_TABLE}name", ""))
    sheet.has_comments = table.find(f".//{_OFFICE}annotation") is not None
    for columns, column in _repeated(table.iter(f"{_TABLE}table-column"), "columns"):
        if _is_hidden(column):
            sheet.hidden_columns.update(columns[: limits.MAX_COLUMNS])
    merged = []
    for numbers, row in _repeated(table.iter(f"{_TABLE}table-row"), "rows"):
        filled: list[tuple[int, Content, bool]] = []
        for columns, cell in _repeated(iter(row), "columns"):
            if cell.tag != f"{_TABLE}table-cell" or (content := _content(cell)) == "":
                continue
            is_struck = cell.get(f"{_TABLE}style-name") in struck
            filled += [(at, content, is_struck) for at in columns[: limits.MAX_COLUMNS + 1]]
            if columns.stop > limits.MAX_COLUMNS:
                break
            down, across = (
                int(cell.get(f"{_TABLE}number-{what}-spanned", 1)) - 1
                for what in ("rows", "columns")
            )
            if down or across:
                top, left = numbers.start, columns.start
                merged.append(Range(top, left, top + down, left + across))
        for number in numbers if filled else ():
            sheet.add(number, filled)
            if sheet.too_large:
                return sheet
            if _is_hidden(row):
                sheet.hidden_rows.add(number)
    sheet.merge(merged)
    return sheet


def _content(cell: Element) -> Content:
    text = "\n".join(_text(line) for line in cell.findall(f"{_TEXT}p"))
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
        return contents.error_value(text)
    match cell.get(f"{_OFFICE}value-type"):
        case "percentage":
            return contents.formatted(float(cell.get(f"{_OFFICE}value", "")), "0%")
        case "float" | "currency":
            number = contents.formatted(float(cell.get(f"{_OFFICE}value", "")), "General")
            suffix = re.sub(r".*\d", "", text)
            return contents.with_suffix(number, suffix) if isinstance(number, float) else number
        case "time" if found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
            return Quantity(24 * days + hours + minutes / 60 + seconds / 3600, "time", "hour")
        case "date" | "time":
            return contents.DATE
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value", "").upper()
        case None if cell.get(f"{_TABLE}formula") and not text:
            return contents.NO_RESULT
    return text


def _text(element: Element) -> str:
    """The text of a paragraph, in which runs of spaces are elements."""
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 200)
    return (element.text or "") + "".join(_text(inner) + (inner.tail or "") for inner in element)
