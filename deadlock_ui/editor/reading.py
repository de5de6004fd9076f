"""Turns a draft into a network, or into a message for each cell at fault."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from deadlock_core import Network, NetworkError, Node
from deadlock_core.errors import Location
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.quantities import time_unit_named
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.fields import fields_of
from deadlock_core.model.routing import exit_share
from deadlock_core.model.values import ROUNDING
from deadlock_ui.editor import cells
from deadlock_ui.editor.columns import Column, Table, Vocabulary
from deadlock_ui.editor.draft import Draft, Row
from deadlock_ui.editor.notes import notes_on
from deadlock_ui.editor.patterns import read_pattern
from deadlock_ui.editor.writing import rounded_stay

Value = TypeVar("Value")
Fields = dict[str, Any]
WHOLE_NETWORK = "network"
_DEFAULT: Any = object()
"""The value of a cell that leaves its field at the default."""


@dataclass(frozen=True)
class Reading:
    """What a draft says. It has a network unless it has problems.

    A place is the path to a cell, a list or a row in the draft, such as `population`, `2.servers`,
    `2.routes.0`, `2.discharge_delays` or `groups.0.nodes.1.stay`. `network` is the whole.
    """

    draft: Draft
    network: Network | None
    problems: dict[str, str]
    """A message for each place at fault."""
    notes: dict[str, str]
    """By place, what follows from the cell and might surprise, such as how many go home."""


def read(draft: Draft, vocabulary: Vocabulary) -> Reading:
    """Check every cell, and then the network as a whole."""
    reader = _Reader(draft, vocabulary)
    fields, network = reader.network_fields(), None
    if not reader.problems:
        try:
            network = Network(**fields)
        except NetworkError as error:
            reader.problems[reader.place_of(error.location)] = _reworded(str(error), vocabulary)
    notes = notes_on(network, draft) if network and vocabulary.noun == "unit" else {}
    return Reading(draft, network, reader.problems, reader.notes | notes)


def time_unit_of(draft: Draft) -> str:
    """The unit in which a draft's bare numbers are counted. Days, if it names no known unit."""
    return (
        time_unit_named(str(draft.cells.get("time_unit") or draft.kept.get("time_unit"))) or "day"
    )


class _Reader:
    """Collects the arguments of `Network`. They are of use only if there are no `problems`."""

    def __init__(self, draft: Draft, vocabulary: Vocabulary) -> None:
        self.draft, self.vocabulary, self.unit = draft, vocabulary, time_unit_of(draft)
        self.problems: dict[str, str] = {}
        self.notes: dict[str, str] = {}
        self._places: dict[Location, str] = {}
        self._names = [row.cells.get("name", "").strip() for row in draft.nodes]
        self._nodes: list[Fields] = []
        self._routing: list[list[float]] = []

    def network_fields(self) -> Fields:
        self._check_names(self.draft.nodes, "", self.vocabulary.noun)
        for index, row in enumerate(self.draft.nodes):
            self._nodes.append(self._row(row, self.vocabulary.node, f"{index}.", ("nodes", index)))
            self._routing.append(self._routes(row, f"{index}.routes"))
            self._places["routing", index] = f"{index}.routes"
            if not self.vocabulary.closed:
                self._places["start", index] = f"{index}.start"
        own = Row.model_construct(**{k: v for k, v in self.draft if k != "nodes"})
        fields = self._row(own, self.vocabulary.network, "", ())
        if any("start" in node for node in self._nodes):
            fields["start"] = [node.pop("start", 0) for node in self._nodes]
        return fields | {"nodes": self._nodes, "routing": self._routing}

    def place_of(self, location: Location) -> str:
        """The innermost place that holds a location in the network."""
        within = (location[:length] for length in range(len(location), 0, -1))
        return next((self._places[at] for at in within if at in self._places), WHOLE_NETWORK)

    def _row(
        self, row: Row, table: Table, prefix: str, location: Location, node: Fields | None = None
    ) -> Fields:
        """The fields of one row. `node` has the values that a group's empty cells stand for."""
        fields: Fields = {}
        for column in table.columns:
            place = self._places[*location, column.field] = prefix + column.key
            value = self._attempt(place, self._cell, column, row, (node or {}) | fields)
            if value is not _DEFAULT:
                fields[column.field] = value
        for inner in table.tables:
            if (rows := row.lists.get(inner.field)) is not None:
                place = self._places[*location, inner.field] = prefix + inner.field
                fields[inner.field] = self._list(rows, inner, place, (*location, inner.field))
        return {**row.kept, **fields}

    def _list(self, rows: list[Row], table: Table, place: str, location: Location) -> Any:
        if table.kind == "rows":
            if table.tables:
                self._check_names(rows, f"{place}.", table.noun)
            found = [
                self._row(r, table, f"{place}.{n}.", (*location, n)) for n, r in enumerate(rows)
            ]
            self._attempt(place, _check_shares, [fields.get("share", 0) for fields in found])
            return found
        by_node: dict[int, Any] = {}
        for number, row in enumerate(rows):
            prefix, to = f"{place}.{number}.", row.to or 0
            if row.to is None or to in by_node:
                self.problems[f"{prefix}to"] = f"Choose a {self.vocabulary.noun} not yet listed."
            if table.kind == "routing":
                by_node[to] = self._routes(row, f"{prefix}routes")
            else:
                node = self._nodes[to] if table.field == "nodes" else None
                by_node[to] = self._row(row, table, prefix, (*location, self._names[to]), node)
        if table.kind == "routing":
            return [by_node.get(index, usual) for index, usual in enumerate(self._routing)]
        named = {self._names[to]: fields for to, fields in by_node.items()}
        return list(named) if table.kind == "nodes" else named

    def _cell(self, column: Column, row: Row, earlier: Fields) -> Any:
        """The value of a cell. `earlier` has the values of the cells before it that are sound."""
        text = row.cells.get(column.key, "").strip()
        if column.shape:
            return _variability(text, column, earlier)
        if not text and not column.needed:
            return _DEFAULT
        match column.kind:
            case "choice" | "flag":
                if text not in column.options:
                    raise NetworkError(f"{shown(text)} is not known here. Choose from the list.")
                return text if column.kind == "choice" else text == "yes"
            case "count":
                return (cells.count if column.unlimited else cells.whole)(
                    text, int(column.least or 0)
                )
            case "capacity":
                return _places_within(text, earlier.get("servers", 1))
            case "share":
                return cells.share(text, in_percent=True)
            case "stay":
                exact = row.rate and text == rounded_stay(row.rate)
                return row.rate if exact else 1 / cells.positive(text, "time", self.unit)
            case "pattern":
                if column.values == "beds" and "servers" not in earlier:
                    return _DEFAULT  # The beds have a mistake of their own.
                beds = earlier["servers"] if column.values == "beds" else None
                return read_pattern(text, column.values, self.unit, beds)
            case "number":
                return self._number(text, column)
        return text

    def _number(self, text: str, column: Column) -> float:
        if column.least is None and text.startswith(("-", "−")):
            return -cells.amount(text[1:], column.dimension, self.unit)
        if not column.dimension:
            return cells.ratio(text)
        if not text:
            raise NetworkError("Enter a number.")
        return (cells.positive if column.least else cells.amount)(text, column.dimension, self.unit)

    def _routes(self, row: Row, place: str) -> list[float]:
        closed, before = self.vocabulary.closed, len(self.problems)
        shares: dict[int, float] = {}
        for number, (target, text) in enumerate(row.routes):
            here = f"{place}.{number}"
            if target in shares:
                self.problems[here] = f"Another route already leads to this {self.vocabulary.noun}."
            share = self._attempt(
                here, lambda typed: cells.share(typed, in_percent=not closed), text
            )
            shares[target] = 0.0 if share is _DEFAULT else share
        if len(self.problems) == before:
            self._attempt(place, _check_probabilities if closed else _check_shares, shares.values())
        if len(self.problems) == before and not closed:
            where = "go home" if self.vocabulary.noun == "unit" else "leave"
            self.notes[place] = f"{100 * exit_share(tuple(shares.values())):.6g}% {where}"
        return [shares.get(target, 0.0) for target in range(len(self._names))]

    def _check_names(self, rows: list[Row], prefix: str, noun: str) -> None:
        seen = set()
        for index, row in enumerate(rows):
            name = row.cells.get("name", "").strip()
            if not name or name in seen:
                self.problems[f"{prefix}{index}.name"] = (
                    f"Another {noun} has this name." if name else f"Give the {noun} a name."
                )
            seen.add(name)

    def _attempt(self, place: str, parse: Callable[..., Value], *given: Any) -> Any:
        try:
            return parse(*given)
        except NetworkError as error:
            self.problems[place] = str(error)
            return _DEFAULT


def _variability(text: str, column: Column, earlier: Mapping[str, Any]) -> Any:
    """A coefficient of variation. The cell is disabled, and not checked, if the shape fixes it."""
    shape = SHAPES.get(str(earlier.get(column.shape)), next(iter(SHAPES.values())))
    if shape.fixed_cv is not None:
        return shape.fixed_cv if text == f"{shape.fixed_cv:g}" else _DEFAULT
    value = cells.ratio(text) if text else earlier.get(column.field)
    if shape.objection(value if isinstance(value, float) else None):
        raise NetworkError(
            f"Enter a number from {shape.least_cv:g} to {shape.most_cv:.3g}, such as 0.5."
        )
    return value if text else _DEFAULT


def _places_within(text: str, servers: int | None) -> int | None:
    capacity = cells.count(text, 1)
    if capacity is None:
        return None if servers else 0
    if servers is None or capacity < servers:
        raise NetworkError("The capacity counts the servers, so it cannot be less than they are.")
    return capacity - servers


def _check_probabilities(shares: list[float]) -> None:
    if abs((total := math.fsum(shares)) - 1) > ROUNDING:
        raise NetworkError(f"The routing adds up to {total:.12g}. It must be 1.")


def _check_shares(shares: list[float]) -> None:
    if (total := math.fsum(shares)) > 1 + ROUNDING:
        raise NetworkError(
            f"These shares add up to {100 * total:.12g}%. "
            "They can be at most 100%; whatever is left goes home."
        )


def _reworded(message: str, vocabulary: Vocabulary) -> str:
    """A message of the model, with the editor's labels in place of the names of fields."""
    if vocabulary.closed:
        return message
    if found := re.fullmatch(r'The start puts (\d+) at ".*", which holds (\d+)\.', message):
        return f"The unit has room for {found[2]}, in its beds, waiting area and waiting list."
    labels = {n: f.about.label for n, f in fields_of(Node).items() if f.about.label}
    return re.sub(r"^The (\w+) of", lambda m: f"“{labels.get(m[1], m[1])}” at", message)
