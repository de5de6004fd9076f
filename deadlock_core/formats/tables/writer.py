"""Lays a network out as tables that read back as exactly the same network.

Every field that fits in a cell gets its column from the table of fields. Any other field needs a
table here, and without one is refused by name.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from deadlock_core.errors import NetworkError
from deadlock_core.formats import cells
from deadlock_core.formats.cells import Rows, protect
from deadlock_core.formats.limits import MAX_LONG_ROWS
from deadlock_core.formats.quantities import SECONDS
from deadlock_core.formats.tables.headings import read_heading
from deadlock_core.formats.tables.meanings import (
    DELAY,
    MEANINGS,
    OF_DELAYS,
    OF_GROUPS,
    OF_UNITS,
    PATTERNS,
    SETTINGS,
    Meaning,
    label_of,
)
from deadlock_core.formats.tables.vocabulary import NOTHING
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import fields_in_use
from deadlock_core.model.fields import Field, in_use
from deadlock_core.model.network import Network

Value = str | float | None
Record = dict[str, Value]
"""A row, by the meaning of each cell."""

_IN_ONE_TABLE = {"nodes", "routing", *SETTINGS, *OF_UNITS, *(m.parent for m in OF_UNITS.values())}
_ON_OTHER_SHEETS = {"groups", "discharge_delays", "transfer_delays", *PATTERNS, *OF_GROUPS}
_KEYS_IN_CSV = {"servers": "beds"}
_EDITOR_ORDER = ("name", "servers", "arrival_rate", "mean_stay", "service_rate")
_FILE_ORDER = ("name", "arrival_rate", "mean_stay", "service_rate", "servers")


def single_table(network: Network, *, in_words: bool = False) -> Rows:
    """The settings and the table of units. Raises `NetworkError` if they cannot hold it all."""
    beyond = [
        (who, field) for who, field in fields_in_use(network) if field.name not in _IN_ONE_TABLE
    ]
    if beyond:
        names = ", ".join(dict.fromkeys(f'"{field.name}"' for _, field in beyond))
        raise NetworkError(
            f"One CSV table cannot hold {names}. {beyond[0][0]} has the first. "
            "Save the network as .xlsx or .json."
        )
    return _Writer(network, in_words).units()


def network_sheets(network: Network) -> dict[str, Rows]:
    """All of a network in a planner's words, by sheet. A sheet with nothing to say is left out."""
    parts = [*network.groups, *(own for group in network.groups for own in group.nodes.values())]
    used = [field for _, field in fields_in_use(network)] + [f for p in parts for f in in_use(p)]
    for field in used:
        if field.name not in _IN_ONE_TABLE | _ON_OTHER_SHEETS:
            raise NetworkError(
                f'A workbook cannot hold the field "{field.name}". Save it as .json.'
            )
    writer = _Writer(network, in_words=True)
    sheets = {cells.NETWORK_SHEET: writer.units(), **writer.others()}
    if sum(len(rows) + 1 for rows in sheets.values()) > MAX_LONG_ROWS:
        longest = max(sheets, key=lambda title: len(sheets[title]))
        raise NetworkError(
            f'A workbook can hold {MAX_LONG_ROWS:,} rows, and the sheet "{longest}" needs too many.'
        )
    return sheets


def network_rows(network: Network) -> Rows:
    """All of a network as the rows of one sheet, with an empty row before each further table."""
    return [row for rows in network_sheets(network).values() for row in ([], *rows)][1:]


@dataclass(frozen=True)
class _Writer:
    network: Network
    in_words: bool
    """Whether headings and values are a planner's words, or else the names in the JSON file."""

    def units(self) -> Rows:
        network = self.network
        records = [self._record(node, OF_UNITS.values()) for node in network.nodes]
        if not self.in_words and not all(_short_stay(node.service_rate) for node in network.nodes):
            for record, node in zip(records, network.nodes, strict=True):
                record |= {"mean_stay": None, "service_rate": node.service_rate}
        for record, count in zip(records, network.start or (), strict=False):
            record["start"] = count
        used = {key for node in network.nodes for key in _keys_in_use(node)}
        used |= {"servers", "arrival_rate", "mean_stay", "start"}
        order = dict.fromkeys((*(_EDITOR_ORDER if self.in_words else _FILE_ORDER), *OF_UNITS))
        header, *rows = self._table(records, [key for key in order if key in used])
        awkward = self.in_words or any(read_heading(name).meaning for name in network.names)
        header += [protect(f"to {name}" if awkward else name) for name in network.names]
        for row, shares in zip(rows, network.routing, strict=True):
            row += [share or None for share in shares]
        settings = list(self._settings())
        return [*settings, *([[]] if settings else []), header, *rows]

    def others(self) -> dict[str, Rows]:
        network = self.network
        groups = [
            {"group": protect(group.name)} | self._record(group, OF_GROUPS.values())
            for group in network.groups
        ]
        at_units = [
            who | self._record(own, OF_UNITS.values())
            for who, own in self._owners()
            if "group" in who
        ]
        delays = [DELAY + "name", "share", *(key for key in OF_DELAYS if key != DELAY + "name")]
        tables: dict[str, tuple[Iterable[Record], list[str]]] = {
            cells.CALENDAR_SHEET: (
                self._steps(),
                ["name", "group", "pattern", "time", "value", "every"],
            ),
            cells.DISCHARGE_SHEET: (self._discharge_delays(), ["name", "group", *delays]),
            cells.TRANSFER_DELAYS_SHEET: (self._transfer_delays(), ["from", "to", *delays[2:]]),
            cells.GROUPS_SHEET: (groups, list(OF_GROUPS)),
            cells.GROUP_VALUES_SHEET: (
                at_units,
                ["group", *dict.fromkeys((*_EDITOR_ORDER, *OF_UNITS))],
            ),
            cells.GROUP_ROUTES_SHEET: (self._group_routes(), ["group", "from", "to", "share"]),
        }
        kept = {"every", "to", "share", *delays[:3]}
        return {
            title: self._table(records, keys, kept)
            for title, (found, keys) in tables.items()
            if (records := list(found))
        }

    def _settings(self) -> Iterator[list[Value]]:
        for field in in_use(self.network):
            if field.name in SETTINGS and field.name != "version":
                key = "network_name" if field.name == "name" else field.name
                value = getattr(self.network, field.name)
                yield [label_of(field) if self.in_words else key, self._cell(field, value)]

    def _owners(self) -> Iterator[tuple[Record, Any]]:
        """Each node and each group's values at a node, with the cells that say whose they are."""
        for node in self.network.nodes:
            yield {"name": protect(node.name)}, node
        for group in self.network.groups:
            for name, own in group.nodes.items():
                yield {"name": protect(name), "group": protect(group.name)}, own

    def _steps(self) -> Iterator[Record]:
        for who, own in self._owners():
            for name, field in PATTERNS.items():
                pattern: Any = getattr(own, name, None)
                for time, value in pattern.steps if pattern else ():
                    step = {"time": time, "value": value, "every": pattern.every}
                    yield who | {"pattern": label_of(field)} | step

    def _discharge_delays(self) -> Iterator[Record]:
        for who, own in self._owners():
            if own.discharge_delays == () and "group" in who:
                yield who
            for delay in own.discharge_delays or ():
                yield who | {"share": delay.share} | self._record(delay, OF_DELAYS.values())

    def _transfer_delays(self) -> Iterator[Record]:
        for node in self.network.nodes:
            for target, delay in node.transfer_delays.items():
                ends: Record = {"from": protect(node.name), "to": protect(target)}
                yield ends | self._record(delay, OF_DELAYS.values())

    def _group_routes(self) -> Iterator[Record]:
        names = [protect(name) for name in self.network.names]
        for group in self.network.groups:
            for source, row in zip(names, group.routing or (), strict=False):
                start: Record = {"group": protect(group.name), "from": source}
                routes: list[Record] = [
                    {"to": to, "share": share}
                    for to, share in zip(names, row, strict=True)
                    if share
                ]
                yield from (start | route for route in routes or [{}])

    def _record(self, model: BaseModel, meanings: Iterable[Meaning]) -> Record:
        record: Record = {}
        for meaning in meanings:
            owner: Any = getattr(model, meaning.parent, None) if meaning.parent else model
            if owner and meaning.field and meaning.field.name in type(owner).model_fields:
                record[meaning.key] = self._cell(meaning.field, getattr(owner, meaning.field.name))
        rate = record.get("service_rate")
        if isinstance(rate, float) and (stay := _short_stay(rate) or _exact_stay(rate)):
            record |= {"mean_stay": stay, "service_rate": None}
        return record

    def _cell(self, field: Field, value: Any) -> Value:
        if value is None:
            return "unlimited" if field.about.unlimited else None
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, tuple):
            return self._names(value)
        if not isinstance(value, str):
            return value  # type: ignore[no-any-return]
        if field.kind is not str:
            return None
        if self.in_words and field.choices:
            words = value.replace("_", " ")
            return SHAPES[value].label if value in SHAPES else words[0].upper() + words[1:]
        return protect(value)

    def _names(self, names: tuple[str, ...]) -> Value:
        joined = "; ".join(names)
        plain = all(re.fullmatch(r"\w([^;]*\w)?", name) for name in names)
        if (
            plain
            and joined.lower() not in NOTHING
            and (len(names) == 1 or ";" not in "".join(self.network.names))
        ):
            return joined
        return json.dumps(names, ensure_ascii=False) if names else None

    def _table(
        self, records: Sequence[Record], keys: list[str], kept: Iterable[str] = ()
    ) -> list[list[Value]]:
        """A header and rows, without the columns that are empty, unless they are `kept`."""
        keys = [key for key in keys if key in kept or any(r.get(key) is not None for r in records)]
        return [
            [self._heading(MEANINGS[key]) for key in keys],
            *([record.get(key) for key in keys] for record in records),
        ]

    def _heading(self, meaning: Meaning) -> str:
        if not self.in_words:
            return _KEYS_IN_CSV.get(meaning.key, meaning.key)
        unit = self.network.time_unit
        if unit not in SECONDS:
            return "Arrival rate" if meaning.key == "arrival_rate" else meaning.label
        if meaning.dimension == "rate":
            return f"{meaning.label} {'an' if unit == 'hour' else 'a'} {unit}"
        return f"{meaning.label}, {unit}s" if meaning.dimension else meaning.label


def _keys_in_use(node: BaseModel) -> Iterator[str]:
    for field in in_use(node):
        yield field.name
        if field.kind is field.part:
            yield from (inner.name for inner in in_use(getattr(node, field.name)))


def _short_stay(rate: float) -> float | None:
    """A mean stay of few digits that gives back the rate to the last bit."""
    stay = float(f"{1 / rate:.10g}")
    return stay if 1 / stay == rate else None


def _exact_stay(rate: float) -> float | None:
    """Any mean stay that gives back the rate to the last bit. Some rates have none."""
    near = (1 / rate, math.nextafter(1 / rate, 0), math.nextafter(1 / rate, math.inf))
    return next((stay for stay in near if 1 / stay == rate), None)
