"""Reads a network from a table: settings, a header, and then a row for each unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from deadlock_core.errors import Location, NetworkError
from deadlock_core.formats.cells import Cell, Percentage, Row, Unreadable, shown
from deadlock_core.formats.columns import Columns, identify_columns
from deadlock_core.formats.headings import (
    extra_named,
    find_header,
    shape_named,
    squeeze,
)
from deadlock_core.formats.numbers import find_decimal_mark, is_percentage, plain, read_number
from deadlock_core.formats.rows import check_alignment, columns_of, no_header, unit_names, unit_rows
from deadlock_core.formats.settings import agreed_time_unit, find_settings
from deadlock_core.model.network import Network

_UNLIMITED = ("unlimited", "inf", "infinite", "infinity", "∞", "null")
_NOTHING = ("", "-", "–", "—")
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_AGREEMENT = 1e-6
"""How closely two cells that state the same thing must agree."""


def read_table(rows: Sequence[Row], decimal_mark: str | None = None) -> Network:
    """The network in the filled rows of a table, whose kind of file suggests `decimal_mark`."""
    header = find_header(rows)
    if header is None:
        raise no_header(rows)
    name_column = columns_of(header, "name")[0]
    units = unit_rows(header, [row for row in rows if row.number > header.number], name_column)
    columns = identify_columns(header, unit_names(units, name_column))
    check_alignment(header, units)
    words = columns_of(header, "name") + [
        cell.column for cell in header.cells.values() if extra_named(cell.text) == "notes"
    ]
    texts = (
        cell.content
        for row in units
        for cell in row.cells.values()
        if isinstance(cell.content, str) and cell.column not in words
    )
    settings = find_settings(row for row in rows if row.number < header.number)
    return _Table(settings, columns, units, find_decimal_mark(texts, decimal_mark)).network()


@dataclass(frozen=True)
class _Table:
    """A table whose rows and columns are understood."""

    settings: dict[str, Cell]
    columns: Columns
    units: Sequence[Row]
    decimal_mark: str | None

    def network(self) -> Network:
        fields = self._settings() | {
            "nodes": [self._node(row) for row in self.units],
            "routing": [self._routes(row) for row in self.units],
        }
        starts = [self._filled(row, "start") for row in self.units]
        if any(starts):
            fields["start"] = [self._amount(cell) if cell else 0 for cell in starts]
        try:
            return Network(**fields)
        except NetworkError as error:
            raise NetworkError(f"{self._place(error.location)}{error}", error.location) from None

    def _settings(self) -> dict[str, Any]:
        cells = self.settings
        fields: dict[str, Any] = {
            key: self._amount(cells[key]) for key in ("version", "population") if key in cells
        }
        fields["time_unit"] = agreed_time_unit(cells.get("time_unit"), self.columns.fields.values())
        if "network_name" in cells:
            fields["name"] = cells["network_name"].text
        if "blocking" in cells:
            fields["blocking"] = "-".join(cells["blocking"].text.upper().replace("_", " ").split())
        return fields

    def _node(self, row: Row) -> dict[str, Any]:
        node: dict[str, Any] = {
            "name": row[self.columns.fields["name"].column].text,
            "service_rate": self._service_rate(row),
        }
        if "beds" in self.columns.fields:
            node["servers"] = self._places(row[self.columns.fields["beds"].column])
        node |= self._read(
            row,
            arrival_rate=self._amount,
            queue_capacity=self._places,
            willingness=self._share,
            service_shape=lambda cell: shape_named(cell.text),
            service_cv=self._number,
        )
        vacation = self._read(
            row, on_duty=self._amount, off_duty=self._amount, admit_to_servers=_yes_or_no
        )
        if any(value is not False for value in vacation.values()):
            node["vacation"] = vacation
        return node

    def _read(self, row: Row, **readers: Any) -> dict[str, Any]:
        cells = {field: self._filled(row, field) for field in readers}
        return {field: readers[field](cell) for field, cell in cells.items() if cell}

    def _filled(self, row: Row, field: str) -> Cell | None:
        heading = self.columns.fields.get(field)
        if heading is None or row[heading.column].text in _NOTHING:
            return None
        return row[heading.column]

    def _service_rate(self, row: Row) -> float:
        rate, stay = self._filled(row, "service_rate"), self._filled(row, "mean_stay")
        if stay is not None and self._amount(stay) <= 0:
            raise stay.error(f"The mean stay must be more than 0; it is {stay.text}.")
        if rate and stay and abs(self._amount(rate) * self._amount(stay) - 1) > _AGREEMENT:
            raise stay.error(
                f"A mean stay of {stay.text} is not 1 over the service rate of {rate.text} "
                f"in {rate.address}. Keep one of the two."
            )
        if rate:
            return self._amount(rate)
        if stay:
            return 1 / self._amount(stay)
        heading = self.columns.fields.get("mean_stay") or self.columns.fields["service_rate"]
        name = row[self.columns.fields["name"].column].text
        raise row[heading.column].error(
            f"The unit {shown(name)} needs its {heading.text}. "
            "A note or a setting belongs above the header."
        )

    def _routes(self, row: Row) -> list[float]:
        shares = [0.0] * len(self.units)
        for unit, heading in self.columns.routes.items():
            if row[heading.column].text not in _NOTHING:
                shares[unit] = self._share(row[heading.column])
        routed = sum(shares)
        for extra, right in (("home", [1 - routed]), ("total", [routed, 1])):
            cell = self._filled(row, extra)
            if cell and all(abs(self._share(cell) - share) > _AGREEMENT for share in right):
                raise cell.error(
                    f"This row's routes add up to {100 * routed:.6g}%, which does not fit "
                    f"{cell.text} under {shown(self.columns.fields[extra].text)}. "
                    "Correct the row, or clear this cell."
                )
        return shares

    def _number(self, cell: Cell) -> float:
        match cell.content:
            case Percentage(share):
                return share
            case str() | Unreadable():
                text = cell.text
                try:
                    return read_number(text, decimal_mark=self.decimal_mark)
                except NetworkError as error:
                    raise cell.error(str(error)) from None
            case number:
                return number

    def _amount(self, cell: Cell) -> float:
        if is_percentage(cell.text):
            raise cell.error(f"{shown(cell.text)} is a percentage, and a plain number is needed.")
        number = self._number(cell)
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    def _places(self, cell: Cell) -> float | None:
        if cell.text in _NOTHING:
            raise cell.error('The number of beds is missing. Write it, or "unlimited".')
        return None if squeeze(cell.text) in _UNLIMITED else self._amount(cell)

    def _share(self, cell: Cell) -> float:
        number = self._number(cell)
        if is_percentage(cell.text):
            return number
        if cell.column in self.columns.in_percent:
            return read_number(f"{plain(number)}%")
        if 1 + _AGREEMENT < number <= 100:
            raise cell.error(
                f"A share can be at most 1; it is {cell.text}. "
                f"For a percentage, write {cell.text}% or {number / 100:.12g}."
            )
        return number

    def _place(self, location: Location) -> str:
        """The start of a message that names the cells behind a field of the network."""
        fields, routes = self.columns.fields, self.columns.routes
        rows, headings = self.units, list(routes.values())
        match location:
            case ("nodes", int(unit), *_, str(field)):
                rows = [self.units[unit]]
                if field == "service_rate" and not self._filled(rows[0], field):
                    field = "mean_stay"
                headings = [fields.get("beds" if field == "servers" else field, fields["name"])]
            case ("routing", int(unit), *target):
                rows = [self.units[unit]]
                headings = [routes[int(target[0])]] if target else headings
            case ("start", *units):
                rows, headings = (
                    [self.units[int(unit)] for unit in units] or rows,
                    [fields["start"]],
                )
            case (str(field),) if field != "routing":
                cell = self.settings.get("network_name" if field == "name" else field)
                return f"Cell {cell.address}: " if cell else ""
        columns = [heading.column for heading in headings or [fields["name"]]]
        first, last = rows[0][min(columns)].address, rows[-1][max(columns)].address
        return f"Cell {first}: " if first == last else f"Cells {first} to {last}: "


def _yes_or_no(cell: Cell) -> bool:
    if squeeze(cell.text) not in _ANSWERS:
        raise cell.error(f'{shown(cell.text)} is not an answer. Write "yes" or "no".')
    return _ANSWERS[squeeze(cell.text)]
