"""The least allocation on any graph, by integer programming with constraint generation.

There is a constraint for each cycle, which is far too many to list. So HiGHS solves with those
found so far, shortest paths find the cycles that its answer leaves unsafe, and this repeats.
"""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from deadlock_core.compiled import Floats, Integers
from deadlock_core.model.cycles import CycleFinder
from deadlock_core.progress import report

_SLACK = 1e-6
"""More than the amount by which HiGHS lets an answer miss a constraint."""
_SOURCES_AT_ONCE, _CYCLES_PER_NODE = 25, 5
_SECONDS_BETWEEN_REPORTS = 0.05


@dataclass(frozen=True)
class Programme:
    """Add at most `headroom` to the `room` of each node, so that every cycle has what it `needs`.

    Adding all of the headroom must be enough. The least of the `costs` is 1.
    """

    cycles: CycleFinder
    room: Floats
    headroom: Floats
    costs: Floats
    needs: int


def least_additions(programme: Programme, time_limit: float) -> tuple[Floats, float | None]:
    """The cheapest safe additions found in time, and a lower bound on the cost if not optimal."""
    search = _Search(programme, time_limit)
    search.relax()
    search.branch()
    return search.best, None if search.proved else search.bound


class _Search:
    def __init__(self, programme: Programme, time_limit: float) -> None:
        self._programme, self._time_limit, self._start = programme, time_limit, time.monotonic()
        self._known: dict[tuple[int, ...], None] = {}
        self.best, self.bound = programme.headroom, 0.0

    @property
    def proved(self) -> bool:
        """Whether nothing can cost less than the best so far."""
        return bool(self._programme.costs @ self.best <= self.bound * (1 + 1e-12) + _SLACK)

    def relax(self) -> None:
        """Solve the linear relaxation, which finds most cycles and rounds to a good start."""
        added = np.zeros(len(self.best))
        while self._add_unsafe_cycles(added) and (found := self._solve(whole=False)) is not None:
            added = found
        self._consider(np.ceil(added - _SLACK))
        if not self.proved and self._time_left() > 0:
            self._consider(np.floor(added + _SLACK))

    def branch(self) -> None:
        """Solve for whole places and add cycles in turn, until none is unsafe or time is up."""
        while not self.proved and (found := self._solve(whole=True)) is not None:
            found_new = self._add_unsafe_cycles(added := np.round(found))
            self._consider(added)
            if not found_new:
                return

    def _time_left(self) -> float:
        spent = time.monotonic() - self._start
        report(spent / self._time_limit)
        return self._time_limit - spent

    def _raise_bound(self, bound: float | None) -> None:
        if bound is not None and math.isfinite(bound):
            whole_costs = not (self._programme.costs % 1).any()
            rounded = math.ceil(bound * (1 - 1e-12) - _SLACK) if whole_costs else bound
            self.bound = max(self.bound, rounded)

    def _unsafe(self, added: Floats) -> Iterator[tuple[int, ...]]:
        """The least safe cycles through each node. The caller may change `added` meanwhile."""
        programme, nodes = self._programme, range(len(added))
        for first in nodes[::_SOURCES_AT_ONCE]:
            self._time_left()
            for _, cycle in programme.cycles.through(
                nodes[first : first + _SOURCES_AT_ONCE],
                programme.room + added,
                programme.needs - _SLACK,
                _CYCLES_PER_NODE,
            ):
                yield cycle

    def _add_unsafe_cycles(self, added: Floats) -> bool:
        """Note the cycles that these additions leave unsafe. Returns whether any is new."""
        before = len(self._known)
        self._known.update(dict.fromkeys(self._unsafe(added)))
        return len(self._known) > before

    def _consider(self, added: Floats) -> None:
        """Make the additions safe, take back what is then spare, and keep them if they are best."""
        self._repair(added)
        self._trim(added)
        if self._programme.costs @ added < self._programme.costs @ self.best:
            self.best = added

    def _repair(self, added: Floats) -> None:
        """Fill each unsafe cycle from the nodes that are on the most cycles for their cost."""
        programme = self._programme
        uses = np.bincount(self._members(), minlength=len(added))
        price = programme.costs / (1 + uses)
        repaired = True
        while repaired:
            repaired = False
            for cycle in self._unsafe(added):
                repaired = True
                self._known[cycle] = None
                short = programme.needs - (programme.room + added)[list(cycle)].sum()
                for node in sorted(cycle, key=price.__getitem__):
                    more = min(max(short, 0), programme.headroom[node] - added[node])
                    added[node] += more
                    short -= more

    def _members(self) -> Integers:
        return np.array([node for cycle in self._known for node in cycle], np.int32)

    def _trim(self, added: Floats) -> None:
        programme = self._programme
        for node in np.argsort(-programme.costs, kind="stable").tolist():
            if added[node]:
                self._time_left()
                found = programme.cycles.through([node], programme.room + added, math.inf)
                tightest = min((room for room, _ in found), default=math.inf)
                added[node] -= min(added[node], tightest - programme.needs)

    def _solve(self, *, whole: bool) -> Floats | None:
        """The best additions for the known cycles that HiGHS finds in the time left, if any."""
        if self._time_left() <= 0:
            return None
        programme = self._programme
        starts = np.cumsum([0, *map(len, self._known)], dtype=np.int32)
        members = self._members()
        shape = len(self._known), len(self.best)
        rows = csr_array((np.ones(len(members)), members, starts), shape, dtype=np.float64)
        # HiGHS cannot be interrupted, so it gets a thread while this one reports and may cancel.
        pool = ThreadPoolExecutor(1)
        answer = pool.submit(
            milp,
            programme.costs,
            integrality=np.full(len(self.best), int(whole)),
            bounds=Bounds(0, programme.headroom),
            constraints=LinearConstraint(
                rows, lb=programme.needs - np.add.reduceat(programme.room[members], starts[:-1])
            ),
            options={"time_limit": max(self._time_left(), 0.001), "mip_rel_gap": 0},
        )
        pool.shutdown(wait=False)
        while wait([answer], _SECONDS_BETWEEN_REPORTS).not_done:
            self._time_left()
        result = answer.result()
        self._raise_bound(
            result.fun if result.success else result.mip_dual_bound if whole else None
        )
        return None if result.x is None else np.clip(result.x, 0, programme.headroom)
