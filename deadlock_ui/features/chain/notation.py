"""What the papers call a chain's states and rates, and where each state is drawn."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from deadlock_core import ChainState, Network
from deadlock_core.analysis.transition_diagram import Route, Transition
from deadlock_core.model.routing import exit_share
from deadlock_ui.framework.wording import listed, subscript


class Place(NamedTuple):
    """A state's name, further lines that tell it from others of that name, and its grid point."""

    label: str
    lines: tuple[str, ...]
    column: int
    row: int


class Notation(NamedTuple):
    """The place of each state, and a sentence that says how to read their names."""

    places: list[Place]
    key: str
    is_the_papers: bool = True


def node_codes(network: Network) -> list[str]:
    """A name for each node that is short enough for a vertex: its own, or else A, B, ..."""
    names = network.names
    return list(
        names if all(len(name) <= 2 for name in names) else map(_letters, range(len(names)))
    )


def _letters(index: int) -> str:
    """A, B, ... Z, AA, AB, ..."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def notation(network: Network, states: Sequence[ChainState]) -> Notation:
    """The papers' notation for the networks that they cover, and the customers for any other."""
    found = _choose(network, states)
    # Columns and rows without a state take no room.
    columns = sorted({place.column for place in found.places})
    rows = sorted({place.row for place in found.places})
    places = [
        p._replace(column=columns.index(p.column), row=rows.index(p.row)) for p in found.places
    ]
    return found._replace(places=places)


def _choose(network: Network, states: Sequence[ChainState]) -> Notation:
    finite = all(node.capacity for node in network.nodes) and network.population is None
    if network.mechanism.after_service and finite:
        if len(network.nodes) == 1:
            return _one_node(network, states)
        if len(network.nodes) == 2 and not (network.routing[0][0] or network.routing[1][1]):
            return _two_nodes(network, states)
        if [node.servers for node in network.nodes] == [1, 1]:
            return _two_nodes_with_loops(network, states)
    return _any_network(network, states)


def _name(*numbers: int) -> str:
    return f"({', '.join(map(str, numbers))})".replace("-", "−")


def _with_blocked(network: Network, state: ChainState) -> list[int]:
    """For each node, its customers and those blocked toward it. In a knot, all servers are."""
    if state.knot:
        pairs = zip(network.nodes, reversed(network.nodes), strict=True)
        return [(node.capacity or 0) + (other.servers or 0) for node, other in pairs]
    toward = Counter(target for _, target in state.blocked)
    return [held + toward[name] for name, held in zip(network.names, state.customers, strict=True)]


def _one_node(network: Network, states: Sequence[ChainState]) -> Notation:
    """Palmer, Harper and Knight, section 5.1, or Huang, Knight and Palmer."""
    (node,) = network.nodes
    huang = node.servers == 1 and (node.willingness is not None or node.vacation is not None)
    counts = [_with_blocked(network, state)[0] for state in states]
    places = [
        Place(_name(-1 if huang and state.knot else count), (), count, 0)
        for state, count in zip(states, counts, strict=True)
    ]
    if huang:
        return Notation(places, "State (i) has i customers, and (−1) is deadlock.")
    return Notation(places, "In state (i), i is the customers, plus those of them who are blocked.")


def _two_nodes(network: Network, states: Sequence[ChainState]) -> Notation:
    """Palmer, Harper and Knight, section 5.2."""
    first, second = network.names
    points = [_with_blocked(network, state) for state in states]
    return Notation(
        [Place(_name(i, j), (), i, j) for i, j in points],
        f"In state (i, j), i is the customers at {first} plus those blocked toward it, and j the "
        f"same for {second}. So a blocked customer counts twice.",
    )


def _two_nodes_with_loops(network: Network, states: Sequence[ChainState]) -> Notation:
    """Palmer, Harper and Knight, section 5.3."""
    first, second = network.names
    right, below = ((node.capacity or 0) + 1 for node in network.nodes)
    knots = {
        (first,): Place(_name(-1), (), right + 1, (below - 1) // 2),
        (second,): Place(_name(-2), (), (right - 1) // 2, below + 1),
        (first, second): Place(_name(-3), (), right, below),
    }

    def place(state: ChainState) -> Place:
        away = Counter(source for source, _ in state.blocked)
        i, j = _with_blocked(network, state)
        i, j = i - away[first], j - away[second]
        return Place(_name(i, j), (), i, j)

    return Notation(
        [knots[state.knot] if state.knot else place(state) for state in states],
        f"In state (i, j), i customers are at {first} and j at {second}, where one who is blocked "
        f"counts at its destination. Deadlock is (−1) at {first}, (−2) at {second} and (−3) at "
        "both.",
    )


def _any_network(network: Network, states: Sequence[ChainState]) -> Notation:
    """One axis tells the first half of the nodes apart, and the other the rest. Knots are last."""
    codes = dict(zip(network.names, node_codes(network), strict=True))
    # In a closed network the last count follows from the others.
    counted = len(codes) - (network.population is not None)
    half = (counted + 1) // 2
    across = network.names[:half]
    seen: Counter[object] = Counter()
    keys: dict[ChainState, tuple[Any, Any]] = {}
    for state in (state for state in states if not state.knot):
        bound = sorted((node, to or "") for node, to in state.declared + state.blocked)
        column = state.customers[:half], tuple(way for way in bound if way[0] in across)
        row = state.customers[half:counted], tuple(way for way in bound if way[0] not in across)
        keys[state] = column, (row, seen[column, row])
        seen[column, row] += 1
    columns = sorted({column for column, _ in keys.values()})
    rows = sorted({row for _, row in keys.values()})
    if len(rows) > len(columns):
        keys, columns, rows = {state: (r, c) for state, (c, r) in keys.items()}, rows, columns
    forks = {name for index, name in enumerate(codes) if _has_choice(network, index)}
    places = [
        Place(_name(*s.customers), _lines(s, codes, forks), columns.index(c), rows.index(r))
        for s, (c, r) in keys.items()
    ]
    knots = [", ".join(codes[name] for name in state.knot) for state in states if state.knot]
    gap = max(1, len(rows) // (len(knots) or 1))
    places += [
        Place("Knot", (nodes,), len(columns), gap * index + gap // 2)
        for index, nodes in enumerate(knots)
    ]
    names = [name if name == code else f"{name} ({code})" for name, code in codes.items()]
    key = f"A state gives the customers at {listed(names)}"
    if any(state.blocked for state in states):
        key += ", and then who is blocked toward where, the longest first"
    elif network.mechanism.draws_first and forks:
        key += ", and then the destinations that those on servers have drawn"
    return Notation(places, f"{key}.", is_the_papers=False)


def _lines(state: ChainState, codes: dict[str, str], forks: set[str]) -> tuple[str, ...]:
    """`A,A→B` for two customers at A who are blocked toward B, and `A→B,out` for two draws."""
    blocked = (
        f"{','.join(codes[source] for source, _ in line)}→{codes[target]}"
        for target, line in groupby(state.blocked, lambda way: way[1])
    )
    declared = (
        f"{codes[source]}→{','.join('out' if to is None else codes[to] for _, to in ways)}"
        for source, ways in groupby(state.declared, lambda way: way[0])
        if source in forks
    )
    return (*blocked, *declared)


def _has_choice(network: Network, node: int) -> bool:
    row = network.routing[node]
    return sum(share > 0 for share in (*row, exit_share(row))) > 1


def symbol(network: Network, transition: Transition) -> str:
    """A rate as the papers write it: `Λ₁`, `Λβ/2` or `2(1−r₁₂)μ₁`."""
    node, count = transition.node, transition.count
    index = subscript(node + 1) if len(network.nodes) > 1 else ""
    drawn = (route for route in transition.draws if _has_choice(network, route[0]))
    shares = "".join(_share(network, route) for route in drawn)
    if not transition.is_arrival:
        return f"{count if count > 1 else ''}{shares}μ{index}"
    if network.nodes[node].willingness is None or not count:
        return f"{shares}Λ{index}"
    return f"{shares}Λ{index}β{index}{f'/{count}' if count > 1 else ''}"


def _share(network: Network, route: Route) -> str:
    source, target = route
    if target is not None:
        return f"r{subscript(source + 1)}{',' * (len(network.nodes) > 9)}{subscript(target + 1)}"
    others = (to for to, share in enumerate(network.routing[source]) if share)
    return f"(1{''.join(f'−{_share(network, (source, to))}' for to in others)})"


def description(network: Network, state: ChainState) -> str:
    """A state in words."""
    if state.knot:
        return f"Deadlock at {listed(state.knot)}."
    parts = []
    for name, held in zip(network.names, state.customers, strict=True):
        blocked = Counter(to for source, to in state.blocked if source == name)
        declared = Counter(to for source, to in state.declared if source == name)
        notes = [f"{count} blocked toward {to}" for to, count in blocked.items()]
        notes += [f"{count} bound for {to or 'the exit'}" for to, count in declared.items()]
        parts.append(f"{name} holds {held}{f' ({listed(notes)})' if notes else ''}")
    return f"{listed(parts)}."
