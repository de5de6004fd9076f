"""Reads the rows outside the tables: settings, titles, and footnotes that state a unit of time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from deadlock_core.formats.cells import Cell, Row
from deadlock_core.formats.notices import Report
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.tables.headings import (
    meanings_in,
    nearest_setting,
    setting_named,
    split_unit,
)
from deadlock_core.formats.tables.meanings import dimension_of
from deadlock_core.formats.tables.vocabulary import ABOUT_THE_FILE, FILLERS, words_of

_IN_ONE_CELL = re.compile(r"([^:=]+)[:=](.+)")
_CLAUSE = re.compile(r"[;,]|\.\s|\band\b", re.IGNORECASE)
_PLURALS = {"stays": "stay", "times": "stay", "durations": "stay", "rates": "arrivals"}


@dataclass
class Remarks:
    """What the rows outside the tables say."""

    settings: dict[str, Cell] = field(default_factory=dict)
    """The cell that holds the value of each setting."""
    units: dict[str | None, tuple[str, Cell]] = field(default_factory=dict)
    """The unit of time that a remark gives to a meaning or, under None, to nothing named."""
    others: list[tuple[Row, bool]] = field(default_factory=list)
    """The rows that are no settings, and whether each is above the table of units."""
    used: set[Cell] = field(default_factory=set)
    """The first cell of each remark from which a unit was taken."""

    def read(self, row: Row, report: Report, *, is_title: bool, has_settings: bool) -> None:
        """Take in one row."""
        if not row.typed or (has_settings and self._read_settings(row, report, is_title)):
            return
        self.others.append((row, is_title))
        self.read_units(row)

    def read_units(self, row: Row, *, subjects_only: bool = False) -> None:
        """Take in the units of a remark such as "Admissions are per week; stays are in days"."""
        subjects: list[str | None] = []
        for clause in _CLAUSE.split(" ".join(cell.text for cell in row.typed)[:1000]):
            unit, words, doubtful = split_unit(clause)
            essence = [_PLURALS.get(word, word) for word in words if word not in FILLERS]
            subjects += [each for each in meanings_in(essence)[0] if dimension_of(each)]
            if unit and not doubtful:
                for subject in subjects or ([] if subjects_only else [None]):
                    self.units.setdefault(subject, (unit, row.first))
                subjects = []

    def tell(self, report: Report) -> None:
        """Tell of each remark that could bear on the network and was not read."""
        for row, is_title in self.others:
            text = " ".join(cell.text for cell in row.typed)
            words = words_of(text)
            unit, rest, _ = split_unit(text)
            if row.first in self.used or not words or (words[0] in ABOUT_THE_FILE and not unit):
                continue
            has_value = any(cell.amount for cell in row.typed[1:]) or "%" in words
            is_sentence = len(rest) > 8 or words[0] in ("note", "notes", "nb")
            states_unit = unit and any(cell is row.first for _, cell in self.units.values())
            if not is_title or has_value or is_sentence or states_unit:
                report.notice(f"This was not read: {shown(text)}.", row.first)

    def _read_settings(self, row: Row, report: Report, is_title: bool) -> bool:
        cells = row.typed
        if not setting_named(cells[0].text):
            cells = list(_split(cells))
        if len(cells) == 2 and not setting_named(cells[0].text):
            if nearest := nearest_setting(cells[0].text):
                text = f'{shown(cells[0].text)} is not a setting. Did you mean "{nearest}"?'
                report.mistake(text, cells[0])
            return nearest is not None
        found = False
        while len(cells) > 1:
            key = cells.pop(0)
            setting = setting_named(key.text)
            # A title block has versions and names of its own.
            if setting is None or (setting == "version" and key.text != "version"):
                continue
            if setting == "name" and not is_title:
                continue
            if setting in self.settings:
                earlier = self.settings[setting].address
                report.mistake(f"{setting} is given in {earlier} too. Keep one.", key)
            self.settings.setdefault(setting, cells.pop(0))
            found = True
            if cells and cells[0].amount:
                report.mistake(f"{setting} takes one value. Clear this cell.", cells.pop(0))
            elif cells and not setting_named(cells[0].text):
                report.notice(f"This was not read: {shown(cells[0].text)}.", cells[0])
        return found


def _split(cells: Iterable[Cell]) -> Iterator[Cell]:
    """The cells, with one such as "Time unit: day" as two."""
    for cell in cells:
        found = _IN_ONE_CELL.fullmatch(cell.content) if isinstance(cell.content, str) else None
        if found and nearest_setting(found[1]):
            yield from (replace(cell, content=part.strip()) for part in found.groups())
        else:
            yield cell
