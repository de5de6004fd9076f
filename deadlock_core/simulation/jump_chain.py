"""Gillespie's method for a network so small that all its states and events can be listed first.

The builder of Markov chains applies the rules once to each state. An event is then one look-up in
a table, and takes a fraction of the time.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Integers, Records, lean_kernel
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.chain import Chain, build_chain
from deadlock_core.markov.chain_cache import cached_chain
from deadlock_core.markov.conditions import refuse_if_plainly_too_large
from deadlock_core.model.network import Network
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.compiler import compile_network
from deadlock_core.simulation.engine import DEADLOCKED, EMPTIED, RUNNING, TIME_UP
from deadlock_core.simulation.streams import branch, exponential, uniform

MAX_STATES = 1_000
_MAX_NODES = 4
_CACHE_BYTES = 20_000_000
WALK = np.dtype(
    [("state", np.uint64), ("now", np.float64), ("events", np.int64), ("word", np.uint64)]
)
"""A run in progress. It is also a random stream."""


class JumpChain(NamedTuple):
    """For each state its mean holding time, and its targets with their cumulative chances.

    A state that nothing can leave has the holding time 0. A target past the states is a knot.
    """

    holding: Floats
    targets: Integers
    chances: Floats
    knots: Integers  # for each knot, a bit for each node


@dataclass(frozen=True)
class _Listed:
    chain: Chain | None

    @property
    def nbytes(self) -> int:
        return self.chain.nbytes if self.chain else 0


def jump_chain(network: Network, kept: frozenset[int], net: CompiledNetwork) -> JumpChain | None:
    """The table of a memoryless network under BAS, or None if it has too many states."""
    if (
        len(network.nodes) > _MAX_NODES
        or (chain := _listed(network, kept, MAX_STATES).chain) is None
    ):
        return None
    places = np.arange(len(chain.sources)) - np.searchsorted(chain.sources, chain.sources)
    shape = (chain.size, places.max(initial=0) + 1)
    rates, targets = np.zeros(shape), np.zeros(shape, np.uint64)
    rates[chain.sources, places], targets[chain.sources, places] = chain.rates(net), chain.targets
    sums = rates.cumsum(axis=1)
    totals = np.where(sums[:, -1] > 0, sums[:, -1], np.inf)
    knots = np.array([sum(1 << node for node in knot) for knot in chain.knots], np.uint8)
    return JumpChain(1 / totals, targets, sums / totals[:, None], knots)


@cached_chain(_CACHE_BYTES)
def _listed(network: Network, kept: frozenset[int], max_states: int) -> _Listed:
    try:
        refuse_if_plainly_too_large(network, kept, max_states, ())
        return _Listed(build_chain(compile_network(network, kept), max_states, every_event=True))
    except TooLargeError:
        return _Listed(None)


@lean_kernel
def walk_some(
    table: JumpChain,
    walks: Records,
    results: Any,
    seed: np.uint64,
    start: int,
    done: int,
    horizon: float,
    max_events: int,
    allowance: int,
) -> int:
    """Spend an `allowance` of events on the runs of `slices.py`. Returns how many are done."""
    walk, size = walks[0], np.uint64(len(table.holding))
    while done < len(results.times) and allowance > 0:
        if walk.events == 0:
            walk.state, walk.now, walk.word = 0, 0.0, branch(seed, start + done)
        state, now, events, status = walk.state, walk.now, walk.events, RUNNING
        last_event = min(max_events, events + allowance)
        while status == RUNNING and events < last_event:
            now += exponential(walk) * table.holding[state]
            if table.holding[state] == 0:
                status = EMPTIED
            elif now > horizon:
                status, now = TIME_UP, horizon
            else:
                point, place = uniform(walk), np.uint64(0)
                for column in range(table.chances.shape[1] - 1):
                    place += np.uint64(table.chances[state, column] < point)
                state, events = table.targets[state, place], events + 1
                status = DEADLOCKED if state >= size else RUNNING
        allowance -= events - walk.events + 1
        walk.state, walk.now, walk.events = state, now, events
        if status != RUNNING or events == max_events:
            results.times[done], results.endings[done] = now, status
            results.knots[done, 0] = table.knots[state - size] if status == DEADLOCKED else 0
            results.events[0] += events
            done, walk.events = done + 1, 0
    return done
