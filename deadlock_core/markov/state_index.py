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
from deadlock_core.rules.compiled_network import BAS, CompiledNetwork
from deadlock_core.rules.state import NOBODY, State, block, reset

KNOT = -1
_EMPTY = -1


class StateIndex(NamedTuple):
    """Rows stored end to end, with an open-addressing hash table over them."""

    words: Integers
    starts: Integers
    slots: Integers
    tally: Records


def new_state_index(rows: int, words: int) -> StateIndex:
    """An empty index with room for so many rows, and so many words in all."""
    return StateIndex(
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
def read_state(net: CompiledNetwork, states: StateIndex, number: int, state: State) -> None:
    """Make `state` the state with this number."""
    reset(net, state)
    start, words = states.starts[number], states.words
    for node in range(len(state.nodes)):
        state.nodes[node].customers = words[start + node]
    for pair in range(start + len(state.nodes), states.starts[number + 1], 2):
        route: Any = np.int64(words[pair])
        count: Any = np.int64(words[pair + 1])
        if net.blocking == BAS:
            for _ in range(count):
                block(net, state, route)
        else:
            declare(net, state, route, count)
    if net.blocking != BAS:
        settle(net, state)


@inline
def has_room(states: StateIndex, length: int) -> bool:
    """Whether one more row of this length fits."""
    rows = states.tally[0].rows
    fits: bool = rows + 1 < len(states.starts) and (
        states.starts[rows] + length <= len(states.words)
    )
    return fits


@lean_kernel
def number_of(states: StateIndex, row: Integers, length: int) -> int:
    """The number of a row. A new row gets the next one; the caller sees that there is room."""
    code = np.uint64(0)
    for index in range(length):
        code = (code ^ np.uint64(row[index] + 2)) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(29)
    mask = len(states.slots) - 1
    slot = np.int64(code >> np.uint64(1)) & mask
    while states.slots[slot] != _EMPTY:
        number = int(states.slots[slot])
        if _matches(states, number, row, length):
            return number
        slot = (slot + 1) & mask
    number = int(states.tally[0].rows)
    start = states.starts[number]
    for index in range(length):
        states.words[start + index] = row[index]
    states.starts[number + 1] = start + length
    states.slots[slot] = number
    states.tally[0].rows += 1
    return number


@inline
def _matches(states: StateIndex, number: int, row: Integers, length: int) -> bool:
    start = states.starts[number]
    if states.starts[number + 1] - start != length:
        return False
    index = 0
    while index < length and states.words[start + index] == row[index]:
        index += 1
    return index == length
