"""Draws a node in proportion to its rate, and a route in proportion to its share, without branches.

A processor loses more time on a branch that it cannot predict than on a short sum. So nodes are
drawn by counting running sums, in blocks that keep those short, and routes by the alias method.
"""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Record, Records, step
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.simulation.aliases import alias_table, draw_alias

_BLOCK = 12
_ALMOST_ONE = 1 - 2.0**-53


class RateTable(NamedTuple):
    """The rate of each node's next event. Each list of running sums starts with 0."""

    nodes: Floats
    within: Floats  # the running sums within each block of nodes, one block after another
    blocks: Floats  # the running sums of the blocks
    aliases: Records  # for each route


def new_rate_table(net: CompiledNetwork, aliases: Records) -> RateTable:
    """A table in which every rate is 0."""
    size = len(net.nodes)
    blocks = -(-size // _BLOCK)
    return RateTable(np.zeros(size), np.zeros(size + blocks), np.zeros(blocks + 1), aliases)


def route_aliases(net: CompiledNetwork) -> Records:
    """The alias tables of the nodes' routes, one after another."""
    spans = net.nodes[["first_route", "end_route"]].tolist()
    return np.concatenate([alias_table(net.routes["share"][a:b], a) for a, b in spans])


@step
def total_rate(table: RateTable) -> float:
    """The rate of the next event, wherever it is."""
    total: float = table.blocks[len(table.blocks) - 1]
    return total


@step
def set_rate(table: RateTable, node: int, rate: float) -> None:
    """Change a node's rate. Sums are made afresh, so rounding does not build up."""
    table.nodes[node] = rate
    block = 0 if node < _BLOCK else node // _BLOCK
    first, total = block * _BLOCK, 0.0
    for member in range(np.uint64(first), np.uint64(min(first + _BLOCK, len(table.nodes)))):
        total += table.nodes[member]
        table.within[member + np.uint64(block + 1)] = total
    if len(table.nodes) <= _BLOCK:
        table.blocks[1] = total
        return
    total = 0.0
    for block in range(len(table.blocks) - 1):
        total += table.within[np.uint64(min((block + 1) * _BLOCK, len(table.nodes)) + block)]
        table.blocks[block + 1] = total


@step
def draw_node(table: RateTable, uniform: float) -> tuple[int, float]:
    """A node that has some rate, and a point drawn evenly from that rate."""
    point, block, count = uniform * total_rate(table), 0, len(table.nodes)
    if count > _BLOCK:
        block = _sums_up_to(table.blocks, 0, len(table.blocks) - 1, point)
        count = min(_BLOCK, count - block * _BLOCK)
        most = table.within[block * (_BLOCK + 1) + count] * _ALMOST_ONE
        point = min(point - table.blocks[block], most)
    first = block * (_BLOCK + 1)
    member = _sums_up_to(table.within, first, count, point)
    return block * _BLOCK + member, point - table.within[first + member]


@step
def _sums_up_to(sums: Floats, first: int, count: int, point: float) -> int:
    found = 0
    for place in range(np.uint64(first + 1), np.uint64(first + count)):
        found += sums[place] <= point
    return found


@step
def draw_route(table: RateTable, node: Record, uniform: float) -> int:
    """One of a node's routes."""
    return draw_alias(table.aliases, node.first_route, node.end_route, uniform)
