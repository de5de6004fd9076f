"""Reads the tables that came with version 2: groups, calendars and delays."""

from bisect import bisect
from typing import Any

from deadlock_core.errors import Location, NetworkError
from deadlock_core.formats.cells import Cell, Row
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.tables.meanings import DELAY, OF_DELAYS, OF_GROUPS, PATTERNS, label_of
from deadlock_core.formats.tables.names import Names
from deadlock_core.formats.tables.network_data import NetworkData
from deadlock_core.formats.tables.table import Table, is_blank
from deadlock_core.formats.tables.values import Values
from deadlock_core.formats.tables.vocabulary import ANSWERS, keyword, squeeze
from deadlock_core.spelling import suggestion

_PATTERNS = {
    keyword(text): name
    for name, field in PATTERNS.items()
    for text in (name, label_of(field), label_of(field).removesuffix(" through time"))
}


def read_groups(table: Table, values: Values, data: NetworkData) -> Names:
    """Add a group for each row, and return the names of all groups so far."""
    groups = data.content.setdefault("groups", [])
    for row in table.body:
        name = table.cell(row, "group")
        if name is None or any(group["name"] == name.text for group in groups):
            values.report.mistake("Each group needs a name of its own.", name or row.first)
            continue
        groups.append({})
        place = ("groups", len(groups) - 1)
        data.put((*place, "name"), name.text, name)
        for column in table.columns:
            meaning, cell = OF_GROUPS.get(column.meaning or ""), row[column.index]
            if meaning and meaning.field and not is_blank(cell):
                with values.report.at(cell):
                    data.put((*place, meaning.key), values.field(meaning.field, cell, column), cell)
    return Names(group["name"] for group in groups)


def read_step(table: Table, row: Row, place: Location, values: Values, data: NetworkData) -> None:
    """Add a row of a calendar to the pattern that it names."""
    found: dict[str, Any] = {}
    for meaning in ("pattern", "time", "value", "every"):
        column = table.column(meaning)
        cell = row[column.index] if column else row.first
        with values.report.at(cell):
            if column is None or is_blank(cell):
                if meaning != "every":
                    raise NetworkError("A step needs what changes, when it starts, and a value.")
            elif meaning == "pattern":
                found[meaning] = _pattern(cell)
            elif meaning == "value":
                answer = ANSWERS.get(squeeze(cell.text)) if cell.amount is None else None
                found[meaning] = values.ratio(cell) if answer is None else float(answer)
            else:
                found[meaning] = values.number(cell, column)
    if not found.keys() >= {"pattern", "time", "value"}:
        return
    location = (*place, found["pattern"])
    pattern = data.at(location)
    data.cells.setdefault(location, row.first)
    steps = pattern.setdefault("steps", [])
    at = bisect(steps, step := (found["time"], found["value"]))
    steps.insert(at, step)
    data.cells[(*location, "steps", at)] = table.cell(row, "value") or row.first
    if "every" in found and pattern.setdefault("every", found["every"]) != found["every"]:
        text = (
            f"An earlier step of this pattern repeats every {pattern['every']:g}. Give one period."
        )
        values.report.mistake(text, table.cell(row, "every"))


def read_delay(table: Table, row: Row, place: Location, values: Values, data: NetworkData) -> None:
    """Add a row's delay: before a transfer if the row has a destination, or else before leaving."""
    delay: dict[str, Any] = {}
    cells: dict[str, Cell] = {}
    for column in table.all("share", *OF_DELAYS):
        cell, name = row[column.index], (column.meaning or "").removeprefix(DELAY)
        if cell.content != "" if name == "name" else not is_blank(cell):
            cells[name] = cell
            field = OF_DELAYS[DELAY + name].field if name != "share" else None
            with values.report.at(cell):
                delay[name] = (
                    values.field(field, cell, column) if field else values.ratio(cell, column)
                )
    if len(delay) < len(cells):
        return
    location: Location = ()
    if target := table.cell(row, "to"):
        with values.report.at(target):
            location = (*place, "transfer_delays", values.unit(target))
            if location in data.cells:
                raise NetworkError(f"This delay is given in {data.cells[location].reference} too.")
            data.put(location, delay, target)
    else:
        # A row with no delay says that a group has none here, whatever the unit's others have.
        delays = data.at(place).setdefault("discharge_delays", [])
        location = (*place, "discharge_delays", len(delays))
        data.cells.setdefault(location[:-1], row.first)
        delays += [delay] if delay else []
    if location:
        data.cells |= {location: row.first} | {
            (*location, name): cell for name, cell in cells.items()
        }


def _pattern(cell: Cell) -> str:
    if name := _PATTERNS.get(keyword(cell.text)):
        return name
    labels = [label_of(field) for field in PATTERNS.values()]
    raise NetworkError(
        f"{shown(cell.text)} cannot change through time. {suggestion(cell.text, labels)}"
    )
