"""Decides which table holds the units, and what each of the other tables adds to it."""

from collections.abc import Sequence

from deadlock_core.formats.cells import NETWORK_SHEET, Cell
from deadlock_core.formats.choices import Choices
from deadlock_core.formats.notices import Report, listed
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.tables import meanings
from deadlock_core.formats.tables.header import best
from deadlock_core.formats.tables.meanings import IGNORE, OF_UNITS, STAYS, is_route, is_share
from deadlock_core.formats.tables.names import Names
from deadlock_core.formats.tables.table import Column, Kind, Table
from deadlock_core.formats.tables.vocabulary import squeeze
from deadlock_core.model.fields import fields_of
from deadlock_core.model.groups import GroupAtNode

_OF_GROUPS_AT_UNITS = {"name", "mean_stay", *fields_of(GroupAtNode)}
ALLOWED: dict[Kind, set[str]] = {
    "units": {*OF_UNITS, *meanings.OF_TRANSFERS} - {"from"},
    "more": {*OF_UNITS, *meanings.OF_TRANSFERS, "group"},
    "groups": {*meanings.OF_GROUPS},
    "calendar": {"name", "group", *meanings.OF_CALENDARS},
    "delays": {"name", "from", "to", "share", "group", *meanings.OF_DELAYS},
    "unread": {*meanings.MEANINGS},
}
"""The meanings that the columns of each kind of table can have, beside routes and notes."""


def likeliest(tables: Sequence[Table], choices: Choices, report: Report) -> Table | None:
    """The table that looks most like one of units. Two that are alike are a mistake."""
    if choices.sheet is not None:
        tables = [each for each in tables if squeeze(each.sheet.title) == squeeze(choices.sheet)]
    ranked = sorted(tables, key=_likeness, reverse=True)
    if not ranked:
        return None
    first = ranked[0]
    rivals = [each.sheet.title for each in ranked if _likeness(each) == _likeness(first)]
    if len(set(rivals)) > 1 and first.column(*STAYS):
        report.mistake(
            f"The sheets {listed(rivals)} each hold a network. "
            f'Choose the sheet to read, or rename it "{NETWORK_SHEET}".'
        )
    return first


def _likeness(table: Table) -> tuple[int, ...]:
    key = best(table.all("name"))
    names = [cell.text for cell in table.filled(key)] if key else []
    fields = {column.meaning for column in table.columns} & OF_UNITS.keys()
    has_stay = bool(fields & STAYS)
    is_by_group = bool(table.column("group")) and table.corner.text == "Group"
    return (
        has_stay and squeeze(table.sheet.title) == squeeze(NETWORK_SHEET),
        has_stay and not table.sheet.too_large and not is_by_group,
        2 * len(set(names)) > len(names),
        table.as_written,
        len(fields & {"servers", "capacity", "arrival_rate"}),
        bool(key and key.sure),
        0 if has_stay else len(table.columns),
    )


def classify(table: Table, read: Sequence[Table], names: Names) -> str | None:
    """Set the kind of a further table, given those that are read. If it is unread, say why."""
    key = table.key
    has_groups = any(each.kind == "groups" for each in read)
    if table.sheet.too_large:
        return "it is too large to be part of a network"
    if table.column("group") and key is None and len(table.all(*meanings.OF_GROUPS)) > 1:
        table.kind = "groups"
        return None
    cells = list(table.filled(key)) if key else []
    known = sum(cell.text in names or bool(names.nearest(cell.text)) for cell in cells[:300])
    if not cells or 2 * known < len(cells[:300]):
        return "it is not about the units"
    if table.column("pattern", "delay.mean") and table.column("pattern", "to", "share"):
        table.kind = "calendar" if table.column("pattern") else "delays"
        return None
    if table.column("group") and has_groups:
        table.kind = "more"
        for column in table.all(*OF_UNITS.keys() - _OF_GROUPS_AT_UNITS):
            column.meaning = None
        return None
    return _classify_addition(
        table,
        [each for each in read if not each.column("group")],
        cells_repeat=len({c.text for c in cells}) < len(cells),
    )


def _classify_addition(table: Table, read: Sequence[Table], *, cells_repeat: bool) -> str | None:
    """Keep the columns that give something which no earlier table does."""
    given = {column.meaning for each in read for column in each.columns}
    given |= STAYS if given & STAYS else set()
    if (
        table.column(*STAYS)
        and table.column("servers", "arrival_rate")
        and given >= {c.meaning for c in table.all(*STAYS, "servers", "arrival_rate")}
    ):
        return "it holds another version of the units"
    routed = {cell.text for each in read if has_routes(each) for cell in _sources(each)}
    routes_again = any(cell.text in routed for cell in _sources(table))
    is_list = table.column("to") and table.column("share")
    why = "nothing in it was recognised"
    for column in table.columns:
        is_field = column.meaning in OF_UNITS and column.meaning != "name"
        is_transfer = is_share(column.meaning) or (
            column.meaning == "to" and column is not table.key
        )
        lacks_shares = column.meaning == "to" and is_transfer and not is_list
        if column.chosen:
            continue
        if (is_field and column.meaning in given) or (is_transfer and routes_again):
            column.meaning, why = None, "an earlier table gives the same things"
        elif column.meaning == "group" or (cells_repeat and (is_field or lacks_shares)):
            column.meaning = None
    if has_routes(table) or table.column(*OF_UNITS.keys() - {"name", "code"}):
        table.kind = "more"
        return None
    return why


def has_routes(table: Table) -> bool:
    """Whether a table has columns of transfers."""
    lists = [column for column in table.all("to") if column is not table.key]
    return table.kind != "delays" and bool(lists or any(is_route(c.meaning) for c in table.columns))


def _sources(table: Table) -> list[Cell]:
    """The names in the rows that have transfers."""
    key = table.key
    columns = [c for c in table.columns if is_route(c.meaning) or c.meaning in ("to", "share")]
    rows = [row for row in table.body if any(c.index in row.cells for c in columns if c is not key)]
    return [row[key.index] for row in rows] if key else []


def tell_of_columns(table: Table, report: Report) -> None:
    """Drop the meanings that a table of its kind cannot have, and tell of every guess."""
    unread: list[Column] = []
    for column in table.columns:
        cells = list(table.filled(column))
        fits = column.meaning in (*ALLOWED[table.kind], "notes", IGNORE)
        fits |= is_route(column.meaning) and table.kind in ("units", "more")
        if table.kind in ("units", "more") and is_share(column.meaning):
            fits &= has_routes(table) and (column.meaning != "share" or bool(table.column("to")))
        if not fits or (column.cell.struck and not column.chosen):
            column.meaning = None
            unread += [column] if cells and not _numbers_the_rows(column, table) else []
        elif not column.sure and cells:
            report.notice(f"{shown(column.text)} was read as {_in_words(column)}.", column.cell)
        if column.meaning in (None, "notes", IGNORE):
            continue
        for cell in cells:
            if cell.struck and column is not table.key:
                report.notice("This cell is struck through, but was read.", cell)
            if cell.merged and column.meaning not in ("name", "from", "group"):
                report.notice(f"This merged cell was read as {shown(cell.text)} too.", cell)
    if headed := [column for column in unread if column.texts]:
        texts = listed((column.text for column in headed), 40)
        words = f"The columns {texts} were" if len(headed) > 1 else f"The column {texts} was"
        report.notice(f"{words} not read.", headed[0].cell)
    for column in unread:
        if not column.texts:
            report.notice("This has no heading, so it was not read.", next(table.filled(column)))
    _tell_of_hidden(table, report)


def _in_words(column: Column) -> str:
    meaning = column.meaning or ""
    if is_route(meaning):
        direction, _, name = meaning.partition(":")
        return f"the transfers {direction} {shown(name)}"
    return (
        "those who leave the network"
        if meaning == "exit"
        else shown(meanings.MEANINGS[meaning].label)
    )


def _numbers_the_rows(column: Column, table: Table) -> bool:
    texts = [cell.text for cell in table.filled(column)]
    counts = ([str(first + step) for step in range(len(texts))] for first in (0, 1))
    return column is table.columns[0] and texts in counts


def _tell_of_hidden(table: Table, report: Report) -> None:
    sheet, key = table.sheet, table.key or table.columns[0]
    across, down = sheet.hidden_rows, sheet.hidden_columns
    if table.header[0].transposed:
        across, down = down, across
    cells = [row[key.index] for row in table.body if row.number in across]
    cells += [
        c.cell
        for c in table.columns
        if c.index in down and c.meaning not in (None, "notes", IGNORE)
    ]
    if cells:
        report.notice(
            f"Hidden, but read all the same: {listed(cell.text for cell in cells)}.", cells[0]
        )
