"""The options in a link. Each is the baseline or an edited copy of it, with some quick changes."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter, ValidationError

from deadlock_core import DeadlockError, Network, changes
from deadlock_ui.editor.editor import Editor
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.wording import counted

MOST_OPTIONS, MOST_CHANGES, LONGEST_NAME = 6, 200, 60
Kind = Literal["beds", "demand", "stays", "delays", "weekends", "weekdays"]


class Change(NamedTuple):
    """A quick change at one unit, or with an empty `unit` at all. Links hold it as a JSON list."""

    kind: Kind
    unit: Annotated[str, Field(max_length=200)] = ""
    amount: Annotated[float, Field(ge=-100_000, le=100_000)] = 0
    """Beds, or per cent."""

    def __str__(self) -> str:
        sign, size = "−" if self.amount < 0 else "+", abs(self.amount)
        what = {
            "beds": f"{sign}{counted(round(size), 'bed')}",
            "weekends": "Discharges at weekends",
            "weekdays": "No discharges at weekends",
            "delays": f"Discharge delays {sign}{size:g}%",
        }.get(self.kind, f"{self.kind.capitalize()} {sign}{size:g}%")
        return f"{what} at {self.unit}" if self.unit else what

    def applied_to(self, network: Network) -> Network:
        """The network after the change."""
        units = [self.unit] if self.unit else None
        if self.kind == "beds":
            return changes.with_beds(network, {self.unit: round(self.amount)})
        if self.kind in ("weekends", "weekdays"):
            return changes.with_weekend_discharges(network, self.kind == "weekends", units)
        return _SCALED[self.kind](network, 1 + self.amount / 100, units)


_SCALED: dict[str, Callable[[Network, float, list[str] | None], Network]] = {
    "demand": changes.with_demand,
    "stays": changes.with_stays,
    "delays": changes.with_discharge_delays,
}
_CHANGES = TypeAdapter(Annotated[list[Change], Field(max_length=MOST_CHANGES)])


@dataclass(frozen=True)
class Slot:
    """The keys of the link that hold one option."""

    number: int
    editor: Editor
    changes_key: str
    name_key: str

    @property
    def cleared(self) -> dict[str, str]:
        """The values that remove the option."""
        return dict.fromkeys((self.editor.key, self.changes_key, self.name_key), "")

    def is_used(self, link: Link) -> bool:
        """Whether the link has this option."""
        return any([self.editor.read(link), link.text(self.changes_key)])

    def changes(self, link: Link) -> list[Change]:
        """The option's quick changes."""
        try:
            return _CHANGES.validate_json(link.text(self.changes_key) or "[]")
        except ValidationError:
            raise DeadlockError("Its changes in the link cannot be read.") from None

    def values(self, made: Sequence[Change]) -> dict[str, str]:
        """The values of a link in which this option is the baseline with these changes."""
        return self.cleared | {self.changes_key: json.dumps(made, separators=(",", ":"))}


def _slot(number: int) -> Slot:
    # The first keeps the key and the sheet of the time when there was only one what-if.
    suffix = "" if number == 1 else str(number)
    keys = f"change{number}", f"name{number}"
    editor = Editor(
        f"planner-what-if{suffix}",
        f"whatif{suffix}",
        PLANNER,
        None,
        f"Option {number}",
        sheet=f"What-if {suffix}".strip(),
        resets=keys,
    )
    return Slot(number, editor, *keys)


SLOTS = tuple(_slot(number) for number in range(1, MOST_OPTIONS + 1))


def free_slot(link: Link) -> Slot | None:
    """The first place for a new option, unless all are taken."""
    return next((slot for slot in SLOTS if not slot.is_used(link)), None)
