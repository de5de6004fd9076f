"""A network with several classes as four tables of text, drawn by `closed/class-tables.js`.

The tables are a stored format, since links carry them. A cell that names a station or a class holds
its row number from 0, so that renaming keeps the routes.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Annotated, Any

from dash import html
from dash.development.base_component import Component
from pydantic import Field, TypeAdapter, ValidationError

from deadlock_core import DeadlockError, MultiClassNetwork, NetworkError
from deadlock_core.closed.classes.model import MAX_CLASSES, MAX_STATIONS
from deadlock_core.closed.examples import several_classes
from deadlock_core.model.fields import fields_of
from deadlock_ui.editor import cells
from deadlock_ui.editor.cells import UNLIMITED
from deadlock_ui.editor.draft import LONGEST_TEXT, Cells
from deadlock_ui.features.closed.form import BLOCKING
from deadlock_ui.framework.controls import aria, widget
from deadlock_ui.framework.fields import Choice, written
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.packing import pack
from deadlock_ui.framework.parts import Children
from deadlock_ui.framework.regions import region

KEY = "classes"
MECHANISM = Choice(
    "mechanism",
    BLOCKING.label,
    {name: BLOCKING.options[name] for name in fields_of(MultiClassNetwork)["blocking"].choices},
)
_NAME, _WHOLE = "class-editor", "network"
_MOST_ROWS = 200

Tables = dict[str, list[dict[str, str]]]


@dataclass(frozen=True)
class _Column:
    key: str
    label: str
    new: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    refers: str | None = None
    """The table whose rows are its options, after its own."""


@dataclass(frozen=True)
class _Table:
    key: str
    title: str
    noun: str
    most: int
    columns: tuple[_Column, ...]


_CLASS = _Column("job_class", "Class", "0", refers="classes")
_TABLES = (
    _Table(
        "stations",
        "Stations",
        "station",
        MAX_STATIONS,
        (
            _Column("name", "Name"),
            _Column("discipline", "Discipline", "FCFS", {n: n for n in ("FCFS", "PS", "LCFS")}),
            _Column("servers", "Servers", "1"),
            _Column("capacity", "Capacity", UNLIMITED),
        ),
    ),
    _Table(
        "classes",
        "Classes",
        "class",
        MAX_CLASSES,
        (_Column("name", "Name"), _Column("population", "Customers who start in it", "0")),
    ),
    _Table(
        "services",
        "Service rates",
        "service rate",
        _MOST_ROWS,
        (
            _Column("station", "Station", "0", refers="stations"),
            _CLASS,
            _Column("rate", "Rate", "1"),
        ),
    ),
    _Table(
        "routes",
        "Routes",
        "route",
        _MOST_ROWS,
        (
            _Column("source", "From", "0", refers="stations"),
            _CLASS,
            _Column("target", "To", "0", refers="stations"),
            _Column("new_class", "As class", "", {"": "the same"}, "classes"),
            _Column("share", "Share", "1"),
        ),
    ),
)
_PARSERS: Mapping[str, Callable[[str], object]] = {
    "name": str.strip,
    "discipline": str,
    "servers": lambda text: cells.count(text, 1),
    "capacity": lambda text: cells.count(text, 1),
    "population": lambda text: cells.whole(text, 0),
    "rate": cells.positive,
    "share": lambda text: cells.share(text, in_percent=False),
}
_SHAPE = TypeAdapter(dict[str, Annotated[list[Cells], Field(max_length=_MOST_ROWS)]])


def read_classes(link: Link) -> tuple[Tables, MultiClassNetwork | None, dict[str, str]]:
    """The tables of a link, and either their model or a message for each place at fault."""
    blocking = link.choice(MECHANISM)
    draft = link.document(KEY, "The network with classes", _checked, rebuilds=False)
    if draft is None:
        draft = _draft_of(several_classes())
        link.used[KEY] = pack(draft)
    problems: dict[str, str] = {}
    fields = {table.key: _rows(draft, table, problems) for table in _TABLES}
    if problems:
        return draft, None, problems
    try:
        return draft, MultiClassNetwork.from_dict({**fields, "blocking": blocking}), {}
    except NetworkError as error:
        place = next((t.key for t in _TABLES if error.location[:1] == (t.key,)), _WHOLE)
        return draft, None, {place: str(error)}


def classes_model(link: Link) -> MultiClassNetwork:
    """The model in a link. While it has a mistake, the error names the first."""
    _, model, problems = read_classes(link)
    if model is None:
        first = next(iter(problems.values()))
        raise DeadlockError(f"The tables have a mistake, which is marked there. {first}")
    return model


def class_editor(link: Link) -> Component:
    """The four tables."""
    read_classes(link)
    spec = {"key": KEY, "tables": [*map(asdict, _TABLES)], "limits": {"text": LONGEST_TEXT}}
    return html.Div(
        [widget("editor", spec, id=_NAME), _verdict.following_link(hidden=True)],
        className="editing stack",
        role="group",
        **aria(label="The network with classes"),
    )


@region(f"{_NAME}-verdict")
def _verdict(link: Link, _request: object) -> Children:
    draft, _, problems = read_classes(link)
    verdict = {"editor": _NAME, "packed": link.given.get(KEY, ""), "at": time.time()}
    return widget("editorVerdict", verdict | {"draft": draft, "problems": problems})


def _checked(document: object) -> Tables:
    try:
        draft = _SHAPE.validate_python(document)
        return {table.key: draft[table.key] for table in _TABLES}
    except (ValidationError, KeyError):
        raise DeadlockError("It does not hold the tables of this editor.") from None


def _draft_of(model: MultiClassNetwork) -> Tables:
    fields = model.to_dict()

    def text(column: _Column, value: Any) -> str:
        if value is None:
            return column.new if column.refers else UNLIMITED
        if column.refers:
            return str([row["name"] for row in fields[column.refers]].index(value))
        return value if isinstance(value, str) else written(value)

    return {
        table.key: [
            {c.key: text(c, row[c.key]) for c in table.columns} for row in fields[table.key]
        ]
        for table in _TABLES
    }


def _rows(draft: Tables, table: _Table, problems: dict[str, str]) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for index, typed in enumerate(draft[table.key]):
        rows.append({})
        for column in table.columns:
            try:
                rows[-1][column.key] = _value(draft, column, typed.get(column.key, ""))
            except NetworkError as error:
                problems[f"{table.key}.{index}.{column.key}"] = str(error)
    return rows


def _value(draft: Tables, column: _Column, text: str) -> object:
    if not column.refers:
        return _PARSERS[column.key](text)
    names = {str(at): row.get("name", "").strip() for at, row in enumerate(draft[column.refers])}
    if text not in names and text not in column.options:
        raise NetworkError("Choose from the list.")
    return names.get(text)
