"""Tables as delimited text."""

import codecs
import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Rows, Sheet
from deadlock_core.formats.limits import MAX_COLUMNS, MAX_ROWS, TOP_ROWS, table_too_large
from deadlock_core.formats.numbers import plain, shown, trim
from deadlock_core.formats.tables.headings import heads_units

ENCODINGS = {
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp1254": "Turkish (Windows)",
    "cp1255": "Hebrew (Windows)",
    "cp1256": "Arabic (Windows)",
    "cp1257": "Baltic (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
}
"""The encodings among which a file that is not Unicode is placed."""

_DECIMAL_MARKS = {",": ".", ";": ",", "\t": None, "|": None}
"""The separators, each with the decimal mark that usually goes with it."""
_DECLARATION = re.compile(r'"?sep=([^\r\n" ])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
# A spreadsheet that expects another separator starts a new cell after a semicolon or a tab.
_CELL_START, _FORMULA = r"(?:^|(?<=[;\t]))", r"""(?=['"\s]{0,200}[-=+@－＝＋＠])"""
_UNGUARDED, _GUARD = re.compile(_CELL_START + _FORMULA), re.compile(f"{_CELL_START}'{_FORMULA}")
# What other code pages look like when they are read as the Western one.
_GARBLED = re.compile(
    r"[\ufffd¤¦¨¬¯¸ƒˆ˜‡]|[À-ÿ]{4}|\b[À-ÿ]{2,}\b|[a-z][À-ÖØ-ÞŠŒŽŸ]|[ÂÃ][^\x00-\x7fÀ-ÿ]"
    r"|[A-Z][À-ÖØ-ÞŠŒŽŸ][a-z]"
    r"|[A-Za-zÀ-ÿ][¡-¬®-³µ¶¹-¿‚„…†‰‹›•™“”×÷][A-Za-zÀ-ÿ]|[a-z][‚¹³¿]|[£¥¯][a-zà-ÿ]"
)
_INSIDE_A_WORD = re.compile(r"(?<=[A-Za-z])[^\x00-\x7f](?=[a-z])")
_CLEAR_LEAD = 1.25
"""How much likelier another encoding must be to displace Western text that looks right."""


def read_csv(text: str, title: str = "") -> Sheet:
    """The cells of a text table with any usual separator."""
    if "\0" in text:
        raise NetworkError(
            "This is not a JSON or CSV file, or a workbook. Save it as one of those."
        )
    if declared := _DECLARATION.match(text):
        # Excel hides this line, so the rows are numbered without it.
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = header_separator(text) or _commonest_separator(text)
    sheet = Sheet(title, decimal_mark=_DECIMAL_MARKS.get(separator))
    for number, record in enumerate(_records(text, separator)):
        fields = (_GUARD.sub("", field) if "'" in field else field for field in record)
        sheet.add(number, ((at, field, False) for at, field in enumerate(fields)), len(record))
        if sheet.too_large:
            raise table_too_large()
    return sheet


def write_csv(rows: Rows) -> bytes:
    """A CSV file that Excel opens with its accents intact, and in which no text is a formula."""
    file = io.StringIO()
    csv.writer(file).writerows([_field(value) for value in row] for row in rows)
    return file.getvalue().encode("utf-8-sig", "replace")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text of a file and, if it is not Unicode and none was given, the encoding guessed."""
    guessed = None
    try:
        text = content.decode(encoding or json.detect_encoding(content))
    except LookupError:
        raise NetworkError(f'{shown(str(encoding))} is not an encoding. Try "cp1252".') from None
    except ValueError:
        if encoding:
            raise NetworkError(f"The file is not in the encoding {shown(encoding)}.") from None
        declared = json.detect_encoding(content)
        guessed = _guess_encoding(content[:20_000]) if declared == "utf-8" else declared
        text = content.decode(guessed, "replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0"), guessed


def header_separator(text: str) -> str | None:
    """The separator that makes a header of units of one of the first rows."""
    return next(
        (mark for mark in _DECIMAL_MARKS if any(map(heads_units, _top(text, mark)))),
        None,
    )


def _guess_encoding(content: bytes) -> str:
    import chardet

    known = {codecs.lookup(name).name: name for name in ENCODINGS}
    scores: dict[str, float] = {}
    for found in chardet.detect_all(content, ignore_threshold=True, include_encodings=ENCODINGS):
        with suppress(LookupError):
            scores.setdefault(
                known[codecs.lookup(found["encoding"] or "").name], found["confidence"]
            )
    western = scores.pop("cp1252", 0.0)
    text = content.decode("cp1252", "replace")
    is_garbled = _GARBLED.search(text)
    for name, score in scores.items():
        other = content.decode(name, "replace")
        if other == text:
            western = max(western, score)
        elif (is_garbled or score > _CLEAR_LEAD * western) and all(
            letter.islower() or letter in "’–—" for letter in _INSIDE_A_WORD.findall(other)
        ):
            return name
    return "cp1252"


def _top(text: str, separator: str) -> list[list[str]]:
    rows = []
    with suppress(csv.Error):
        records = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        for record in islice(records, TOP_ROWS):
            rows.append([trim(field) for field in record[:MAX_COLUMNS]])
    return rows


def _commonest_separator(text: str) -> str:
    """The separator that gives the most rows one width. A comma may be a decimal mark instead."""

    def regularity(separator: str) -> tuple[int, bool]:
        widths = Counter(len(row) for row in _top(text, separator) if len(row) > 1)
        return max(widths.values(), default=0), bool(widths) == (separator != ",")

    return max(_DECIMAL_MARKS, key=regularity)


def _records(text: str, separator: str) -> Iterator[list[str]]:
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
            yield record[:MAX_COLUMNS]
    except csv.Error:
        raise NetworkError(
            f"Row {number + 2} has a quotation mark that does not close at the end of its cell, "
            "or a cell that is far too long."
        ) from None


def _field(value: str | float | None) -> str:
    if isinstance(value, str):
        return _UNGUARDED.sub("'", value)
    return "" if value is None else plain(value)
