"""The state digraph, and two tests for deadlock. Palmer, Harper and Knight (2017), section 4."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import networkx as nx

from deadlock_core.errors import DeadlockError, TooLargeError
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.model.structure import ROUTING_SCOPE
from deadlock_core.spelling import suggestion

Server = tuple[str, int]
"""The name of a node, and the number of one of its servers, from 0."""
StateDigraph: TypeAlias = "nx.DiGraph[Server]"
MAX_SIZE = 1_000_000
DIGRAPH_SCOPE = replace(ROUTING_SCOPE, mechanisms=(BAS,), method="the state digraph")


def state_digraph(network: Network, blocked: Mapping[str, Sequence[str | None]]) -> StateDigraph:
    """A vertex for each server, and an edge from a blocked one to each server of its destination.

    `blocked` gives, for any node, the destination that each of its first servers waits for, or
    None for one that is idle or working. A node with unlimited servers shows those listed.
    Definition 2 of the paper.
    """
    DIGRAPH_SCOPE.require(network)
    _check_blocked(network, blocked)
    servers = {node.name: node.servers or len(blocked.get(node.name, ())) for node in network.nodes}
    waits = [
        ((name, server), target)
        for name, targets in blocked.items()
        for server, target in enumerate(targets)
        if target is not None
    ]
    if sum(servers.values()) + sum(servers[target] for _, target in waits) > MAX_SIZE:
        raise TooLargeError(
            f"The state digraph would have more than {MAX_SIZE:,} vertices and edges. "
            "Use fewer servers."
        )
    digraph: StateDigraph = nx.DiGraph()
    digraph.add_nodes_from((name, k) for name, count in servers.items() for k in range(count))
    digraph.add_edges_from(
        (server, (target, k)) for server, target in waits for k in range(servers[target])
    )
    return digraph


def find_knots(digraph: StateDigraph) -> tuple[frozenset[Server], ...]:
    """The sets of servers that reach each other and no others. Theorem 1: each is a deadlock.

    A lone server with no edge out is a sink, and not a knot.
    """
    closed = (frozenset(servers) for servers in nx.attracting_components(digraph))
    return tuple(sorted((servers for servers in closed if digraph.succ[min(servers)]), key=min))


def has_sinkless_component(digraph: StateDigraph) -> bool:
    """Whether every server of some weakly connected component is blocked.

    That always means deadlock. Theorem 2: where `shortcut_applies`, no deadlock escapes it.
    """
    components = nx.weakly_connected_components(digraph)
    return any(all(digraph.succ[server] for server in servers) for servers in components)


def shortcut_applies(network: Network) -> bool:
    """Whether Theorem 2 holds: one node, two with at most two servers each, or single servers."""
    if any(node.servers_pattern for node in network.nodes):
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
        for target in destinations:
            if nodes[target].capacity is None:
                raise DeadlockError(f'Nobody is blocked toward "{target}": its room is unlimited.')
