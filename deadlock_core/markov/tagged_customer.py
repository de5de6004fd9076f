"""The distribution of the wait for a server under BAS, by following a tagged customer.

Those who wait for a node form one line: its queue, and then those blocked toward it. The tagged
customer's chain has a state for each state of the network and each place in that line. Every
departure from the node moves the line up, and a swap takes one blocked customer to the back of the
queue. The wait ends at place 0. Uniformization gives its survival function, for every stream of
customers at once and with positive terms only.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.phases import ranges
from deadlock_core.markov.solved_chain import SolvedChain
from deadlock_core.markov.transient.sparse import poisson_mixture
from deadlock_core.progress import report

_MAX_TRANSITIONS = 10_000_000
_FEWEST_JUMPS = 60
_WORK_OF_ANY_JUMP = 10_000
_CONVERGED = 1e-13
_UNDERFLOW = 1e-300


class WaitDistribution(NamedTuple):
    """`survivors[k, i]` is the flow of stream i that still waits after k jumps at this `rate`."""

    survivors: Floats
    rate: float

    def flows_over(self, time: float) -> Floats:
        """For each stream, the flow of those who wait longer than a time."""
        # Far beyond the last jump nobody is left, and the Poisson weights would be many.
        jumps = min(time * self.rate, 2.0 * len(self.survivors) + 4000)
        flows: Floats = poisson_mixture(self.survivors, np.array([jumps]))[0]
        return flows

    def time_waited(self) -> Floats:
        """For each stream, the time spent waiting per unit of time."""
        times: Floats = self.survivors.sum(axis=0) / self.rate
        return times

    def time_exceeded_by(self, flow: float) -> float:
        """The shortest wait that at most this flow exceeds, over all streams."""
        if self.survivors[0].sum() <= flow:
            return 0.0
        last = 2 * len(self.survivors) + 50
        jumps = brentq(lambda k: self.flows_over(k / self.rate).sum() - flow, 0, last, xtol=1e-14)
        return jumps / self.rate


class _Line:
    """The line for one node in each base state, read from the encoded states."""

    def __init__(self, solved: SolvedChain, node: int) -> None:
        net, words, starts = solved.net, solved.states.words, solved.states.starts
        self._size, self._base = solved.base.size, solved.base
        self._states, pairs = ranges((np.diff(starts) - len(net.nodes)) // 2)
        places = starts[self._states] + len(net.nodes) + 2 * pairs
        self._routes, self._counts = words[places], words[places + 1]
        self._toward = net.routes["target"][self._routes] == node
        self.routes = np.flatnonzero(net.routes["target"] == node).tolist()
        self.queued = np.maximum(words[starts[:-1] + node] - net.nodes["servers"][node], 0)
        self.length = self.queued + self.blocked_on(self.routes)
        self.departures = self.moves_on(np.flatnonzero(net.routes["source"] == node).tolist())

    def blocked_on(self, routes: list[int]) -> Integers:
        """The customers blocked on some routes, in each base state."""
        counts = self._counts * np.isin(self._routes, routes)
        return np.bincount(self._states, counts, self._size).astype(np.int64)

    def moves_on(self, routes: list[int]) -> Integers:
        """The customers who move along some routes, in each base transition."""
        base, blocked = self._base, self.blocked_on(routes)
        finishing = np.isin(base.causes["event"], routes)
        moves: Integers = blocked[base.sources] + finishing - blocked[base.targets]
        return moves

    def swapped_places(self) -> Integers:
        """For each base transition, the place of the customer whom a swap lets in, or else 0."""
        base, counts, blocked = self._base, self._counts * self._toward, self.length - self.queued
        ahead = np.cumsum(counts) - counts - (np.cumsum(blocked) - blocked)[self._states]
        places = np.zeros(len(base.sources), np.int64)
        for route in self.routes:
            # With nobody blocked on the route, it is the customer who has just finished.
            first, own = blocked.copy(), self._routes == route
            np.minimum.at(first, self._states[own], ahead[own])
            swaps = base.causes["swaps"] & (self.moves_on([route]) > 0)
            places[swaps] = (self.queued + first + 1)[base.sources[swaps]]
        return places


def wait_distribution(
    solved: SolvedChain, node: int, streams: list[int], longest: float, work: float
) -> WaitDistribution | None:
    """The waits of the `streams` into a node, or None if that takes more multiplications.

    Shares of waits over a time keep their relative accuracy up to the time `longest`.
    """
    most, states = min(work / _FEWEST_JUMPS, _MAX_TRANSITIONS), solved.states
    queued = states.words[states.starts[:-1] + node] - solved.net.nodes["servers"][node]
    # Every state has a transition, so the queue alone may show that there are too many.
    if max(len(solved.rates), queued.clip(min=0).sum()) > most:
        return None
    line = _Line(solved, node)
    lengths = line.length[solved.base_states]
    if lengths[solved.chain.sources].sum() > most:
        return None
    firsts = np.cumsum(lengths) - lengths
    jump, rate = _jump_matrix(solved, line, lengths, firsts)
    entries = _entries(solved, line, firsts, streams, jump.shape[0])
    survival, survivors = np.ones(jump.shape[0]), []
    needed = longest * rate + 10 * math.sqrt(longest * rate) + 30
    allowed = int(work / max(jump.nnz + entries.nnz, _WORK_OF_ANY_JUMP))
    for jumps in range(allowed):
        report(jumps / allowed)
        survivors.append(left := entries @ survival)
        if (left <= (_CONVERGED if jumps > needed else _UNDERFLOW) * survivors[0]).all():
            return WaitDistribution(np.array(survivors), rate)
        survival = jump @ survival
    return None


def _jump_matrix(
    solved: SolvedChain, line: _Line, lengths: Integers, firsts: Integers
) -> tuple[sparse.csr_array, float]:
    """I + Q / rate for the tagged customer's chain, and that rate."""
    chain, size = solved.chain, int(lengths.sum())
    transitions, ahead = ranges(lengths[chain.sources])
    sources, targets = chain.sources[transitions], chain.targets[transitions]
    base, place = solved.base_transitions[transitions], ahead + 1
    queued = line.queued[solved.base_states[sources]]
    swapped = np.where(base < 0, 0, line.swapped_places()[base])
    overtaken = (queued < place) & (place < swapped)
    place = np.where(place == swapped, queued + 1, place + overtaken)
    # Truncation may shorten the line by more than its departures.
    place = np.minimum(place - np.where(base < 0, 0, line.departures[base]), lengths[targets])
    rows, rates, waits = firsts[sources] + ahead, solved.rates[transitions], place > 0
    exits = np.bincount(rows, rates, size)
    rate = float(exits.max(initial=0)) or 1.0
    cells = (rows[waits], (firsts[targets] + place - 1)[waits])
    moves = sparse.csr_array((rates[waits] / rate, cells), (size, size))
    return sparse.csr_array(moves + sparse.diags_array(1 - exits / rate)), rate


def _entries(
    solved: SolvedChain, line: _Line, firsts: Integers, streams: list[int], size: int
) -> sparse.csr_array:
    """For each stream, the flow of those who start to wait in each tagged state."""
    base = solved.base_transitions
    waiting = (base >= 0) & solved.base.causes["waits"][base]
    rows = []
    for stream in streams:
        chosen = np.flatnonzero(waiting & (solved.streams[base] == stream))
        targets = solved.chain.targets[chosen]
        # The newcomer is last among the blocked if its route has any, and else last in the queue.
        places = np.where(line.blocked_on([stream]) > 0, line.length, line.queued)
        columns = firsts[targets] + places[solved.base_states[targets]] - 1
        cells = (np.zeros(len(chosen), np.int64), columns)
        rows.append(sparse.csr_array((solved.flows[chosen], cells), (1, size)))
    return sparse.csr_array(sparse.vstack(rows))
