"""The long run of a plan's cases: a first figure at once, and better ones as they come."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from deadlock_core import DeadlockError, Figures, Network, Option, compare_options
from deadlock_core.advice.figures import STAGES
from deadlock_ui.features.planner.plan import Case, Plan
from deadlock_ui.features.planner.words import plain_refusals, plainly
from deadlock_ui.jobs.asking import ask_in_stages
from deadlock_ui.jobs.job import divided, long, quick


@dataclass(frozen=True)
class Result:
    """The figures of one case and their change from the baseline, or why it has none."""

    case: Case
    figures: Figures | None = None
    change: Figures | None = None
    problem: str | None = None
    overloaded: str | None = None
    """The unit whose queue grows without end, if that is the problem."""


@dataclass(frozen=True)
class Results:
    """A result for each case, the baseline first. Unless `final`, better ones are on their way."""

    cases: tuple[Result, ...]
    final: bool

    @property
    def baseline(self) -> Result:
        """The result of the hospital as it is."""
        return self.cases[0]

    @property
    def solved(self) -> list[tuple[Case, Network, Figures]]:
        """The cases that have figures."""
        return [
            (found.case, found.case.network, found.figures)
            for found in self.cases
            if found.figures and found.case.network
        ]


def ask_results(plan: Plan) -> Results:
    """The best results so far. A case that fails leaves the others standing."""
    # Numbers stand for the names, so that renaming an option computes nothing anew.
    networks = {str(k): case.network for k, case in enumerate(plan.options, 1) if case.network}
    found, final = ask_refined(plan, compare_options, plan.baseline, networks)
    answers = iter(found)
    cases = tuple(
        _result(case, next(answers)) if case.network else Result(case, problem=case.problem)
        for case in plan.cases
    )
    if len(cases) == 1 and cases[0].problem and not cases[0].overloaded:
        raise DeadlockError(cases[0].problem)
    return Results(cases, final)


def ask_refined(
    plan: Plan, function: Callable[..., Sequence[Option]], *arguments: Any
) -> tuple[Sequence[Option], bool]:
    """The best answer so far of a function that compares networks, and whether it is final."""
    settings = plan.settings | {"wait": plan.wait}
    kinds = [quick, *(long if stage.get("provisional") else divided for stage in STAGES[1:])]
    jobs = [
        kind(function, *arguments, **{**settings, **stage})
        for kind, stage in zip(kinds, STAGES, strict=True)
    ]
    with plain_refusals():
        return ask_in_stages(jobs, _all_exact)


def _all_exact(options: Sequence[Option]) -> bool:
    return all(option.figures and option.figures.simulated_time is None for option in options)


def _result(case: Case, found: Option) -> Result:
    problem = found.problem and plainly(found.problem)
    if found.overloaded:
        problem = f"Overloaded: the queue for {found.overloaded} grows without end."
    return Result(case, found.figures, found.change, problem, found.overloaded)
