"""A network as typed: any text in any cell. This is a stored format, since links carry it."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from deadlock_core import DeadlockError, Network, Node
from deadlock_core.model.fields import fields_of
from deadlock_core.model.values import MAX_NODES

LONGEST_TEXT = 200
"""The most characters in any cell but that of a pattern."""

Text = Annotated[str, Field(max_length=LONGEST_TEXT)]
Cells = Annotated[dict[Text, Text], Field(max_length=20)]
if TYPE_CHECKING:
    NodeField = str
    NetworkField = str
else:
    NodeField = Literal[*fields_of(Node), "start"]
    NetworkField = Literal[*(fields_of(Network).keys() - {"nodes", "routing"})]


class Row(BaseModel):
    """A node, or one row of a list such as a node's delays.

    A row names a node by its index and never by its name, so that renaming breaks nothing.
    """

    cells: Annotated[dict[Text, str], Field(max_length=100)] = {}
    routes: Annotated[list[tuple[int, Text]], Field(max_length=MAX_NODES)] = []
    """The index of each destination, with its share as typed."""
    to: int | None = None
    """The index of the node that this row is about."""
    lists: "Lists" = {}
    kept: dict[NodeField, Any] = {}
    """The fields that have no cell, as the network file holds them."""
    rate: float | None = None
    """The exact service rate, which counts for as long as the cell shows its rounded stay."""


Lists = Annotated[
    dict[Text, Annotated[list[Row], Field(max_length=MAX_NODES)]], Field(max_length=20)
]
Row.model_rebuild()


class Draft(BaseModel):
    """The network's own cells and lists, a row for each node, and the fields that have no cell."""

    cells: Cells
    nodes: Annotated[list[Row], Field(min_length=1, max_length=MAX_NODES)]
    lists: Lists = {}
    kept: dict[NetworkField, Any] = {}

    def document(self) -> dict[str, Any]:
        """The plain values that a link holds."""
        return self.model_dump(exclude_defaults=True)


def read_draft(document: object) -> Draft:
    """The draft in an unpacked document. Raises `DeadlockError` if it holds none."""
    try:
        draft = Draft.model_validate(document)
        json.dumps(draft.model_dump(), allow_nan=False)
    except (ValidationError, ValueError, RecursionError):
        raise DeadlockError("It does not hold a network from this editor.") from None
    for row in _within([*draft.nodes, *(row for rows in draft.lists.values() for row in rows)]):
        if not all(0 <= to < len(draft.nodes) for to in (row.to or 0, *dict(row.routes))):
            raise DeadlockError("One of its routes leads nowhere.")
    return draft


def _within(rows: list[Row]) -> Iterator[Row]:
    """These rows, and the rows of their lists at any depth."""
    for row in rows:
        yield row
        for inner in row.lists.values():
            yield from _within(inner)
