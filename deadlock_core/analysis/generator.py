"""A network's generator as a sparse matrix, with the meaning of each state."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from deadlock_core.compiled import Flags
from deadlock_core.errors import DeadlockError, TooLargeError
from deadlock_core.markov.chain import MAX_STATES, Chain, build_indexed_chain
from deadlock_core.markov.state_index import KNOT
from deadlock_core.model.features import Scope
from deadlock_core.model.mechanisms import MECHANISMS_WITH_RULES
from deadlock_core.model.network import Network
from deadlock_core.model.options import require_choice, whole
from deadlock_core.model.structure import fed_nodes
from deadlock_core.results.chain import ChainState, MarkovChain
from deadlock_core.results.long_run import Swap
from deadlock_core.rules.compiled_network import NO_SWAP, OUTSIDE, POLICIES, CompiledNetwork
from deadlock_core.rules.compiler import compile_network

GENERATOR_SCOPE = Scope(
    MECHANISMS_WITH_RULES, fields=("willingness", "vacation"), method="the generator"
)
_BY_SHIFT = 'There is one for each set of nodes that are "off_duty": give that, or an empty one.'
_ONE_GENERATOR = replace(GENERATOR_SCOPE, fields=("willingness",), remedy=_BY_SHIFT)


def markov_chain(
    network: Network,
    *,
    swap: Swap | None = None,
    off_duty: Collection[str] | None = None,
    max_states: int = 100_000,
) -> MarkovChain:
    """The generator of a network as a SciPy sparse matrix, and the states that its start reaches.

    General solvers lose all their digits on chains whose deadlock is rare, so take the mean time
    to deadlock from `time_to_deadlock`.

    Args:
        network: A network with exponential times and finitely many states.
        swap: None makes each knot an absorbing state, after all the others. Under BAS, "deadlock"
            or "loop" gives the chain of the long run, in which blocked customers swap places.
            The other mechanisms have no swaps, so either gives a chain that keeps its knots'
            states apart, and goes on through them.
        off_duty: The names of the nodes that are off duty. A network with vacations has a
            generator for each such set, over the same states, and is refused unless one is given.
        max_states: The most states to list, up to a million.

    Raises:
        UnsupportedError: The network has a field, which is named, that no one generator describes.
        TooLargeError: The chain has too many states.

    >>> from deadlock_core import Network
    >>> node = {"name": "A", "arrival_rate": 2, "service_rate": 4}
    >>> chain = markov_chain(Network(nodes=[node], routing=[[0.25]]))
    >>> [state.customers or state.knot for state in chain.states]
    [(0,), (1,), ('A',)]
    >>> chain.generator.toarray().tolist()
    [[-2.0, 2.0, 0.0], [3.0, -4.0, 1.0], [0.0, 0.0, 0.0]]
    """
    if swap is not None:
        require_choice("swap", swap, POLICIES)
    max_states = whole("max_states", max_states, 1, MAX_STATES)
    GENERATOR_SCOPE.require(network)
    if off_duty is None:
        _ONE_GENERATOR.require(network)
    for node in (network.nodes[index] for index in sorted(fed_nodes(network))):
        if node.capacity is None and node.willingness != 0:
            raise TooLargeError(
                f'"{node.name}" has unlimited room, so its Markov chain has no end. Limit it.'
            )
    on_duty = duty_flags(network, off_duty or ())
    net = compile_network(network)
    policy = NO_SWAP if swap is None else POLICIES[swap]
    chain, states = listed_chain(network, net, policy, max_states)
    moves = chain.sources != chain.targets
    entries = (chain.rates(net, on_duty)[moves], (chain.sources[moves], chain.targets[moves]))
    rates = sparse.csr_array(entries, shape=(len(states), len(states)))
    generator = sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1)))
    return MarkovChain(generator, states, chain.start(net), network.names)


def duty_flags(network: Network, off_duty: Collection[str]) -> Flags:
    """Whether each node is on duty, while those that are named are not."""
    resting = [node.name for node in network.nodes if node.vacation]
    for name in off_duty:
        if name not in resting:
            raise DeadlockError(f'"off_duty" names {name!r:.50}, which is no node with vacations.')
    return np.array([name not in off_duty for name in network.names])


def listed_chain(
    network: Network, net: CompiledNetwork, policy: int, max_states: int
) -> tuple[Chain, tuple[ChainState, ...]]:
    """The chain of a network under a swap policy, and what each of its states means."""
    names = network.names
    chain, index = build_indexed_chain(net, max_states, names, policy)
    routes = [
        (names[source], None if target == OUTSIDE else names[target])
        for source, target in zip(net.routes["source"], net.routes["target"], strict=True)
    ]
    field = "declared" if network.mechanism.draws_first else "blocked"
    states = []
    for row in map(np.ndarray.tolist, np.split(index.words, index.starts[1:-1])):
        if row[0] != KNOT:
            pairs = zip(row[len(names) :: 2], row[len(names) + 1 :: 2], strict=True)
            each: Any = tuple(routes[route] for route, count in pairs for _ in range(count))
            states.append(ChainState(tuple(row[: len(names)]), **{field: each}))
    states += [ChainState(knot=tuple(names[node] for node in knot)) for knot in chain.knots]
    return chain, tuple(states)
