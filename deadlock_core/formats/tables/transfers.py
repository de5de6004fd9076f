"""Reads the transfers of a table: a column for each unit, or a list of where from and where to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Cell, Row
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.tables.headings import read_heading
from deadlock_core.formats.tables.meanings import EXITS, FROM, TO, is_share
from deadlock_core.formats.tables.table import Column, Table, is_blank
from deadlock_core.formats.tables.values import Values

_SHARE = r"(?P<share>[\d.,]+ ?%?)"
_IN_WORDS = (
    re.compile(rf"{_SHARE} (?:to )?(?P<unit>.+)"),
    re.compile(rf"(?P<unit>.+?)[ :=(]+{_SHARE}\)?"),
)


@dataclass
class Flow:
    """The patients who go from one unit to another, or who leave."""

    source: str
    target: str | None
    role: str
    """Either "route", or a meaning that only checks the routes: exit, death or total."""
    cell: Cell
    column: Column
    number: float = 0.0
    is_percentage: bool = False


def read_flows(table: Table, row: Row, unit: Cell, values: Values) -> Iterator[Flow]:
    """The transfers in a row, whose `unit` cell names the unit that the row is about."""
    columns = [each for each in table.columns if is_share(each.meaning) and each.meaning != "share"]
    filled = [(row[each.index], each) for each in columns if not is_blank(row[each.index])]
    if any((column.meaning or "").startswith(FROM) for column in columns):
        for cell, column in filled:
            if (meaning := column.meaning or "").startswith(FROM):
                with values.report.at(cell):
                    ends = meaning.removeprefix(FROM), *_target(unit, values)
                    yield _flow(*ends, cell, column, values)
        return
    lists = [column for column in table.all("to") if column is not table.key]
    with values.report.at(unit):
        source = values.unit(unit) if filled or lists else ""
        for cell, column in filled:
            meaning = column.meaning or ""
            target = meaning.removeprefix(TO) if meaning.startswith(TO) else None
            with values.report.at(cell):
                yield _flow(source, target, "route" if target else meaning, cell, column, values)
        for at, column in enumerate(lists):
            for to, cell, among in _listed(row, column, table.all("share")[at : at + 1], values):
                with values.report.at(cell):
                    yield _flow(source, *_target(to, values), cell, among, values)


def _flow(
    source: str, target: str | None, role: str, cell: Cell, column: Column, values: Values
) -> Flow:
    amount = values.quantity(cell)
    if amount.kind == "time" or amount.number < 0:
        raise NetworkError(f"{shown(cell.text)} is not a share or a number of patients.")
    return Flow(source, target, role, cell, column, amount.number, amount.kind == "percent")


def _listed(
    row: Row, to: Column, shares: list[Column], values: Values
) -> Iterator[tuple[Cell, Cell, Column]]:
    """The destination, the share and its column, for each transfer that a column "To" names."""
    target = row[to.index]
    share = row[shares[0].index] if shares else None
    if is_blank(target) and target.text not in values.names:
        if share and share.amount and share.amount.number:
            values.report.mistake("This share needs a unit to go to.", target)
    elif share and not is_blank(share):
        yield target, share, shares[0]
    elif share:
        if _target(target, values)[0]:
            values.report.mistake(f"The share that goes to {shown(target.text)} is missing.", share)
    else:
        parts = [target.text] if target.text in values.names else re.split(r";|,\s", target.text)
        for part in map(str.strip, parts):
            found = next(filter(None, (form.fullmatch(part) for form in _IN_WORDS)), None)
            if found and part not in values.names:
                yield (
                    replace(target, content=found["unit"]),
                    replace(target, content=found["share"]),
                    to,
                )
            else:
                text = f"No share goes with {shown(to.text)}, so everyone was taken to go there."
                values.report.notice(text, to.cell)
                yield replace(target, content=part), replace(target, content="100%"), to


def _target(cell: Cell, values: Values) -> tuple[str | None, str]:
    """The unit that a cell names and the role "route", or else no unit and a way out."""
    text = values.text(cell)
    if text not in values.names:
        heading = read_heading(text)
        if heading.meaning in (*EXITS, "total") and heading.sure:
            return None, heading.meaning or ""
        if values.names.nearest(text) is None:
            values.report.notice(
                f"{shown(text)} is not one of the units, so those who go there leave the network."
            )
            return None, "exit"
    return values.unit(cell), "route"
