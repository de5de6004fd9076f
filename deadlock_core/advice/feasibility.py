"""The feasibility check of a search: whether a candidate, such as a factor, meets the target."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from deadlock_core.advice.changes import chosen_units
from deadlock_core.advice.figures import figures_of
from deadlock_core.advice.pairing import full_design, paired_totals
from deadlock_core.advice.risk import simulated_risk, solved_risk
from deadlock_core.advice.sampling import Design, designed, exact_totals, simulated_totals
from deadlock_core.advice.target import Target
from deadlock_core.advice.totals import Totals
from deadlock_core.advice.work import Work, require_arrivals
from deadlock_core.errors import DeadlockError, UnstableError, UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.progress import portion, report
from deadlock_core.results.estimate import Estimate, Kind

Candidate = TypeVar("Candidate", bound=Hashable)

_SECONDS = 22
_LEAST_SECONDS = 5
_SOLUTIONS = 80
"""If the first candidate is solved quickly, the budget is cut to this many such solutions."""
_SECONDS_TO_SCREEN = 0.04
_SECONDS_TO_SCREEN_RISK = 0.12
_MOST_SECONDS_TO_CONFIRM = 2
_SECONDS_TO_CONFIRM_RISK = 2
_RUNS_TO_SCREEN, _STAYS_TO_SCREEN = 4, 24
_MOST_CONFIRMATIONS = 5
_SEED_STEP = 0x9E3779B97F4A7C15


class OutOfBudgetError(Exception):
    """The search has done all the work that it may."""


@dataclass(frozen=True)
class Trial:
    """What was found of one candidate. One with no long run has a `problem` and no `estimate`."""

    estimate: Estimate | None = None
    """The target's measure. For a target on each unit, it is the worst unit's."""
    score: float = math.inf
    """The value of the estimate, plus whatever the other units are over the target by."""
    totals: Totals | None = None
    problem: DeadlockError | None = None


class FeasibilityCheck(Generic[Candidate]):
    """Measures the candidates of one search against its target, within a budget of work.

    Checking has two stages. Screening gives the exact value if the chain is small, and otherwise a
    short simulation on seeds that all candidates share. The best of many simulated candidates is
    biased low by selection, so confirmation simulates it again, for longer and on fresh seeds.

    `build` gives the network of a candidate, which is a change to `network`.
    """

    def __init__(
        self, network: Network, target: Target, build: Callable[[Candidate], Network], work: Work
    ) -> None:
        require_arrivals(network)
        if not isinstance(target, Target):
            raise DeadlockError('Give the target as a Target, such as Target("turned_away", 0.05).')
        if target.unit is not None:
            chosen_units(network, [target.unit])
        self.target, self.work, self.build = target, work, build
        work.wait = None if target.wait is None else float(target.wait)
        self._budget = work.allowance(_SECONDS)
        self.screening_limit = target.at_most
        """The largest simulated score that passes screening. Each confirmation adjusts it."""
        self.rejected: list[Candidate] = []
        self.exhausted = False
        """Whether the budget has cut any part of the search short."""
        self._stop = math.inf
        self._calibrations: list[tuple[float, float]] = []
        self._design: Design | None = None
        self._screened: dict[Candidate, Trial] = {}
        self._solved: dict[Candidate, Trial | None] = {}
        self._confirmations: dict[Candidate, Trial] = {}

    @property
    def tried(self) -> int:
        """How many candidates have been measured."""
        return len(self._solved)

    @property
    def kind(self) -> Kind:
        """How the candidates were measured: "simulated" unless all were solved."""
        return "simulated" if None in self._solved.values() else "exact"

    @property
    def can_confirm(self) -> bool:
        """Whether another confirmation is allowed. Each adds to the chance of a false pass."""
        return len(self._confirmations) < _MOST_CONFIRMATIONS and not self.why_unresolvable()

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
        return None if exact is None else exact.score > self.target.at_most

    def screen(self, candidate: Candidate) -> Trial:
        """A candidate, solved or briefly simulated."""
        if candidate not in self._screened:
            found = self._exact(candidate)
            if found is None:
                self._require_budget()
            self._screened[candidate] = found or self._simulate(candidate, fresh=False)
        return self._screened[candidate]

    def value(self, candidate: Candidate) -> float:
        """The screened score, which is infinite if the network has no long run."""
        return self.screen(candidate).score

    def passes(self, candidate: Candidate) -> bool:
        """Whether a candidate passes screening, and has not failed a confirmation."""
        found = self.screen(candidate)
        limit = self.screening_limit if self._solved[candidate] is None else self.target.at_most
        return found.score <= limit and candidate not in self.rejected

    def confirmation(self, candidate: Candidate) -> Trial:
        """A screened candidate on fresh seeds. An exact value needs no new run."""
        if exact := self._solved[candidate]:
            return exact
        if candidate not in self._confirmations:
            self._confirmations[candidate] = self._simulate(candidate, fresh=True)
        return self._confirmations[candidate]

    def confirm(self, candidate: Candidate) -> bool:
        """Whether the whole 95% interval of a candidate's confirmation meets the target."""
        screened, found = self.screen(candidate).score, self.confirmation(candidate).estimate
        if found is not None and found.kind != "exact" and found.value and 0 < screened < math.inf:
            # Allow half a margin more, so that the next confirmation is likely to pass.
            cautious = found.high + (found.high - found.value) / 2
            self._calibrations.append((cautious, screened))
            self.screening_limit = self._calibrated_limit()
        if found is None or found.high > self.target.at_most:
            self.rejected.append(candidate)
        return candidate not in self.rejected

    def findings(self, candidate: Candidate) -> dict[str, Any]:
        """The fields that every search gives of its answer."""
        network, trial = self.build(candidate), self.confirmation(candidate)
        found: Totals | DeadlockError | None = trial.totals
        if trial.totals is None or trial.totals.simulated_time is None:
            with self._working():
                (found,) = paired_totals([network], self.work)
        kind = trial.estimate.kind if trial.estimate else self.kind
        answer = {"network": network, "achieved": trial.estimate, "kind": kind}
        if not isinstance(found, Totals):
            return answer | {"note": f"It has no long-run figures. {found}"}
        figures = figures_of(found)
        concerns = tuple(each for each in figures.concerns if not self.target.looks_at(each))
        return answer | {"figures": figures, "concerns": concerns, "note": figures.note}

    def why_unresolvable(self) -> str | None:
        """A message if the target is too small for simulation to confirm, and otherwise None.

        That shows when a confirmation saw no event at all, and its interval still passed the
        target.
        """
        for found in (trial.estimate for trial in self._confirmations.values()):
            if found is not None and not found.value and found.high > self.target.at_most:
                return (
                    f"Simulation can show only that the measure is below {found.high:.2g}, not "
                    f"{self.target.at_most:g}. Choose a looser target, or more effort."
                )
        return None

    def _calibrated_limit(self) -> float:
        """The screened score that the confirmations nearest to the target suggest would meet it."""
        goal, points = self.target.at_most, sorted(self._calibrations)
        low = max((point for point in points if point[0] <= goal), default=None)
        high = min((point for point in points if point[0] > goal), default=None)
        if low and high and low[1] < high[1]:
            return low[1] + (high[1] - low[1]) * (goal - low[0]) / (high[0] - low[0])
        confirmed, screened = high or points[-1]
        # Screening may be off by a factor or by an amount. This takes the more careful view.
        return min(screened * goal / confirmed, screened + max(goal - confirmed, 0))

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

    def _exact(self, candidate: Candidate) -> Trial | None:
        if candidate not in self._solved:
            self._require_budget()
            try:
                with self._working():
                    found = self._solved[candidate] = self._solve(self.build(candidate))
            except UnstableError as error:
                found = self._solved[candidate] = Trial(problem=error)
            if self.tried == 1 and found and found.estimate:
                enough = _SOLUTIONS * self.work.spent * self.work.effort
                self._budget = min(self._budget, max(enough, self.work.allowance(_LEAST_SECONDS)))
        return self._solved[candidate]

    def _solve(self, network: Network) -> Trial | None:
        if self.target.horizon is not None:
            risk = solved_risk(network, self.target.horizon, self.work)
            return Trial(risk.chance, risk.chance.value) if risk else None
        totals = exact_totals(network, self.work, detailed=False)
        return self._read(totals) if totals else None

    def _simulate(self, candidate: Candidate, *, fresh: bool) -> Trial:
        network, work, horizon = self.build(candidate), self.work, self.target.horizon
        seed = (work.seed + fresh * _SEED_STEP * (len(self._confirmations) + 1)) % 2**64
        with self._working():
            if horizon is not None:
                seconds = _SECONDS_TO_CONFIRM_RISK if fresh else _SECONDS_TO_SCREEN_RISK
                risk = simulated_risk(network, horizon, work, work.allowance(seconds), seed)
                return Trial(risk.chance, risk.chance.value)
            if fresh:
                most = work.allowance(_MOST_SECONDS_TO_CONFIRM)
                design = replace(full_design([network], work, seed), most=most)
            else:
                events = work.allowance(_SECONDS_TO_SCREEN)
                design = designed([network], _RUNS_TO_SCREEN, events, _STAYS_TO_SCREEN, seed, True)
                # Runs pair best if they are as long as those before.
                if self._design and 0.5 < self._design.length / design.length < 2:
                    design = self._design
                design = self._design = replace(design, detailed=False)
            return self._read(simulated_totals(network, work, design))

    def _read(self, totals: Totals) -> Trial:
        if totals.problem:
            return Trial(totals=totals, problem=totals.problem)
        target, names = self.target, totals.network.names
        whole, *units = totals.samples[target.measure].estimates()
        chosen = units if target.each_unit else [whole]
        known = list(filter(None, [units[names.index(target.unit)]] if target.unit else chosen))
        if not known:
            raise UnsupportedError(
                f'There is no "{target.measure}" to aim at here: waits need BAS and patients who '
                "ask for a bed, and occupancy needs a number of beds. Choose another target."
            )
        worst, *others = sorted(known, key=lambda each: -each.value)
        excess = sum(max(each.value - target.at_most, 0) for each in others)
        highest = max(each.high for each in known)
        return Trial(replace(worst, high=highest), worst.value + excess, totals)
