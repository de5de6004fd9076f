"""The questions that can be asked about the baseline, and their target."""

from dataclasses import dataclass
from typing import Any

from deadlock_core import (
    BedPlan,
    BedRanking,
    Headroom,
    Network,
    Target,
    cheapest_beds,
    fewest_beds,
    longest_stay,
    most_demand,
    move_beds,
    rank_beds,
)
from deadlock_ui.features.planner.measures import MEASURES, Measure
from deadlock_ui.features.planner.plan import YEARS, Plan
from deadlock_ui.features.planner.words import plain_refusals, years
from deadlock_ui.framework.fields import Choice, Number
from deadlock_ui.framework.link import Link
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import Job, long

Advice = BedRanking | BedPlan | Headroom

QUESTIONS = {
    "beds": "How few extra beds meet the target?",
    "cheapest": "What is the cheapest way to meet it?",
    "move": "Can we move beds instead?",
    "rank": "Where does one more bed help most?",
    "demand": "How much demand can we take?",
    "stay": "How long can stays be?",
}
ASK = Choice("ask", "Question", {"": "None", **QUESTIONS})
GOAL = Choice(
    "goal",
    "What matters",
    {
        "intime": "A bed within the target time",
        "wait": "The mean wait for a bed",
        "full": "Occupancy",
        "turned": "Patients turned away",
        "blocked": "Blocked beds",
        "risk": "Gridlock",
    },
)
LIMITS = {
    "intime": Number("intime", "At least, % of patients", 95, 0.1, 99.999),
    "wait": Number("wait", "At most, hours", 2, 0.001, 100_000),
    "full": Number("full", "At most, % of beds", 92, 0.1, 99.9),
    "turned": Number("turned", "At most, % of new patients", 2, 0.001, 99.9),
    "blocked": Number("blocked", "At most, beds", 0.5, 0.001, 100_000),
    "risk": Number("risk", "At most, % risk", 1, 0.001, 99.9),
}
MOST_BEDS = Number("most", "Most extra beds to try", 100, 1, 10_000, whole=True)
UNIT, AT = "unit", "at"
_MEASURED = {"intime": "late", "risk": "swaps"}
_PER_UNIT = ("intime", "wait", "full")
_SEARCHES = {"beds": fewest_beds, "cheapest": cheapest_beds}


@dataclass(frozen=True)
class Goal:
    """A target, in the library's terms and in words, and the measure that it limits."""

    target: Target
    words: str
    measure: Measure


@dataclass(frozen=True)
class Question:
    """One of the `QUESTIONS`, and the call that answers it."""

    key: str
    goal: Goal
    unit: str | None
    """The one unit whose stays may change, or None for all."""
    job: Job[Advice]

    def answer(self) -> Advice:
        """Ask for the result of the job, with any refusal in a hospital's words."""
        with plain_refusals():
            return ask(self.job)

    @property
    def code(self) -> str:
        """The same call in Python."""
        target = [f"dc.{self.goal.target!r}"] * (len(self.job.arguments) > 1)
        options = (f"{name}={value!r}" for name, value in self.job.options.items())
        return (
            f"print(dc.{self.job.function.__name__}({', '.join(['network', *target, *options])}))"
        )


def where_choice(network: Network) -> Choice:
    """The unit at which a target on waits or occupancy must hold."""
    return Choice(AT, "At", {"": "Every unit"} | {name: name for name in network.names})


def read_goal(link: Link, plan: Plan) -> Goal:
    """The target in a link."""
    key = link.choice(GOAL)
    limit, measure = link.number(LIMITS[key]), MEASURES[_MEASURED.get(key, key)]
    if key == "risk":
        ahead = link.number(YEARS)
        words = f"at most a {limit:g}% risk of gridlock within {years(ahead)} if nobody swapped"
        return Goal(Target("deadlock", limit / 100, ahead * plan.year), words, measure)
    most, words = {
        "intime": (1 - limit / 100, f"{limit:g}% of patients in a bed within {plan.target_time}"),
        "wait": (limit / 24 * plan.day, f"a mean wait of at most {limit:g} hours"),
        "full": (limit / 100, f"at most {limit:g}% of beds in use"),
        "turned": (limit / 100, f"at most {limit:g}% of new patients turned away"),
        "blocked": (limit, f"at most {limit:g} beds blocked on an average day"),
    }[key]
    where: dict[str, Any] = {"wait": plan.wait}
    if key in _PER_UNIT:
        unit = link.choice(where_choice(plan.baseline))
        where |= {"unit": unit} if unit else {"each_unit": True}
        words += f" at {unit or 'every unit'}"
    field: Any = measure.field
    return Goal(Target(field, most, **where), words, measure)


def read_question(link: Link, plan: Plan) -> Question | None:
    """The question in a link, if one is asked."""
    key = link.choice(ASK)
    if not key:
        return None
    goal, network, options = read_goal(link, plan), plan.baseline, plan.settings
    unit = link.text(UNIT) if link.text(UNIT) in network.names else None
    job: Job[Advice]
    match key:
        case "rank":
            options |= {"by": goal.measure.field, "wait": plan.wait}
            job = long(rank_beds, network, **options)
        case "beds" | "cheapest":
            most = link.whole(MOST_BEDS)
            job = long(_SEARCHES[key], network, goal.target, max_beds=most, **options)
        case "move":
            job = long(move_beds, network, goal.target, **options)
        case "demand":
            job = long(most_demand, network, goal.target, **options)
        case _:
            job = long(longest_stay, network, goal.target, units=unit and [unit], **options)
    return Question(key, goal, unit, job)
