"""The exact long run of any network with exponential service, from its Markov chain."""

import math
from dataclasses import dataclass

import numpy as np

from deadlock_core.markov.averages import Averages, average
from deadlock_core.markov.chain import MAX_STATES, build_indexed_chain, too_large
from deadlock_core.markov.chain_cache import cached_chain
from deadlock_core.markov.conditions import LONG_RUN_SCOPE, refuse_if_plainly_too_large
from deadlock_core.markov.stability import require_long_run
from deadlock_core.markov.state_index import StateIndex
from deadlock_core.markov.stationary import ClosedClasses
from deadlock_core.model.network import Network
from deadlock_core.model.options import require_choice
from deadlock_core.model.structure import trapped_nodes
from deadlock_core.results.long_run import NodeMeasures, SteadyState, Swap
from deadlock_core.rules.compiled_network import OUTSIDE, POLICIES, CompiledNetwork
from deadlock_core.rules.compiler import compile_network

QUICK_STATES = 2**17
"""The largest chain whose long run the method "auto" solves."""

_CACHE_BYTES = 400_000_000


@dataclass(frozen=True)
class _Recurring:
    """A chain that never ends, with its states and the most customers that each node holds."""

    classes: ClosedClasses
    states: StateIndex
    most: tuple[int, ...]

    @property
    def nbytes(self) -> int:
        return self.classes.nbytes + sum(int(part.nbytes) for part in self.states)


def solve_exact(
    network: Network, *, swap: Swap = "deadlock", max_states: int = MAX_STATES
) -> SteadyState:
    """The long run from the stationary distribution of the network's Markov chain."""
    require_choice("swap", swap, POLICIES)
    require_long_run(network)
    LONG_RUN_SCOPE.require(network)
    found = _recurring_chain(network, POLICIES[swap], max_states)
    net, chain = compile_network(network), found.classes.chain
    rates = chain.rates(net)
    probabilities = found.classes.probabilities(rates, chain.start(net))
    means = average(net, found.states, probabilities, found.most)
    nodes = tuple(_measures(network, net, means, index) for index in range(len(network.nodes)))
    swaps = chain.causes["swaps"]
    trapped = [index for index in trapped_nodes(network) if nodes[index].mean_customers]
    return SteadyState(
        method="exact",
        kind="exact",
        nodes=nodes,
        swap_rate=float((probabilities[chain.sources[swaps]] * rates[swaps]).sum()),
        mean_time_in_network=None if trapped else _time_in_network(net, means),
        states=found.classes.size,
        note=_note(network, len(found.classes.closed), trapped),
    )


@cached_chain(_CACHE_BYTES)
def _recurring_chain(network: Network, policy: int, max_states: int) -> _Recurring:
    refuse_if_plainly_too_large(network, frozenset(range(len(network.nodes))), max_states)
    chain, states = build_indexed_chain(compile_network(network), max_states, network.names, policy)
    most = []
    for index, node in enumerate(network.nodes):
        room = min(node.capacity or math.inf, network.population or math.inf)
        seen = states.words[states.starts[:-1] + index].max()
        most.append(int(room if room <= MAX_STATES else seen))
        if most[-1] > MAX_STATES:
            raise too_large(f'"{node.name}" can hold more than {MAX_STATES:,} customers')
    return _Recurring(ClosedClasses.of(chain), states, tuple(most))


def _measures(network: Network, net: CompiledNetwork, means: Averages, index: int) -> NodeMeasures:
    node, mean = network.nodes[index], means.nodes[index]
    routes = range(net.nodes["first_route"][index], net.nodes["end_route"][index])
    targets = net.routes["target"]
    toward = {
        network.names[targets[route]]: float(means.held[route])
        for route in routes
        if targets[route] != OUTSIDE
    }
    serving, blocked = float(mean["serving"]), math.fsum(toward.values())
    return NodeMeasures(
        name=node.name,
        throughput=serving * node.service_rate,
        mean_customers=float(mean["customers"]),
        mean_blocked=blocked,
        turned_away=min(1.0, float(mean["turned_away"])) if node.arrival_rate else 0.0,
        utilisation=min(1.0, serving / node.servers) if node.servers else None,
        total_utilisation=min(1.0, (serving + blocked) / node.servers) if node.servers else None,
        distribution=tuple(means.levels[means.firsts[index] : means.firsts[index + 1]].tolist()),
        blocked_toward=toward,
    )


def _time_in_network(net: CompiledNetwork, means: Averages) -> float | None:
    """Little's law, over those who are let in."""
    entering = float(np.sum(net.nodes["arrival_rate"] * means.nodes["admitted"]))
    time = float(means.nodes["customers"].sum()) / entering if entering else math.inf
    return time if math.isfinite(time) else None


def _note(network: Network, classes: int, trapped: list[int]) -> str | None:
    notes = []
    if trapped and network.population is None:
        notes.append(
            f'No route leads out of the network from "{network.names[min(trapped)]}", so some '
            "customers never leave and there is no mean time in the network."
        )
    if classes > 1:
        notes.append(
            f"Chance settles the network for good into one of {classes} regimes. These figures "
            "weight each by its probability from the start."
        )
    return " ".join(notes) or None
