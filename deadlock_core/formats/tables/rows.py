"""Works out which rows of a table are units, and which are totals, section titles or remarks."""

import math
from collections.abc import Sequence

from deadlock_core.formats.cells import Cell, Row
from deadlock_core.formats.choices import Choices
from deadlock_core.formats.notices import Report, listed
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.tables.headings import nearest_setting
from deadlock_core.formats.tables.meanings import STAYS
from deadlock_core.formats.tables.names import Names
from deadlock_core.formats.tables.table import Column, Table, is_blank
from deadlock_core.formats.tables.vocabulary import EVERYTHING, TOTALS, words_of
from deadlock_core.model.values import MAX_NODES

TOTAL, SECTION, REMARK, STRUCK, SKIPPED = "total", "section", "remark", "struck through", "left out"
"""Why a row is not read."""


def sort_unit_rows(table: Table, key: Column, choices: Choices, report: Report) -> None:
    """Leave out the rows of the table of units that are no units, and tell of any in doubt."""
    headings = Names(
        text for column in table.columns if column is not key for text in _forms(column)
    )
    with_stay = [row.number for row in table.rows if _has_stay(table, row)]
    last = max(with_stay, default=table.rows[-1].number)
    sections = []
    for at, row in enumerate(table.rows):
        name = row[key.index]
        if _settled(table, row, name, choices, report) or table.as_written:
            continue
        is_destination = name.text in headings
        has_numbers = any(cell.amount for cell in row.typed if cell is not name)
        is_apart = row.number > last and (row.number > last + 1 or nearest_setting(row.first.text))
        if all(set(cell.text) <= set("-=_") for cell in row.cells.values()):
            table.left_out[row.number] = SECTION
        elif _is_total(table, at, name, is_destination, report):
            table.left_out[row.number] = TOTAL
        elif is_destination or (not name.text and table.cell(row, "to")):
            continue
        elif is_apart or (not has_numbers and not _has_words_for_values(table, row)):
            is_section = row.number < last and len(row.typed) == 1 and len(row.first.text) < 40
            table.left_out[row.number] = SECTION if is_section else REMARK
            sections += [row.first] if is_section else []
    if sections:
        texts = listed(cell.text for cell in sections)
        report.notice(f"Rows without numbers were taken for section titles: {texts}.", sections[0])


def sort_other_rows(table: Table, names: Names, choices: Choices, report: Report) -> None:
    """Leave out the totals and remarks of a table that says more about known units."""
    key = table.key or table.columns[0]
    for row in table.rows:
        name = row[key.index]
        if _settled(table, row, name, choices, report) or name.text in names:
            continue
        if table.kind == "groups" or table.cell(row, "group"):
            continue
        if set(words_of(name.text)) & TOTALS:
            table.left_out[row.number] = TOTAL
        elif name.text and not any(cell.amount for cell in row.typed):
            table.left_out[row.number] = REMARK


def _settled(table: Table, row: Row, name: Cell, choices: Choices, report: Report) -> bool:
    """Whether the caller has chosen for a row, or it is struck through."""
    keeps = choices.keeps(name)
    if keeps is False:
        table.left_out[row.number] = SKIPPED
    elif keeps is None and name.struck:
        table.left_out[row.number] = STRUCK
        report.notice(f"{shown(name.text)} is struck through, so it was left out.", name)
    return keeps is not None or name.struck


def _forms(column: Column) -> list[str]:
    """The names that a column could hold the routes to."""
    words = column.title.removesuffix("(%)").strip("% ").split()
    after_to = [" ".join(words[at + 1 :]) for at, word in enumerate(words) if word.lower() == "to"]
    return [column.title, " ".join(words), *after_to] if words else []


def _has_stay(table: Table, row: Row) -> bool:
    cells = (row[column.index] for column in table.all(*STAYS))
    return any(not is_blank(cell) and not cell.merged for cell in cells)


def _has_words_for_values(table: Table, row: Row) -> bool:
    """Whether a row without numbers still looks like a unit, as when its values say "tbc"."""
    return len(row.typed) > 2 and _has_stay(table, row)


def _is_total(table: Table, at: int, name: Cell, is_destination: bool, report: Report) -> bool:
    """Whether a row is a total, by its name or by its sums. A doubt is told either way."""
    row = table.rows[at]
    words = words_of(name.text) or [word for cell in row.typed[:1] for word in words_of(cell.text)]
    is_hinted = bool(TOTALS & set(words))
    is_named = is_hinted and (set(words) <= TOTALS | EVERYTHING or "total" in words[-1])
    has_stay = _has_stay(table, row)
    if is_destination and not (is_named or (is_hinted and not has_stay)):
        return False
    parts, agreeing = _parts(table, at)
    if is_destination and has_stay:
        return len(parts) > 1
    if is_named or (is_hinted and not has_stay and any(cell.amount for cell in row.typed)):
        if has_stay and not parts:
            report.notice(f"{shown(name.text)} was taken for a total, and left out.", name)
        return True
    if len(parts) > 1 and not name.text:
        return True
    # With an ordinary name only the sums show a total, and two rows may add up by chance.
    adds_up = len(parts) > 1 and (
        is_hinted or not has_stay or (agreeing > 1 and _goes_nowhere(table, row))
    )
    if adds_up and (is_hinted or not has_stay or _has_their_average_stay(table, row, parts)):
        report.notice(f"{shown(name.text)} adds up other rows, so it was left out.", name)
        return True
    if adds_up or (is_hinted and row.typed[1:]):
        report.notice(f"{shown(name.text)} may be a total, but was read as a unit.", name)
    return False


def _goes_nowhere(table: Table, row: Row) -> bool:
    """Whether a row has no number under a heading that could be a unit's name."""
    names = Names(each[table.key.index].text for each in table.rows) if table.key else Names()
    routes = (each for each in table.columns if any(form in names for form in _forms(each)))
    return not any(_number(row[column.index]) for column in routes)


def _has_their_average_stay(table: Table, row: Row, parts: Sequence[Row]) -> bool:
    """Whether a row's stay lies among those of its parts, or is their sum, as a total's would."""
    column = table.column(*STAYS)
    own, *stays = (_number(each[column.index]) if column else 0.0 for each in (row, *parts))
    return min(stays) < own < max(stays) or (len(parts) > 2 and own in (stays[0], sum(stays)))


def _parts(table: Table, at: int) -> tuple[list[Row], int]:
    """The rows just above or below that this one adds up, and in how many columns it does."""
    row = table.rows[at]
    columns = table.all("servers", "capacity", "arrival_rate")
    totals = {column.index: total for column in columns if (total := _number(row[column.index]))}
    for side in (table.rows[:at][::-1], table.rows[at + 1 :]) if totals else ():
        parts: list[Row] = []
        sums = dict.fromkeys(totals, 0.0)
        for each in side[: 2 * MAX_NODES]:
            if each.number in table.left_out or not _has_stay(table, each):
                continue
            parts.append(each)
            sums = {index: total + _number(each[index]) for index, total in sums.items()}
            if all(math.isclose(sums[index], totals[index], rel_tol=0.005) for index in totals):
                return parts, len(totals)
            if any(sums[index] > 1.005 * totals[index] for index in totals):
                break
    return [], 0


def _number(cell: Cell) -> float:
    return cell.amount.number if cell.amount else 0.0
