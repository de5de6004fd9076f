"""The editor's columns and lists, each derived from a row of the model's table of fields."""

from collections.abc import Mapping
from dataclasses import dataclass, field as default, replace
from functools import cached_property
from typing import Any, Literal

from deadlock_core import Pattern
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.fields import Field

Kind = Literal[
    "text", "choice", "flag", "number", "count", "share", "stay", "capacity", "pattern", "question"
]
_KINDS: dict[type, Kind] = {
    str: "text",
    bool: "flag",
    int: "count",
    float: "number",
    Pattern: "pattern",
}
_LABELS = {"rate": "{} {{a unit}}", "time": "{}, {{units}}", None: "{}"}
# A menu of shapes is in plain sight, so it does without a term that only specialists know.
_SHAPE_LABELS = {name: shape.label.removesuffix(" (Coxian)") for name, shape in SHAPES.items()}


@dataclass(frozen=True)
class Column:
    """One cell of every row: something to type or, if it has `options`, to choose."""

    key: str
    """Its key in a draft. Links store it, so it never changes."""
    field: str
    """The field of the model that it sets."""
    label: str
    """`{a unit}` and `{units}` in it stand for the network's unit of time."""
    kind: Kind
    """How its text is read. A `stay` is 1 over a rate, and a `capacity` counts the servers too.
    A `question` stores nothing: it is a menu that sets other cells (`editor/questions.js`)."""
    options: Mapping[str, str] = default(default_factory=dict)
    """Labels by the text that each stores. For a pattern, these are the ready choices."""
    new: str = ""
    """The text in a new row. A column without one leaves its cell empty at the field's default."""
    placeholder: str = ""
    help: str = ""
    needed: bool = False
    """Whether an empty cell is a mistake. Otherwise it means the field's default."""
    dimension: Literal["time", "rate"] | None = None
    unlimited: bool = False
    least: float | None = None
    most: float | None = None
    shape: str = ""
    """For a coefficient of variation, the field that holds its distribution."""
    values: Literal["share", "beds", "flag"] = "share"
    """What the steps of a pattern hold."""
    when: tuple[str, str] | None = None
    """A question and an answer. With any other answer the cell is hidden, unless it is in use."""
    folded: bool = False
    """Whether, in a list, it is shown only under "More"."""

    def heading(self, unit: str | None) -> str:
        """The label for a network with this unit of time."""
        unit = unit or "day"
        return self.label.replace("{a unit}", per(unit)).replace("{units}", f"{unit}s")


@dataclass(frozen=True)
class Table:
    """A field that holds several rows, such as a node's delays or the network's groups."""

    field: str
    noun: str
    kind: Literal["rows", "rows by node", "nodes", "routing"] = "rows"
    """In all but `rows`, each row names a node. A row of `nodes` holds nothing else, and a row of
    `routing` holds the routes from that node."""
    columns: tuple[Column, ...] = ()
    tables: tuple["Table", ...] = ()
    title: str = ""
    add: str = ""
    """The words on the button that adds a row."""
    target: str = ""
    """The label of the menu in which a row names its node."""
    most: int | None = None
    inherits: bool = False
    """Whether an absent list means the node's own, and so differs from an empty one."""


@dataclass(frozen=True)
class Topic:
    """A fold under the first table. It has columns and lists for each node, or else one list."""

    title: str
    help: str
    columns: tuple[Column, ...] = ()
    tables: tuple[Table, ...] = ()
    network_table: Table | None = None


@dataclass(frozen=True)
class Vocabulary:
    """The cells of the network itself, the columns of the first table, and the folds under it."""

    noun: str
    closed: bool
    """Routes are then probabilities that add up to 1, and otherwise percentages."""
    settings: tuple[Column, ...]
    columns: tuple[Column, ...]
    routes: str
    help: str
    topics: tuple[Topic, ...] = ()

    @cached_property
    def node(self) -> Table:
        """Every stored cell and every list of a node."""
        columns = [*self.columns, *(c for topic in self.topics for c in topic.columns)]
        stored = tuple(c for c in columns if c.kind != "question")
        tables = tuple(table for topic in self.topics for table in topic.tables)
        return Table("nodes", self.noun, columns=stored, tables=tables)

    @cached_property
    def network(self) -> Table:
        """Every cell and every list of the network, but for its nodes."""
        tables = tuple(topic.network_table for topic in self.topics if topic.network_table)
        return Table("", "network", columns=self.settings, tables=tables)


def per(unit: str) -> str:
    """The words after a rate: "a day" or "an hour"."""
    return f"{'an' if unit == 'hour' else 'a'} {unit}"


def has_cell(field: Field) -> bool:
    """Whether one cell can hold a field."""
    return field.kind in _KINDS


def column(field: Field, **changes: Any) -> Column:
    """The column of a field. `changes` replace attributes that would follow from the field."""
    about, kind = field.about, _KINDS[field.kind]
    label = about.label or field.name.replace("_", " ").capitalize()
    if kind == "number" and field.most == 1:
        kind, label = "share", f"{label}, %"
    options = _options(field, blank_default=not changes.get("new"))
    derived = Column(
        key=about.cell or field.name,
        field=field.name,
        label=_LABELS[about.dimension].format(label),
        kind="choice" if field.choices else kind,
        options=options,
        help=about.help,
        needed=field.required or (kind == "count" and field.default == 1),
        dimension=about.dimension,
        unlimited=about.unlimited,
        least=field.least,
        most=field.most,
    )
    return replace(derived, **changes)


def _options(field: Field, *, blank_default: bool) -> dict[str, str]:
    """The label of each choice. With `blank_default`, an empty cell stands for the default."""
    if field.kind is bool:
        labels, usual = {"yes": "Yes", "no": "No"}, "yes" if field.default else "no"
    else:
        named = _SHAPE_LABELS if field.choices == tuple(SHAPES) else {}
        labels = {c: named.get(c, c.replace("_", " ").capitalize()) for c in field.choices}
        usual = field.default
    return {"" if blank_default and key == usual else key: text for key, text in labels.items()}
