"""What the traffic equations say of each unit: its routes, its load, and how slowly it settles."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.special import gammaincc, gammaln

from deadlock_core.compiled import Flags, Floats
from deadlock_core.markov.stability import always_admits
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.routing import exit_share, routing_graph
from deadlock_core.model.traffic import bed_time, offered_flows
from deadlock_core.model.values import MAX_PLACES, Routing


class Backlog(NamedTuple):
    """For each unit, the waits that a run may be too short to show."""

    chance: Floats
    wait: Floats


class Routes(NamedTuple):
    """What the routings of all groups show, whatever the beds and the start."""

    used: Flags
    """Whether anybody goes from each unit to each."""
    has_cycle: bool
    has_trap: bool
    """Whether no route leads out from some unit."""


def routes_of(network: Network) -> Routes:
    """The network's routes. They are worked out once for all the variants that a search tries."""
    return _routes((network.routing, *(g.routing for g in network.groups if g.routing)))


@lru_cache(maxsize=4)
def _routes(routings: tuple[Routing, ...]) -> Routes:
    def traps(routing: Routing) -> bool:
        ends: Iterable[set[int]] = nx.attracting_components(nx.DiGraph(np.array(routing)))
        return any(not any(exit_share(routing[unit]) for unit in end) for end in ends)

    used = np.asarray(np.any(routings, axis=0))
    return Routes(
        used, not nx.is_directed_acyclic_graph(nx.DiGraph(used)), any(map(traps, routings))
    )


def offered_loads(network: Network) -> Floats:
    """The mean number of beds that each unit is asked to fill. It may be more than it has."""
    return _traffic(network, lambda _node, _waits: True)[1]


def tightest_from(network: Network, unit: str) -> tuple[Node, float]:
    """Of a unit and those that it leads to, the one with the most load a bed, and that load."""
    first, loads = network.names.index(unit), offered_loads(network)
    ahead = [first, *sorted(nx.descendants(nx.DiGraph(routes_of(network).used), first))]
    tightest = max(ahead, key=lambda k: loads[k] / (network.nodes[k].mean_open or np.inf))
    return network.nodes[tightest], float(loads[tightest])


def usual_start(network: Network) -> dict[str, int]:
    """For each unit, its load in whole patients, or as many as its beds hold."""
    return {
        node.name: round(min(load, np.inf if node.mean_open is None else node.mean_open))
        for node, load in zip(network.nodes, offered_loads(network).tolist(), strict=True)
    }


def erlang_loss(beds: Floats, loads: Floats) -> Floats:
    """Erlang's B formula, for any positive numbers of beds and loads."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        poisson = np.exp(beds * np.log(loads) - loads - gammaln(beds + 1))
        loss = poisson / gammaincc(beds + 1, loads)
        return np.where(np.isfinite(loss), loss, np.maximum(1 - beds / loads, 0))


def erlang_delay(beds: Floats, loads: Floats) -> Floats:
    """Erlang's C formula, which is 1 where the load is too much for the beds."""
    loss = erlang_loss(beds, loads)
    return np.where(loads < beds, loss / (1 - np.minimum(loads / beds, 1 - 1e-15) * (1 - loss)), 1)


class Queues:
    """Each unit as an M/M/c queue, fed only by the arrivals who wait however long it takes.

    A nearly full unit forgets its start far more slowly than one stay ends: its relaxation time is
    a stay over c(1 - √ρ)², for c beds at a utilisation ρ.
    """

    def __init__(self, network: Network) -> None:
        flows, loads = _traffic(network, always_admits)
        beds = np.array([0 if n.overflow else n.mean_open or 0 for n in network.nodes], float)
        queues = (loads > 0) & (loads < beds)
        beds, loads = np.where(queues, beds, 2), np.where(queues, loads, 1)
        stays = queues * loads / np.where(queues, flows, 1)
        self._network = network
        self._chances = queues * erlang_delay(beds, loads)
        self._waits = self._chances * stays / (beds - loads)
        self._relaxation = stays / (np.sqrt(beds) - np.sqrt(loads)) ** 2

    @property
    def relaxation_time(self) -> float:
        """That of the slowest unit."""
        return float(self._relaxation.max())

    def unseen_in(self, length: float) -> Backlog:
        """What runs of a length may miss. A unit's wait may be passed back to any before it."""
        graph, missed = routing_graph(self._network), np.minimum(self._relaxation / length, 1)
        ahead = [[unit, *nx.descendants(graph, unit)] for unit in range(len(missed))]
        chances, waits = missed * self._chances, missed * self._waits
        return Backlog(*np.array([(chances[on].max(), waits[on].max()) for on in ahead]).T)


def _traffic(network: Network, counts: Callable[[Node, bool], bool]) -> tuple[Floats, Floats]:
    """The flows and loads of the arrivals that `counts` picks, given if they join lists."""
    flows, loads = np.zeros((2, len(network.nodes)))
    for kind in customer_classes(network):
        arrivals = np.array([n.mean_arrival_rate * counts(n, kind.waits) for n in kind.nodes])
        if arrivals.any():
            own = offered_flows(kind, arrivals)
            flows += own
            loads += own * np.array(list(map(bed_time, kind.nodes, kind.routing)))
    return flows, np.clip(loads, 0, MAX_PLACES)
