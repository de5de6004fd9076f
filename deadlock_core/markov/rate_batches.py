"""The mean time to deadlock of one small chain under many sets of rates, in compiled code.

A set of rates is a table with a row for each node. Its columns are the `RATE_FIELDS`, then the
share that leaves the network, then the share that goes to each node.
"""

import math
from dataclasses import dataclass

import numpy as np

from deadlock_core.compiled import Flags, Floats, Records, kernel, lean_kernel
from deadlock_core.markov.absorbing import Absorbing
from deadlock_core.markov.chain import Chain, transition_rates
from deadlock_core.markov.solvers.gth import LEAST_SOUND_PIVOT, Factors, eliminate, substitute
from deadlock_core.markov.solvers.ordering import Ordering
from deadlock_core.markov.solvers.pattern import Pattern
from deadlock_core.model.network import Network
from deadlock_core.model.routing import exit_share
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.rules.compiler import compile_network

RATE_FIELDS = ("arrival_rate", "service_rate", "willingness")
ARRIVALS, SERVICE, WILLINGNESS, LEAVING, FIRST_SHARE = range(5)
_ABSENT = -1.0


def rate_table(network: Network) -> Floats:
    """The table of a network's own rates."""
    return np.array(
        [
            (
                node.arrival_rate,
                node.service_rate,
                _ABSENT if node.willingness is None else node.willingness,
                exit_share(row),
                *row,
            )
            for node, row in zip(network.nodes, network.routing, strict=True)
        ]
    )


@dataclass(frozen=True)
class PreparedChain:
    """A chain that surely ends in deadlock, with all that is needed to solve it but the rates."""

    chain: Chain
    pattern: Pattern
    ordering: Ordering
    net: CompiledNetwork
    kept: Flags
    nbytes: int

    @classmethod
    def of(cls, network: Network, found: Absorbing) -> "PreparedChain | None":
        """The chain `found` for a network, unless it takes more than elimination to solve."""
        pattern, ordering = found.system.pattern, found.system.ordering
        if ordering is None or found.escapes or found.at_once:
            return None
        kept = np.array([index in found.kept for index in range(len(network.nodes))])
        net = compile_network(network, found.kept)
        return cls(found.chain, pattern, ordering, net, kept, found.nbytes + net.routes.nbytes)

    def means(self, tables: Floats) -> Floats:
        """The mean under each table of rates. It is infinite where floating point gives out."""
        if type(self.chain) is Chain:
            rates = _rates_of_each(self.net, self.chain.causes, self.kept, tables)
        else:
            rates = np.array([self._derived_rates(table) for table in tables])
        return _means(self.pattern, self.ordering, rates)

    def _derived_rates(self, table: Floats) -> Floats:
        """The rates of a chain with phases or several starts, which works them out itself."""
        net = self.net._replace(nodes=self.net.nodes.copy(), routes=self.net.routes.copy())
        _set_rates(net, self.kept, table)
        return self.chain.rates(net)


@lean_kernel
def _set_rates(net: CompiledNetwork, kept: Flags, table: Floats) -> None:
    """Write a table into a network. As in `compile_network`, going where not `kept` is leaving."""
    for number in range(len(net.nodes)):
        node = net.nodes[number]
        node.arrival_rate = table[number, ARRIVALS] * kept[number]
        node.service_rate = table[number, SERVICE]
        node.willingness = table[number, WILLINGNESS]
        node.baulks = node.willingness != _ABSENT
    for number in range(len(net.routes)):
        route = net.routes[number]
        if route.target != OUTSIDE:
            route.share = table[route.source, FIRST_SHARE + route.target]
            continue
        route.share = table[route.source, LEAVING]
        for target in range(len(kept)):
            if not kept[target]:
                route.share += table[route.source, FIRST_SHARE + target]


@kernel
def _rates_of_each(shared: CompiledNetwork, causes: Records, kept: Flags, tables: Floats) -> Floats:
    # Other threads read the same prepared chain, so the rates are written into a copy.
    net = CompiledNetwork(shared.nodes.copy(), shared.routes.copy(), *shared[2:])
    rates, on_duty = np.empty((len(tables), len(causes))), np.ones(len(kept), np.bool_)
    for point in range(len(tables)):
        _set_rates(net, kept, tables[point])
        found = transition_rates(net, causes, on_duty)
        for transition in range(len(causes)):
            rates[point, transition] = found[transition]
    return rates


@kernel
def _means(pattern: Pattern, ordering: Ordering, rates: Floats) -> Floats:
    size, fill = pattern.size, len(ordering.later)
    factors = Factors(np.empty(fill), np.empty(fill), np.empty(size), np.empty(size))
    means, scratch, start = np.zeros(len(rates)), np.zeros(size), np.zeros(size)
    start[0] = 1.0
    for point in range(len(rates)):
        scaled, fastest = rates[point], 0.0
        for rate in scaled:
            fastest = max(fastest, rate)
        for transition in range(len(scaled)):
            scaled[transition] /= fastest
        eliminate(pattern, ordering, scaled, factors, scratch, 0, size)
        times = substitute(ordering, factors, start)
        for state in range(size):
            sound = factors.pivots[state] >= LEAST_SOUND_PIVOT
            means[point] += times[state] if sound else math.inf
        means[point] /= fastest
    return means
