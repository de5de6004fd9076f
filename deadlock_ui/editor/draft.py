"""A network as typed: any text in any cell. This is a stored format, since links carry it."""

import json
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from deadlock_core import DeadlockError, Network, NetworkError, Node
from deadlock_core.model.fields import fields_of
from deadlock_core.model.fields import written as as_written
from deadlock_core.model.values import MAX_NODES
from deadlock_ui.editor.vocabulary import TIME_UNITS, VARIABLE_SHAPES, Vocabulary
from deadlock_ui.framework.fields import written

UNLIMITED = "unlimited"
LONGEST_TEXT = 200
_SHORT_UNITS = {"min": "minute", "h": "hour", "hr": "hour", "d": "day", "wk": "week", "yr": "year"}

Text = Annotated[str, Field(max_length=LONGEST_TEXT)]
Cells = Annotated[dict[Text, Text], Field(max_length=20)]
_NODE_CELLS = {"name", "arrival_rate", "service_rate", "servers", "queue_capacity"}
_NODE_CELLS |= {"service_shape", "service_cv"}
_NODE_KEPT = [name for name in fields_of(Node) if name not in _NODE_CELLS]
_NETWORK_KEPT = [
    name for name in fields_of(Network) if name not in ("version", "nodes", "routing", "start")
]
if TYPE_CHECKING:
    NodeField = str
    NetworkField = str
else:
    NodeField, NetworkField = Literal[*_NODE_KEPT, "start"], Literal[*_NETWORK_KEPT]


class Row(BaseModel):
    """A node: its cells, its routes by the index of their target, and the fields not shown."""

    cells: Cells
    routes: Annotated[list[tuple[int, Text]], Field(max_length=MAX_NODES)] = []
    kept: dict[NodeField, Any] = {}
    rate: float | None = None
    """The exact service rate, which counts for as long as the cell shows its rounded stay."""


class Draft(BaseModel):
    """The network's own cells, a row for each node, and the fields that are not shown."""

    cells: Cells
    nodes: Annotated[list[Row], Field(min_length=1, max_length=MAX_NODES)]
    kept: dict[NetworkField, Any] = {}


def read_draft(document: object) -> Draft:
    """The draft in an unpacked document."""
    try:
        draft = Draft.model_validate(document)
        json.dumps(draft.model_dump(), allow_nan=False)
    except (ValidationError, ValueError, RecursionError):
        raise DeadlockError("It does not hold a network from this editor.") from None
    if any(not 0 <= to < len(draft.nodes) for row in draft.nodes for to, _ in row.routes):
        raise DeadlockError("One of its routes leads nowhere.")
    return draft


def draft_of(network: Network, vocabulary: Vocabulary) -> Draft:
    """What one would type to get a network."""
    if vocabulary.closed and network.population is None:
        raise NetworkError("This page is for closed networks, and this one has no population.")
    if not vocabulary.closed and network.population is not None:
        raise NetworkError(
            "This network has a fixed population, and nobody is admitted or goes home. "
            "Open it on a page for closed networks."
        )
    data = network.to_dict()
    settings = {name: data.get(name) for name in _NETWORK_KEPT}
    settings["time_unit"] = usual_unit(network.time_unit)
    cells = {column.key: str(settings.pop(column.key) or "") for column in vocabulary.settings}
    kept: Any = {
        key: value
        for key, value in settings.items()
        if value and (key, value) != ("blocking", "BAS")
    }
    rows = [_row(network, index, vocabulary) for index in range(len(network.nodes))]
    return Draft(cells=cells, nodes=rows, kept=kept)


def usual_unit(time_unit: str | None) -> str | None:
    """`day` for `Days` or `d`. A unit that is not known stays as it is."""
    word = (time_unit or "").strip().lower().removesuffix("s")
    return word if word in TIME_UNITS else _SHORT_UNITS.get(word, time_unit)


def rounded_stay(rate: float) -> str:
    """The mean stay at a service rate, as its cell shows it."""
    return written(float(f"{1 / rate:.5g}"))


def _row(network: Network, index: int, vocabulary: Vocabulary) -> Row:
    node = network.nodes[index]
    texts = _texts(node)
    cells = {column.key: texts[column.key] for column in vocabulary.columns}
    kept: Any = {name: value for name, value in as_written(node).items() if name in _NODE_KEPT}
    if network.start is not None:
        kept["start"] = network.start[index]
    show = written if vocabulary.closed else _percentage
    routes = [(to, show(share)) for to, share in enumerate(network.routing[index]) if share]
    rounded = "stay" in cells and 1 / float(cells["stay"]) != node.service_rate
    return Row(cells=cells, routes=routes, kept=kept, rate=node.service_rate if rounded else None)


def _texts(node: Node) -> dict[str, str]:
    counts = {"servers": node.servers, "places": node.queue_capacity, "capacity": node.capacity}
    cv = node.service_cv if node.service_shape in VARIABLE_SHAPES else None
    return {
        "name": node.name,
        "arrivals": written(node.arrival_rate),
        "stay": rounded_stay(node.service_rate),
        "rate": written(node.service_rate),
        "shape": node.service_shape,
        "cv": "" if cv is None else written(cv),
        **{key: UNLIMITED if count is None else str(count) for key, count in counts.items()},
    }


def _percentage(share: float) -> str:
    exact = Decimal(repr(share)).scaleb(2)
    return f"{exact:f}" if share > 1e-9 else f"{exact:e}"
