"""Builds the Markov chain of any network by applying the rules to every state that they reach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deadlock_core.compiled import (
    Flags,
    Floats,
    Integers,
    Records,
    index,
    kernel,
    may_run_uncompiled,
    step,
)
from deadlock_core.errors import TooLargeError
from deadlock_core.markov.exploration import (
    CAUSE,
    GOING,
    PROGRESS,
    TOO_MANY_BLOCKED,
    UNDEFINED,
    ChainBuilder,
    ends,
    explore,
)
from deadlock_core.markov.initial_distribution import (
    InitialDistribution,
    count_initial_states,
    list_initial_states,
)
from deadlock_core.markov.state_index import KNOT, StateIndex, new_state_index
from deadlock_core.progress import report
from deadlock_core.rules.before_service import undefined_at
from deadlock_core.rules.compiled_network import NO_SWAP, UNLIMITED, CompiledNetwork
from deadlock_core.rules.events import joining_chance
from deadlock_core.rules.state import State, new_state

MAX_STATES = 1_000_000
_TRANSITIONS_PER_STATE = 12
_WORDS_PER_STATE = 24
_USUAL_ROUTES = 200
_MAX_BLOCKED = 1000
_MAX_OPENING_WORDS = 2_000_000
_WORDS_BETWEEN_REPORTS = 1_000_000

Limits = tuple[tuple[int, int], ...]
"""Pairs of an unlimited node's index and the most customers that a truncated chain gives it."""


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
        return transition_rates(net, self.causes, on_duty)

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
    net: CompiledNetwork,
    max_states: int = MAX_STATES,
    names: Sequence[str] = (),
    limits: Limits = (),
    every_event: bool = False,
) -> Chain:
    """Every state that the start leads to, up to the first knot. `names` are for a refusal."""
    return build_indexed_chain(net, max_states, names, NO_SWAP, limits, every_event)[0]


def build_indexed_chain(
    net: CompiledNetwork,
    max_states: int,
    names: Sequence[str],
    policy: int,
    limits: Limits = (),
    every_event: bool = False,
) -> tuple[Chain, StateIndex]:
    """The chain under a swap policy, and its states: numbered alike if there is no knot.

    With `every_event`, lost arrivals and services that cannot end are listed too, for `phases`.
    """
    if count_initial_states(net) * len(net.routes) > _MAX_OPENING_WORDS:
        raise too_large("the customers who start on servers can pick their routes in too many ways")
    initial, state = list_initial_states(net), scratch_state(net)
    # Most chains are small, and starting again now and then is cheaper than a table for the worst.
    for rows in (*(size for size in (2**7, 2**10, 2**13, 2**17) if size < max_states), max_states):
        builder = _new_builder(net, state, rows, limits, every_event)
        status = _explore(net._replace(swap_policy=policy), state, builder, initial)
        if status == GOING:
            return _finish(builder, initial)
        if status == TOO_MANY_BLOCKED:
            raise too_large(f"more than {_MAX_BLOCKED:,} customers can be blocked at once")
        if status == UNDEFINED:
            node = int(builder.progress["node"][0])
            raise undefined_at(names[node] if names else f"node {node + 1}")
        found = int(builder.states.size[0])
        del builder  # Its memory is needed for the next.
    raise too_large(f"its Markov chain goes on past {found:,} states")


def _new_builder(
    net: CompiledNetwork, state: State, rows: int, limits: Limits, every_event: bool
) -> ChainBuilder:
    longest = 1 + len(net.nodes) + 2 * max(len(state.lines.entries), len(net.routes))
    transitions = rows * _TRANSITIONS_PER_STATE
    if net.draws_first or net.redraws:
        # Each transition then looks at every route, so very many routes allow fewer of them.
        transitions = transitions * _USUAL_ROUTES // max(len(net.routes), _USUAL_ROUTES)
    return ChainBuilder(
        states=new_state_index(rows + 1, rows * _WORDS_PER_STATE + longest),
        sources=np.empty(transitions, np.int32),
        targets=np.empty(transitions, np.int32),
        causes=np.zeros(transitions, CAUSE),
        row=np.zeros(longest, np.int32),
        progress=np.zeros(1, PROGRESS),
        limits=np.array([dict(limits).get(node, UNLIMITED) for node in range(len(net.nodes))]),
        every_event=every_event,
    )


def _explore(
    net: CompiledNetwork, state: State, builder: ChainBuilder, initial: InitialDistribution
) -> int:
    """Explore until all is found or something stops it, and return the status."""
    progress = builder.progress[0]
    stride = 1 + _WORDS_BETWEEN_REPORTS // (len(net.nodes) * len(net.routes) + 20)
    while True:
        report(0.0)
        explore(net, state, builder, *initial, progress["explored"] + stride)
        if progress["status"] != GOING or progress["explored"] == builder.states.size[0]:
            return int(progress["status"])


def _finish(builder: ChainBuilder, initial: InitialDistribution) -> tuple[Chain, StateIndex]:
    """Number the knots after the states, and let go of the spare room."""
    states = builder.states
    rows, used = states.size[0], builder.progress["transitions"][0]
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


@may_run_uncompiled
@kernel
def transition_rates(net: CompiledNetwork, causes: Records, on_duty: Flags) -> Floats:
    """The rate of the transition that each cause makes."""
    rates = np.zeros(len(causes))
    for number in range(len(causes)):
        cause = causes[number]
        source, target = ends(net, index(cause.event))
        if cause.event < 0:
            node = net.nodes[target]
            rates[number] = node.arrival_rate * joining_chance(node, cause.count, on_duty[target])
        elif on_duty[source]:
            rates[number] = cause.count * net.nodes[source].service_rate
            if not net.draws_first:
                rates[number] *= net.routes[cause.event].share
        rates[number] *= _chance(net, source, cause.draw)
        rates[number] *= _chance(net, target, cause.onward_draw)
    return rates


@step
def _chance(net: CompiledNetwork, node: int, draw: int) -> float:
    chance: float = net.routes[net.nodes[node].first_route + draw - 1].share if draw else 1.0
    return chance
