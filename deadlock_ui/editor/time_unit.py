"""Changes the unit in which a draft counts time, and leaves the network that it describes alone."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from deadlock_core import NetworkError, Node
from deadlock_core.formats.quantities import Dimension, Quantity, time_unit_named
from deadlock_core.model.fields import fields_of
from deadlock_ui.editor import cells
from deadlock_ui.editor.columns import Table, Vocabulary
from deadlock_ui.editor.draft import Draft, Row
from deadlock_ui.editor.patterns import with_times_changed
from deadlock_ui.editor.writing import rounded_stay
from deadlock_ui.framework.fields import written


def stated_unit(draft: Draft) -> str | None:
    """The unit of time that a draft names, if it is a known one."""
    return time_unit_named(draft.cells.get("time_unit", ""))


def relabelled(draft: Draft, unit: str) -> Draft:
    """A copy with the same text in every cell, whose bare numbers are now counted in `unit`."""
    copy = draft.model_copy(deep=True)
    copy.cells["time_unit"] = unit
    return copy


def converted(draft: Draft, vocabulary: Vocabulary, unit: str) -> Draft:
    """A copy that counts time in `unit` and describes the same network.

    A bare number is converted if the result is short, and otherwise gets its old unit in words.
    A cell with a mistake stays as it is. A draft that states no unit is only relabelled.
    """
    copy, old = relabelled(draft, unit), stated_unit(draft)
    if old and unit != old:
        converter = _Converter(old, unit or "day")
        converter.rows(copy.nodes, vocabulary.node)
        for table in vocabulary.network.tables:
            converter.rows(copy.lists.get(table.field, []), table)
    return copy


class _Converter:
    def __init__(self, old: str, new: str) -> None:
        self.old, self.new = old, new

    def rows(self, rows: list[Row], table: Table) -> None:
        for row in rows:
            for column in table.columns:
                if not (text := row.cells.get(column.key, "").strip()):
                    continue
                if column.kind == "pattern":
                    text = with_times_changed(text, lambda time: self._text(time, "time"))
                elif column.kind == "stay" and row.rate and text == rounded_stay(row.rate):
                    with suppress(NetworkError, ZeroDivisionError):
                        row.rate = self._number(row.rate, "rate")
                        text = rounded_stay(row.rate)
                elif column.dimension:
                    text = self._text(text, column.dimension)
                    row.rate = None if column.kind == "stay" else row.rate
                row.cells[column.key] = text
            for inner in table.tables:
                self.rows(row.lists.get(inner.field, []), inner)
            row.kept = self._kept(row.kept, Node)

    def _number(self, value: float, dimension: Dimension) -> float:
        return Quantity(value, dimension, self.old).converted(dimension, self.new)

    def _text(self, text: str, dimension: Dimension) -> str:
        with suppress(NetworkError):
            found = cells.quantity(text)
            if found.kind == dimension and found.unit == self.new and ":" not in text:
                return written(found.number)
            if found.kind == "plain":
                value = self._number(found.number, dimension)
                in_words = cells.with_unit(found.number, dimension, self.old)
                exponent = "e" in written(found.number)
                return written(value) if exponent or cells.rounded(value) == value else in_words
        return text

    def _kept(self, kept: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
        """Values as the network file holds them, such as a vacation, in the new unit."""
        changed = dict(kept)
        for name, field in fields_of(model).items():
            value = kept.get(name)
            if field.part and isinstance(value, dict):
                changed[name] = self._kept(value, field.part)
            elif field.about.dimension and type(value) in (int, float):
                with suppress(NetworkError):
                    changed[name] = self._number(value, field.about.dimension)  # type: ignore[arg-type]
        return changed
