"""The value of a cell, read as its column's field requires."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Cell, Unreadable
from deadlock_core.formats.notices import Report
from deadlock_core.formats.numbers import could_be_thousands, read_number, shown
from deadlock_core.formats.quantities import KINDS, Quantity, read_quantity
from deadlock_core.formats.tables.meanings import dimension_of
from deadlock_core.formats.tables.names import Names
from deadlock_core.formats.tables.table import Column
from deadlock_core.formats.tables.vocabulary import ANSWERS, UNLIMITED, WORDS, keyword, squeeze
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.fields import Field
from deadlock_core.spelling import suggestion

_MINUTES_AND_SECONDS = re.compile(r"\d+:\d\d")
_FOOTNOTE_MARK = re.compile(r"(?<=[\d%a-z])\s?[*†‡]+$")
_ORNAMENT = re.compile(
    r"^(?:[£$€~≈]|c\.|approx\.?)\s?(?=\d)|(?<=\d)\s?(?:[£$€]|beds?|places?)$", re.I
)


@dataclass
class Values:
    """Reads the cells of one table. Each method raises `NetworkError` for a cell that it cannot."""

    report: Report
    names: Names
    time_unit: str | None
    decimal_mark: str | None
    mark_is_known: bool
    """Whether the caller or the table's other numbers show the mark, and not only the separator."""
    thousands_mark: str | None
    """If they do not, the mark that probably groups thousands."""

    def field(self, field: Field, cell: Cell, column: Column | None = None) -> Any:
        """The value of a field of the model."""
        text = self.text(cell)
        if field.kind is bool:
            if squeeze(text) not in ANSWERS:
                raise NetworkError(f'{shown(text)} is not an answer. Write "yes" or "no".')
            return ANSWERS[squeeze(text)]
        if field.choices:
            return _choice(text, field.choices)
        if field.kind is str:
            return text
        if field.kind is tuple:
            return self._units(cell)
        if field.about.unlimited and squeeze(text) in UNLIMITED:
            return None
        if isinstance(field.default, str) and squeeze(text) == field.default:
            return field.default
        if field.kind is float and not field.about.dimension:
            return self.ratio(cell, column)
        return self.number(cell, column, whole=field.kind is int)

    def text(self, cell: Cell) -> str:
        """The text of a cell that the network depends on."""
        if isinstance(cell.content, Unreadable):
            raise NetworkError(cell.content.problem)
        return cell.text

    def number(self, cell: Cell, column: Column | None = None, *, whole: bool = False) -> float:
        """A count, or a time or a rate in the network's unit of time."""
        found = self.quantity(cell, whole=whole)
        dimension = dimension_of(column.meaning) if column else None
        if found.kind == "percent" or (found.unit and not dimension):
            raise NetworkError(
                f"{shown(cell.text)} is {KINDS[found.kind]}, and a plain number is needed."
            )
        if dimension and column:
            if column.unit == "minute" and _MINUTES_AND_SECONDS.fullmatch(cell.text):
                found = found._replace(unit="minute")
                text = f"1:30 under {shown(column.text)} was read as minutes and seconds."
                self.report.notice(text, column.cell)
            if column.unit and found.kind == "plain" and found.number:
                found = Quantity(found.number, dimension, column.unit)
            return found.converted(dimension, self.time_unit)
        number = found.number
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    def ratio(self, cell: Cell, column: Column | None = None) -> float:
        """A number without a unit, which may be written as a percentage."""
        found = self.quantity(cell)
        if found.unit:
            raise NetworkError(
                f"{shown(cell.text)} is {KINDS[found.kind]}, and a plain number is needed."
            )
        in_percent = column and ("%" in column.text or column.unit == "percent")
        return percent(found.number) if in_percent and found.kind == "plain" else found.number

    def quantity(self, cell: Cell, *, whole: bool = False) -> Quantity:
        """The amount in a cell, as it stands."""
        if not isinstance(cell.content, str | Unreadable):
            return cell.content if isinstance(cell.content, Quantity) else Quantity(cell.content)
        text = _ORNAMENT.sub("", _FOOTNOTE_MARK.sub("", self.text(cell)))
        if not could_be_thousands(text):
            return read_quantity(text, decimal_mark=self.decimal_mark)
        mark, thousands = text[-4], float(text[:-4] + text[-3:])
        is_decimal = mark == self.decimal_mark
        if whole and not text.endswith("000") and not (is_decimal and self.mark_is_known):
            return Quantity(thousands)
        if self.mark_is_known:
            if is_decimal or self.decimal_mark is None:
                return read_quantity(text, decimal_mark=self.decimal_mark)
            return Quantity(thousands)
        if not is_decimal and mark != self.thousands_mark:
            return read_quantity(text, decimal_mark=None)
        number = thousands if mark == self.thousands_mark else read_number(text, decimal_mark=mark)
        self.report.notice(
            f"{shown(text)} could have decimals or thousands. It was read as {number:g}.", cell
        )
        return Quantity(number)

    def unit(self, cell: Cell, text: str | None = None) -> str:
        """The unit that a cell, or this part of its text, names."""
        text = self.text(cell) if text is None else text
        if (name := self.names.find(text)) is not None:
            return name
        if (name := self.names.nearest(text)) is not None:
            self.report.notice(f"{shown(text)} was taken to be the unit {shown(name)}.", cell)
            return name
        problem = f"{shown(text)} is not one of the units." if text else "A unit is needed here."
        raise NetworkError(
            f"{problem} {suggestion(text, [name[:60] for name in self.names.index])}"
        )

    def _units(self, cell: Cell) -> list[str]:
        """Names between semicolons or commas. Awkward ones are written as a list in JSON."""
        with suppress(ValueError, RecursionError):
            if isinstance(found := json.loads(cell.text), list):
                return found
        parts = [cell.text] if cell.text in self.names else cell.text.split(";")
        if len(parts) == 1 and cell.text not in self.names:
            parts = cell.text.split(",")
        return [self.unit(cell, part.strip()) for part in parts if part.strip()]


def percent(number: float) -> float:
    """The share that a percentage is. Dividing would turn 7% into 0.07000000000000001."""
    return read_number(f"{number!r}%")


def _choice(text: str, choices: tuple[str, ...]) -> str:
    for choice in choices:
        label = (SHAPES[choice].label,) if choice in SHAPES else ()
        if keyword(text) in map(keyword, (choice, *label, *WORDS.get(choice, ()))):
            return choice
    raise NetworkError(f"{shown(text)} is not one of the choices. {suggestion(text, choices)}")
