"""A network's generator as a sparse matrix, with the meaning of each state."""

from typing import Any

import numpy as np
from scipy import sparse

from deadlock_core.markov.chain import MAX_STATES, build_indexed_chain
from deadlock_core.markov.state_index import KNOT
from deadlock_core.model.features import Scope
from deadlock_core.model.mechanisms import MECHANISMS_WITH_RULES
from deadlock_core.model.network import Network
from deadlock_core.model.options import require_choice, whole
from deadlock_core.results.chain import ChainState, MarkovChain
from deadlock_core.results.long_run import Swap
from deadlock_core.rules.compiled_network import NO_SWAP, OUTSIDE, POLICIES
from deadlock_core.rules.compiler import compile_network

_SCOPE = Scope(MECHANISMS_WITH_RULES, fields=("willingness",), method="the generator")


def markov_chain(
    network: Network, *, swap: Swap | None = None, max_states: int = 100_000
) -> MarkovChain:
    """The generator of a network as a SciPy sparse matrix, and the states that its start reaches.

    General solvers lose all their digits on chains whose deadlock is rare, so take the mean time
    to deadlock from `time_to_deadlock`.

    Args:
        network: A network with exponential times, no vacations and finitely many states.
        swap: None makes each knot an absorbing state, after all the others. Under BAS, "deadlock"
            or "loop" gives the chain of the long run, in which blocked customers swap places.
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
    _SCOPE.require(network)
    net, names = compile_network(network), network.names
    policy = NO_SWAP if swap is None else POLICIES[swap]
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
    moves = chain.sources != chain.targets
    entries = (chain.rates(net)[moves], (chain.sources[moves], chain.targets[moves]))
    rates = sparse.csr_array(entries, shape=(len(states), len(states)))
    generator = sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1)))
    return MarkovChain(generator, tuple(states), chain.start(net))
