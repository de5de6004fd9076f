"""A hospital's entries, and the differences between two hospitals, in the editor's words."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from deadlock_core import Network
from deadlock_core.model.distributions import SHAPES
from deadlock_ui.editor.columns import Column, Table
from deadlock_ui.editor.draft import Row
from deadlock_ui.editor.vocabulary import PLANNER
from deadlock_ui.editor.writing import draft_of

_LONGEST_PATTERN = 120


class Entry(NamedTuple):
    """One thing that is entered, such as `("Rehab", "Beds", "56")`."""

    where: str
    """The name of a unit, or words such as "Group Urgent"."""
    label: str
    text: str


def described(network: Network) -> list[Entry]:
    """Each entry of the editor's first table, and every other that is not at its default."""
    return [Entry(*key, _shortened(text)) for key, (text, _) in _entries(network).items()]


def differences(baseline: Network, option: Network) -> list[str]:
    """A line such as "Rehab: beds 22 → 24" for each entry that differs. Names match the units."""
    before, after = _entries(baseline), _entries(option)
    old, new = (dict.fromkeys(where for where, _ in found if where) for found in (before, after))
    lines = [f"{where} is removed" for where in old if where not in new]
    lines += [f"{where} is added" for where in new if where not in old]
    for key in before | after:
        where, label = key
        blank = (before.get(key) or after[key])[1]
        was, now = (found.get(key, (blank,))[0] for found in (before, after))
        if was != now and (not where or (where in old and where in new)):
            was, now = _shortened(was), _shortened(now)
            change = "is changed" if was == now else f"{was} → {now}"
            # A choice in words needs setting off from its label, as a number does not.
            colon = ":" * (was != now and was[:1].isupper())
            lines.append(f"{where or 'All units'}: {label[0].lower()}{label[1:]}{colon} {change}")
    return lines


def _entries(network: Network) -> dict[tuple[str, str], tuple[str, str]]:
    """By where and label, the text of each entry and the words for its absence."""
    draft, describer = draft_of(network, PLANNER), _Describer(network)
    owners = [
        (name, row, PLANNER.node) for name, row in zip(network.names, draft.nodes, strict=True)
    ]
    for table in PLANNER.network.tables:
        rows = draft.lists.get(table.field, ())
        owners += [(f"{table.noun.capitalize()} {r.cells['name']}", r, table) for r in rows]
    found = {("", name.capitalize()): (str(value), "usual") for name, value in draft.kept.items()}
    for where, row, table in owners:
        found |= {(where, label): (text, blank) for label, text, blank in describer.row(row, table)}
        if not any(key[0] == where for key in found):
            found[where, "Priority"] = ("0", "0")
    return found


class _Describer:
    def __init__(self, network: Network) -> None:
        self.names, self.unit = network.names, network.time_unit

    def row(self, row: Row, table: Table) -> Iterator[tuple[str, str, str]]:
        """The label and the text of each entry in a row, and the words for its absence."""
        for column in table.columns:
            text = row.cells.get(column.key, "")
            if text and column.key != "name" and not _is_fixed(column, row, table):
                blank = column.options.get("") or column.placeholder or "none"
                yield column.heading(self.unit), column.options.get(text, text), blank
        for to, share in row.routes:
            yield f"Share to {self.names[to]}", f"{float(share):.5g}%", "0%"
        for inner in table.tables:
            if (rows := row.lists.get(inner.field)) is not None:
                yield from self._list(rows, inner)
        for name, value in row.kept.items():
            yield name.replace("_", " ").capitalize(), json.dumps(value), "none"

    def _list(self, rows: list[Row], table: Table) -> Iterator[tuple[str, str, str]]:
        names = [row.cells.get("name") or self.names[row.to or 0] for row in rows]
        if table.kind == "nodes":
            yield table.target, ", then ".join(names), "none"
            return
        if table.inherits and not rows:
            yield f"{table.noun.capitalize()}s", "none", "as at the unit"
        for number, (name, row) in enumerate(zip(names, rows, strict=True)):
            repeat = f" ({number + 1})" if name in names[:number] else ""
            start = f"{table.target or table.noun.capitalize()} {name}{repeat}"
            if table.kind == "routing":
                routes = [f"{float(share):.5g}% to {self.names[to]}" for to, share in row.routes]
                yield start, ", ".join(routes) or "all go home", "the usual routes"
                continue
            for label, text, blank in self.row(row, table):
                yield f"{start}, {label[0].lower()}{label[1:]}", text, blank


def _is_fixed(column: Column, row: Row, table: Table) -> bool:
    """Whether a cell is a coefficient of variation that the row's shape already fixes."""
    key = next((other.key for other in table.columns if other.field == column.shape), "")
    shape = SHAPES.get(row.cells.get(key, ""))
    return shape is not None and shape.fixed_cv is not None


def _shortened(text: str) -> str:
    steps = text.count("=")
    if len(text) <= _LONGEST_PATTERN or not steps:
        return text
    last = text.rpartition("; ")[2]
    return f"{steps:,} steps" + (f", {last}" if last.startswith("every") else "")
