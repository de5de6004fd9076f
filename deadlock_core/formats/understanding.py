"""A file as it was understood: its network, its tables, and all that the reader has to tell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Cell, Sheet
from deadlock_core.formats.choices import Choices
from deadlock_core.formats.csv_file import ENCODINGS, decode, header_separator, read_csv
from deadlock_core.formats.json_file import read_json
from deadlock_core.formats.limits import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES
from deadlock_core.formats.notices import Report
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.pathsimr import is_pathsimr, read_pathsimr
from deadlock_core.formats.records.detection import POINTER, holds_records
from deadlock_core.formats.tables.headings import read_heading
from deadlock_core.formats.tables.reader import TableReader
from deadlock_core.formats.tables.table import Table
from deadlock_core.formats.workbooks import is_workbook, read_workbook
from deadlock_core.model.network import Network


class File(NamedTuple):
    """The name and the bytes of a file. The content shows its kind; the name only breaks ties."""

    name: str
    content: bytes


@dataclass
class Understanding:
    """What was made of a file. It has a network unless its report has a mistake."""

    network: Network | None = None
    report: Report = field(default_factory=Report)
    format: str = "table"
    """One of "JSON", "PathSimR", "table", or "records" of ward stays, which give no network."""
    tables: list[Table] = field(default_factory=list)
    """Every table that was found, with that of the units first."""
    names: list[str] = field(default_factory=list)
    """The names of the units, which are known even if there is a mistake."""
    titles: list[str] = field(default_factory=list)
    """The titles of all the sheets."""
    sheets: list[str] = field(default_factory=list)
    """The sheets that could hold the units."""
    encoding: str | None = None
    """The encoding that was guessed or chosen, for a text that is not Unicode."""


def understand(files: Sequence[File], choices: Choices | None = None) -> Understanding:
    """Read one file, or several that make up one network. It raises nothing for a bad file."""
    found = Understanding()
    with found.report.at(None):
        _read(files, replace(choices or Choices()), found)
    sheet = found.tables[0].sheet.title if found.tables else None
    if not found.network and holds_records(files[0].content, sheet, len(found.names)):
        found = Understanding(format="records")
        found.report.mistake(POINTER)
    read_heading.cache_clear()  # A sheet beside the network may name patients.
    found.report.mistakes.sort(key=lambda note: _order(note.cell, found.titles))
    return found


def _order(cell: Cell | None, titles: list[str]) -> tuple[int, ...]:
    """Mistakes are listed as they stand in the file, after those that have no cell."""
    return (titles.index(cell.sheet), cell.row, cell.column) if cell else ()


def _read(files: Sequence[File], choices: Choices, found: Understanding) -> None:
    if choices.decimal_mark not in (None, ".", ","):
        raise NetworkError('The decimal mark is "." or ",".')
    sheets: list[Sheet] = []
    for file in files:
        most = MAX_WORKBOOK_BYTES if is_workbook(file.content) else MAX_FILE_BYTES
        if len(file.content) > most:
            raise NetworkError(f"A network file of this kind can be at most {most // 10**6} MB.")
        if is_workbook(file.content):
            sheets += read_workbook(file.content)
            continue
        text, guessed = decode(file.content, choices.encoding)
        if _is_json(text.lstrip(), file.name):
            found.format = "JSON"
            if len(files) > 1 or choices.concern_tables:
                raise NetworkError(
                    "A JSON file holds a whole network. Give it alone, with no choices."
                )
            found.network = read_json(text.encode() if choices.encoding else file.content)
            return
        sheets.append(read_csv(text, file.name if len(files) > 1 else ""))
        found.encoding = guessed or choices.encoding or found.encoding
        if guessed:
            _tell_of_encoding(sheets[-1], guessed, found.report)
    found.titles = [sheet.title for sheet in sheets]
    if is_pathsimr(sheets):
        found.format = "PathSimR"
        found.network = read_pathsimr(sheets, choices.time_unit, found.report)
        return
    reader = TableReader(sheets, choices, found.report)
    found.network = reader.network()
    found.tables, found.names, found.sheets = (
        reader.tables,
        list(reader.names.index),
        reader.candidates,
    )


def _is_json(text: str, filename: str) -> bool:
    """Whether a text is JSON or else a table. Raises `NetworkError` if it is neither."""
    if not text:
        raise NetworkError("The file is empty.")
    if re.match(r"%PDF-|<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise NetworkError("This is a PDF, a web page or XML. Save the table as .xlsx or CSV.")
    could_be = text.startswith(("{", "[")) or filename.lower().endswith(".json")
    return bool(re.match(r'\{\s*"', text)) or (could_be and not header_separator(text))


def _tell_of_encoding(sheet: Sheet, encoding: str, report: Report) -> None:
    cells = (cell for row in sheet.rows for cell in row.cells.values())
    if example := next((cell for cell in cells if not cell.text.isascii()), None):
        report.notice(
            f"The file does not state its encoding. It was read as "
            f"{ENCODINGS.get(encoding, encoding)}, which gives {shown(example.text)}. "
            "If that is wrong, choose another encoding.",
            example,
        )
