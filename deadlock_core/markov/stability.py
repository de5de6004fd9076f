"""What rules out a long run by any method: a deadlock with no swap, or a queue without end."""

from collections.abc import Iterable
from dataclasses import replace

import networkx as nx
import numpy as np

from deadlock_core.errors import TooLargeError, UnstableError, UnsupportedError
from deadlock_core.markov.absorbing import Never, absorbing_chain
from deadlock_core.markov.truncation import first_limits
from deadlock_core.model.features import is_hospital
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.routing import overflow_routes, routing_graph
from deadlock_core.model.structure import (
    ROUTING_SCOPE,
    fed_nodes,
    idle_places,
    reachable,
    relevant_nodes,
    tightest_cycle_at_risk,
    trapped_nodes,
    why_never,
)
from deadlock_core.model.traffic import (
    SATURATED,
    bed_time,
    log_visit_ratios,
    most_served,
    offered_flows,
)


def require_long_run(network: Network) -> None:
    """Refuse a network that plainly has no long run, naming the cycle or the node."""
    replace(ROUTING_SCOPE, method="the long run").require(network)
    if not network.mechanism.after_service:
        _require_no_deadlock(network)
    if any(map(_holds_any_number, network.nodes)) and network.population is None:
        if not is_hospital(network):
            _require_no_bottomless_trap(network)
        _require_no_overload(network)


def _require_no_deadlock(network: Network) -> None:
    if why_never(network):
        return
    cycle = tightest_cycle_at_risk(network)
    if _only_the_chain_can_tell(network, cycle) and not _has_knot(network):
        return
    path = " → ".join(f'"{network.names[node]}"' for node in (*cycle, cycle[0]))
    remedy = "a node on it unlimited room" if network.population is None else "its nodes more room"
    raise UnsupportedError(
        f"Under {network.blocking} the cycle {path} can deadlock, and only BAS has swaps to undo "
        f"that, so there is no long run. Give {remedy}, or use BAS."
    )


def _only_the_chain_can_tell(network: Network, cycle: list[int]) -> bool:
    """Whether something that the routing does not show may keep a cycle from filling."""
    if network.population is None:
        return cycle[0] not in fed_nodes(network) or any(n.willingness == 0 for n in network.nodes)
    # With fewer waiting places than servers, it takes more than a queue to fill a blocked node.
    nodes = [network.nodes[index] for index in cycle]
    return any(idle_places(network, node) > (node.queue_capacity or 0) for node in nodes)


def _has_knot(network: Network) -> bool:
    """Whether the chain shows one. Where it is too large, a simulation must look out for itself."""
    try:
        limits = first_limits(network, relevant_nodes(network))
        return not isinstance(absorbing_chain(network, limits=limits, phases=False), Never)
    except TooLargeError:
        return False


def _require_no_bottomless_trap(network: Network) -> None:
    """Customers who keep entering nodes with no way out pile up there, or on the way there."""
    graph, fed = routing_graph(network), fed_nodes(network)
    sealed = fed & trapped_nodes(network)
    traps = [sorted(trap) for trap in nx.attracting_components(graph) if trap <= sealed]
    surely_fed = reachable(
        graph, (i for i, node in enumerate(network.nodes) if always_admits(node))
    )
    # A second trap could fill and block the way to the first for good, and so stop its arrivals.
    unhindered = len(traps) == 1 and all(node.willingness != 0 for node in network.nodes)
    for trap in traps:
        unlimited = [index for index in trap if network.nodes[index].capacity is None]
        if unlimited and (unhindered or trap[0] in surely_fed):
            queue = max(unlimited, key=_relative_loads(network, trap).__getitem__)
        elif trap[0] in surely_fed:
            queue = _nearest_unlimited(network, trap[0], surely_fed)
        else:
            continue
        cause = f'customers keep coming, and no route leads out from "{network.names[trap[0]]}"'
        raise _grows(network, queue, cause)


def _relative_loads(network: Network, trap: list[int]) -> dict[int, float]:
    """How busy the nodes of a trap are beside one another, as logarithms."""
    routing = np.array(network.routing)[np.ix_(trap, trap)]
    with np.errstate(divide="ignore"):
        limits = np.log([most_served(network.nodes[index]) for index in trap])
    return dict(zip(trap, (log_visit_ratios(routing) - limits).tolist(), strict=True))


def _nearest_unlimited(network: Network, node: int, among: Iterable[int]) -> int:
    """Where the customers wait whom a node cannot take: there, or at the nearest room upstream."""
    upstream = nx.bfs_tree(routing_graph(network).subgraph(among), node, reverse=True)
    return int(next(index for index in upstream if _holds_any_number(network.nodes[index])))


def _require_no_overload(network: Network) -> None:
    """Follow only the arrivals that are never lost. They alone may be too many for some node."""
    flows, loads = np.zeros((2, len(network.nodes)))
    for kind in customer_classes(network):
        sure = [node.mean_arrival_rate * always_admits(node, kind.waits) for node in kind.nodes]
        if any(sure):
            own = offered_flows(kind, np.array(sure))
            flows += own
            loads += own * np.array(list(map(bed_time, kind.nodes, kind.routing)))
    own_beds = [np.inf if node.most_open is None else node.most_open for node in network.nodes]
    beds = np.array(own_beds, float)
    for node, host in overflow_routes(network):
        beds[node] += own_beds[host]
    with np.errstate(divide="ignore", invalid="ignore"):
        busy = np.nan_to_num(loads / beds)
    worst = int(np.argmax(busy))
    if busy[worst] >= SATURATED:
        cause = (
            f'customers are sent to "{network.names[worst]}" at a rate of {flows[worst]:.4g} or '
            f"more, and it can serve at most {flows[worst] / loads[worst] * beds[worst]:.4g}"
        )
        used = {worst, *np.flatnonzero(flows).tolist()}
        raise _grows(network, _nearest_unlimited(network, worst, used), cause)


def _holds_any_number(node: Node) -> bool:
    """Whether a node has no limit to its room, or a waiting list with none that nobody leaves."""
    return node.capacity is None or (node.list_places is None and node.patience is None)


def always_admits(node: Node, waits: bool = True) -> bool:
    """Whether a node has arrivals from outside and loses none of them, given if they join lists."""
    shuts = node.vacation is not None and not node.vacation.admit_to_servers
    room = node.queue_capacity if shuts else node.servers if node.has_list else node.capacity
    listed = waits and node.list_places is None and node.patience is None
    return node.arrival_rate > 0 and (room is None or listed) and node.willingness is None


def _grows(network: Network, index: int, cause: str) -> UnstableError:
    name = network.names[index]
    return UnstableError(
        f'The queue at "{name}" grows without end, so there is no long run: {cause}. '
        "Let customers through faster, or limit the room there.",
        name,
    )
