"""Expands a chain with exponential times into the chain with phase-type services and arrivals.

The rules need not know about phases. They give the base chain, with every event listed. A state
of the expanded chain is a base state together with the phases of each of its pools. A pool is the
services under way at one node (or on one route, where routes are drawn first), or the one gap
between a node's arrivals. Its members are interchangeable, so they are only counted by phase.

Those counts are numbered in the combinatorial number system, by the members beyond the first
phase. So a pool keeps its number when a new member starts, and only the pool of an event changes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.special import comb

from deadlock_core.compiled import Flags, Floats, Integers, Records
from deadlock_core.markov.chain import Chain, too_large
from deadlock_core.model.network import Network
from deadlock_core.model.phase_type import Phase, phases_of
from deadlock_core.progress import report
from deadlock_core.rules.compiled_network import CompiledNetwork

MAX_PHASES = 100
_TRANSITIONS_PER_STATE = 24

ENDS, ADVANCES, LOST = range(3)
"""A time ends in its base transition, moves to its next phase, or ends in a lost arrival."""
_CAUSE = np.dtype([("transition", np.int32), ("kind", np.uint8), ("factor", np.float64)])


@dataclass(frozen=True)
class PhaseChain(Chain):
    """A chain whose `causes` give each transition's kind, and its transition in the `base`."""

    base: Chain
    base_states: Integers
    """The base state of each state."""

    @property
    def nbytes(self) -> int:
        """The memory that the chain takes."""
        return super().nbytes + self.base.nbytes + int(self.base_states.nbytes)

    def rates(self, net: CompiledNetwork, on_duty: Flags | None = None) -> Floats:
        """The rate of each transition, while these nodes (by default all) are on duty."""
        events, ends = self.base.causes["event"], self.base.rates(net, on_duty)
        serving = net.nodes["service_rate"] * (True if on_duty is None else on_duty)
        # Events number the routes from 0 up, and the arrivals from -1 down.
        unit = np.append(serving[net.routes["source"]], net.nodes["arrival_rate"][::-1])[events]
        lost = np.where(self.base.causes["refused"], unit, np.maximum(unit - ends, 0))
        by_kind = np.array((ends, unit, lost))
        causes = self.causes
        rates: Floats = by_kind[causes["kind"], causes["transition"]] * causes["factor"]
        return rates


class _Pool(NamedTuple):
    phases: Sequence[Phase]
    transitions: Integers  # those of the base chain in which a member's time ends
    members: Integers  # in each base state
    is_arrival: bool


def has_phases(network: Network) -> bool:
    """Whether a network of phase-type times has any that is not exponential."""
    return any({node.service_cv, node.arrival_cv} - {None, 1} for node in network.nodes)


def with_phases(network: Network, net: CompiledNetwork, base: Chain, max_states: int) -> PhaseChain:
    """The chain with phases, from a `base` chain that lists every event. All start in phase 1."""
    pools = list(_pools(network, net, base, max_states))
    expansion = _Expansion(base, pools, max_states)
    plain = ~base.causes["refused"]
    for number, pool in enumerate(pools):
        report(0.0)
        plain[pool.transitions] = False
        expansion.add_pool(number, net.suspends)
    expansion.add_exponential(np.flatnonzero(plain))
    return expansion.chain()


def ranges(lengths: Integers) -> tuple[Integers, Integers]:
    """Every pair (i, k) with k below `lengths[i]`, in order, as two arrays."""
    owners = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return owners, np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]


def _pools(network: Network, net: CompiledNetwork, base: Chain, max_states: int) -> Iterator[_Pool]:
    """The pools that have several phases, and that ever have a member."""
    events, cells = base.causes["event"], 0
    for index, node in enumerate(network.nodes):
        first, end = net.nodes["first_route"][index], net.nodes["end_route"][index]
        routes = [(r, r + 1) for r in range(first, end)] if net.draws_first else [(first, end)]
        service = phases_of(node.service_shape, node.service_cv)
        arrival = (-1 - index, -index, phases_of("coxian", node.arrival_cv))
        for low, high, phases in (arrival, *((a, b, service) for a, b in routes)):
            if len(phases) == 1:
                continue
            if not len(transitions := np.flatnonzero((low <= events) & (events < high))):
                continue
            if len(phases) > MAX_PHASES:
                field = "arrival_cv" if low < 0 else "service_cv"
                raise too_large(f'the {field} of "{node.name}" takes over {MAX_PHASES} phases')
            if (cells := cells + base.size) > _TRANSITIONS_PER_STATE * max_states:
                raise _too_many(max_states)
            members = np.zeros(base.size, np.int32)
            members[base.sources[transitions]] = 1 if low < 0 else base.causes["count"][transitions]
            yield _Pool(phases, transitions, members, low < 0)


def _too_many(max_states: int) -> Exception:
    return too_large(
        "with the phases for its service_cv or arrival_cv, its Markov chain has more than "
        f"{max_states:,} states, or too many transitions"
    )


def _by_phase(
    numbers: Integers, members: Integers, phases: int
) -> Iterator[tuple[Integers, Integers, Integers]]:
    """For each phase, its members, and the pool's number after one of them advances, or ends.

    A pool's number is the sum over j = 1, 2, ... of C(S + m - 1, m), where S members are at least
    j phases on and m = `phases` - j.
    """
    terms = [np.arange(members.max(initial=0) + 2)]
    for _ in range(phases - 2):
        terms.append(np.cumsum(terms[-1]))
    left, ended = numbers, numbers
    for term in reversed(terms):
        beyond = np.searchsorted(term, left, side="right") - 1
        yield members - beyond, numbers + term[beyond + 1] - term[beyond], ended
        left, members = left - term[beyond], beyond
        ended = ended - term[beyond] + term[np.maximum(beyond - 1, 0)]
    yield members, numbers, ended


class _Expansion:
    """Within a base state, the states are numbered in mixed radix, with a digit for each pool."""

    def __init__(self, base: Chain, pools: Sequence[_Pool], max_states: int) -> None:
        self._base, self._pools, self._max_states = base, pools, max_states
        self._strides, counts = [], np.ones(base.size)
        for pool in pools:
            self._strides.append(counts.astype(np.int32))
            counts = counts * np.round(comb(pool.members + len(pool.phases) - 1, pool.members))
            if counts.sum() > max_states:
                raise _too_many(max_states)
        # A knot is one state, whatever the phases.
        self._counts = np.append(counts, np.ones(len(base.knots))).astype(np.int32)
        self._firsts = np.cumsum(self._counts) - self._counts
        self._size = int(counts.sum())
        self._parts: list[tuple[Integers, Integers, Records]] = []

    def add_exponential(self, transitions: Integers) -> None:
        """Add base transitions that no phase affects."""
        transitions, sources, digits = self._sources(transitions)
        targets = self._number(self._base.targets[transitions], digits)
        self._add(sources, targets, transitions, ENDS, np.ones(len(sources)))

    def add_pool(self, number: int, suspends: bool) -> None:
        """Add all that the members of a pool do. If the mechanism `suspends`, the refused rest."""
        base, pool = self._base, self._pools[number]
        refused, listed = base.causes["refused"], pool.transitions
        if suspends and not pool.is_arrival:
            listed = listed[~refused[listed]]
        # A pool has a transition for each route and draw, but its phases advance only once.
        leading = np.zeros(len(refused), np.bool_)
        leading[listed[np.unique(base.sources[listed], return_index=True)[1]]] = True
        transitions, sources, digits = self._sources(listed)
        here, own = base.sources[transitions], digits[number]
        members, stride = pool.members[here], self._strides[number][here]
        changes = _by_phase(own, members, len(pool.phases))
        for (rate, onward), (count, advanced, ended) in zip(pool.phases, changes, strict=True):
            report(0.0)
            if onward:
                targets = sources + (advanced - own) * stride
                factors = count * leading[transitions] * rate * onward
                self._add(sources, targets, transitions, ADVANCES, factors)
            if onward == 1:
                continue
            factors = count / members * rate * (1 - onward)
            if pool.is_arrival:
                self._add(sources, sources + (ended - own) * stride, transitions, LOST, factors)
                factors = factors * ~refused[transitions]
            after = [*digits[:number], ended, *digits[number + 1 :]]
            targets = self._number(base.targets[transitions], after)
            self._add(sources, targets, transitions, ENDS, factors)

    def chain(self) -> PhaseChain:
        """The states that the start leads to, in breadth-first order as the solvers need."""
        base, size, knots = self._base, self._size, len(self._base.knots)
        sources, targets, causes = map(np.concatenate, zip(*self._parts, strict=True))
        starts, root = self._firsts[base.initial.states], size + knots
        edges = (np.append(sources, np.full(len(starts), root)), np.append(targets, starts))
        graph = sparse.csr_array((np.ones(len(edges[0])), edges), (root + 1, root + 1))
        order = breadth_first_order(graph, root, return_predecessors=False)
        order = order[order < size]
        numbers = np.full(root, -1, np.int32)
        numbers[order], numbers[size:] = np.arange(len(order)), len(order) + np.arange(knots)
        # Without swaps the chain ends at a knot, and only a long run counts what changes nothing.
        used = np.flatnonzero((numbers[sources] >= 0) & ((sources != targets) | (knots == 0)))
        used = used[np.argsort(numbers[sources[used]], kind="stable")]
        return PhaseChain(
            size=len(order),
            sources=numbers[sources[used]],
            targets=numbers[targets[used]],
            causes=causes[used],
            knots=base.knots,
            initial=base.initial._replace(states=numbers[starts]),
            base=base,
            base_states=ranges(self._counts)[0][order],
        )

    def _sources(self, transitions: Integers) -> tuple[Integers, Integers, list[Integers]]:
        """Each base transition once for each state that it leaves: it, the state and its digits."""
        lengths = self._counts[self._base.sources[transitions]]
        self._require_room(int(lengths.sum()))
        which, within = ranges(lengths)
        states = self._base.sources[transitions[which]]
        sources = self._firsts[states] + within
        digits: list[Integers] = []
        for strides in reversed(self._strides):
            digit, within = np.divmod(within, strides[states])
            digits.append(digit.astype(np.int32))
        return transitions[which], sources, digits[::-1]

    def _number(self, states: Integers, digits: Sequence[Integers]) -> Integers:
        within = np.zeros(len(states), np.int64)
        for digit, strides in zip(digits, self._strides, strict=True):
            within += digit * strides.take(states, mode="clip")
        numbers: Integers = self._firsts[states] + within * (states < self._base.size)
        return numbers

    def _add(
        self, sources: Integers, targets: Integers, base: Integers, kind: int, factors: Floats
    ) -> None:
        used = np.flatnonzero(factors)
        self._require_room(len(used))
        causes = np.empty(len(used), _CAUSE)
        causes["transition"], causes["kind"], causes["factor"] = base[used], kind, factors[used]
        self._parts.append((sources[used].astype(np.int32), targets[used].astype(np.int32), causes))

    def _require_room(self, transitions: int) -> None:
        listed = sum(len(sources) for sources, _, _ in self._parts)
        if listed + transitions > _TRANSITIONS_PER_STATE * self._max_states:
            raise _too_many(self._max_states)
