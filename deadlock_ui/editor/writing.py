"""Turns a network into the draft that reads back as exactly that network."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from deadlock_core import Network, NetworkError
from deadlock_core.formats.quantities import time_unit_named
from deadlock_core.model.fields import in_use, written as as_in_file
from deadlock_ui.editor import cells
from deadlock_ui.editor.columns import Column, Table, Vocabulary
from deadlock_ui.editor.draft import Draft, Row
from deadlock_ui.editor.patterns import pattern_text
from deadlock_ui.framework.fields import written

_ELSEWHERE = ("version", "nodes", "routing", "start")
"""The fields of a network that its nodes' rows hold, or that follow from the rest."""


def draft_of(network: Network, vocabulary: Vocabulary) -> Draft:
    """What one would type to get a network. Its unit of time gets its usual spelling.

    Raises `NetworkError` if the network is closed and the vocabulary is not, or the reverse.
    """
    if vocabulary.closed and network.population is None:
        raise NetworkError("This page is for closed networks, and this one has no population.")
    if not vocabulary.closed and network.population is not None:
        raise NetworkError(
            "This network has a fixed population, and nobody is admitted or goes home. "
            "Open it on a page for closed networks."
        )
    unit = time_unit_named(network.time_unit or "")
    writer = _Writer(network, vocabulary, None if vocabulary.closed else unit)
    spelt = network.model_copy(update={"time_unit": unit or network.time_unit})
    own = writer.row(spelt, vocabulary.network, skip=_ELSEWHERE)
    nodes = [writer.row(node, vocabulary.node) for node in network.nodes]
    for index, row in enumerate(nodes):
        row.routes = writer.routes(network.routing[index])
        if network.start is not None:
            row.kept["start"] = network.start[index]
    draft = Draft(cells=own.cells, nodes=nodes, lists=own.lists, kept=own.kept)
    return with_kept_numbers_shown(draft, vocabulary)


def with_kept_numbers_shown(draft: Draft, vocabulary: Vocabulary) -> Draft:
    """Move into its cell each number that is kept without one, as older links keep `start`."""
    for row in draft.nodes:
        for column in vocabulary.node.columns:
            value = row.kept.get(column.field)
            if type(value) in (int, float) and column.kind in ("count", "number", "share"):
                row.cells.setdefault(column.key, _number_text(column, value, None))
                del row.kept[column.field]
    return draft


def rounded_stay(rate: float) -> str:
    """The mean stay at a service rate, as its cell shows it."""
    return written(cells.rounded(1 / rate))


class _Writer:
    def __init__(self, network: Network, vocabulary: Vocabulary, unit: str | None) -> None:
        self.network, self.vocabulary, self.unit = network, vocabulary, unit
        self.index = {name: index for index, name in enumerate(network.names)}

    def row(self, value: BaseModel, table: Table, skip: tuple[str, ...] = ()) -> Row:
        used = {field.name for field in in_use(value)} - set(skip)
        row = Row()
        for column in table.columns:
            if column.field in used or column.new:
                row.cells[column.key] = self._text(column, value, row)
        for inner in table.tables:
            if inner.field in used:
                row.lists[inner.field] = self._rows(getattr(value, inner.field), inner)
        shown = {part.field for parts in (table.columns, table.tables) for part in parts}
        row.kept = {name: as_in_file(getattr(value, name)) for name in sorted(used - shown)}
        return row

    def routes(self, shares: tuple[float, ...]) -> list[tuple[int, str]]:
        show = written if self.vocabulary.closed else cells.percent_text
        return [(to, show(share)) for to, share in enumerate(shares) if share]

    def _rows(self, value: Any, table: Table) -> list[Row]:
        if table.kind == "nodes":
            return [Row(to=self.index[name]) for name in value]
        if table.kind == "routing":
            usual = self.network.routing
            return [Row(to=i, routes=self.routes(r)) for i, r in enumerate(value) if r != usual[i]]
        if isinstance(value, Mapping):
            rows = {self.index[name]: self.row(inner, table) for name, inner in value.items()}
            return [row.model_copy(update={"to": to}) for to, row in rows.items()]
        return [self.row(inner, table) for inner in value]

    def _text(self, column: Column, owner: Any, row: Row) -> str:
        value = owner.capacity if column.kind == "capacity" else getattr(owner, column.field)
        if value is None:
            return cells.UNLIMITED if column.unlimited else ""
        if isinstance(value, str):
            return value
        if column.kind == "flag":
            return "yes" if value else "no"
        if column.kind == "pattern":
            return pattern_text(value, column.values, self.unit, getattr(owner, "servers", None))
        if column.kind != "stay":
            return _number_text(column, value, self.unit)
        for text in cells.short_texts(1 / value, "time", self.unit):
            with suppress(NetworkError):
                if 1 / cells.positive(text, "time", self.unit) == value:
                    return text
        row.rate = value
        return rounded_stay(value)


def _number_text(column: Column, value: Any, unit: str | None) -> str:
    if isinstance(value, int) and column.kind != "share":
        return str(value)
    if column.kind == "share":
        return cells.percent_text(value)
    for text in cells.short_texts(value, column.dimension, unit) if column.dimension else ():
        with suppress(NetworkError):
            if cells.amount(text, column.dimension, unit) == value:
                return text
    return written(value)
