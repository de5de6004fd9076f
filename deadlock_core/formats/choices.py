"""The caller's answers to what a table leaves open. Each overrides the reader's guess."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from deadlock_core.formats.cells import Cell
from deadlock_core.formats.tables.vocabulary import squeeze


@dataclass
class Choices:
    """The options of `load_network`, which describes them.

    A column or a row is named by the text of its heading or name, or by that cell's address.
    """

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    skip: Collection[str] = ()
    keep: Collection[str] = ()
    time_unit: str | None = None
    encoding: str | None = None
    decimal_mark: str | None = None
    _matched: set[str] = field(default_factory=set, init=False)

    @property
    def concern_tables(self) -> bool:
        """Whether anything was chosen that only a table can take."""
        rows = self.skip or self.keep
        return bool(self.sheet or self.columns or self.units or rows or self.time_unit)

    def meaning_of(self, cell: Cell, text: str) -> str | None:
        """The meaning chosen for the column with this heading."""
        key = self._find(self.columns, cell, text)
        return None if key is None else self.columns[key]

    def unit_of(self, cell: Cell, text: str) -> str | None:
        """The unit chosen for the column with this heading."""
        key = self._find(self.units, cell, text)
        return None if key is None else self.units[key]

    def keeps(self, cell: Cell) -> bool | None:
        """Whether the row with this name is to be read, if that was chosen."""
        if self._find(self.keep, cell, cell.text) is not None:
            return True
        return None if self._find(self.skip, cell, cell.text) is None else False

    def unmatched(self) -> list[str]:
        """The headings and names that were chosen for, but are not in the file."""
        every = (*self.columns, *self.units, *self.skip, *self.keep)
        return [key for key in every if key not in self._matched]

    def _find(self, keys: Collection[str], cell: Cell, text: str) -> str | None:
        if not keys:
            return None
        texts = {squeeze(text), squeeze(cell.text)} - {""}
        found = [key for key in (cell.reference, cell.address) if key in keys]
        found += [key for key in keys if squeeze(key) in texts]
        self._matched.update(found)
        return found[0] if found else None
