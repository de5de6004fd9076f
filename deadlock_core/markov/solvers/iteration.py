"""The iterative solver, for chains that fill in too much when states are eliminated.

Iteration is slow, and blind to its own error, wherever the chain lingers. So the chain is cut at
an anchor state in each regime in which it lingers. The trips between anchors are short enough to
solve by iteration with a proven error, and state reduction solves the tiny chain of the anchors.
"""

from typing import Any, Literal

import numpy as np
from scipy import sparse

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.solvers.gth import reduce_dense
from deadlock_core.markov.solvers.pattern import Pattern, inner_transitions
from deadlock_core.markov.solvers.relaxation import Balance, relax, solve_balance
from deadlock_core.progress import each, report

# A trace of flow into every state keeps all values positive. It is 1e-350 of the true flow.
_FLOW = 1e150
_TRACE = 1e-200
_MAX_ANCHORS = 4
_SETTLING_ROUNDS = 6
_SWEEPS_PER_ROUND = 20


class Iteration:
    """An absorbing chain cut at its anchors, ready to be solved many times."""

    method: Literal["iterative"] = "iterative"

    def __init__(self, pattern: Pattern, rates: Floats) -> None:
        size = pattern.size
        inner, sources, targets = inner_transitions(pattern)
        every_source = np.repeat(np.arange(size), np.diff(pattern.starts))
        self._total = np.bincount(every_source, rates, size).astype(np.float64)
        absorbing = np.bincount(every_source, rates * (pattern.targets >= size), size)
        inflow = sparse.csr_array((rates[inner], (targets, sources)), (size, size))
        anchors = _find_anchors(_balance(inflow, self._total), self._total, sources, targets)
        self._into_anchors: Any = inflow[anchors]
        self._cut = _balance(inflow, self._total, anchors)
        trips = np.array(each(lambda anchor: self._trip(np.arange(size) == anchor), anchors))
        self._trips = trips / _FLOW
        flows: Any = self._into_anchors @ trips.T
        between = flows.T / _FLOW
        self._anchors = reduce_dense(between, (trips * absorbing).sum(axis=1) / _FLOW)

    @property
    def underflowed(self) -> bool:
        """Whether some way out was too slow for floating point. Times are then lower bounds."""
        return self._anchors.underflowed

    def occupancy(self, entry: Floats) -> Floats:
        """The expected time in each state before absorption, after starting from `entry`."""
        first_leg = self._trip(entry) / _FLOW
        visits = self._anchors.occupancy(self._into_anchors @ first_leg)
        with np.errstate(all="ignore"):
            later: Floats = (visits[:, None] * self._trips).sum(axis=0)
        return first_leg + later

    def _trip(self, entry: Floats) -> Floats:
        """The time in each state, times _FLOW, until an anchor or absorption."""
        return solve_balance(self._cut, (entry * _FLOW + _TRACE) / self._total)


def busiest_state(pattern: Pattern, rates: Floats) -> int:
    """A state that a chain with no way out visits often, as far as a few sweeps can tell."""
    _, sources, targets = inner_transitions(pattern)
    total = np.bincount(sources, rates, pattern.size).astype(np.float64)
    inflow = sparse.csr_array((rates, (targets, sources)), (pattern.size, pattern.size))
    return _find_anchors(_balance(inflow, total), total, sources, targets)[0]


def _balance(inflow: sparse.csr_array, total: Floats, cut: list[int] | None = None) -> Balance:
    scale = 1 / total
    scale[cut or []] = 0
    weights = inflow.data * np.repeat(scale, np.diff(inflow.indptr))
    return Balance(inflow.indptr.astype(np.uint32), inflow.indices.astype(np.uint32), weights)


def _find_anchors(
    balance: Balance, total: Floats, sources: Integers, targets: Integers
) -> list[int]:
    """The peaks at which probability gathers after it is spread over all states."""
    times, nothing = 1 / total, np.full(len(total), _TRACE)
    for _ in range(_SETTLING_ROUNDS):
        report(0.0)
        relax(balance, nothing, times, _SWEEPS_PER_ROUND)
    visits = times * total
    highest_next = np.zeros(len(total))
    np.maximum.at(highest_next, sources, visits[targets])
    np.maximum.at(highest_next, targets, visits[sources])
    peaks = np.flatnonzero(visits >= highest_next)
    anchors: list[int] = peaks[np.argsort(-visits[peaks])][:_MAX_ANCHORS].tolist()
    return anchors
