"""A compiled hash table that gives each distinct state a number.

A state is encoded as a row of whole numbers: the customers at each node, and then pairs of a route
and a count. After service, the pairs are the lines of blocked customers, node by node, with those
in a row on one route counted together. Where routes are drawn first, they count the declarations.
A knot is encoded as KNOT followed by a flag for each node.
"""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Integers, index, step
from deadlock_core.rules.after_service import block_on
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.events import declare, settle
from deadlock_core.rules.lines import NOBODY, behind, first_in
from deadlock_core.rules.state import State, reset

KNOT = -1
_EMPTY = -1


class StateIndex(NamedTuple):
    """Rows stored end to end, with an open-addressing hash table over them."""

    words: Integers
    starts: Integers
    slots: Integers
    size: Integers  # one number: the rows so far


def new_state_index(rows: int, words: int) -> StateIndex:
    """An empty index with room for so many rows, and so many words in all."""
    return StateIndex(
        words=np.empty(words, np.int32),
        starts=np.zeros(rows + 1, np.int64),
        slots=np.full(1 << (2 * rows).bit_length(), _EMPTY, np.int32),
        size=np.zeros(1, np.int64),
    )


@step
def encode_state(net: CompiledNetwork, state: State, row: Integers) -> int:
    """Write a state into `row`, and return its length."""
    length = len(state.nodes)
    for node in range(len(state.nodes)):
        row[node] = state.nodes[node].customers
        entry, previous = first_in(state.lines, node), NOBODY
        while entry != NOBODY:
            route = state.lines.entries[entry].route
            if route != previous:
                row[length], row[length + 1] = route, 0
                length += 2
            row[length - 1] += 1
            entry, previous = behind(state.lines, entry), route
    for route in range(len(state.routes) * net.draws_first):
        if state.routes[route].declared:
            row[length], row[length + 1] = route, state.routes[route].declared
            length += 2
    return length


@step
def encode_knot(state: State, size: int, row: Integers) -> int:
    """Write the knot in `state.found` into `row`, and return its length."""
    row[0] = KNOT
    for node in range(len(state.nodes)):
        row[1 + node] = 0
    for position in range(size):
        row[1 + state.found[position]] = 1
    return 1 + len(state.nodes)


@step
def decode_state(net: CompiledNetwork, states: StateIndex, number: int, state: State) -> None:
    """Make `state` the state with this number."""
    reset(net, state)
    start, words = states.starts[number], states.words
    for node in range(len(state.nodes)):
        state.nodes[node].customers = words[start + node]
    for pair in range(start + len(state.nodes), states.starts[number + 1], 2):
        route, count = index(words[pair]), index(words[pair + 1])
        if net.draws_first:
            declare(net, state, route, count)
        else:
            for _ in range(count):
                block_on(net, state, route, 0.0)
    settle(net, state)


@step
def has_room(states: StateIndex, length: int) -> bool:
    """Whether one more row of this length fits."""
    rows = states.size[0]
    fits: bool = rows + 1 < len(states.starts) and (
        states.starts[rows] + length <= len(states.words)
    )
    return fits


@step
def number_of(states: StateIndex, row: Integers, length: int) -> int:
    """The number of a row. A new row gets the next one; the caller sees that there is room."""
    code = np.uint64(0)
    for word in range(length):
        code = (code ^ np.uint64(row[word] + 2)) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(29)
    mask = len(states.slots) - 1
    slot = np.int64(code >> np.uint64(1)) & mask
    while states.slots[slot] != _EMPTY:
        number = int(states.slots[slot])
        if _matches(states, number, row, length):
            return number
        slot = (slot + 1) & mask
    number = int(states.size[0])
    start = states.starts[number]
    for word in range(length):
        states.words[start + word] = row[word]
    states.starts[number + 1] = start + length
    states.slots[slot] = number
    states.size[0] += 1
    return number


@step
def _matches(states: StateIndex, number: int, row: Integers, length: int) -> bool:
    start = states.starts[number]
    if states.starts[number + 1] - start != length:
        return False
    word = 0
    while word < length and states.words[start + word] == row[word]:
        word += 1
    return word == length
