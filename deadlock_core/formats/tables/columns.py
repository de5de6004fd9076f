"""Works out what each column of a table holds."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import islice

from deadlock_core.errors import NetworkError
from deadlock_core.formats.choices import Choices
from deadlock_core.formats.notices import Report
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.quantities import SECONDS, time_unit_named
from deadlock_core.formats.tables.header import best, chosen_field
from deadlock_core.formats.tables.headings import share_unit, split_unit
from deadlock_core.formats.tables.meanings import (
    EXITS,
    FROM,
    IGNORE,
    MEANINGS,
    OF_UNITS,
    TO,
    dimension_of,
    is_route,
    is_share,
)
from deadlock_core.formats.tables.names import Names
from deadlock_core.formats.tables.table import Column, Table
from deadlock_core.formats.tables.vocabulary import KINDS_OF_ARRIVAL, TOWARD, keyword, words_of
from deadlock_core.spelling import suggestion

SHARE_UNITS = ("percent", "fraction", "count")
_REPEATABLE = ("to", "share", "notes", IGNORE, *EXITS)
_KEYS = ("name", "from", "to")
_SYMBOL = re.compile(r"[pr]_?i?,?(\d+)")
"""The share that goes to a numbered node, as in "p2" or "ri2"."""
_EDGE = re.compile(r"[^\W_]+|\S")
_FROM_WORDS = frozenset({"from", "von", "desde"})


@dataclass
class Columns:
    """Settles the meanings of a table's columns, once the names of the units are known."""

    table: Table
    names: Names
    choices: Choices
    report: Report

    def settle(self) -> None:
        """Find the routes, apply the caller's choices, and leave one column for each meaning."""
        columns = self.table.columns
        if self.table.as_written:
            count = len(self.table.rows)
            headed = [column for column in columns if column.texts]
            for column, row in zip(headed[-count:], self.table.rows, strict=True):
                if not column.chosen:
                    is_unit = row[0].text in self.names.index
                    column.meaning = TO + row[0].text if is_unit else "exit"
                    column.unit, column.sure = None, is_unit
        else:
            self._find_routes()
            self._find_lists()
        for column in columns:
            with self.report.at(column.cell):
                self._apply_choices(column)
        if (capacity := self.table.column("capacity")) and not self.table.column("servers"):
            capacity.meaning, capacity.sure = "servers", not self.table.column("service_rate")
        self._keep_one_of_each()

    def _find_routes(self) -> None:
        table = self.table
        key = best(table.all("name")) or table.key
        free = [
            each for each in table.columns if each is not key and each.texts and not each.chosen
        ]
        for column in free:
            with self.report.at(column.cell):
                self._read_route(column, free)
        taken = {column.meaning.partition(":")[2] for column in free if column.meaning}
        has_units = any(
            cell.text in self.names for row in table.rows[:20] for cell in row.typed[:5]
        )
        for column in free if has_units or table.kind == "units" else ():
            if not is_route(column.meaning) and not (column.meaning and column.sure):
                near = self.names.nearest(_without_toward(column.title))
                if near and near not in taken and any(cell.amount for cell in table.filled(column)):
                    column.meaning, column.sure = TO + near, False
        routes = [column for column in free if is_route(column.meaning)]
        rows_are_targets = key is not None and key.meaning == "to" and not table.column("from")
        for column in routes:
            name = (column.meaning or "").partition(":")[2]
            around = words_of(f"{column.context} {column.text.replace(name, ' ')}")
            if rows_are_targets or (_FROM_WORDS & set(around) and "to" not in around):
                column.meaning = FROM + name
        for column in free:
            is_unknown = column.meaning is None or (column.meaning == "to" and not column.sure)
            is_unknown &= any(cell.amount for cell in table.filled(column))
            if is_unknown and routes and "to" in words_of(column.title)[:2]:
                column.meaning, column.sure = "exit", False
            elif is_unknown:
                column.meaning = None

    def _read_route(self, column: Column, others: list[Column]) -> None:
        text = column.title
        field = column.meaning if column.sure and column.meaning in OF_UNITS else None
        name, sure = self.names.find(text), True
        if name is None and (field is None or words_of(text)[:1] == ["to"]):
            name = self._named_within(text)
        elif name is not None and field not in (None, "name"):
            # A unit may be named like a field, as C is like the symbol for servers.
            rest = [each for each in others if each is not column]
            twins = [each for each in rest if self._named_within(each.title) == name]
            if not any(each.meaning == field and each.sure and each not in twins for each in rest):
                has_own = any(each.index > column.index for each in twins)
                if has_own or keyword(text) in map(keyword, OF_UNITS[field or ""].declared):
                    column.sure = has_own
                    return
                sure = text == name
        if name is not None:
            column.meaning, column.unit, column.sure = TO + name, None, sure

    def _named_within(self, text: str) -> str | None:
        """The unit in a heading such as "% to ICU" or "P(ICU)"."""
        if (symbol := _SYMBOL.fullmatch(text)) and symbol[1] in self.names:
            return self.names.find(symbol[1])
        tokens = list(_EDGE.finditer(text[:250]))
        spare = [
            not token[0].isalnum() or bool((TOWARD | _FROM_WORDS) & set(words_of(token[0])))
            for token in tokens
        ]
        if not tokens:
            return None
        first = next((at for at, is_spare in enumerate(spare) if not is_spare), len(tokens) - 1)
        last = max((at for at, is_spare in enumerate(spare) if not is_spare), default=0)
        for start in range(min(first, 8) + 1):
            for end in range(len(tokens) - 1, max(last, start, len(tokens) - 8) - 1, -1):
                if (inner := text[tokens[start].start() : tokens[end].end()]) in self.names:
                    return self.names.find(inner)
        return None

    def _find_lists(self) -> None:
        """Recognise by their cells the columns of units in a matrix or in a list of transfers."""
        table = self.table
        of_units = [
            column
            for column in table.columns
            if (cells := list(islice(table.filled(column), 50)))
            and 2 * sum(cell.text in self.names for cell in cells) >= len(cells)
            and not is_route(column.meaning)
            and not (cells[0].amount and column.meaning not in (None, *_KEYS))
        ]
        unknown = [column for column in of_units if not column.chosen and not column.meaning]
        if table.kind != "units" and of_units and (not table.key or table.key not in of_units):
            for column in table.all("name"):
                column.meaning = column.meaning if column.chosen else None
            if unknown:
                source = unknown.pop(0)
                source.meaning, source.sure = "from", not source.texts
        unknown = [column for column in unknown if not all(c.amount for c in table.filled(column))]
        if unknown and table.key and not table.column("to") and table.kind != "units":
            unknown[0].meaning, unknown[0].sure = "to", False
        if (
            table.column("to")
            and table.key is not table.column("to")
            and not table.column("share", "delay.mean")
        ):
            after = [column for column in table.columns if column.index > table.all("to")[0].index]
            numeric = [
                column
                for column in after
                if (not (column.meaning and column.sure) or column.text.lower() in ("n", "value"))
                and not column.chosen
                and any(cell.amount for cell in table.filled(column))
            ]
            if len(numeric) == 1:
                numeric[0].meaning, numeric[0].sure = "share", False

    def _apply_choices(self, column: Column) -> None:
        if column.chosen:
            column.meaning = None
            column.meaning = self._chosen(self.choices.meaning_of(column.cell, column.text) or "")
        if is_share(column.meaning):
            name = (column.meaning or "").partition(":")[2]
            around = f"{column.context} {column.text.replace(name, ' ') if name else column.text}"
            column.period, column.unit = split_unit(around)[0], share_unit(around)
        elif dimension_of(column.meaning):
            self._take_unit_from_above(column)
        else:
            column.unit = None
        unit = self.choices.unit_of(column.cell, column.text)
        if unit and (is_share(column.meaning) or dimension_of(column.meaning)):
            allowed = SHARE_UNITS if is_share(column.meaning) else tuple(SECONDS)
            named = (
                split_unit(unit)[0] or time_unit_named(unit) or unit.lower().replace("%", "percent")
            )
            if named not in allowed:
                raise NetworkError(
                    f"{shown(unit)} is no unit of this column. {suggestion(unit, allowed)}"
                )
            column.unit, column.unit_chosen = named, True
        elif unit and column.meaning != IGNORE:
            raise NetworkError(f"The column {shown(column.text)} has no unit to choose.")

    def _take_unit_from_above(self, column: Column) -> None:
        unit, _, doubtful = split_unit(column.context)
        if column.unit or not unit or doubtful:
            return
        # "Weekly" over several columns says nothing of the stays among them.
        if dimension_of(column.meaning) == "rate" or f"{unit}s" in words_of(column.context):
            column.unit = unit
            text = f"The unit of time of {shown(column.text)} was taken from the row above it."
            self.report.notice(text, column.cell)

    def _chosen(self, meaning: str) -> str:
        direction, _, name = meaning.replace(" ", ":", ":" not in meaning).partition(":")
        if f"{direction.lower()}:" in (TO, FROM) and (unit := self.names.find(name)):
            return f"{direction.lower()}:{unit}"
        if field := chosen_field(meaning):
            return field
        known = [*MEANINGS, *(TO + name for name in self.names.index)]
        raise NetworkError(f"A column cannot mean {shown(meaning)}. {suggestion(meaning, known)}")

    def _keep_one_of_each(self) -> None:
        rivals = defaultdict(list)
        for column in self.table.columns:
            if column.meaning and column.meaning not in _REPEATABLE:
                rivals[column.meaning].append(column)
        for meaning, columns in rivals.items():
            winner = best(columns)
            assert winner is not None
            tied = [
                each for each in columns if (each.chosen, each.sure) == (winner.chosen, winner.sure)
            ]
            adds_up = meaning == "arrival_rate" and all(
                each.chosen or KINDS_OF_ARRIVAL & set(words_of(each.text)) for each in tied
            )
            for column in columns:
                if column is winner or (adds_up and column in tied):
                    continue
                column.meaning = None
                if column in tied and meaning != "name" and any(self.table.filled(column)):
                    self.report.mistake(
                        f"The column {shown(column.text)} repeats {shown(winner.text)} in "
                        f"{winner.cell.address}. Choose which one to read.",
                        column.cell,
                    )


def _without_toward(text: str) -> str:
    words = words_of(text)
    while words and words[0] in TOWARD:
        words.pop(0)
    return " ".join(word for word in words if word != "%")
