"""The questions that can be asked about the baseline, and their target."""

from dataclasses import dataclass
from typing import Any

from deadlock_core import (
    BedPlan,
    BedRanking,
    Headroom,
    Target,
    fewest_beds,
    longest_stay,
    most_demand,
    rank_beds,
)
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.planner.words import plain_refusals, years
from deadlock_ui.framework.fields import Choice, Number
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.wording import listed
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import Job, long

Advice = BedRanking | BedPlan | Headroom

QUESTIONS = {
    "rank": "Where does one more bed help most?",
    "beds": "How few extra beds meet the target?",
    "demand": "How much demand can we take?",
    "stay": "How long can stays be?",
}
ASK = Choice("ask", "Question", {"": "None", **QUESTIONS})
GOAL = Choice(
    "goal", "What matters", {"turned": "Turned away", "blocked": "Blocked beds", "risk": "Gridlock"}
)
LIMITS = {
    "turned": Number("turned", "Target: most turned away, %", 2, 0.001, 99.9),
    "blocked": Number("blocked", "Target: most beds blocked", 0.5, 0.001, 100_000),
    "risk": Number("risk", "Target: most risk, %", 1, 0.001, 99.9),
}
MOST_BEDS = Number("most", "Most extra beds to try", 100, 1, 10_000, whole=True)
UNIT = "unit"
_RANKED_BY = {"turned": "turned_away", "blocked": "blocked_beds", "risk": "swap_rate"}
_MEASURES = {
    "turned_away": "patients turned away",
    "blocked_beds": "blocked beds",
    "deadlock": "gridlock",
}


@dataclass(frozen=True)
class Question:
    """One of the `QUESTIONS`, and the call that answers it."""

    key: str
    target: Target
    target_words: str
    unit: str | None
    """The one unit whose stays may change, or None for all."""
    job: Job[Advice]

    def answer(self) -> Advice:
        """Ask for the result of the job, with any refusal in a hospital's words."""
        with plain_refusals():
            return ask(self.job)

    @property
    def considered(self) -> str:
        """The measure that the target limits, in words."""
        return _MEASURES[self.target.measure]

    @property
    def ignored(self) -> str:
        """The measures that the target does not limit, in words."""
        return listed([words for words in _MEASURES.values() if words != self.considered])

    @property
    def code(self) -> str:
        """The same call in Python."""
        target = [f"dc.{self.target!r}"] * (len(self.job.arguments) > 1)
        options = (f"{name}={value!r}" for name, value in self.job.options.items())
        return (
            f"print(dc.{self.job.function.__name__}({', '.join(['network', *target, *options])}))"
        )


def read_question(link: Link, plan: Plan) -> Question | None:
    """The question in a link, if one is asked."""
    key, goal = link.choice(ASK), link.choice(GOAL)
    if not key:
        return None
    target, words = _target(goal, link.number(LIMITS[goal]), plan)
    unit = link.text(UNIT) if link.text(UNIT) in plan.baseline.names else None
    options: dict[str, Any] = {"swap": plan.swap, "seed": plan.seed, "effort": plan.effort}
    job: Job[Advice]
    match key:
        case "rank":
            options["by"] = _RANKED_BY[goal]
            job = long(rank_beds, plan.baseline, **options)
        case "beds":
            job = long(
                fewest_beds, plan.baseline, target, max_beds=link.whole(MOST_BEDS), **options
            )
        case "demand":
            job = long(most_demand, plan.baseline, target, **options)
        case _:
            job = long(longest_stay, plan.baseline, target, units=unit and [unit], **options)
    return Question(key, target, words, unit, job)


def _target(goal: str, limit: float, plan: Plan) -> tuple[Target, str]:
    if goal == "turned":
        return Target("turned_away", limit / 100), f"at most {limit:g}% of new patients turned away"
    if goal == "blocked":
        return Target("blocked_beds", limit), f"at most {limit:g} beds blocked on an average day"
    words = f"at most a {limit:g}% risk of gridlock within {years(plan.years)} if nobody swapped"
    return Target("deadlock", limit / 100, plan.horizon), words
