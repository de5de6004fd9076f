"""Whether the plans of a search meet its target."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from deadlock_core.advice.risk import simulated_risk, solved_risk
from deadlock_core.advice.sampling import Totals, glanced, simulated, solved
from deadlock_core.advice.target import Target
from deadlock_core.advice.work import Work
from deadlock_core.errors import DeadlockError, UnstableError
from deadlock_core.model.network import Network
from deadlock_core.progress import portion, report
from deadlock_core.results.estimate import Estimate

Plan = TypeVar("Plan", bound=Hashable)

_SECONDS = 22
_LEAST_SECONDS = 5
_SOLUTIONS = 80
"""Where the first plan is solved quickly, the budget is that of so many like it."""
_SECONDS_TO_GLANCE = 0.04
_SECONDS_TO_GLANCE_AT_RISK = 0.12
_SECONDS_TO_CONFIRM = 0.8
_SECONDS_TO_CONFIRM_RISK = 2
_MOST_CONFIRMATIONS = 5
_SEED_STEP = 0x9E3779B97F4A7C15


class OutOfBudgetError(Exception):
    """The search has done all the work that it may."""


class Judge(Generic[Plan]):
    """Measures the networks that the plans of a search lead to, within a budget.

    A search steers by glances: exact values, or short simulations on common seeds. The plan that
    looks best of many is flattered by its noise, so only fresh seeds can confirm it.
    """

    def __init__(self, target: Target, build: Callable[[Plan], Network], work: Work) -> None:
        if not isinstance(target, Target):
            raise DeadlockError('Give the target as a Target, such as Target("turned_away", 0.05).')
        self.target, self.work, self._build = target, work, build
        self._budget = work.allowance(_SECONDS)
        self.aim = target.at_most
        """The most that a simulated glance may show. Confirmations correct it for their noise."""
        self.rejected: list[Plan] = []
        self.notes: dict[Plan, str | None] = {}
        self.exhausted = False
        """Whether the budget has cut any part of the search short."""
        self._stop = math.inf
        self._glances: dict[Plan, Estimate | None] = {}
        self._solved: dict[Plan, Estimate | None] = {}
        self._unstable: set[Plan] = set()
        self._verdicts: dict[Plan, Estimate | None] = {}

    @property
    def tried(self) -> int:
        """How many plans have been measured."""
        return len(self._glances.keys() | self._solved.keys())

    @property
    def can_confirm(self) -> bool:
        """Whether another confirmation is allowed. Each is one more chance of a fluke."""
        return len(self._verdicts) < _MOST_CONFIRMATIONS

    @contextmanager
    def spending(self, seconds: float = math.inf) -> Iterator[None]:
        """Leave the block when it has done the work of so many seconds, or the budget is spent."""
        outer = self._stop
        self._stop = min(outer, self.work.spent + self.work.allowance(seconds))
        try:
            yield
        except OutOfBudgetError:
            self.exhausted = True
        finally:
            self._stop = outer

    def fails_exactly(self, plan: Plan) -> bool | None:
        """Whether a plan misses the target, or None if it would take a simulation to say."""
        exact = self._exact(plan)
        if exact is None:
            return plan in self._unstable or None
        return exact.value > self.target.at_most

    def glance(self, plan: Plan) -> Estimate | None:
        """The measure, exactly or roughly. None if a queue grows without end."""
        if plan not in self._glances:
            found = self._exact(plan)
            if found is None and plan not in self._unstable:
                self._require_budget()
                found = self._simulate(plan, fresh=False)
            self._glances[plan] = found
        return self._glances[plan]

    def value(self, plan: Plan) -> float:
        """The value at a glance. A queue without end is worse than any."""
        found = self.glance(plan)
        return math.inf if found is None else found.value

    def passes(self, plan: Plan) -> bool:
        """Whether a plan seems to meet the target."""
        found = self.glance(plan)
        if found is None or plan in self.rejected:
            return False
        return found.value <= (self.target.at_most if found.kind == "exact" else self.aim)

    def confirm(self, plan: Plan) -> Estimate | None:
        """The measure of a plan that passes, if its whole interval meets the target."""
        glance = self.glance(plan)
        if glance is None or glance.kind == "exact":
            return glance
        if plan not in self._verdicts:
            found = self._verdicts[plan] = self._simulate(plan, fresh=True)
            if found is None or found.high > self.target.at_most:
                self.rejected.append(plan)
            if found is not None and found.value and glance.value:
                # Half a margin to spare lets the next plan's own noise pass more often than not.
                wary = found.high + (found.high - found.value) / 2
                self.aim = glance.value * self.target.at_most / wary
        return None if plan in self.rejected else self._verdicts[plan]

    def too_fine(self) -> str | None:
        """Why no simulation can confirm the target, if one saw nothing and still could not."""
        for found in self._verdicts.values():
            if found is not None and not found.value and found.high > self.target.at_most:
                return (
                    f"Simulation can show only that the measure is below {found.high:.2g}, not "
                    f"{self.target.at_most:g}. Choose a looser target, or more effort."
                )
        return None

    def _require_budget(self) -> None:
        if self.tried > 1 and self.work.spent >= min(self._stop, self._budget):
            raise OutOfBudgetError

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Progress is the share of the budget spent, since nobody knows what the search needs."""
        share = min(self.work.spent / self._budget, 0.99)
        report(share)
        with portion(share, share):
            yield

    def _exact(self, plan: Plan) -> Estimate | None:
        if plan not in self._solved:
            self._require_budget()
            try:
                with self._working():
                    self._solved[plan] = self._solve(plan)
            except UnstableError:
                self._solved[plan] = None
                self._unstable.add(plan)
            if self.tried == 1 and self._solved[plan]:
                enough = _SOLUTIONS * self.work.spent * self.work.effort
                self._budget = min(self._budget, max(enough, self.work.allowance(_LEAST_SECONDS)))
        return self._solved[plan]

    def _solve(self, plan: Plan) -> Estimate | None:
        network = self._build(plan)
        if self.target.horizon is not None:
            risk = solved_risk(network, self.target.horizon, self.work)
            return risk.chance if risk else None
        totals = solved(network, self.work)
        return self._read(plan, totals) if totals else None

    def _simulate(self, plan: Plan, *, fresh: bool) -> Estimate | None:
        network, work, horizon = self._build(plan), self.work, self.target.horizon
        seed = (work.seed + fresh * _SEED_STEP * (len(self._verdicts) + 1)) % 2**64
        with self._working():
            if horizon is not None:
                seconds = _SECONDS_TO_CONFIRM_RISK if fresh else _SECONDS_TO_GLANCE_AT_RISK
                return simulated_risk(network, horizon, work, work.allowance(seconds), seed).chance
            try:
                if fresh:
                    totals = simulated(network, work, work.allowance(_SECONDS_TO_CONFIRM), seed)
                else:
                    totals = glanced(network, work, work.allowance(_SECONDS_TO_GLANCE))
            except UnstableError:
                return None
        return self._read(plan, totals)

    def _read(self, plan: Plan, totals: Totals) -> Estimate:
        self.notes[plan] = totals.note
        most = 1.0 if self.target.measure == "turned_away" else math.inf
        return totals.samples[self.target.measure].estimate(most)
