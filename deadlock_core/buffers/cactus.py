"""CYCLE and BUFFER of Kundu and Akyildiz (1989), in linear time.

A cactus is a tree of cycles: every node reaches every other, and every arc is on just one cycle.
"""

from array import array
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from deadlock_core.buffers.graph import Graph, Numbered, numbered
from deadlock_core.errors import UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.progress import report
from deadlock_core.results.base import Result
from deadlock_core.results.table import Table

_NEW, _ON_STACK, _DONE = range(3)
_STEPS_BETWEEN_REPORTS = 4096


@dataclass(frozen=True, slots=True)
class CycleStep:
    """CYCLE follows an arc. Either its target is new and joins the stack, or it closes `cycle`."""

    source: Hashable
    target: Hashable
    cycle: tuple[Hashable, ...] | None


@dataclass(frozen=True)
class Cactus(Result):
    """The cycles of a cactus in the order in which CYCLE finds them, and its step for each arc."""

    cycles: tuple[tuple[Hashable, ...], ...]
    steps: tuple[CycleStep, ...]

    kind = "exact"

    def _by_node(self) -> dict[Hashable, tuple[tuple[Hashable, ...], ...]]:
        through: dict[Hashable, list[tuple[Hashable, ...]]] = {}
        for cycle in self.cycles:
            for node in cycle:
                through.setdefault(node, []).append(cycle)
        return {node: tuple(cycles) for node, cycles in through.items()}

    def _tables(self) -> dict[str, Table]:
        rows = ({"cycle": cycle, "length": len(cycle)} for cycle in self.cycles)
        return {"cycles": Table(rows, ("cycle",), ("length",))}


@dataclass(frozen=True, slots=True)
class BufferStep:
    """BUFFER makes one terminal cycle safe, and then sets it aside."""

    cycle: tuple[Hashable, ...]
    node: Hashable
    """The one that may grow: the contact node, or in the last cycle the first."""
    room: int | None
    """The fewest customers that could deadlock the cycle before this step. None if none can."""
    added: int
    capacity: int | None
    """The capacity of `node` after this step."""


def cactus_cycles(graph: "Network | Graph") -> Cactus:
    """All cycles of a cactus, by one depth-first search. Kundu and Akyildiz (1989), CYCLE.

    Args:
        graph: A network, a networkx `DiGraph`, or a mapping from each node to those that follow it.
            Only its arcs matter.

    Raises:
        UnsupportedError: It is not a cactus.
        NetworkError: It is not a graph.

    >>> cactus_cycles({"A": ["B", "C"], "B": ["A"], "C": ["A"]}).cycles
    (('A', 'B'), ('A', 'C'))
    """
    found = numbered(graph)
    steps = tuple(
        CycleStep(found.names[source], found.names[target], found.named(cycle) or None)
        for source, target, cycle in _depth_first_search(found)
    )
    return Cactus(tuple(step.cycle for step in steps if step.cycle), steps)


def numbered_cycles(graph: Numbered) -> list[tuple[int, ...]]:
    """As `cactus_cycles`, by number and without the steps."""
    return [cycle for _, _, cycle in _depth_first_search(graph) if cycle]


def _depth_first_search(graph: Numbered) -> Iterator[tuple[int, int, tuple[int, ...]]]:
    """Each arc in the order followed, with the cycle that it closes, if any."""
    names, first_arcs, targets = graph
    status, next_arc = bytearray(len(names)), array("i", first_arcs)
    starts, visited = [0], 1
    while starts:
        stack = [starts.pop()]
        status[stack[0]] = _ON_STACK
        while next_arc[source := stack[-1]] < first_arcs[source + 1]:
            target = targets[next_arc[source]]
            next_arc[source] += 1
            if status[target] == _DONE:
                raise _no_cactus(f'more than one path leads to "{names[target]}"')
            if status[target] == _NEW:
                status[target] = _ON_STACK
                stack.append(target)
                visited += 1
                if visited % _STEPS_BETWEEN_REPORTS == 0:
                    report(visited / len(names))
                yield source, target, ()
                continue
            cycle = []
            while stack[-1] != target:
                cycle.append(node := stack.pop())
                status[node] = _DONE
                if next_arc[node] < first_arcs[node + 1]:
                    starts.append(node)
            yield source, target, (target, *reversed(cycle))
        if len(stack) > 1:
            raise _no_cactus(f'no path leads back from "{names[source]}" to "{names[stack[0]]}"')
        status[source] = _DONE
    if visited < len(names):
        raise _no_cactus(f'no path leads from "{names[0]}" to "{names[status.index(_NEW)]}"')


def _no_cactus(cause: str) -> UnsupportedError:
    return UnsupportedError(
        f"CYCLE and BUFFER need a cactus, a tree of cycles, but here {cause}. "
        "Integer programming allocates buffers on any graph."
    )


def buffer(
    graph: Numbered,
    cycles: Sequence[tuple[int, ...]],
    capacities: list[int | None],
    idle: Sequence[int],
    population: int,
) -> Iterator[BufferStep]:
    """Raise `capacities` in place, by the least that gives each cycle room to spare.

    Room at a contact node serves the cycles further in as well, so it is never worse spent there.
    Kundu and Akyildiz (1989), algorithm BUFFER. The `idle` places of a node do not count as room.
    """
    for done, (cycle, node) in enumerate(_outside_in(cycles, len(capacities))):
        if done % _STEPS_BETWEEN_REPORTS == 0:
            report(done / len(cycles))
        room, added = _room(cycle, capacities, idle), 0
        if room is not None and room <= population:
            added = population + 1 - room
            capacities[node] = (capacities[node] or 0) + added
        yield BufferStep(graph.named(cycle), graph.names[node], room, added, capacities[node])


def _room(cycle: tuple[int, ...], capacities: list[int | None], idle: Sequence[int]) -> int | None:
    room = 0
    for node in cycle:
        if (capacity := capacities[node]) is None:
            return None
        room += capacity - idle[node]
    return room


def _outside_in(
    cycles: Sequence[tuple[int, ...]], size: int
) -> Iterator[tuple[tuple[int, ...], int]]:
    """The cycles from the leaves of the cactus inward, each with its contact node.

    That is the one node which it shares with the cycles that remain.
    """
    # When a node is down to one cycle, the sum of the numbers of its cycles is that one's number.
    degree, cycle_sum = array("i", [0]) * size, array("q", [0]) * size
    for number, cycle in enumerate(cycles):
        for node in cycle:
            degree[node] += 1
            cycle_sum[node] += number
    contacts = [sum(degree[node] > 1 for node in cycle) for cycle in cycles]
    terminal = [number for number, count in enumerate(contacts) if count <= 1]
    for number in terminal:
        contact = max(cycles[number], key=degree.__getitem__)
        yield cycles[number], contact
        degree[contact] -= 1
        cycle_sum[contact] -= number
        if degree[contact] == 1:
            contacts[cycle_sum[contact]] -= 1
            if contacts[cycle_sum[contact]] == 1:
                terminal.append(cycle_sum[contact])
