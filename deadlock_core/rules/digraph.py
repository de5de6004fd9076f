"""The state digraph, and two tests for deadlock. Palmer, Harper and Knight (2017), section 4.

The paper defines it under BAS. docs/rules.md extends it to the other mechanisms.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import networkx as nx

from deadlock_core.errors import DeadlockError, TooLargeError
from deadlock_core.model.mechanisms import BAS, BBS_SNO, BBS_SO, RS_FD, RS_RD
from deadlock_core.model.network import Network
from deadlock_core.model.routing import exit_share
from deadlock_core.model.structure import ROUTING_SCOPE, successors_of
from deadlock_core.spelling import suggestion

Server = tuple[str, int]
"""The name of a node, and the number of one of its servers, from 0."""
StateDigraph: TypeAlias = "nx.DiGraph[Server]"
MAX_SIZE = 1_000_000
DIGRAPH_SCOPE = replace(
    ROUTING_SCOPE, mechanisms=(BAS, BBS_SO, BBS_SNO, RS_FD, RS_RD), method="the state digraph"
)
Waits = Mapping[str, Sequence[Sequence[str] | None]]
"""For each server of each node, the nodes that it waits for: none if it works, and None if idle."""


def state_digraph(network: Network, blocked: Mapping[str, Sequence[str | None]]) -> StateDigraph:
    """A vertex for each server, and an edge from a blocked one to each server of its destination.

    Palmer, Harper and Knight (2017), Definition 2. A vertex is a node's name and a number from 0.

    Args:
        network: A network under BAS. A node with unlimited servers shows those that are listed.
        blocked: By node, the destination that each of its first servers waits for, or None for one
            that is idle or working.

    Raises:
        DeadlockError: `blocked` does not fit the network, or the graph would be too large.

    >>> from deadlock_core import presets
    >>> list(state_digraph(presets.two_node(), {"A": ["B"]}).edges)
    [(('A', 0), ('B', 0)), (('A', 0), ('B', 1))]
    """
    DIGRAPH_SCOPE.require(network)
    _check_blocked(network, blocked)
    _require_small(sum(node.servers or 0 for node in network.nodes))
    waits: dict[str, list[Sequence[str] | None]] = {}
    for node, onward in zip(network.nodes, successors_of(network), strict=True):
        targets = list(blocked.get(node.name, ()))
        targets += [None] * ((node.servers or 0) - len(targets))
        others = [network.names[index] for index in onward if network.mechanism.redraws]
        waits[node.name] = [() if target is None else others or [target] for target in targets]
        if network.mechanism.vacates and node.capacity is not None:
            # A full node holds one customer fewer than its capacity for each blocked server.
            free = [server for server, target in enumerate(targets) if target is None]
            working = node.capacity - 2 * (len(targets) - len(free))
            for server in free[max(0, working) :]:
                waits[node.name][server] = None
    return digraph_of(waits)


def digraph_of(waits: Waits) -> StateDigraph:
    """The digraph in which each server points at the busy servers of the nodes it waits for."""
    busy = {
        name: [(name, server) for server, targets in enumerate(each) if targets is not None]
        for name, each in waits.items()
    }
    servers = {(name, k): to or () for name, each in waits.items() for k, to in enumerate(each)}
    _require_small(len(servers) + sum(len(busy[name]) for to in servers.values() for name in to))
    digraph: StateDigraph = nx.DiGraph()
    digraph.add_nodes_from(servers)
    digraph.add_edges_from(
        (server, other) for server, to in servers.items() for name in to for other in busy[name]
    )
    return digraph


def _require_small(size: int) -> None:
    if size > MAX_SIZE:
        raise TooLargeError(
            f"The state digraph would have more than {MAX_SIZE:,} vertices and edges. "
            "Use fewer servers."
        )


def find_knots(digraph: StateDigraph) -> tuple[frozenset[Server], ...]:
    """The sets of servers that reach each other and no others. Theorem 1: each is a deadlock.

    A lone server with no edge out is a sink, and not a knot.

    Args:
        digraph: What `state_digraph` gave.

    >>> from deadlock_core import presets
    >>> stuck = state_digraph(presets.two_node(), {"A": ["B", "B"], "B": ["A", "A"]})
    >>> [sorted(knot) for knot in find_knots(stuck)]
    [[('A', 0), ('A', 1), ('B', 0), ('B', 1)]]
    """
    closed = (frozenset(servers) for servers in nx.attracting_components(digraph))
    return tuple(sorted((servers for servers in closed if digraph.succ[min(servers)]), key=min))


def has_sinkless_component(digraph: StateDigraph) -> bool:
    """Whether every server of some weakly connected component is blocked.

    That always means deadlock. Theorem 2: where `shortcut_applies`, no deadlock escapes it.

    Args:
        digraph: What `state_digraph` gave.

    >>> from deadlock_core import presets
    >>> has_sinkless_component(state_digraph(presets.one_node(), {"A": ["A", None]}))
    False
    """
    components = nx.weakly_connected_components(digraph)
    return any(all(digraph.succ[server] for server in servers) for servers in components)


def shortcut_applies(network: Network) -> bool:
    """Whether Theorem 2 holds: one node, two with at most two servers each, or single servers.

    Under RS-RD a server can wait for several nodes, so the last case needs one route from each.

    Args:
        network: Any network.

    >>> from deadlock_core import presets
    >>> shortcut_applies(presets.two_node()), shortcut_applies(presets.geneva())
    (True, False)
    """
    if any(node.servers_pattern for node in network.nodes):
        return False
    forks = network.mechanism.redraws and any(len(to) > 1 for to in successors_of(network))
    if forks and len(network.nodes) > 2:
        return False
    servers = {node.servers for node in network.nodes}
    return len(network.nodes) == 1 or servers <= ({1, 2} if len(network.nodes) == 2 else {1})


def _check_blocked(network: Network, blocked: Mapping[str, Sequence[str | None]]) -> None:
    nodes = dict(zip(network.names, network.nodes, strict=True))
    for name, targets in blocked.items():
        destinations = [target for target in targets if target is not None]
        for known in (name, *destinations):
            if known not in nodes:
                advice = suggestion(str(known), network.names)
                raise DeadlockError(f'No node is called "{known}". {advice}')
        servers = nodes[name].servers
        if servers is not None and len(targets) > servers:
            raise DeadlockError(f'{len(targets)} servers are listed at "{name}", of its {servers}.')
        if destinations and network.mechanism.redraws:
            row = network.routing[network.names.index(name)]
            if exit_share(row):
                raise DeadlockError(
                    f'Under RS-RD nobody is blocked at "{name}": a new draw can lead out.'
                )
            destinations += [to for to, share in zip(network.names, row, strict=True) if share]
        for target in destinations:
            if nodes[target].capacity is None:
                raise DeadlockError(f'Nobody is blocked toward "{target}": its room is unlimited.')
