"""What a column can mean. Declaring a field that fits in a cell makes it a meaning."""

from collections.abc import Iterator
from dataclasses import dataclass

from pydantic import BaseModel

from deadlock_core.formats.quantities import Dimension
from deadlock_core.formats.tables.vocabulary import HEADINGS
from deadlock_core.model.delays import DischargeDelay
from deadlock_core.model.fields import Field, fields_of
from deadlock_core.model.groups import Group
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.pattern import Pattern

TO, FROM, DELAY = "to:", "from:", "delay."
"""Prefixes of meanings: the routes to or from the unit named next, and the fields of a delay."""
IGNORE = "ignore"


@dataclass(frozen=True)
class Meaning:
    """One thing that a column can hold."""

    key: str
    label: str
    """Its heading in a planner's words, without the unit of time."""
    dimension: Dimension | None = None
    field: Field | None = None
    """The field that its cells give, if they give one directly."""
    parent: str | None = None
    """The field of the node that holds `field`, as a vacation holds `on_duty`."""

    @property
    def declared(self) -> tuple[str, ...]:
        """The headings that the model gives it."""
        within = (f"{self.parent}.{self.key}",) if self.parent else ()
        return (self.key, self.label, *within, *(self.field.about.headings if self.field else ()))

    @property
    def headings(self) -> tuple[str, ...]:
        """Every heading that it may have."""
        return (*self.declared, *HEADINGS.get(self.key, ()))


def label_of(field: Field) -> str:
    """A field's name in a planner's words."""
    return field.about.label or field.name.replace("_", " ").capitalize()


def fits_in_a_cell(field: Field) -> bool:
    """Whether a field is a number, a word, or a list of names."""
    return field.part is None and field.name not in ("routing", "start", "steps")


def cell_meanings(model: type[BaseModel], parent: str | None = None) -> Iterator[Meaning]:
    """A meaning for each field of a model that fits in a cell, or is made of such fields."""
    for name, field in fields_of(model).items():
        if fits_in_a_cell(field):
            yield Meaning(name, label_of(field), field.about.dimension, field, parent)
        elif field.kind is field.part and all(map(fits_in_a_cell, fields_of(field.part).values())):
            yield from cell_meanings(field.part, name)


def _by_key(*meanings: Meaning) -> dict[str, Meaning]:
    return {meaning.key: meaning for meaning in meanings}


_DELAY_LABELS = {
    "name": "Waiting for",
    "mean": "Mean delay",
    "shape": "How delays vary",
    "cv": "Variability of delays",
}
PATTERNS = {name: field for name, field in fields_of(Node).items() if field.part is Pattern}

OF_UNITS = _by_key(
    *cell_meanings(Node),
    Meaning("mean_stay", "Mean stay", "time"),
    Meaning("arrival_gap", "Time between admissions", "time"),
    Meaning("capacity", "Beds and waiting places together"),
    Meaning("start", "Patients at the start"),
    Meaning("code", "Short code of the unit"),
)
OF_TRANSFERS = _by_key(
    Meaning("from", "From"),
    Meaning("to", "To"),
    Meaning("share", "Share"),
    Meaning("exit", "Going home"),
    Meaning("death", "Died"),
    Meaning("total", "Total"),
)
OF_GROUPS = _by_key(
    Meaning("group", "Group"), *(each for each in cell_meanings(Group) if each.key != "name")
)
OF_CALENDARS = _by_key(
    Meaning("pattern", "What changes"),
    Meaning("time", "Starting at", "time"),
    Meaning("value", "Value"),
    Meaning("every", "Repeats every", "time"),
)
OF_DELAYS = _by_key(
    *(
        Meaning(
            DELAY + key,
            _DELAY_LABELS.get(key, f"{each.label} of delays"),
            each.dimension,
            each.field,
        )
        for key, each in _by_key(*cell_meanings(DischargeDelay)).items()
        if key != "share"
    )
)
MEANINGS = OF_UNITS | OF_TRANSFERS | OF_GROUPS | OF_CALENDARS | OF_DELAYS
MEANINGS |= _by_key(Meaning("notes", "Notes"), Meaning(IGNORE, "Not read"))
SETTINGS = _by_key(*cell_meanings(Network))
"""The fields of the whole network, which stand in rows of their own."""

STAYS = frozenset({"mean_stay", "service_rate"})
EXITS = frozenset({"exit", "death"})


def is_route(meaning: str | None) -> bool:
    """Whether a column holds the routes to or from one unit."""
    return meaning is not None and meaning.startswith((TO, FROM))


def is_share(meaning: str | None) -> bool:
    """Whether a column holds shares, percentages or counts of those who move on."""
    return is_route(meaning) or meaning in ("share", "total", *EXITS)


def dimension_of(meaning: str | None) -> Dimension | None:
    """Whether a column holds times or rates."""
    return MEANINGS[meaning].dimension if meaning in MEANINGS else None
