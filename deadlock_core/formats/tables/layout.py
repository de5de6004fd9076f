"""Finds the tables on a sheet: below one another, side by side, or with a column for each unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from deadlock_core.formats.cells import Cell, Row, Sheet
from deadlock_core.formats.choices import Choices
from deadlock_core.formats.tables.headings import (
    Heading,
    nearest_setting,
    read_heading,
    setting_named,
    split_unit,
)
from deadlock_core.formats.tables.meanings import OF_UNITS, STAYS
from deadlock_core.formats.tables.names import Names
from deadlock_core.formats.tables.table import Table, is_blank
from deadlock_core.formats.tables.vocabulary import keyword

_KEYS = ("name", "from", "to", "group")


@dataclass
class Layout:
    """Finds tables by their headers. Knowing the `names` of the units, it finds matrices too."""

    choices: Choices
    names: Names

    def tables(self, sheet: Sheet) -> tuple[list[Table], list[Row]]:
        """The tables of a sheet, and the rows that belong to none."""
        tables: list[Table] = []
        loose: list[Row] = []
        for rows in self._side_by_side(sheet.rows):
            found, others = self._stacked(sheet, rows)
            tables += [self._upright(table) for table in found if table.rows]
            loose += others + [row for table in found if not table.rows for row in table.header]
        return tables, loose

    def heading(self, cell: Cell) -> Heading:
        """What a cell would mean as a heading."""
        found = Heading() if cell.amount else read_heading(cell.text)
        chosen = self.choices.meaning_of(cell, cell.text) if self.choices.columns else None
        return Heading(chosen, None, True) if chosen and not found.sure else found

    def _side_by_side(self, rows: list[Row]) -> list[list[Row]]:
        """Split at each empty column that has a table with names of its own to its right."""
        used = sorted(
            {column for row in rows for column, cell in row.cells.items() if not cell.merged}
        )
        if not used:
            return []
        starts = [right for left, right in pairwise(used) if right > left + 1]
        edges = [0]
        for start, end in pairwise([*starts, used[-1] + 1]):
            left = _between(rows, edges[-1], start)
            if self._has_keyed_header(_between(rows, start, end)) and self._has_keyed_header(left):
                edges.append(start)
        if len(edges) == 1:
            return [rows]
        return [_between(rows, start, end) for start, end in pairwise([*edges, used[-1] + 1])]

    def _has_keyed_header(self, rows: list[Row]) -> bool:
        for row, below in pairwise(rows):
            if len(row.cells) < 2 or len(below.cells) < 2:
                continue
            headings = map(self.heading, row.cells.values())
            if any(heading.sure and heading.meaning in _KEYS for heading in headings):
                return True
            if self._heads_matrix(row, None) and below.first.text in self.names:
                return True
        return False

    def _stacked(self, sheet: Sheet, rows: list[Row]) -> tuple[list[Table], list[Row]]:
        tables: list[Table] = []
        loose: list[Row] = []
        at = 0
        while at < len(rows):
            row, table = rows[at], tables[-1] if tables else None
            touches = at > 0 and rows[at - 1].number == row.number - 1
            following = rows[at + 1] if at + 1 < len(rows) else None
            at += 1
            if count := _units_as_written(rows, at - 1):
                tables.append(Table(sheet, [row], rows[at : at + count], as_written=True))
                at += count
            elif table and self._continues_header(table, row, touches=touches):
                table.header.append(row)
            elif table and _repeats_header(table, row, following):
                continue
            elif self._is_header(row, following, table, touches=touches):
                above = rows[at - 2] if touches and _spans(rows[at - 2], row) else None
                tables.append(Table(sheet, [row], above=above))
            elif table and not table.as_written:
                table.rows.append(row)
            else:
                loose.append(row)
        for table in tables:  # Remarks between two tables belong to neither.
            while not table.as_written and table.rows and self._is_remark(table.rows[-1], table):
                loose.append(table.rows.pop())
        return tables, loose

    def _is_remark(self, row: Row, table: Table) -> bool:
        if any(cell.text in self.names for cell in row.typed[:1]) and len(row.typed) > 1:
            return False
        texts = {cell.text for cell in table.header[-1].cells.values()}
        is_named = row.first.text in texts or self.heading(table.corner).meaning == "group"
        return len(row.typed) == 1 and not is_named and not _has_number(row)

    def _continues_header(self, table: Table, row: Row, *, touches: bool) -> bool:
        """Whether a row has the units of the headings above it, or the rest of them."""
        if table.rows or not touches or len(table.header) > 2:
            return False
        top = table.header[0]
        keys = [at for at, cell in top.cells.items() if self.heading(cell).meaning in _KEYS]
        first = row[keys[0] if keys else min(top.cells)]
        says_units = keyword(first.text) in ("unit", "units") and all(
            cell.amount is None for cell in row.cells.values()
        )
        if not is_blank(first) and not first.merged and not says_units:
            # A row of units may also say that the names are text.
            others = [cell for cell in row.cells.values() if cell is not first]
            stated = [cell for cell in others if cell.amount is None and split_unit(cell.text)[0]]
            return len(stated) > 1 and not _has_number(row)
        return all(cell.amount is None or cell.text in self.names for cell in row.typed)

    def _is_header(
        self, row: Row, following: Row | None, table: Table | None, *, touches: bool
    ) -> bool:
        cells = [cell for cell in row.cells.values() if not is_blank(cell)]
        if len(cells) < 2 or len({cell.text for cell in cells}) < 2:
            return False
        if setting_named(cells[0].text) and keyword(cells[0].text) != "name":
            return False
        inside = bool(table and touches and not (table.rows and len(table.rows[-1].typed) == 1))
        if inside and table and table.rows and self._is_about_a_name(row, table):
            return False
        has_numbers = any(cell.amount and cell.text not in self.names for cell in cells)
        if has_numbers and inside:
            return False
        if has_numbers and sum(cell.amount is None for cell in cells) < 2:
            is_free = table is None or table.rows
            return bool(is_free) and self._heads_transposed(row, following)
        # The middle of a wide header holds only routes, and reading headings takes time.
        headings = [self.heading(cell) for cell in (*cells[:30], *cells[30:][-15:])]
        sure = {heading.meaning for heading in headings if heading.sure}
        known = {heading.meaning for heading in headings} - {None}
        if inside and table and not table.rows:
            is_group = self.heading(table.corner).meaning == "group"
            return len(sure) > 1 and not (is_group or self._is_about_a_name(row, table))
        if len(sure) > 1:
            return True
        if has_numbers or following is None:
            return False
        has_no_corner = table and not inside and row.first.column > table.corner.column
        if self._heads_matrix(row, None if has_no_corner else table):
            return True
        if sure and len(known) > 1 and not inside:
            return True
        # In any language, a header is a row of words over a row of numbers that is no wider.
        over_numbers = _has_number(following) and len(following.typed) <= len(cells) + 1
        starts_afresh = not inside and not (table and self._is_about_a_name(row, table))
        return starts_afresh and over_numbers and (len(cells) > 2 or len(following.typed) == 2)

    def _is_about_a_name(self, row: Row, table: Table) -> bool:
        """Whether a row has a unit or a group where the table above has them."""
        top = table.header[0].cells
        keys = {at: self.heading(cell).meaning for at, cell in top.items()}
        if self.heading(table.corner).meaning == "group" and table.rows:
            return row.number == table.rows[-1].number + 1
        return any(row[at].text in self.names for at, meaning in keys.items() if meaning in _KEYS)

    def _heads_matrix(self, row: Row, table: Table | None) -> bool:
        cells = list(row.cells.values())
        if any(cell.amount and cell.text not in self.names for cell in cells):
            return False
        if table and self._is_about_a_name(row, table):
            return False
        named = [cell.text for cell in cells if cell.text in self.names]
        starts_with_unit = table and row[min(table.header[0].cells)].text in self.names
        return len(set(named)) == len(named) > 1 and not starts_with_unit

    def _heads_transposed(self, row: Row, following: Row | None) -> bool:
        """Whether a row such as "Node, 1, 2, 3" names the units of the rows of fields below."""
        if following is None or self.heading(row.first).meaning != "name":
            return False
        below = self.heading(following.first)
        return below.sure and below.meaning in OF_UNITS and below.meaning != "name"

    def _upright(self, table: Table) -> Table:
        """The table with a row for each unit, if it came with a column for each."""
        across = {self.heading(cell).meaning for cell in table.header[0].cells.values()}
        first = min(min(row.cells) for row in table.rows)
        down = [self.heading(row[first]) for row in table.rows[:100]]
        fields = {heading.meaning for heading in down if heading.sure} & OF_UNITS.keys()
        if table.as_written or across & STAYS or not fields & STAYS or len(fields - {"name"}) < 2:
            return table
        rows = [table.header[-1], *table.rows]
        turned = [
            Row(
                table.sheet.title,
                column,
                {row.number: row.cells[column] for row in rows if column in row.cells},
                transposed=True,
            )
            for column in sorted({column for row in rows for column in row.cells})
        ]
        upright = Table(table.sheet, turned[:1])
        for row in turned[1:]:
            if self._continues_header(upright, row, touches=True):
                upright.header.append(row)
            else:
                upright.rows.append(row)
        return upright if upright.rows else table


def _between(rows: list[Row], start: int, end: int) -> list[Row]:
    parts = (
        replace(row, cells={at: cell for at, cell in row.cells.items() if start <= at < end})
        for row in rows
    )
    return [row for row in parts if row.cells]


def _spans(above: Row, header: Row) -> bool:
    """Whether a row has short headings over groups of columns, and is no title or setting."""
    cells = above.typed
    if not cells or any(cell.amount or len(cell.text) > 60 for cell in cells):
        return False
    if nearest_setting(cells[0].text.partition(":")[0]):
        return False
    return cells[0].column > header.first.column or cells[-1].column > cells[0].column + 1


def _has_number(row: Row) -> bool:
    return any(cell.amount for cell in row.cells.values())


def _repeats_header(table: Table, row: Row, following: Row | None) -> bool:
    """Whether a table has its header again, as over each division, and goes on with new units."""
    top = table.header[0]
    if table.as_written or row.first.text != top.first.text or following is None:
        return False
    if [cell.text for cell in row.cells.values()] != [cell.text for cell in top.cells.values()]:
        return False
    return all(earlier.first.text != following.first.text for earlier in table.rows)


def _units_as_written(rows: Sequence[Row], at: int) -> int:
    """The number of units under a header, if it ends with exactly their names, as when written.

    Such a table is taken literally, so that a unit may have any name, even Total.
    """
    header = rows[at]
    texts = [cell.text for cell in header.cells.values()]
    if header[0].text not in ("name", "Unit") or len(texts) < 5:
        return 0
    names: list[str] = []
    for row in rows[at + 1 : at + len(texts)]:
        if row.number != header.number + len(names) + 1:
            break
        names.append(row[0].text)
    following = rows[at + len(names) + 1 : at + len(names) + 2]
    if not 0 < len(names) < len(texts) or any(map(_has_number, following)):
        return 0
    if read_heading(texts[-len(names) - 1]).meaning not in OF_UNITS:
        return 0
    last = texts[-len(names) :]
    bare = last == names and texts[:2] == ["name", "arrival_rate"]
    return len(names) if bare or last == [f"to {name}" for name in names] else 0
