"""The chain of a ring of identical nodes, lumped over its rotations.

A state is a row of extended counts: the customers at each node plus, under BAS, those blocked
toward it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import circulant

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.solvers.pattern import pattern_of
from deadlock_core.markov.solvers.solver import System
from deadlock_core.progress import portion, report

_STATES_AT_ONCE = 2000


@dataclass(frozen=True)
class SymmetricRing:
    """`size` nodes, each with these `servers` and this `capacity`, and a service rate of 1."""

    size: int
    servers: int
    capacity: int
    population: int
    after_service: bool

    @property
    def most_extended(self) -> int:
        """The most customers who can be at one node or blocked toward it."""
        return min(self.capacity + self.servers * self.after_service, self.population)

    def customers(self, extended_counts: Integers) -> Integers:
        """The customers at each node."""
        return extended_counts.clip(max=self.capacity)

    def blocked(self, extended_counts: Integers) -> Integers:
        """The servers of each node that hold a customer and cannot work."""
        ahead = np.roll(extended_counts, -1, axis=1)
        if self.after_service:
            return (ahead - self.capacity).clip(min=0)
        return np.where(ahead == self.capacity, extended_counts.clip(max=self.servers), 0)

    def working(self, extended_counts: Integers) -> Integers:
        """The servers of each node that work."""
        working: Integers = extended_counts.clip(max=self.servers) - self.blocked(extended_counts)
        return working

    def served(self, extended_counts: Integers, node: int) -> Integers:
        """The states after a service ends at `node`."""
        extended_counts = extended_counts.copy()
        following = (node + 1) % self.size
        moving = extended_counts[:, following] < self.capacity
        extended_counts[:, following] += 1
        while moving.any():
            extended_counts[:, node] -= moving
            moving &= extended_counts[:, node] >= self.capacity
            node -= 1
        return extended_counts

    def encoded(self, extended_counts: Integers) -> Integers:
        """For each state, the least of its rotations read as a number."""
        codes: Integers = (extended_counts @ circulant(self._digits())).min(axis=1)
        return codes

    def decoded(self, codes: list[int]) -> Integers:
        """One state for each code."""
        extended_counts: Integers = (
            np.array(codes)[:, None] // self._digits() % (self.most_extended + 1)
        )
        return extended_counts

    def _digits(self) -> Integers:
        return (self.most_extended + 1) ** np.arange(self.size, dtype=np.int64)


def solve_rotations(ring: SymmetricRing, expected: float) -> tuple[Integers, Floats]:
    """One state of each class of rotations, and the class's stationary probability.

    `expected` is about how many classes there are, for reporting progress.
    """
    even = np.diff(np.arange(ring.size + 1) * ring.population // ring.size)
    codes: list[int] = ring.encoded(even[None]).tolist()
    numbers = {codes[0]: 0}
    sources, targets, rates = [], [], []
    done = 0
    while done < len(codes):
        report(0.5 * min(done / expected, 1))
        extended_counts = ring.decoded(codes[done : done + _STATES_AT_ONCE])
        working = ring.working(extended_counts)
        reached = np.zeros_like(extended_counts)
        for node, active in enumerate(working.T > 0):
            reached[active, node] = ring.encoded(ring.served(extended_counts[active], node))
        for code in reached[working > 0].tolist():
            targets.append(numbers.setdefault(code, len(codes)))
            if len(numbers) > len(codes):
                codes.append(code)
        sources.append(done + np.nonzero(working)[0])
        rates.append(working[working > 0] / ring.servers)
        done += len(extended_counts)
    with portion(0.5, 1):
        times = _times_between_returns(
            np.concatenate(sources), np.array(targets), np.concatenate(rates)
        )
    return ring.decoded(codes), times / times.sum()


def _times_between_returns(sources: Integers, targets: Integers, rates: Floats) -> Floats:
    """The time spent in each state from one entry into state 0 to the next."""
    size = int(sources[-1]) + 1
    kept = (sources != targets) | (targets == 0)
    pattern = pattern_of(size, sources[kept], np.where(targets, targets, size)[kept])
    return System.of(pattern).solver(rates[kept]).occupancy(np.eye(1, size)[0])
