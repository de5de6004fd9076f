"""Network files in JSON, CSV and .xlsx, and tables of results for spreadsheets."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Literal

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Rows
from deadlock_core.formats.csv_file import decode, find_separator, read_csv, write_csv
from deadlock_core.formats.json_file import read_json, write_json
from deadlock_core.formats.limits import MAX_FILE_BYTES
from deadlock_core.formats.numbers import read_number
from deadlock_core.formats.quantities import Quantity, read_quantity
from deadlock_core.formats.table_writer import network_rows
from deadlock_core.formats.template import NOTES
from deadlock_core.model.network import Network
from deadlock_core.presets import hospital_and_community

__all__ = [
    "MAX_FILE_BYTES",
    "Quantity",
    "Rows",
    "load_network",
    "network_rows",
    "read_network",
    "read_number",
    "read_quantity",
    "read_sheet",
    "save_network",
    "write_csv",
    "write_network",
    "write_template",
    "write_workbook",
]

_ZIP, _OLD_OFFICE, _PDF = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0", b"%PDF-"


def load_network(path: str | PathLike[str]) -> Network:
    """Read a network from a JSON, CSV or .xlsx file."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise NetworkError(f'Cannot read "{path}": {error.strerror}.') from None
    return read_network(content, Path(path).name)


def save_network(network: Network, path: str | PathLike[str]) -> None:
    """Write a network to a file of the kind that its extension names: .json, .csv or .xlsx."""
    content = write_network(network, Path(path).suffix.lower().removeprefix("."))
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise NetworkError(f'Cannot write "{path}": {error.strerror}.') from None


def read_network(content: bytes, filename: str) -> Network:
    """The network in the bytes of a file. The content shows its kind; the name only breaks ties."""
    _require_size(content)
    if content.startswith(_ZIP):
        # Importing openpyxl would slow the start of every command.
        from deadlock_core.formats.excel_reader import read_xlsx

        return read_xlsx(content)
    if content.startswith(_OLD_OFFICE):
        raise NetworkError(
            "This is an old .xls workbook, or one with a password. "
            "Save it as .xlsx, without a password, or as CSV."
        )
    text = decode(content)[0].lstrip()
    if not text:
        raise NetworkError("The file is empty.")
    if content.startswith(_PDF) or re.match(r"<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise NetworkError("This is a PDF, a web page or XML. Save the table as .xlsx or CSV.")
    could_be_json = text.startswith(("{", "[")) or filename.lower().endswith(".json")
    if re.match(r'\{\s*"', text) or (could_be_json and not find_separator(text)):
        return read_json(content)
    return read_csv(content)


def read_sheet(content: bytes, name: str) -> Network | None:
    """The network on a workbook's sheet of this name. None if the file has no such table."""
    _require_size(content)
    if not content.startswith(_ZIP):
        return None
    from deadlock_core.formats.excel_reader import read_xlsx_sheet

    return read_xlsx_sheet(content, name)


def write_network(network: Network, kind: str) -> bytes:
    """The bytes of a network's file, of the kind "json", "csv" or "xlsx"."""
    match kind:
        case "json":
            return write_json(network)
        case "csv":
            return write_csv(network_rows(network))
        case "xlsx":
            return write_workbook(network, {})
    raise NetworkError(f'A network can be saved as .json, .csv or .xlsx, but not as ".{kind}".')


def write_workbook(network: Network, sheets: Mapping[str, Rows]) -> bytes:
    """An .xlsx file that loads as the network, with further sheets by name, each header first."""
    from deadlock_core.formats.excel_writer import write_xlsx

    return write_xlsx(network, sheets)


def write_template(kind: Literal["csv", "xlsx"]) -> bytes:
    """A small hospital to type over. The workbook has a sheet of notes."""
    example = hospital_and_community()
    if kind == "xlsx":
        return write_workbook(example, {"Notes": NOTES})
    return write_network(example, kind)


def _require_size(content: bytes) -> None:
    if len(content) > MAX_FILE_BYTES:
        raise NetworkError(f"A network file can be at most {MAX_FILE_BYTES // 10**6} MB.")
