"""What a network file may hold. Each limit lies well above what the largest network needs."""

from deadlock_core.errors import NetworkError

MAX_FILE_BYTES = 5_000_000
MAX_WORKBOOK_BYTES = 50_000_000
"""A workbook may be larger than other files, since only the top of a long sheet is read."""
MAX_JSON_DEPTH = 20
MAX_JSON_VALUES = 100_000
MAX_UNPACKED_BYTES = 40_000_000
"""Of a workbook, without the rows of long sheets that are not read."""
MAX_WORKBOOK_PARTS = 1000
MAX_SHEETS = 50
MAX_SHEET_BYTES = 12_000_000
MAX_ELEMENTS = 1_000_000
"""XML elements in a workbook, of which a cell takes two or three. Each costs time and memory."""
MAX_OTHER_ELEMENTS = 50_000
"""Elements in one part that holds no cells, such as the styles, where each costs far more."""
MAX_ROWS = 1000
MAX_LONG_ROWS = 30_000
"""Rows on the sheets that this package writes, where a calendar takes a row for each step."""
MAX_COLUMNS = 500
MAX_FILLED = 50_000
"""The cells that hold something, on any other sheet."""
MAX_TABLES = 100
MAX_CELLS = 1_500_000
"""Cells of a workbook that are empty but formatted count too, since they take as long to read."""
TOP_ROWS = 50
"""The rows that are kept of a sheet that is too long, to tell what it holds."""


def table_too_large() -> NetworkError:
    """The error raised when a table that the network needs has too many rows or columns."""
    return NetworkError(
        f"A table can have at most {MAX_ROWS:,} rows, {MAX_COLUMNS} columns and "
        f"{MAX_FILLED:,} filled cells. "
        "Copy the network's cells alone into a new file."
    )
