"""The iterative solver, for chains whose GTH elimination would fill in too much.

Iteration converges slowly, and underestimates its error, where a chain has metastable regimes (a
quiet and a congested one, say). So one frequent state of each regime is taken as a regeneration
state. Excursions between these are short enough to solve by iteration with a proven error, and GTH
elimination solves the tiny chain embedded at them.
"""

from typing import Any, Literal

import numpy as np
from scipy import sparse

from deadlock_core.compiled import Floats, Integers
from deadlock_core.markov.solvers.balance import Balance, balance_of, gauss_seidel
from deadlock_core.markov.solvers.gth import dense_solver
from deadlock_core.markov.solvers.pattern import Pattern, inner_transitions
from deadlock_core.markov.solvers.relaxation import solve_balance
from deadlock_core.progress import each, report

# A tiny flow into every state keeps all values positive. It is 1e-350 of the true flow.
_FLOW = 1e150
_TINY_FLOW = 1e-200
_MAX_REGENERATION_STATES = 4
_SEARCH_ROUNDS = 6
_SWEEPS_PER_ROUND = 20


class IterativeSolver:
    """An absorbing chain with the excursions from its regeneration states solved in advance."""

    method: Literal["iterative"] = "iterative"

    def __init__(self, pattern: Pattern, rates: Floats) -> None:
        size = pattern.size
        inner, sources, targets = inner_transitions(pattern)
        every_source = np.repeat(np.arange(size), np.diff(pattern.starts))
        rates = rates * (pattern.targets != every_source)
        self._total = np.bincount(every_source, rates, size).astype(np.float64)
        absorbing = np.bincount(every_source, rates * (pattern.targets >= size), size)
        inflow = sparse.csr_array((rates[inner], (targets, sources)), (size, size))
        regeneration_states = _regeneration_states(
            _balance(inflow, self._total), self._total, sources, targets
        )
        self._regeneration_inflow: Any = inflow[regeneration_states]
        self._cut = _balance(inflow, self._total, regeneration_states)
        excursions = np.array(
            each(
                lambda regeneration_state: self._excursion(np.arange(size) == regeneration_state),
                regeneration_states,
            )
        )
        self._excursions = excursions / _FLOW
        flows: Any = self._regeneration_inflow @ excursions.T
        between = flows.T / _FLOW
        self._embedded = dense_solver(between, (excursions * absorbing).sum(axis=1) / _FLOW)

    @property
    def underflowed(self) -> bool:
        """Whether some exit rate was too small for floating point. Times are then lower bounds."""
        return self._embedded.underflowed

    def occupancy(self, entry: Floats) -> Floats:
        """The expected time in each state before absorption, after starting from `entry`."""
        before_regeneration = self._excursion(entry) / _FLOW
        visits = self._embedded.occupancy(self._regeneration_inflow @ before_regeneration)
        with np.errstate(all="ignore"):
            later: Floats = (visits[:, None] * self._excursions).sum(axis=0)
        return before_regeneration + later

    def _excursion(self, entry: Floats) -> Floats:
        """The time in each state, times _FLOW, from `entry` until regeneration or absorption."""
        return solve_balance(self._cut, (entry * _FLOW + _TINY_FLOW) / self._total)


def frequent_state(pattern: Pattern, rates: Floats) -> int:
    """A state that an irreducible chain visits often, judged by a few Gauss-Seidel sweeps."""
    _, sources, targets = inner_transitions(pattern)
    total = np.bincount(sources, rates, pattern.size).astype(np.float64)
    inflow = sparse.csr_array((rates, (targets, sources)), (pattern.size, pattern.size))
    return _regeneration_states(_balance(inflow, total), total, sources, targets)[0]


def _balance(inflow: sparse.csr_array, total: Floats, cut: list[int] | None = None) -> Balance:
    scale = 1 / total
    scale[cut or []] = 0
    weights = inflow.data * np.repeat(scale, np.diff(inflow.indptr))
    return balance_of(sparse.csr_array((weights, inflow.indices, inflow.indptr), inflow.shape))


def _regeneration_states(
    balance: Balance, total: Floats, sources: Integers, targets: Integers
) -> list[int]:
    """The highest local maxima of the visit rate, after a few sweeps from a uniform start."""
    times, nothing = 1 / total, np.full(len(total), _TINY_FLOW)
    for _ in range(_SEARCH_ROUNDS):
        report(0.0)
        gauss_seidel(balance, nothing, times, _SWEEPS_PER_ROUND)
    visits = times * total
    highest_next = np.zeros(len(total))
    np.maximum.at(highest_next, sources, visits[targets])
    np.maximum.at(highest_next, targets, visits[sources])
    peaks = np.flatnonzero(visits >= highest_next)
    regeneration_states: list[int] = peaks[np.argsort(-visits[peaks])][
        :_MAX_REGENERATION_STATES
    ].tolist()
    return regeneration_states
