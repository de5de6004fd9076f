"""Tables as delimited text."""

import csv
import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Content, Row, Rows, Unreadable, filled_cells, shown
from deadlock_core.formats.headings import fields_in, find_header
from deadlock_core.formats.limits import HEADER_ROWS, MAX_COLUMNS, MAX_ROWS, table_too_large
from deadlock_core.formats.numbers import plain
from deadlock_core.formats.table_reader import read_table
from deadlock_core.model.network import Network

_DECIMAL_MARKS = {",": ".", ";": ",", "\t": None, "|": None}
"""The separators, each with the decimal mark that usually goes with it."""
_DECLARATION = re.compile(r'"?sep=([^\r\n" ])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
# A spreadsheet that expects another separator starts a new cell after a semicolon or a tab.
_CELL_START, _FORMULA = r"(?:^|(?<=[;\t]))", r"""(?=['"\s]{0,200}[-=+@－＝＋＠])"""
_UNGUARDED, _GUARD = re.compile(_CELL_START + _FORMULA), re.compile(f"{_CELL_START}'{_FORMULA}")
# What other code pages look like when they are read as the Western one.
_GARBLED = re.compile(
    r"[\ufffd¤¦¨¬¯¸ƒˆ˜‡]|[À-ÿ]{4}|^[À-ÿ]{2,}$|[a-z][À-ÖØ-ÞŠŒŽŸ]|[ÂÃ][^\x00-\x7fÀ-ÿ]"
    r"|[A-Za-zÀ-ÿ][¡-¬®-³µ¶¹-¿‚„…†‰‹›•™“”×÷][A-Za-zÀ-ÿ]|[a-z][‚¹³¿]|[£¥¯][a-zà-ÿ]"
)


def read_csv(content: bytes) -> Network:
    """The network in a text table, in any usual encoding and with any usual separator."""
    text, guessed = decode(content)
    if "\0" in text:
        raise NetworkError("This is not a JSON, CSV or .xlsx file. Save it as one of those.")
    if declared := _DECLARATION.match(text):
        # Excel hides this line, so the rows are numbered without it.
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = find_separator(text) or ","
    return read_table(list(_rows(text, separator, guessed)), _DECIMAL_MARKS.get(separator))


def write_csv(rows: Rows) -> bytes:
    """A CSV file that Excel opens with its accents intact, and in which no text is a formula."""
    file = io.StringIO()
    csv.writer(file).writerows([_field(value) for value in row] for row in rows)
    return file.getvalue().encode("utf-8-sig", "replace")


def decode(content: bytes) -> tuple[str, bool]:
    """The text of a file, and whether its encoding is only a guess at a Windows code page."""
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0"), False
    except UnicodeDecodeError:
        fallback = "cp1252" if encoding == "utf-8" else encoding
        return content.decode(fallback, "replace").rstrip("\x1a\0"), True


def find_separator(text: str) -> str | None:
    """The separator that makes a header of one of the first rows or, failing that, part of one."""
    partial = None
    for separator in _DECIMAL_MARKS:
        with suppress(csv.Error):
            records = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
            for record in islice(records, HEADER_ROWS):
                row = Row(0, filled_cells(0, record[:MAX_COLUMNS]))
                if find_header([row]):
                    return separator
                if len(fields_in(row)) > 1:
                    partial = separator
    return partial


def _rows(text: str, separator: str, guessed: bool) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    number = -1
    try:
        records = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        for number, record in enumerate(records):
            if number >= MAX_ROWS:
                if (",".join(record) + lines.read()).strip(f'{separator}," \r\n'):
                    raise table_too_large()
                return
            if "".join(record[MAX_COLUMNS:]).strip():
                raise table_too_large()
            contents = [_content(field, guessed) for field in record[:MAX_COLUMNS]]
            if cells := filled_cells(number, contents):
                yield Row(number, cells, len(record))
    except csv.Error:
        raise NetworkError(
            f"Row {number + 2} has a quotation mark that does not close at the end of its cell, "
            "or a cell that is far too long."
        ) from None


def _content(field: str, guessed: bool) -> Content:
    if guessed and _GARBLED.search(field):
        return Unreadable(
            f"{shown(field)} seems to be in an encoding that cannot be told from the file. "
            'Save it as "CSV UTF-8" or as .xlsx.'
        )
    return _GUARD.sub("", field) if "'" in field else field


def _field(value: str | float | None) -> str:
    if isinstance(value, str):
        return _UNGUARDED.sub("'", value)
    return "" if value is None else plain(value)
