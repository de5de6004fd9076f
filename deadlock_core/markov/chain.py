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
    Draft,
    ends,
    enter_starts,
    explore_after_service,
    explore_held,
)
from deadlock_core.markov.initial_distribution import Opening, count_openings, list_openings
from deadlock_core.markov.state_index import KNOT, Catalogue, new_catalogue
from deadlock_core.progress import report
from deadlock_core.rules.after_service import joining_chance
from deadlock_core.rules.before_service import draws_first, undefined_at
from deadlock_core.rules.compiled_network import BAS, Layout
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
    """States and transitions, without rates. State 0 is the start, unless `opening` has several.

    Transitions are listed by source. A target from `size` on is the knot `target - size`.
    """

    size: int
    sources: Integers
    targets: Integers
    causes: Records
    knots: tuple[tuple[int, ...], ...]
    opening: Opening

    @property
    def nbytes(self) -> int:
        """The memory that the chain takes."""
        parts = (self.sources, self.targets, self.causes, *self.opening)
        return sum(int(part.nbytes) for part in parts)

    def rates(self, layout: Layout, on_duty: Flags | None = None) -> Floats:
        """The rate of each transition, while these nodes (by default all) are on duty."""
        if on_duty is None:
            on_duty = np.ones(len(layout.nodes), np.bool_)
        return _rates(layout, self.causes, on_duty)

    def start(self, layout: Layout) -> Floats:
        """The probability of starting in each state, and then in each knot."""
        chances = self.opening.chances(layout)
        return np.bincount(self.opening.states, chances, self.size + len(self.knots)).astype(float)


def too_large(cause: str) -> TooLargeError:
    """The refusal of a chain."""
    return TooLargeError(f"This network is too large to solve exactly: {cause}. Simulate it.")


def scratch_state(layout: Layout) -> State:
    """A state into which any state of a chain can be read."""
    return new_state(layout, min(sum(layout.nodes["servers"].tolist()), _MAX_BLOCKED) + 1)


def build_chain(layout: Layout, max_states: int = MAX_STATES, names: Sequence[str] = ()) -> Chain:
    """Every state that the start leads to, up to the first knot. `names` are for a refusal."""
    return catalogued_chain(layout, max_states, names, NO_SWAP)[0]


def catalogued_chain(
    layout: Layout, max_states: int, names: Sequence[str], policy: int
) -> tuple[Chain, Catalogue]:
    """The chain under a swap policy, and its states: numbered alike if there is no knot."""
    if count_openings(layout) * len(layout.routes) > _MAX_OPENING_WORDS:
        raise too_large("the customers who start on servers can pick their routes in too many ways")
    opening, state = list_openings(layout), scratch_state(layout)
    # Most chains are small, and starting again now and then is cheaper than a table for the worst.
    for rows in (*(size for size in (2**9, 2**13, 2**17) if size < max_states), max_states):
        draft = _new_draft(layout, state, rows)
        outcome = _explore(layout, state, draft, opening, policy)
        if outcome == GOING:
            return _finish(draft, opening)
        if outcome == TOO_MANY_BLOCKED:
            raise too_large(f"more than {_MAX_BLOCKED:,} customers can be blocked at once")
        if outcome == UNDEFINED:
            node = int(draft.tally["node"][0])
            raise undefined_at(names[node] if names else f"node {node + 1}")
    raise too_large(f"its Markov chain goes on past {draft.catalogue.tally['rows'][0]:,} states")


def _new_draft(layout: Layout, state: State, rows: int) -> Draft:
    longest = 1 + len(layout.nodes) + 2 * max(len(state.tickets), len(layout.routes))
    transitions = rows * _TRANSITIONS_PER_STATE
    if layout.blocking != BAS:
        # Each transition then looks at every route, so very many routes allow fewer of them.
        transitions = transitions * _USUAL_ROUTES // max(len(layout.routes), _USUAL_ROUTES)
    return Draft(
        catalogue=new_catalogue(rows + 1, rows * _WORDS_PER_STATE + longest),
        sources=np.empty(transitions, np.int32),
        targets=np.empty(transitions, np.int32),
        causes=np.empty(transitions, CAUSE),
        row=np.zeros(longest, np.int32),
        tally=np.zeros(1, PROGRESS),
    )


def _explore(layout: Layout, state: State, draft: Draft, opening: Opening, policy: int) -> int:
    """Explore until all is found or something stops it, and return the outcome."""
    if layout.blocking != BAS:
        enter_starts(layout, state, draft, opening.aims, opening.states)
    tally = draft.tally[0]
    stride = 1 + _WORDS_BETWEEN_REPORTS // (len(layout.nodes) * len(layout.routes) + 20)
    while True:
        report(0.0)
        if layout.blocking == BAS:
            explore_after_service(layout, state, draft, policy, tally["explored"] + stride)
        else:
            explore_held(layout, state, draft, tally["explored"] + stride)
        if tally["outcome"] != GOING or tally["explored"] == draft.catalogue.tally["rows"][0]:
            return int(tally["outcome"])


def _finish(draft: Draft, opening: Opening) -> tuple[Chain, Catalogue]:
    """Number the knots after the states, and let go of the spare room."""
    catalogue = draft.catalogue
    rows, used = catalogue.tally["rows"][0], draft.tally["transitions"][0]
    starts = catalogue.starts[: rows + 1].copy()
    words = catalogue.words[: starts[-1]].copy()
    is_knot = words[starts[:-1]] == KNOT
    size = int(rows - is_knot.sum())
    numbers = np.where(is_knot, size + np.cumsum(is_knot), np.cumsum(~is_knot)).astype(np.int32) - 1
    knots = tuple(
        tuple(np.flatnonzero(words[starts[row] + 1 : starts[row + 1]]).tolist())
        for row in np.flatnonzero(is_knot)
    )
    sources, targets = numbers[draft.sources[:used]], numbers[draft.targets[:used]]
    opening = opening._replace(states=numbers[opening.states])
    chain = Chain(size, sources, targets, draft.causes[:used].copy(), knots, opening)
    return chain, catalogue._replace(words=words, starts=starts, slots=catalogue.slots[:0].copy())


@kernel
def _rates(layout: Layout, causes: Records, on_duty: Flags) -> Floats:
    rates = np.zeros(len(causes))
    for index in range(len(causes)):
        cause = causes[index]
        source, target = ends(layout, np.int64(cause.event))  # type: ignore[arg-type]
        if cause.event < 0:
            node = layout.nodes[target]
            rates[index] = node.arrival_rate * joining_chance(node, cause.count, on_duty[target])
        elif on_duty[source]:
            rates[index] = cause.count * layout.nodes[source].service_rate
            if not draws_first(layout):
                rates[index] *= layout.routes[cause.event].share
        rates[index] *= _chance(layout, source, cause.draw)
        rates[index] *= _chance(layout, target, cause.onward_draw)
    return rates


@inline
def _chance(layout: Layout, node: int, draw: int) -> float:
    chance: float = layout.routes[layout.nodes[node].first_route + draw - 1].share if draw else 1.0
    return chance
