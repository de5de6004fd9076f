"""A compiled table that gives each distinct state a number.

A state is written as a row of whole numbers: the customers at each node, then the lines of blocked
customers, node by node, as pairs of a route and how many in a row wait on it. Under the mechanisms
other than BAS the pairs are a route and how many have declared it. A knot is written as KNOT
followed by a flag for each node.
"""

from typing import Any, NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, Records, inline, lean_kernel
from deadlock_core.rules.before_service import declare, settle
from deadlock_core.rules.compiled_network import BAS, Layout
from deadlock_core.rules.state import NOBODY, State, block, reset

KNOT = -1
_EMPTY = -1


class Catalogue(NamedTuple):
    """Rows stored end to end, with an open-addressing hash table over them."""

    words: Integers
    starts: Integers
    slots: Integers
    tally: Records


def new_catalogue(rows: int, words: int) -> Catalogue:
    """An empty catalogue with room for so many rows, and so many words in all."""
    return Catalogue(
        words=np.empty(words, np.int32),
        starts=np.zeros(rows + 1, np.int64),
        slots=np.full(1 << (2 * rows).bit_length(), _EMPTY, np.int32),
        tally=np.zeros(1, [("rows", np.int64)]),
    )


@inline
def write_state(state: State, row: Integers) -> int:
    """Write a state into `row`, and return its length."""
    length = len(state.nodes)
    for node in range(len(state.nodes)):
        row[node] = state.nodes[node].customers
        ticket, previous = state.nodes[node].first_waiting, NOBODY
        while ticket != NOBODY:
            route = state.tickets[ticket].route
            if route != previous:
                row[length], row[length + 1] = route, 0
                length += 2
            row[length - 1] += 1
            ticket, previous = state.tickets[ticket].next, route
    return length


@inline
def write_declared(state: State, row: Integers) -> int:
    """As `write_state`, under the mechanisms other than BAS."""
    length = len(state.nodes)
    for node in range(len(state.nodes)):
        row[node] = state.nodes[node].customers
    for route in range(len(state.aimed)):
        if state.aimed[route]:
            row[length], row[length + 1] = route, state.aimed[route]
            length += 2
    return length


@inline
def write_knot(state: State, size: int, row: Integers) -> int:
    """Write the knot in `state.found` into `row`, and return its length."""
    row[0] = KNOT
    for node in range(len(state.nodes)):
        row[1 + node] = 0
    for index in range(size):
        row[1 + state.found[index]] = 1
    return 1 + len(state.nodes)


@lean_kernel
def read_state(layout: Layout, catalogue: Catalogue, number: int, state: State) -> None:
    """Make `state` the state with this number."""
    reset(layout, state)
    start, words = catalogue.starts[number], catalogue.words
    for node in range(len(state.nodes)):
        state.nodes[node].customers = words[start + node]
    for pair in range(start + len(state.nodes), catalogue.starts[number + 1], 2):
        route: Any = np.int64(words[pair])
        count: Any = np.int64(words[pair + 1])
        if layout.blocking == BAS:
            for _ in range(count):
                block(layout, state, route)
        else:
            declare(layout, state, route, count)
    if layout.blocking != BAS:
        settle(layout, state)


@inline
def has_room(catalogue: Catalogue, length: int) -> bool:
    """Whether one more row of this length fits."""
    rows = catalogue.tally[0].rows
    fits: bool = rows + 1 < len(catalogue.starts) and (
        catalogue.starts[rows] + length <= len(catalogue.words)
    )
    return fits


@lean_kernel
def number_of(catalogue: Catalogue, row: Integers, length: int) -> int:
    """The number of a row. A new row gets the next one; the caller sees that there is room."""
    code = np.uint64(0)
    for index in range(length):
        code = (code ^ np.uint64(row[index] + 2)) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(29)
    mask = len(catalogue.slots) - 1
    slot = np.int64(code >> np.uint64(1)) & mask
    while catalogue.slots[slot] != _EMPTY:
        number = int(catalogue.slots[slot])
        if _matches(catalogue, number, row, length):
            return number
        slot = (slot + 1) & mask
    number = int(catalogue.tally[0].rows)
    start = catalogue.starts[number]
    for index in range(length):
        catalogue.words[start + index] = row[index]
    catalogue.starts[number + 1] = start + length
    catalogue.slots[slot] = number
    catalogue.tally[0].rows += 1
    return number


@inline
def _matches(catalogue: Catalogue, number: int, row: Integers, length: int) -> bool:
    start = catalogue.starts[number]
    if catalogue.starts[number + 1] - start != length:
        return False
    index = 0
    while index < length and catalogue.words[start + index] == row[index]:
        index += 1
    return index == length
