"""Works out which rows of a table are its units."""

from collections.abc import Sequence

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Cell, Row, shown
from deadlock_core.formats.columns import is_destination
from deadlock_core.formats.headings import extra_named, field_named, fields_in
from deadlock_core.formats.limits import HEADER_ROWS
from deadlock_core.formats.settings import find_settings
from deadlock_core.model.values import MAX_NODES


def no_header(rows: Sequence[Row]) -> NetworkError:
    """The refusal of a table in which no row is a whole header."""
    for row in rows[:HEADER_ROWS]:
        if len(fields := fields_in(row)) > 1:
            missing = '"mean_stay" or "service_rate"' if "name" in fields else '"name"'
            return NetworkError(f"The header in row {row.number + 1} needs a column {missing}.")
    return NetworkError(
        f"No header was found in the first {HEADER_ROWS} rows. A table needs one such as "
        '"name, arrival_rate, mean_stay, beds", with a row for each unit below it.'
    )


def columns_of(header: Row, *fields: str) -> list[int]:
    """The columns whose headings name one of these fields."""
    headings = {column: field_named(cell.label) for column, cell in header.cells.items()}
    return [column for column, found in headings.items() if found and found.field in fields]


def unit_rows(header: Row, rows: Sequence[Row], name_column: int) -> list[Row]:
    """The rows below the header, without the totals and footnotes that end the table."""
    units = [row for row in rows if not _is_rule(row)]
    while len(units) > 1 and _is_footer(units[-1], units[-2], header, name_column):
        units.pop()
    if not units:
        raise NetworkError(f"No units follow the header in row {header.number + 1}. Add a row.")
    if len(units) > MAX_NODES:
        raise units[MAX_NODES][name_column].error(f"A network can have at most {MAX_NODES} units.")
    for row in units:
        name = row[name_column]
        if extra_named(name.text) == "total" and not is_destination(name.text, header):
            raise name.error(
                "This row looks like a total. Delete it or, if it is a unit, give it a column."
            )
    return units


def _is_rule(row: Row) -> bool:
    """Whether a row is only a line of dashes."""
    return all(set(cell.label) == {"-"} for cell in row.cells.values())


def _is_footer(row: Row, above: Row, header: Row, name_column: int) -> bool:
    name = row[name_column].label
    if row.cells.keys() & columns_of(header, "service_rate", "mean_stay"):
        return False
    if extra_named(name) != "total":
        first = next(iter(row.cells.values()))
        set_apart = row.number > above.number + 1 or len(above.cells) == 1
        is_remark = len(row.cells) == 1 and first.column <= name_column
        if not (is_remark and set_apart) or find_settings([row]):
            return False
    return not is_destination(name, header)


def unit_names(units: Sequence[Row], name_column: int) -> list[str]:
    """The name of each unit, which must be its own."""
    seen: dict[str, Cell] = {}
    for cell in (row[name_column] for row in units):
        if not cell.text:
            raise cell.error("This unit needs a name. Give it one, or clear the row.")
        if cell.text in seen:
            raise cell.error(
                f"The unit in {seen[cell.text].address} is called {shown(cell.text)} too. "
                "Give each its own name."
            )
        seen[cell.text] = cell
    return list(seen)


def check_alignment(header: Row, units: Sequence[Row]) -> None:
    """Refuse values that have no heading, and rows that a stray separator has shifted."""
    hint = "A number or name that holds the file's separator must be in quotes."
    usual_width = max(header.width, min(row.width for row in units))
    numbering = [row[0].label for row in units]
    numbered = any(
        numbering == [str(first + step) for step in range(len(units))] for first in (0, 1)
    )
    for row in units:
        for column, cell in row.cells.items():
            if column not in header.cells and not (column == 0 and numbered):
                raise cell.error(
                    f"This value has no heading in {header[column].address}. "
                    f"Add one, or clear the cell. {hint if row.width else ''}".strip()
                )
        if row.width > usual_width:
            raise row[usual_width].error(f"This row has more cells than the header. {hint}")
