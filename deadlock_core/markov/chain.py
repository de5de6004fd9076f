"""Builds the Markov chain of any network by applying the rules to every state that they reach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deadlock_core.compiled import Flags, Floats, Integers, Records, inline, kernel
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.exploration import (
    CAUSE,
    GOING,
    PROGRESS,
    TOO_MANY_BLOCKED,
    UNDEFINED,
    ChainBuilder,
    ends,
    enter_starts,
    explore_after_service,
    explore_held,
)
from deadlock_core.markov.initial_distribution import (
    InitialDistribution,
    count_initial_states,
    list_initial_states,
)
from deadlock_core.markov.state_index import KNOT, StateIndex, new_state_index
from deadlock_core.progress import report
from deadlock_core.rules.after_service import joining_chance
from deadlock_core.rules.before_service import draws_first, undefined_at
from deadlock_core.rules.compiled_network import BAS, CompiledNetwork
from deadlock_core.rules.state import State, new_state
from deadlock_core.rules.swaps import NO_SWAP

MAX_STATES = 1_000_000
_TRANSITIONS_PER_STATE = 12
_WORDS_PER_STATE = 24
_USUAL_ROUTES = 200
_MAX_BLOCKED = 1000
_MAX_OPENING_WORDS = 2_000_000
_WORDS_BETWEEN_REPORTS = 1_000_000


@dataclass(frozen=True)
class Chain:
    """States and transitions, without rates. State 0 is the start, unless `initial` has several.

    Transitions are listed by source. A target from `size` on is the knot `target - size`.
    """

    size: int
    sources: Integers
    targets: Integers
    causes: Records
    knots: tuple[tuple[int, ...], ...]
    initial: InitialDistribution

    @property
    def nbytes(self) -> int:
        """The memory that the chain takes."""
        parts = (self.sources, self.targets, self.causes, *self.initial)
        return sum(int(part.nbytes) for part in parts)

    def rates(self, net: CompiledNetwork, on_duty: Flags | None = None) -> Floats:
        """The rate of each transition, while these nodes (by default all) are on duty."""
        if on_duty is None:
            on_duty = np.ones(len(net.nodes), np.bool_)
        return _rates(net, self.causes, on_duty)

    def start(self, net: CompiledNetwork) -> Floats:
        """The probability of starting in each state, and then in each knot."""
        chances = self.initial.chances(net)
        return np.bincount(self.initial.states, chances, self.size + len(self.knots)).astype(float)


def too_large(cause: str) -> TooLargeError:
    """The refusal of a chain."""
    return TooLargeError(f"This network is too large to solve exactly: {cause}. Simulate it.")


def scratch_state(net: CompiledNetwork) -> State:
    """A state into which any state of a chain can be read."""
    return new_state(net, min(sum(net.nodes["servers"].tolist()), _MAX_BLOCKED) + 1)


def build_chain(
    net: CompiledNetwork, max_states: int = MAX_STATES, names: Sequence[str] = ()
) -> Chain:
    """Every state that the start leads to, up to the first knot. `names` are for a refusal."""
    return build_indexed_chain(net, max_states, names, NO_SWAP)[0]


def build_indexed_chain(
    net: CompiledNetwork, max_states: int, names: Sequence[str], policy: int
) -> tuple[Chain, StateIndex]:
    """The chain under a swap policy, and its states: numbered alike if there is no knot."""
    if count_initial_states(net) * len(net.routes) > _MAX_OPENING_WORDS:
        raise too_large("the customers who start on servers can pick their routes in too many ways")
    initial, state = list_initial_states(net), scratch_state(net)
    # Most chains are small, and starting again now and then is cheaper than a table for the worst.
    for rows in (*(size for size in (2**9, 2**13, 2**17) if size < max_states), max_states):
        builder = _new_builder(net, state, rows)
        outcome = _explore(net, state, builder, initial, policy)
        if outcome == GOING:
            return _finish(builder, initial)
        if outcome == TOO_MANY_BLOCKED:
            raise too_large(f"more than {_MAX_BLOCKED:,} customers can be blocked at once")
        if outcome == UNDEFINED:
            node = int(builder.tally["node"][0])
            raise undefined_at(names[node] if names else f"node {node + 1}")
    raise too_large(f"its Markov chain goes on past {builder.states.tally['rows'][0]:,} states")


def _new_builder(net: CompiledNetwork, state: State, rows: int) -> ChainBuilder:
    longest = 1 + len(net.nodes) + 2 * max(len(state.tickets), len(net.routes))
    transitions = rows * _TRANSITIONS_PER_STATE
    if net.blocking != BAS:
        # Each transition then looks at every route, so very many routes allow fewer of them.
        transitions = transitions * _USUAL_ROUTES // max(len(net.routes), _USUAL_ROUTES)
    return ChainBuilder(
        states=new_state_index(rows + 1, rows * _WORDS_PER_STATE + longest),
        sources=np.empty(transitions, np.int32),
        targets=np.empty(transitions, np.int32),
        causes=np.empty(transitions, CAUSE),
        row=np.zeros(longest, np.int32),
        tally=np.zeros(1, PROGRESS),
    )


def _explore(
    net: CompiledNetwork,
    state: State,
    builder: ChainBuilder,
    initial: InitialDistribution,
    policy: int,
) -> int:
    """Explore until all is found or something stops it, and return the outcome."""
    if net.blocking != BAS:
        enter_starts(net, state, builder, initial.declared, initial.states)
    tally = builder.tally[0]
    stride = 1 + _WORDS_BETWEEN_REPORTS // (len(net.nodes) * len(net.routes) + 20)
    while True:
        report(0.0)
        if net.blocking == BAS:
            explore_after_service(net, state, builder, policy, tally["explored"] + stride)
        else:
            explore_held(net, state, builder, tally["explored"] + stride)
        if tally["outcome"] != GOING or tally["explored"] == builder.states.tally["rows"][0]:
            return int(tally["outcome"])


def _finish(builder: ChainBuilder, initial: InitialDistribution) -> tuple[Chain, StateIndex]:
    """Number the knots after the states, and let go of the spare room."""
    states = builder.states
    rows, used = states.tally["rows"][0], builder.tally["transitions"][0]
    starts = states.starts[: rows + 1].copy()
    words = states.words[: starts[-1]].copy()
    is_knot = words[starts[:-1]] == KNOT
    size = int(rows - is_knot.sum())
    numbers = np.where(is_knot, size + np.cumsum(is_knot), np.cumsum(~is_knot)).astype(np.int32) - 1
    knots = tuple(
        tuple(np.flatnonzero(words[starts[row] + 1 : starts[row + 1]]).tolist())
        for row in np.flatnonzero(is_knot)
    )
    sources, targets = numbers[builder.sources[:used]], numbers[builder.targets[:used]]
    initial = initial._replace(states=numbers[initial.states])
    chain = Chain(size, sources, targets, builder.causes[:used].copy(), knots, initial)
    return chain, states._replace(words=words, starts=starts, slots=states.slots[:0].copy())


@kernel
def _rates(net: CompiledNetwork, causes: Records, on_duty: Flags) -> Floats:
    rates = np.zeros(len(causes))
    for index in range(len(causes)):
        cause = causes[index]
        source, target = ends(net, np.int64(cause.event))  # type: ignore[arg-type]
        if cause.event < 0:
            node = net.nodes[target]
            rates[index] = node.arrival_rate * joining_chance(node, cause.count, on_duty[target])
        elif on_duty[source]:
            rates[index] = cause.count * net.nodes[source].service_rate
            if not draws_first(net):
                rates[index] *= net.routes[cause.event].share
        rates[index] *= _chance(net, source, cause.draw)
        rates[index] *= _chance(net, target, cause.onward_draw)
    return rates


@inline
def _chance(net: CompiledNetwork, node: int, draw: int) -> float:
    chance: float = net.routes[net.nodes[node].first_route + draw - 1].share if draw else 1.0
    return chance
