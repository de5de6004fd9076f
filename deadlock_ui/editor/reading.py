"""Turns a draft into a network, or into a message for each cell at fault."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from deadlock_core import Network, NetworkError
from deadlock_core.errors import Location
from deadlock_core.model.routing import exit_share
from deadlock_core.model.values import ROUNDING
from deadlock_ui.editor import cells
from deadlock_ui.editor.draft import Draft, Row, rounded_stay
from deadlock_ui.editor.vocabulary import VARIABLE_SHAPES, Column, Vocabulary

Value = TypeVar("Value")
WHOLE_NETWORK = "network"


@dataclass(frozen=True)
class Reading:
    """What a draft says. It has a network unless it has problems."""

    draft: Draft
    network: Network | None
    problems: dict[str, str]
    """By place: `population`, `2.servers`, `2.routes`, `2.routes.0`, or `network` for the whole."""
    remainders: tuple[str, ...]
    """For each node, what its routes leave, in words."""


def read(draft: Draft, vocabulary: Vocabulary) -> Reading:
    """Check every cell, and then the network as a whole."""
    reader = _Reader(draft, vocabulary)
    fields = reader.settings()
    nodes = [reader.node(index, row) for index, row in enumerate(draft.nodes)]
    rows = [reader.routes(index, row) for index, row in enumerate(draft.nodes)]
    if any("start" in row.kept for row in draft.nodes):
        fields["start"] = [row.kept.get("start", 0) for row in draft.nodes]
    network = None
    if not reader.problems:
        try:
            network = Network(**fields, nodes=nodes, routing=rows)
        except NetworkError as error:
            reader.problems[_place(error.location, draft)] = str(error)
    remainders = tuple(_remainder(row, vocabulary) for row in rows)
    return Reading(draft, network, reader.problems, remainders)


class _Reader:
    def __init__(self, draft: Draft, vocabulary: Vocabulary) -> None:
        self.draft, self.vocabulary = draft, vocabulary
        self.problems: dict[str, str] = {}
        self._names: set[str] = set()

    def settings(self) -> dict[str, Any]:
        fields: dict[str, Any] = {str(key): value for key, value in self.draft.kept.items()}
        for column in self.vocabulary.settings:
            text = self.draft.cells.get(column.key, "")
            fields[column.key] = self._attempt(column.key, _setting, column, text)
        return fields

    def node(self, index: int, row: Row) -> dict[str, Any]:
        def cell(key: str, parse: Callable[..., Value], *more: Any) -> Value | None:
            return self._attempt(f"{index}.{key}", parse, row.cells.get(key, ""), *more)

        shapes = next(column for column in self.vocabulary.columns if column.key == "shape")
        node: dict[str, Any] = {key: value for key, value in row.kept.items() if key != "start"}
        node["name"] = cell("name", self._new_name)
        node["servers"] = cell("servers", cells.count, 1)
        if self.vocabulary.closed:
            servers = 1 if f"{index}.servers" in self.problems else node["servers"]
            node["queue_capacity"] = cell("capacity", _places_within, servers)
            node["service_rate"] = cell("rate", cells.positive)
        else:
            node["arrival_rate"] = cell("arrivals", cells.amount)
            node["service_rate"] = cell("stay", _service_rate, row.rate)
            node["queue_capacity"] = cell("places", cells.count, 0)
        node["service_shape"] = cell("shape", _option, shapes)
        if node["service_shape"] in VARIABLE_SHAPES:
            node["service_cv"] = cell("cv", cells.variability)
        return node

    def routes(self, index: int, row: Row) -> list[float] | None:
        """A row of the routing, unless something is wrong with it."""
        before = len(self.problems)
        shares: dict[int, float] = {}
        for number, (target, text) in enumerate(row.routes):
            place = f"{index}.routes.{number}"
            if target in shares:
                self.problems[place] = (
                    f"Another route already leads to this {self.vocabulary.noun}."
                )
            shares[target] = self._attempt(place, self._share, text) or 0.0
        if len(self.problems) == before:
            self._attempt(f"{index}.routes", self._check_total, math.fsum(shares.values()))
        if len(self.problems) > before:
            return None
        return [shares.get(target, 0.0) for target in range(len(self.draft.nodes))]

    def _attempt(self, place: str, parse: Callable[..., Value], *given: Any) -> Value | None:
        try:
            return parse(*given)
        except NetworkError as error:
            self.problems[place] = str(error)
            return None

    def _new_name(self, text: str) -> str:
        name, noun = text.strip(), self.vocabulary.noun
        if not name:
            raise NetworkError(f"Give the {noun} a name.")
        if name in self._names:
            raise NetworkError(f"Another {noun} has this name.")
        self._names.add(name)
        return name

    def _share(self, text: str) -> float:
        return cells.share(text, in_percent=not self.vocabulary.closed)

    def _check_total(self, total: float) -> None:
        if self.vocabulary.closed and abs(total - 1) > ROUNDING:
            raise NetworkError(f"The routing adds up to {total:.12g}. It must be 1.")
        if total > 1 + ROUNDING:
            raise NetworkError(
                f"These shares add up to {100 * total:.12g}%. "
                "They can be at most 100%; whatever is left goes home."
            )


def _setting(column: Column, text: str) -> str | int | None:
    if column.key == "population":
        return cells.whole(text, 1)
    return (_option(text, column) if column.options else text.strip()) or None


def _option(text: str, column: Column) -> str:
    if text not in column.options:
        raise NetworkError(f"“{text}” is not known here. Choose from the list.")
    return text


def _service_rate(text: str, exact: float | None) -> float:
    return exact if exact and text == rounded_stay(exact) else 1 / cells.positive(text)


def _places_within(text: str, servers: int | None) -> int | None:
    capacity = cells.count(text, 1)
    if capacity is None:
        return None if servers else 0
    if servers is None or capacity < servers:
        raise NetworkError("The capacity counts the servers, so it cannot be less than they are.")
    return capacity - servers


def _place(location: Location, draft: Draft) -> str:
    match location:
        case ("nodes", index, "name"):
            return f"{index}.name"
        case ("routing", index, *_):
            return f"{index}.routes"
        case (str(key),) if key in draft.cells:
            return key
    return WHOLE_NETWORK


def _remainder(row: list[float] | None, vocabulary: Vocabulary) -> str:
    if row is None or vocabulary.closed:
        return ""
    return f"{100 * exit_share(tuple(row)):.6g}% go home"
