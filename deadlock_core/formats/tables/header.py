"""Lists the columns of a table, with what the rows of its header say of each."""

from dataclasses import replace
from itertools import pairwise

from deadlock_core.formats.cells import Cell
from deadlock_core.formats.choices import Choices
from deadlock_core.formats.tables.headings import Heading, only_a_unit, read_heading, split_unit
from deadlock_core.formats.tables.meanings import (
    MEANINGS,
    dimension_of,
    is_share,
)
from deadlock_core.formats.tables.table import Column, Table, is_blank
from deadlock_core.formats.tables.vocabulary import UNLIMITED, squeeze, words_of


def find_columns(table: Table, choices: Choices) -> None:
    """List a table's columns, each with the meaning that its heading alone gives it."""
    rows = [*table.header, *table.rows]
    table.columns = []
    spanning = ""
    for index in sorted({index for row in rows for index in row.cells}):
        cells = [row.cells[index] for row in table.header if index in row.cells]
        column = Column(index, table.header[0][index], [])
        column.cell = next((c for c in reversed(cells) if not only_a_unit(c.text)), column.cell)
        column.texts = list(
            dict.fromkeys(cell.text for cell in cells if cell is cells[0] or not is_blank(cell))
        )
        # A heading over several columns is merged or, in a CSV file, stands over the first.
        over = table.header[0] if len(table.header) > 1 else table.above
        if over and index in over.cells:
            spanning = over[index].text if table.columns else ""
        column.context = spanning if cells else ""
        heading = _own_heading(column)
        column.meaning, column.unit, column.sure = heading
        column.chosen = choices.meaning_of(column.cell, column.text) is not None
        if column.chosen:
            column.meaning = chosen_field(choices.meaning_of(column.cell, column.text) or "")
            column.unit, column.sure = split_unit(column.text)[0], True
        table.columns.append(column)
    _join_units(table)
    if not table.column("name", "from", "group"):
        _guess_names(table)


def best(columns: list[Column]) -> Column | None:
    """Among columns of one meaning, the one that was chosen, or else the first that is sure."""

    def rank(column: Column) -> tuple[bool, bool, bool]:
        usual = {"name", "unit", "ward", "node"} & set(words_of(column.text))
        return column.chosen, column.sure, bool(usual) and column.meaning == "name"

    return max(columns, key=rank, default=None)


def chosen_field(meaning: str) -> str | None:
    if meaning.lower() in MEANINGS:
        return meaning.lower()
    heading = read_heading(meaning)
    return heading.meaning if heading.sure else None


def _own_heading(column: Column) -> Heading:
    """The meaning of the whole heading or, failing that, of one of its rows."""
    texts = [column.text, *reversed(column.texts)]
    if column.context and column.context not in column.texts:
        texts.insert(1, f"{column.context} {column.text}")
    found = [read_heading(text) for text in texts if text]
    if len(column.texts) > 1 and (only_a_unit(column.texts[-1]) or len(column.texts[-1]) < 2):
        found.insert(1, read_heading(column.texts[0]))
    elif len(column.texts) > 1 and found[0].meaning is None:
        found.pop()  # "Length of stay" over "Maximum" is no mean stay.
    sure = [heading for heading in found if heading.sure]
    if found and found[0].meaning and not any(each.meaning == found[0].meaning for each in sure):
        sure = [] if len(column.texts) > 1 and not is_share(found[0].meaning) else sure
    heading = next(iter(sure or found), Heading())
    return heading._replace(unit=heading.unit or split_unit(column.text)[0])


def _says_unlimited(cells: list[Cell]) -> bool:
    return any(squeeze(cell.text) in UNLIMITED for cell in cells)


def _is_unit_of_time(cell: Cell) -> bool:
    unit, rest, _ = split_unit(cell.text)
    return unit is not None and set(rest) <= {"per", "/", "a", "an"} and not cell.amount


def _join_units(table: Table) -> None:
    """Put each unit of a column such as "hours, days, days" with the number to its left."""
    for numbers, units in pairwise(table.columns):
        cells = list(table.filled(units)) if dimension_of(numbers.meaning) else []
        if not cells or units.chosen or not all(map(_is_unit_of_time, cells)):
            continue
        units.meaning, units.sure = "notes", True
        per = " per" * (dimension_of(numbers.meaning) == "rate")
        for row in table.rows:
            cell, unit = row[numbers.index], split_unit(row[units.index].text)[0]
            if unit and cell.amount and cell.amount.kind == "plain":
                row.cells[numbers.index] = replace(cell, content=f"{cell.text}{per} {unit}s")


def _guess_names(table: Table) -> None:
    """Take the first column of words for the names, whatever its heading."""
    for column in table.columns:
        cells = list(table.filled(column))
        if column.meaning == "to":
            return
        if cells and 2 * sum(cell.amount is None for cell in cells) > len(cells):
            # A first column headed "Queue" or "Server" has names, not places.
            is_free = column.meaning in (None, "code", "notes") or column is table.columns[0]
            if not column.chosen and (is_free or not column.sure) and not _says_unlimited(cells):
                column.meaning, column.sure = "name", not column.texts or column.meaning is not None
            return
