"""The mean times of many variants of one network, without making a `Network` for each.

Validating and compiling a network takes a hundred times as long as solving a small chain. So the
variants are grouped by the chain that they have, and only a chain that is new needs a network.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache

from deadlock_core.compiled import Floats
from deadlock_core.errors import DeadlockError, Location
from deadlock_core.markov.absorbing import Absorbing, Never, absorbing_chain
from deadlock_core.markov.conditions import TIME_SCOPE
from deadlock_core.markov.rate_batches import (
    FIRST_SHARE,
    LEAVING,
    RATE_FIELDS,
    PreparedChain,
    rate_table,
)
from deadlock_core.model.fields import chain_key, fields_of
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.options import LONGEST_TIME
from deadlock_core.model.parameters import find_parameter
from deadlock_core.model.routing import exit_share
from deadlock_core.model.values import LARGEST, ROUNDING, SMALLEST
from deadlock_core.progress import report

Point = tuple[Any, ...]
"""A value for each of some parameters."""

_MOST_STATES = 2**13
_MOST_KEYS = 4096
_MOST_NODES = 30
"""The key of a larger network takes too much memory, and its chain is seldom small."""
_ENTRIES_BETWEEN_REPORTS = 500_000
_NUMBERS = (int, float, np.integer)
_NODE_FIELDS, _NETWORK_FIELDS = list(fields_of(Node)), list(fields_of(Network))
_NODES, _ROUTING = _NETWORK_FIELDS.index("nodes"), _NETWORK_FIELDS.index("routing")
_IS_VALID: dict[str, Callable[[Any], bool]] = {
    "arrival_rate": lambda rate: rate == 0 or SMALLEST <= rate <= LARGEST,
    "service_rate": lambda rate: SMALLEST <= rate <= LARGEST,
    "willingness": lambda share: 0 <= share <= 1,
    "routing": lambda share: 0 <= share <= 1,
}
"""Every other number is part of the chain's key, and is checked when its chain is first built."""


class _Entry(NamedTuple):
    found: PreparedChain | Never | None


_prepared: LRUCache[Hashable, _Entry] = LRUCache(
    100_000_000, getsizeof=lambda entry: 10_000 + (entry.found.nbytes if entry.found else 0)
)
_lock = Lock()


class Variants:
    """Solves those variants of a network that have a small chain and constant rates."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.constant = all(node.capacity and not node.vacation for node in network.nodes)
        """Whether there are no vacations, and no unlimited nodes to be truncated."""
        suits = self.constant and len(network.nodes) <= _MOST_NODES
        self._key = _interned(chain_key(network)) if suits else None
        self._table = rate_table(network)

    def means(
        self, parameters: Sequence[str], points: Sequence[Point]
    ) -> list[float | Never | None]:
        """The mean at each point, or None where it takes the general method to answer or refuse."""
        paths = [find_parameter(self.network, parameter) for parameter in parameters]
        means: list[float | Never | None] = [None] * len(points)
        if not (self._key and all(map(_is_supported, paths))):
            return means
        done = 0
        for changes, members in self._groups(paths, points).items():
            found = self._chain(changes, parameters, points[members[0]])
            if not isinstance(found, PreparedChain):
                for member in members:
                    means[member] = found
                continue
            stride = 1 + _ENTRIES_BETWEEN_REPORTS // (len(found.ordering.later) + self._table.size)
            for first in range(0, len(members), stride):
                report(done / len(points))
                batch = members[first : first + stride]
                solved = found.means(self._tables(paths, [points[member] for member in batch]))
                for member, mean in zip(batch, solved.tolist(), strict=True):
                    means[member] = mean if mean <= LONGEST_TIME else None
                done += len(batch)
        return means

    def _groups(self, paths: list[Location], points: Sequence[Point]) -> dict[Any, list[int]]:
        """The numbers of the points, by what they change in the chain's key, if they look valid."""
        groups = defaultdict(list)
        readers = [_key_reader(path) for path in paths]
        rerouted = any(path[0] == "routing" for path in paths)
        for number, point in enumerate(points):
            try:
                changes = [read(value) for read, value in zip(readers, point, strict=True)]
            except ValueError:
                continue
            if rerouted:
                rows = self._rows(paths, point)
                if any(sum(row) > 1 + ROUNDING for row in rows.values()):
                    continue
                changes += [((_ROUTING, at, -1), exit_share(row) > 0) for at, row in rows.items()]
            groups[tuple(changes)].append(number)
        return groups

    def _rows(self, paths: list[Location], point: Point) -> dict[Any, tuple[float, ...]]:
        """The rows of the routing that a point changes."""
        rows: dict[Any, Any] = {}
        for path, value in zip(paths, point, strict=True):
            if path[0] == "routing":
                row = rows.get(path[1]) or self.network.routing[int(path[1])]
                rows[path[1]] = _replaced(row, path[2:], value)
        return rows

    def _chain(
        self, changes: Any, parameters: Sequence[str], point: Point
    ) -> PreparedChain | Never | None:
        key = _changed_key(self._key, changes)
        with _lock:
            entry = _prepared.get(key)
        if entry is None:
            entry = _Entry(_prepare(self.network, parameters, point))
            with _lock:
                _prepared[key] = entry
        return entry.found

    def _tables(self, paths: list[Location], points: list[Point]) -> Floats:
        tables = self._table[None].repeat(len(points), axis=0)
        for path, values in zip(paths, zip(*points, strict=True), strict=True):
            if path[0] == "routing":
                tables[:, int(path[1]), FIRST_SHARE + int(path[2])] = values
                rows = (self._rows(paths, point)[path[1]] for point in points)
                tables[:, int(path[1]), LEAVING] = [exit_share(row) for row in rows]
            elif path[-1] in RATE_FIELDS:
                tables[:, int(path[1]), RATE_FIELDS.index(str(path[-1]))] = values
        return tables


def variant_of(network: Network, parameters: Sequence[str], point: Point) -> Network:
    """The network with these values. Those that fall are set first, to make room for the rest."""

    def rises(pair: tuple[str, Any]) -> bool:
        now, value = network.value(pair[0]), pair[1]
        return isinstance(now, _NUMBERS) and isinstance(value, _NUMBERS) and bool(value > now)

    for parameter, value in sorted(zip(parameters, point, strict=True), key=rises):
        network = network.with_value(parameter, value)
    return network


def _prepare(
    network: Network, parameters: Sequence[str], point: Point
) -> PreparedChain | Never | None:
    try:
        variant = variant_of(network, parameters, point)
        TIME_SCOPE.require(variant)
        found = absorbing_chain(variant, _MOST_STATES)
    except DeadlockError:
        return None
    if isinstance(found, Absorbing):
        return PreparedChain.of(variant, found)
    return found if isinstance(found, Never) else None


def _is_supported(path: Location) -> bool:
    """Whether a parameter is in the table of rates, or else wholly a part of the chain's key."""
    if path[0] == "routing" or path[-1] in RATE_FIELDS:
        return True
    field = fields_of(Node if path[0] == "nodes" else Network).get(str(path[-1]))
    return field is not None and field.about.chain_key is None


@lru_cache(maxsize=256)
def _key_reader(path: Location) -> Callable[[Any], tuple[Location, Hashable]]:
    """A function from a parameter's value to a place in the chain's key, and what belongs there."""
    name, place = str(path[-1]), path
    part: Callable[[Any], Hashable] | None = None
    if path[0] == "routing":
        name, place, part = "routing", (_ROUTING, *path[1:]), bool
    elif path[0] == "nodes":
        place = (_NODES, path[1], _NODE_FIELDS.index(name))
        part = fields_of(Node)[name].about.chain_key
    else:
        place = (_NETWORK_FIELDS.index(name),)
    is_valid = _IS_VALID.get(name)

    def read(value: Any) -> tuple[Location, Hashable]:
        if not isinstance(value, _NUMBERS) or isinstance(value, bool):
            raise ValueError
        if is_valid and not is_valid(value):
            raise ValueError
        return place, part(value) if part else value

    return read


class _Key:
    """A chain's key, of which there is one for each value: a long tuple is slow to look up."""

    def __init__(self, value: Any) -> None:
        self.value = value


_interned = lru_cache(maxsize=_MOST_KEYS)(_Key)


@lru_cache(maxsize=_MOST_KEYS)
def _changed_key(key: _Key, changes: Any) -> _Key:
    value = key.value
    for place, part in changes:
        value = _replaced(value, place, part)
    return _interned(value)


def _replaced(items: tuple[Any, ...], place: Sequence[Any], value: Any) -> tuple[Any, ...]:
    """Nested tuples with the item at a place replaced."""
    copy = list(items)
    copy[place[0]] = _replaced(items[place[0]], place[1:], value) if len(place) > 1 else value
    return tuple(copy)
