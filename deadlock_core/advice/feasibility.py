"""The feasibility check of a search: whether a candidate, such as a factor, meets the target."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from deadlock_core.advice.risk import simulated_risk, solved_risk
from deadlock_core.advice.sampling import Totals, exact_totals, screening_totals, simulated_totals
from deadlock_core.advice.target import Target
from deadlock_core.advice.work import Work
from deadlock_core.errors import DeadlockError, UnstableError
from deadlock_core.model.network import Network
from deadlock_core.progress import portion, report
from deadlock_core.results.estimate import Estimate

Candidate = TypeVar("Candidate", bound=Hashable)

_SECONDS = 22
_LEAST_SECONDS = 5
_SOLUTIONS = 80
"""If the first candidate is solved quickly, the budget is cut to this many such solutions."""
_SECONDS_TO_SCREEN = 0.04
_SECONDS_TO_SCREEN_RISK = 0.12
_SECONDS_TO_CONFIRM = 0.8
_SECONDS_TO_CONFIRM_RISK = 2
_MOST_CONFIRMATIONS = 5
_SEED_STEP = 0x9E3779B97F4A7C15


class OutOfBudgetError(Exception):
    """The search has done all the work that it may."""


class FeasibilityCheck(Generic[Candidate]):
    """Measures the candidates of one search against its target, within a budget of work.

    Checking has two stages. Screening gives the exact value if the chain is small, and otherwise a
    short simulation on seeds that all candidates share. The best of many simulated candidates is
    biased low by selection, so confirmation simulates it again, for longer and on fresh seeds.

    `build` gives the network of a candidate.
    """

    def __init__(self, target: Target, build: Callable[[Candidate], Network], work: Work) -> None:
        if not isinstance(target, Target):
            raise DeadlockError('Give the target as a Target, such as Target("turned_away", 0.05).')
        self.target, self.work, self._build = target, work, build
        self._budget = work.allowance(_SECONDS)
        self.screening_limit = target.at_most
        """The largest simulated value that passes screening. Each confirmation adjusts it."""
        self.rejected: list[Candidate] = []
        self.notes: dict[Candidate, str | None] = {}
        self.exhausted = False
        """Whether the budget has cut any part of the search short."""
        self._stop = math.inf
        self._screened: dict[Candidate, Estimate | None] = {}
        self._solved: dict[Candidate, Estimate | None] = {}
        self._unstable: set[Candidate] = set()
        self._confirmations: dict[Candidate, Estimate | None] = {}

    @property
    def tried(self) -> int:
        """How many candidates have been measured."""
        return len(self._screened.keys() | self._solved.keys())

    @property
    def can_confirm(self) -> bool:
        """Whether another confirmation is allowed. Each adds to the chance of a false pass."""
        return len(self._confirmations) < _MOST_CONFIRMATIONS

    @contextmanager
    def within_budget(self, seconds: float = math.inf) -> Iterator[None]:
        """Abandon the block once it has used `seconds` of work, or the whole budget is spent."""
        outer = self._stop
        self._stop = min(outer, self.work.spent + self.work.allowance(seconds))
        try:
            yield
        except OutOfBudgetError:
            self.exhausted = True
        finally:
            self._stop = outer

    def fails_exactly(self, candidate: Candidate) -> bool | None:
        """Whether a candidate misses the target, or None if only simulation could say."""
        exact = self._exact(candidate)
        if exact is None:
            return candidate in self._unstable or None
        return exact.value > self.target.at_most

    def screen(self, candidate: Candidate) -> Estimate | None:
        """The target's measure, exact or from a short simulation. None if unstable."""
        if candidate not in self._screened:
            found = self._exact(candidate)
            if found is None and candidate not in self._unstable:
                self._require_budget()
                found = self._simulate(candidate, fresh=False)
            self._screened[candidate] = found
        return self._screened[candidate]

    def value(self, candidate: Candidate) -> float:
        """The screened value of the measure, or infinity if the network is unstable."""
        found = self.screen(candidate)
        return math.inf if found is None else found.value

    def passes(self, candidate: Candidate) -> bool:
        """Whether a candidate passes screening, and has not failed a confirmation."""
        found = self.screen(candidate)
        if found is None or candidate in self.rejected:
            return False
        return found.value <= (
            self.target.at_most if found.kind == "exact" else self.screening_limit
        )

    def confirm(self, candidate: Candidate) -> Estimate | None:
        """The measure of a candidate that passed screening, or None if it fails on fresh seeds.

        It fails unless its whole 95% interval meets the target. An exact value needs no new run.
        """
        screened = self.screen(candidate)
        if screened is None or screened.kind == "exact":
            return screened
        if candidate not in self._confirmations:
            found = self._confirmations[candidate] = self._simulate(candidate, fresh=True)
            if found is None or found.high > self.target.at_most:
                self.rejected.append(candidate)
            if found is not None and found.value and screened.value:
                # Allow half a margin more, so that the next confirmation is likely to pass.
                cautious = found.high + (found.high - found.value) / 2
                self.screening_limit = screened.value * self.target.at_most / cautious
        return None if candidate in self.rejected else self._confirmations[candidate]

    def why_unresolvable(self) -> str | None:
        """A message if the target is too small for simulation to confirm, and otherwise None.

        That shows when a confirmation saw no event at all, and its interval still passed the
        target.
        """
        for found in self._confirmations.values():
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
        """Report progress as the share of the budget spent: a search's length is not known."""
        share = min(self.work.spent / self._budget, 0.99)
        report(share)
        with portion(share, share):
            yield

    def _exact(self, candidate: Candidate) -> Estimate | None:
        if candidate not in self._solved:
            self._require_budget()
            try:
                with self._working():
                    self._solved[candidate] = self._solve(candidate)
            except UnstableError:
                self._solved[candidate] = None
                self._unstable.add(candidate)
            if self.tried == 1 and self._solved[candidate]:
                enough = _SOLUTIONS * self.work.spent * self.work.effort
                self._budget = min(self._budget, max(enough, self.work.allowance(_LEAST_SECONDS)))
        return self._solved[candidate]

    def _solve(self, candidate: Candidate) -> Estimate | None:
        network = self._build(candidate)
        if self.target.horizon is not None:
            risk = solved_risk(network, self.target.horizon, self.work)
            return risk.chance if risk else None
        totals = exact_totals(network, self.work)
        return self._read(candidate, totals) if totals else None

    def _simulate(self, candidate: Candidate, *, fresh: bool) -> Estimate | None:
        network, work, horizon = self._build(candidate), self.work, self.target.horizon
        seed = (work.seed + fresh * _SEED_STEP * (len(self._confirmations) + 1)) % 2**64
        with self._working():
            if horizon is not None:
                seconds = _SECONDS_TO_CONFIRM_RISK if fresh else _SECONDS_TO_SCREEN_RISK
                return simulated_risk(network, horizon, work, work.allowance(seconds), seed).chance
            try:
                if fresh:
                    totals = simulated_totals(
                        network, work, work.allowance(_SECONDS_TO_CONFIRM), seed
                    )
                else:
                    totals = screening_totals(network, work, work.allowance(_SECONDS_TO_SCREEN))
            except UnstableError:
                return None
        return self._read(candidate, totals)

    def _read(self, candidate: Candidate, totals: Totals) -> Estimate:
        self.notes[candidate] = totals.note
        most = 1.0 if self.target.measure == "turned_away" else math.inf
        return totals.samples[self.target.measure].estimate(most)
