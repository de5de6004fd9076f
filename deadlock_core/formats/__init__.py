"""Network files: JSON, CSV, workbooks and PathSimR's pairs. Also tables of results."""

import warnings
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Literal

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Rows
from deadlock_core.formats.choices import Choices
from deadlock_core.formats.csv_file import write_csv
from deadlock_core.formats.json_file import write_json
from deadlock_core.formats.limits import MAX_FILE_BYTES, MAX_WORKBOOK_BYTES
from deadlock_core.formats.notices import ReadingWarning
from deadlock_core.formats.numbers import read_number
from deadlock_core.formats.quantities import Quantity, read_quantity
from deadlock_core.formats.tables.writer import network_rows, network_sheets, single_table
from deadlock_core.formats.template import NOTES
from deadlock_core.formats.understanding import File, Understanding, understand
from deadlock_core.model.network import Network
from deadlock_core.presets import hospital_and_community

__all__ = [
    "MAX_FILE_BYTES",
    "Choices",
    "File",
    "Quantity",
    "ReadingWarning",
    "Rows",
    "Understanding",
    "load_network",
    "network_rows",
    "read_network",
    "read_number",
    "read_quantity",
    "save_network",
    "understand",
    "write_csv",
    "write_network",
    "write_template",
    "write_workbook",
]


def load_network(
    path: str | PathLike[str],
    calendar: str | PathLike[str] | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    skip: Collection[str] = (),
    keep: Collection[str] = (),
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
) -> Network:
    """Read a network from JSON, CSV, .xlsx, .xls or .ods, or from PathSimR's two files.

    The options override what would be guessed of a table. Whatever was assumed or not read is told
    as a `ReadingWarning`.

    Args:
        path: The file.
        calendar: The other file of a PathSimR pair, in either order, or a second table such as a
            list of transfers.
        sheet: The sheet that holds the units.
        columns: By heading or address, a meaning such as "beds", "to:ICU" or "ignore".
        units: By heading or address, a unit of time, or "percent", "fraction" or "count".
        skip, keep: The names of rows to leave out, and of rows to read as units.
        time_unit: The network's unit of time, and that of numbers which state none.
        encoding, decimal_mark: Those of a CSV file, such as "cp1250" and ",".

    Raises:
        NetworkError: The file cannot be read. The message lists every mistake with its cell.

    >>> from pathlib import Path
    >>> _ = Path("wards.csv").write_text("Ward,Places,Admissions a day,Stay (days)\\nAcute,30,4,5")
    >>> load_network("wards.csv", columns={"Places": "beds"}).nodes[0].servers
    30
    """
    skip, keep = ([names] if isinstance(names, str) else names for names in (skip, keep))
    choices = Choices(
        sheet, columns or {}, units or {}, skip, keep, time_unit, encoding, decimal_mark
    )
    files = [_opened(each) for each in (path, calendar) if each is not None]
    return _network(understand(files, choices))


def save_network(network: Network, path: str | PathLike[str]) -> None:
    """Write a network to a file of the kind that its extension names: .json, .csv or .xlsx.

    Args:
        network: Any network.
        path: The file, which is replaced if it exists.

    Raises:
        NetworkError: The file cannot be written, or its kind cannot hold a field.

    >>> from deadlock_core import presets
    >>> save_network(presets.geneva(), "geneva.xlsx")
    >>> load_network("geneva.xlsx") == presets.geneva()
    True
    """
    content = write_network(network, Path(path).suffix.lower().removeprefix("."))
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise NetworkError(f'Cannot write "{path}": {error.strerror}.') from None


def read_network(content: bytes, filename: str, choices: Choices | None = None) -> Network:
    """The network in the bytes of a file, with the warnings and errors of `load_network`."""
    return _network(understand([File(filename, content)], choices))


def write_network(network: Network, kind: str) -> bytes:
    """The bytes of a network's file, of the kind "json", "csv" or "xlsx"."""
    match kind:
        case "json":
            return write_json(network)
        case "csv":
            return write_csv(single_table(network))
        case "xlsx":
            return write_workbook(network, {})
    raise NetworkError(f'A network can be saved as .json, .csv or .xlsx, but not as ".{kind}".')


def write_workbook(network: Network, sheets: Mapping[str, Rows]) -> bytes:
    """An .xlsx file that loads as the network, with further sheets by name, each header first."""
    # Importing openpyxl would slow the start of every command.
    from deadlock_core.formats.workbooks.writer import write_xlsx

    return write_xlsx(network_sheets(network), sheets)


def write_template(kind: Literal["csv", "xlsx"]) -> bytes:
    """A small hospital to type over, in a planner's words. The workbook has a sheet of notes."""
    example = hospital_and_community()
    if kind == "xlsx":
        return write_workbook(example, {"Notes": NOTES})
    return write_csv(single_table(example, in_words=True))


def _opened(path: str | PathLike[str]) -> File:
    try:
        with Path(path).open("rb") as file:
            return File(Path(path).name, file.read(MAX_WORKBOOK_BYTES + 1))
    except OSError as error:
        raise NetworkError(f'Cannot read "{path}": {error.strerror}.') from None


def _network(found: Understanding) -> Network:
    if found.network is None:
        raise found.report.error()
    for note in found.report.notices:
        warnings.warn(str(note), ReadingWarning, stacklevel=3)
    return found.network
