"""A chain that never ends, with its stationary distribution and the flow of each event."""

import math
from dataclasses import dataclass

import numpy as np

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.chain import MAX_STATES, Chain, Limits, build_indexed_chain, too_large
from deadlock_core.markov.chain_cache import cached_chain
from deadlock_core.markov.conditions import refuse_if_plainly_too_large
from deadlock_core.markov.phases import ENDS, LOST, PhaseChain, has_phases, with_phases
from deadlock_core.markov.state_index import StateIndex
from deadlock_core.markov.stationary import ClosedClasses
from deadlock_core.model.network import Network
from deadlock_core.rules.compiler import compile_network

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


@cached_chain(_CACHE_BYTES)
def recurring_chain(network: Network, policy: int, max_states: int, limits: Limits) -> _Recurring:
    """The chain under a swap policy, with its phases and its closed classes."""
    refuse_if_plainly_too_large(network, frozenset(range(len(network.nodes))), max_states, limits)
    net, phases = compile_network(network), has_phases(network)
    chain, states = build_indexed_chain(net, max_states, network.names, policy, limits, phases)
    most = []
    for index, node in enumerate(network.nodes):
        room = min(node.capacity or math.inf, network.population or math.inf)
        seen = states.words[states.starts[:-1] + index].max()
        most.append(int(room if room <= MAX_STATES else seen))
        if most[-1] > MAX_STATES:
            raise too_large(f'"{node.name}" can hold more than {MAX_STATES:,} customers')
    if phases:
        chain = with_phases(network, net, chain, max_states)
    return _Recurring(ClosedClasses.of(chain), states, tuple(most))


def _sums(keys: Integers, values: Floats, size: int) -> Floats:
    return np.bincount(keys, values, size).astype(float)


class SolvedChain:
    """The stationary distribution of a network's `chain`, summed over phases onto its `base`.

    Without phases the two chains are one. A stream is a route or, numbered after the routes, the
    outside arrivals at a node.
    """

    def __init__(self, network: Network, policy: int, max_states: int, limits: Limits) -> None:
        found = recurring_chain(network, policy, max_states, limits)
        self.net, self.chain = compile_network(network), found.classes.chain
        self.classes, self.states, self.most = found.classes, found.states, found.most
        self.rates = self.chain.rates(self.net)
        self.probabilities = self.classes.probabilities(self.rates, self.chain.start(self.net))
        """Of each base state."""
        self.flows: Floats = self.probabilities[self.chain.sources] * self.rates
        """The rate at which each transition of the chain happens."""
        self.base: Chain = self.chain
        self.base_states: Integers = np.arange(self.chain.size)
        self.base_transitions: Integers = np.arange(len(self.rates))
        """For each transition, the one that it makes in the base, or -1 if only phases change."""
        self.base_flows, self.lost_flows = self.flows, np.zeros(len(self.net.nodes))
        """`lost_flows` has the arrivals lost at each node whose arrivals have phases."""
        if isinstance(self.chain, PhaseChain):
            self._sum_over_phases(self.chain)
        events = self.base.causes["event"]
        self.streams: Integers = np.where(events < 0, len(self.net.routes) - 1 - events, events)
        """The stream of each base transition."""

    def by_stream(self, flows: Floats) -> Floats:
        """Sum the flows of the base transitions by their stream."""
        return _sums(self.streams, flows, len(self.net.routes) + len(self.net.nodes))

    def _sum_over_phases(self, chain: PhaseChain) -> None:
        self.base, self.base_states = chain.base, chain.base_states
        self.probabilities = _sums(chain.base_states, self.probabilities, chain.base.size)
        transitions, kinds = chain.causes["transition"], chain.causes["kind"]
        happens = (kinds == ENDS) & ~chain.base.causes["refused"][transitions]
        self.base_transitions = np.where(happens, transitions, -1)
        self.base_flows = _sums(transitions, self.flows * happens, len(chain.base.sources))
        nodes = -1 - chain.base.causes["event"][transitions[kinds == LOST]]
        self.lost_flows = _sums(nodes, self.flows[kinds == LOST], len(self.net.nodes))
