"""The stationary distribution of a chain, which may have several closed classes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from deadlock_core.compiled import Floats, Integers
from deadlock_core.errors import AccuracyError
from deadlock_core.markov.chain import Chain
from deadlock_core.markov.solvers.iteration import frequent_state
from deadlock_core.markov.solvers.pattern import Pattern, pattern_of
from deadlock_core.markov.solvers.solver import System
from deadlock_core.progress import each

_OUT_OF_RANGE = (
    "Some states of this network are left so rarely beside the fastest rate that floating point "
    "cannot hold the ratio. Bring the rates closer together."
)


@dataclass(frozen=True)
class _Subchain:
    """Some states of a chain, and the transitions from them. Those that leave the part absorb."""

    states: Integers
    transitions: Integers
    system: System

    @classmethod
    def of(cls, chain: Chain, states: Integers) -> Self:
        numbers = np.full(chain.size, len(states), np.int32)
        numbers[states] = np.arange(len(states))
        sources = numbers[chain.sources]
        used = np.flatnonzero((sources < len(states)) & (chain.sources != chain.targets))
        used = used[np.argsort(sources[used], kind="stable")]
        pattern = pattern_of(len(states), sources[used], numbers[chain.targets[used]])
        return cls(states, used, System.of(pattern))

    @property
    def nbytes(self) -> int:
        return int(self.states.nbytes + self.transitions.nbytes + self.system.nbytes)


@dataclass(frozen=True)
class ClosedClasses:
    """The closed communicating classes of a chain without knots, ready to solve for any rates."""

    chain: Chain
    closed: tuple[_Subchain, ...]
    transient: _Subchain | None
    """The transient states. None if there is one closed class, since all then lead to it."""

    @classmethod
    def of(cls, chain: Chain) -> Self:
        """Find the closed classes of a chain."""
        links = (np.ones(len(chain.sources)), (chain.sources, chain.targets))
        graph = sparse.csr_array(links, (chain.size, chain.size))
        count, labels = connected_components(graph, connection="strong")
        if count == 1:
            return cls(chain, (_Subchain.of(chain, np.arange(chain.size)),), None)
        is_left = np.zeros(count, np.bool_)
        is_left[labels[chain.sources][labels[chain.sources] != labels[chain.targets]]] = True
        firsts = np.unique(labels, return_index=True)[1][~is_left]
        closed = tuple(
            _Subchain.of(chain, breadth_first_order(graph, first, return_predecessors=False))
            for first in firsts.tolist()
        )
        others = np.flatnonzero(is_left[labels])
        return cls(chain, closed, _Subchain.of(chain, others) if len(closed) > 1 else None)

    @property
    def is_direct(self) -> bool:
        """Whether GTH elimination solves every class, and not iteration."""
        return all(part.system.ordering is not None for part in self.closed)

    @property
    def size(self) -> int:
        """The number of recurrent states."""
        return sum(len(part.states) for part in self.closed)

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        parts = (self.chain, *self.closed, self.transient)
        return sum(part.nbytes for part in parts if part is not None)

    def probabilities(self, rates: Floats, start: Floats) -> Floats:
        """The limiting distribution from `start`: each class's own, times its chance of entry."""
        entered = start + self._inflow(rates, start)
        shares = each(lambda part: _stationary(part.system, rates[part.transitions]), self.closed)
        found = np.zeros(self.chain.size)
        for part, share in zip(self.closed, shares, strict=True):
            found[part.states] = share * (entered[part.states].sum() if self.transient else 1)
        return found / float(found.sum())

    def _inflow(self, rates: Floats, start: Floats) -> Floats:
        """How often each state is entered from a transient one."""
        chain, part = self.chain, self.transient
        if part is None:
            return np.zeros(chain.size)
        scaled = rates[part.transitions] / rates[part.transitions].max()
        solver = part.system.solver(scaled)
        times = np.zeros(chain.size)
        times[part.states] = solver.occupancy(start[part.states])
        if solver.underflowed or not np.isfinite(times).all():
            raise AccuracyError(_OUT_OF_RANGE)
        flows = times[chain.sources[part.transitions]] * scaled
        return np.bincount(chain.targets[part.transitions], flows, chain.size).astype(float)


def _stationary(system: System, rates: Floats) -> Floats:
    """The stationary distribution of a chain in which every state leads to every other."""
    if system.pattern.size == 1:
        return np.ones(1)
    rates = rates / rates.max()
    # GTH is as accurate from any state, unless that is so rare that the other times overflow.
    shares = _by_regeneration(system, rates, 0) if system.ordering is not None else None
    if shares is None:
        shares = _by_regeneration(system, rates, frequent_state(system.pattern, rates))
    if shares is None:
        raise AccuracyError(_OUT_OF_RANGE)
    return shares


def _by_regeneration(system: System, rates: Floats, regeneration_state: int) -> Floats | None:
    """The stationary distribution, or None if its ratios to one state's probability overflow.

    The chain starts in the regeneration state, which alone is given a rate into absorption. It is
    then absorbed after whole excursions, so its times in the states are in stationary proportion.
    """
    size, starts, targets = system.pattern
    states = np.arange(size + 1)
    leaking = Pattern(
        size,
        starts + (states > regeneration_state),
        np.insert(targets, starts[regeneration_state], size),
    )
    solver = System(leaking, system.ordering).solver(
        np.insert(rates, starts[regeneration_state], 1.0)
    )
    times = solver.occupancy((states[:-1] == regeneration_state).astype(float))
    with np.errstate(all="ignore"):
        total = float(times.sum())
    return times / total if np.isfinite(total) and not solver.underflowed else None
