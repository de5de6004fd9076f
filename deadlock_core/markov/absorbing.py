"""The chain that ends at deadlock, kept for as long as only the rates change."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from deadlock_core.compiled import Floats
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.chain import MAX_STATES, Chain, Limits, build_chain
from deadlock_core.markov.chain_cache import cached_chain
from deadlock_core.markov.conditions import STATES_SCOPE, TIME_SCOPE, refuse_if_plainly_too_large
from deadlock_core.markov.initial_distribution import InitialDistribution
from deadlock_core.markov.phases import has_phases, with_phases
from deadlock_core.markov.single_initial_state import with_single_initial_state
from deadlock_core.markov.solvers.pattern import pattern_of
from deadlock_core.markov.solvers.solver import System
from deadlock_core.markov.truncation import Truncation
from deadlock_core.model.network import Network
from deadlock_core.model.structure import relevant_nodes, why_never
from deadlock_core.rules.compiler import compile_network

_CACHE_BYTES = 200_000_000
_STATES_TO_INSPECT = 2**17


@dataclass(frozen=True)
class Never:
    """Why a network cannot deadlock, and how many states it took to see that."""

    reason: str
    states: int = 0
    nbytes = 0


@dataclass(frozen=True)
class AtOnce:
    """The knots in which a network can start, as it may where service waits for a free place."""

    initial: InitialDistribution
    size: int
    knots: tuple[tuple[int, ...], ...]
    nbytes = 0

    @property
    def certain(self) -> bool:
        """Whether it starts in a knot whatever routes are drawn."""
        return bool(self.initial.states.min() >= self.size)

    def chances(self, network: Network) -> tuple[float, Floats]:
        """The probability of starting in no knot, and that of starting in each."""
        net = compile_network(network, frozenset(relevant_nodes(network)))
        ways = self.initial.chances(net)
        each = np.bincount(self.initial.states, ways, self.size + len(self.knots)).astype(float)
        return float(each[: self.size].sum()), each[self.size :]


@dataclass(frozen=True)
class Absorbing:
    """The states from which deadlock can be reached, given that it did not come `at_once`.

    If the others can be entered, the chain has one more knot, the last, with no nodes: escape.
    """

    chain: Chain
    system: System
    kept: frozenset[int]
    at_once: AtOnce | None = None
    truncation: Truncation | None = None

    @property
    def escapes(self) -> bool:
        """Whether the network may get out of danger for good."""
        return not self.chain.knots[-1]

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        return self.chain.nbytes + self.system.nbytes


@cached_chain(_CACHE_BYTES)
def absorbing_chain(
    network: Network, max_states: int = MAX_STATES, limits: Limits = (), phases: bool = True
) -> Absorbing | AtOnce | Never:
    """The chain of a network up to its first knot, unless that comes at once or never.

    Unlimited nodes need `limits`, which `deadlock_chain` finds. Without `phases`, or for times
    that have none, the chain is good only for telling which states and knots can be reached.
    """
    kept = frozenset(relevant_nodes(network))
    if reason := why_never(network):
        _require_defined(network, kept, max_states)
        return Never(reason)
    STATES_SCOPE.require(network)
    refuse_if_plainly_too_large(network, kept, max_states, limits)
    phases = phases and has_phases(network) and not TIME_SCOPE.objection(network)
    net = compile_network(network, kept)
    chain = build_chain(net, max_states, network.names, limits, every_event=phases)
    if not chain.knots:
        reason = "Too few customers ever get in at once to fill a cycle and block all its servers."
        return Never(reason, chain.size)
    if phases and chain.size:
        chain = with_phases(network, net, chain, max_states)
    free = chain.initial.states < chain.size
    at_once = None if free.all() else AtOnce(chain.initial, chain.size, chain.knots)
    initial = InitialDistribution(chain.initial.declared[free], chain.initial.states[free])
    chain = _without_safe_states(replace(chain, initial=initial))
    if at_once and not chain.size:
        return at_once
    chain = with_single_initial_state(chain)
    system = System.of(pattern_of(chain.size, chain.sources, chain.targets))
    return Absorbing(chain, system, kept, at_once)


def _require_defined(network: Network, kept: frozenset[int], max_states: int) -> None:
    """Look for a state that BBS-SNO leaves undefined, as far as the chain can be followed."""
    if network.mechanism.vacates and kept:
        with suppress(TooLargeError):
            build_chain(
                compile_network(network, kept), min(max_states, _STATES_TO_INSPECT), network.names
            )


def _without_safe_states(chain: Chain) -> Chain:
    size = chain.size
    edges = (np.minimum(chain.targets, size), chain.sources)
    backward = sparse.csr_array((np.ones(len(chain.sources)), edges), (size + 1, size + 1))
    at_risk = np.sort(breadth_first_order(backward, size, return_predecessors=False))[:-1]
    if len(at_risk) == size:
        return chain
    escape = len(at_risk) + len(chain.knots)
    numbers = np.full(size + len(chain.knots), escape, np.int32)
    numbers[at_risk] = np.arange(len(at_risk))
    numbers[size:] = np.arange(len(at_risk), escape)
    used = numbers[chain.sources] != escape
    sources, targets = numbers[chain.sources[used]], numbers[chain.targets[used]]
    initial = chain.initial._replace(states=numbers[chain.initial.states])
    return replace(
        chain,
        size=len(at_risk),
        sources=sources,
        targets=targets,
        causes=chain.causes[used],
        knots=(*chain.knots, ()),
        initial=initial,
    )
