"""Puts the values of understood tables together as a network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from deadlock_core.errors import Location, NetworkError
from deadlock_core.formats.cells import Cell, Row
from deadlock_core.formats.notices import Report, listed
from deadlock_core.formats.numbers import find_decimal_mark, padded_thousands, shown
from deadlock_core.formats.quantities import Quantity
from deadlock_core.formats.tables import hospital
from deadlock_core.formats.tables.meanings import OF_UNITS, SETTINGS, STAYS, is_route
from deadlock_core.formats.tables.names import Names
from deadlock_core.formats.tables.network_data import NetworkData
from deadlock_core.formats.tables.shares import shares
from deadlock_core.formats.tables.table import Column, Table, is_blank
from deadlock_core.formats.tables.transfers import Flow, read_flows
from deadlock_core.formats.tables.values import Values
from deadlock_core.model.network import Network

_AGREEMENT = 1e-6
"""How closely two cells that state the same thing must agree."""
_ADDITIVE = ("servers", "capacity", "arrival_rate")


@dataclass
class Assembly:
    """Reads the table of units, which comes first, and then the others."""

    tables: Sequence[Table]
    names: Names
    time_unit: str | None
    decimal_mark: str | None
    report: Report
    groups: Names = field(default_factory=Names)

    def __post_init__(self) -> None:
        names = list(self.names.index)
        nodes = [{"name": name} for name in names]
        routing = [[0.0] * len(names) for _ in names]
        self.data = NetworkData({"time_unit": self.time_unit, "nodes": nodes, "routing": routing})

    def network(self, settings: dict[str, Cell]) -> Network | None:
        """The network, unless there is a mistake."""
        readers = [(table, self._values(table)) for table in self.tables]
        for name, cell in settings.items():
            with self.report.at(cell):
                if name != "time_unit" and (found := SETTINGS[name].field):
                    self.data.put((name,), readers[0][1].field(found, cell), cell)
        for table, values in readers:
            if table.kind == "groups":
                self.groups = hospital.read_groups(table, values, self.data)
        for table, values in readers:
            for row, unit in self._rows(table) if table.kind != "groups" else ():
                self._read_row(table, row, unit, values)
        for table, values in readers:
            if table.kind in ("units", "more"):
                self._read_routes(table, values)
        self._complete()
        return self.data.network(self.report)

    def _values(self, table: Table) -> Values:
        numeric = [
            column for column in table.columns if column.meaning not in ("name", "notes", None)
        ]
        texts = [
            c.content for each in numeric for c in table.filled(each) if isinstance(c.content, str)
        ]
        mark = self.decimal_mark or find_decimal_mark(texts, "")
        is_known = mark != "" or table.as_written
        usual = table.sheet.decimal_mark if mark == "" else mark
        padded = (padded_thousands([c.text for c in table.filled(each)]) for each in numeric)
        thousands = next(filter(None, padded), "," if usual == "." else None)
        return Values(self.report, self.names, self.time_unit, usual, is_known, thousands)

    def _rows(self, table: Table) -> Iterator[tuple[Row, Cell]]:
        """Each row with the cell that names its unit. In a list, a blank means the unit above."""
        key, above = table.key, None
        is_list = table.kind != "units" or table.column("to")
        for row in table.body if key else ():
            unit = row[key.index if key else 0]
            above = above if is_list and above and not unit.text else unit
            if above.text or table.kind != "units":
                yield row, above

    def _group(self, table: Table, row: Row) -> int | None:
        cell = table.cell(row, "group")
        if cell is None:
            return None
        if (name := self.groups.find(cell.text)) is None:
            raise NetworkError(
                f"{shown(cell.text)} is not one of the groups. Add it to their table."
            )
        return self.groups.index[name]

    def _read_row(self, table: Table, row: Row, unit: Cell, values: Values) -> None:
        columns = [column for column in table.columns if column.meaning in OF_UNITS]
        columns = [column for column in columns if column.meaning not in ("name", "code")]
        if table.kind == "more" and not columns and table.column("to", "exit") is not None:
            return
        if table.kind == "more" and not columns and any(is_route(c.meaning) for c in table.columns):
            return
        place: Location = ()
        with self.report.at(table.cell(row, "group")):
            group = self._group(table, row)
            with self.report.at(unit):
                name = values.unit(unit)
                own = ("nodes", self.names.index[name])
                place = own if group is None else ("groups", group, "nodes", name)
        if not place:
            return
        self.data.at(place)
        self.data.cells.setdefault(place, unit)
        if table.kind == "calendar":
            hospital.read_step(table, row, place, values, self.data)
        elif table.kind == "delays":
            hospital.read_delay(table, row, place, values, self.data)
        else:
            self._read_fields(row, columns, place, values)

    def _read_fields(
        self, row: Row, columns: list[Column], place: Location, values: Values
    ) -> None:
        found: dict[str, tuple[Any, Cell]] = {}
        for column in columns:
            cell, key = row[column.index], column.meaning or ""
            if is_blank(cell):
                self.data.cells.setdefault(self._location(place, key), cell)
                continue
            with self.report.at(cell):
                if cell.merged and key in _ADDITIVE and cell.amount and cell.amount.number:
                    raise NetworkError("This cell is merged with others. Give each its own value.")
                value = self._value(cell, column, values)
                if key in found:
                    texts = listed(each.text for each in columns if each.meaning == key)
                    self.report.notice(f"The columns {texts} were added together.")
                    value += found[key][0]
                found[key] = value, cell
        self._derive(found)
        for key, (value, cell) in found.items():
            location = self._location(place, key)
            earlier = self.data.at(location[:-1]) if key != "start" else {}
            if earlier.get(location[-1], value) != value:
                text = (
                    f"This differs from {self.data.cells[location].reference}, for the same unit."
                )
                self.report.mistake(text, cell)
            elif key == "start":
                self.data.content.setdefault("start", [0] * len(self.names.index))
            self.data.put(location, value, cell)

    def _location(self, place: Location, key: str) -> Location:
        if key == "start":
            return ("start", place[1])
        parent = OF_UNITS[key].parent
        return (
            *place,
            *([parent] if parent else []),
            "service_rate" if key == "mean_stay" else key,
        )

    def _value(self, cell: Cell, column: Column, values: Values) -> Any:
        meaning = OF_UNITS["servers" if column.meaning == "capacity" else column.meaning or ""]
        if meaning.field:
            return values.field(meaning.field, cell, column)
        number = values.number(cell, column, whole=not meaning.dimension)
        if meaning.dimension and number <= 0:
            raise NetworkError(
                f"The {meaning.label.lower()} must be more than 0; it is {cell.text}."
            )
        return number

    def _derive(self, found: dict[str, tuple[Any, Cell]]) -> None:
        """Replace the meanings that are no fields by the fields that they imply."""
        for time, rate in (("mean_stay", "service_rate"), ("arrival_gap", "arrival_rate")):
            if time in found:
                length, cell = found.pop(time)
                given, source = found.setdefault(rate, (1 / length, cell))
                if abs(given * length - 1) > _AGREEMENT and source is not cell:
                    self.report.mistake(
                        f"A {OF_UNITS[time].label.lower()} of {cell.text} is not 1 over the rate "
                        f"of {source.text} in {source.address}. Keep one of the two.",
                        cell,
                    )
        if "capacity" in found:
            room, cell = found.pop("capacity")
            beds = found.get("servers", (1,))[0]
            found.setdefault("queue_capacity", (None if room is None else room - (beds or 0), cell))
        parts = [key for key in found if OF_UNITS[key].parent]
        if all(found[key][0] is False for key in parts):
            for key in parts:
                del found[key]

    def _read_routes(self, table: Table, values: Values) -> None:
        by_group: dict[int | None, list[Flow]] = {}
        stated: dict[int | None, set[str]] = {}
        has_routes = table.column("to") or any(is_route(each.meaning) for each in table.columns)
        for row, unit in self._rows(table) if has_routes else ():
            with self.report.at(table.cell(row, "group")):
                group = self._group(table, row)
                by_group.setdefault(group, []).extend(read_flows(table, row, unit, values))
                stated.setdefault(group, set()).add(self.names.find(unit.text) or "")
        closed = "population" in self.data.content
        for group, flows in sorted(by_group.items(), key=lambda item: item[0] is not None):
            place: Location = ("routing",) if group is None else ("groups", group, "routing")
            if (
                group is not None
            ):  # A group keeps the usual routes from units that it does not list.
                usual = zip(self.names.index, self.data.content["routing"], strict=True)
                own = [
                    [0.0] * len(row) if name in stated[group] else list(row) for name, row in usual
                ]
                self.data.at(place[:-1])["routing"] = own
            for routes in shares(flows, values, self._admitted, closed=closed).values():
                for flow in routes:
                    at = (
                        *place,
                        self.names.index[flow.source],
                        self.names.index[flow.target or ""],
                    )
                    if at in self.data.cells and self.data.at(at):
                        text = f"This transfer is given in {self.data.cells[at].reference} too."
                        self.report.mistake(f"{text} Keep one.", flow.cell)
                    self.data.put(at, flow.number, flow.cell)

    def _admitted(self, name: str, period: str | None) -> float:
        """A unit's admissions over a period, or else over that of the column of admissions."""
        rate: float = self.data.content["nodes"][self.names.index[name]].get("arrival_rate", 0.0)
        units = [each.unit for table in self.tables for each in table.all("arrival_rate")]
        period = period or next(iter(units), None)
        try:
            return rate * Quantity(1, "time", period).converted("time", self.time_unit)
        except NetworkError:
            return rate

    def _complete(self) -> None:
        """Report the values that every unit needs and some lack."""
        stays = next((column for table in self.tables for column in table.all(*STAYS)), None)
        has_beds = any(table.column("servers") for table in self.tables)
        at_fault = {note.cell for note in self.report.mistakes}
        for index, node in enumerate(self.data.content["nodes"]):
            needs = {
                "service_rate": stays and f"The unit {shown(node['name'])} needs its {stays.text}."
            }
            if has_beds:
                needs["servers"] = 'The number of beds is missing. Write it, or "unlimited".'
            for key, text in needs.items():
                if key not in node:
                    blank = self.data.cells.get(("nodes", index, key))
                    cell = blank or self.data.cells.get(("nodes", index))
                    is_told = cell and any(
                        each and (each.sheet, each.row) == (cell.sheet, cell.row)
                        for each in at_fault
                    )
                    if text and (blank or not is_told):
                        self.report.mistake(text, cell, ("nodes", index, key))
                    node[key] = None if key == "servers" else 1
