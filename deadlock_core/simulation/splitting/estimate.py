"""The rate of deadlock, or its chance by a time, by multilevel splitting.

Start a network again at each deadlock, and its mean time to deadlock is one over their rate. That
rate is a sum over knots: the rate at which a knot's score leaves its usual range, times the chance
that the knot forms before the score returns. `docs/rare-events.md` explains each step.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, stdtrit

from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError
from deadlock_core.progress import portion
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.time import Knot
from deadlock_core.simulation.splitting.pilot import Plan, learn_more, make_plan
from deadlock_core.simulation.splitting.question import Question
from deadlock_core.simulation.splitting.replicates import Replicate, run_replicates
from deadlock_core.simulation.splitting.sampler import TWO_REGIMES
from deadlock_core.simulation.splitting.warm_up import STARTS
from deadlock_core.simulation.workers import Workers

MOST_ERROR = 0.12
"""An estimate with a greater relative standard error is withheld."""
_ENOUGH_ERROR = 0.10
_AIMED_ERROR = 0.07
_HOPELESS_ERROR = 0.4
_REPLICATES = 24
_MOST_BATCHES = 5
"""Past so many times the first replicates, a new round with more particles is cheaper."""
_MOST_GROWTH = 6
_PROGRESS = (0.2, 0.7, 0.9, 0.97, 1.0)
"""The share of the work that counts as done before each round, and after the last."""
_QUANTILE = 0.98
"""A little over 0.975, since the replicates are skewed."""
_WIDENING_WITH_A_HORIZON = 1.5
"""Chances have varied about this much more between seeds than their replicates suggest."""
_SCREENED_OUT = 0.01
"""The share that the pilot runs may miss, by which the interval of each knot's share is widened."""


@dataclass(frozen=True)
class Split:
    """A rate or a chance, with its relative standard error."""

    estimate: Estimate
    error: float
    usual_error: float
    """The error without the largest replicate, which may be an outlier. It only plans the work."""
    knots: tuple[Knot, ...]
    knot_intervals: tuple[tuple[float, float], ...]
    replicates: int
    warm_up: float


def split(question: Question, workers: Workers) -> Split:
    """Make rounds of ever larger replicates, until one is precise enough. Only that one counts."""
    with portion(0, _PROGRESS[0]):
        plan = workers.call(make_plan, question)
    while True:
        with portion(*_PROGRESS[plan.round : plan.round + 2]):
            found, memory, work = _run_round(plan, workers)
        settled = 2 * memory <= plan.warm_up.length
        if settled and found.error <= _ENOUGH_ERROR:
            break
        following = _next_round(plan, found, memory, question.budget / work)
        if following is None:
            break
        with portion(_PROGRESS[following.round], _PROGRESS[following.round]):
            plan = workers.call(learn_more, following)
    if not settled:
        raise AccuracyError(TWO_REGIMES)
    if found.error > MOST_ERROR:
        raise AccuracyError(
            f"The estimate is withheld: splitting reached a standard error of {found.error:.0%}, "
            f"and at most {MOST_ERROR:.0%} can be trusted."
        )
    if plan.warm_up.early_deadlocks > 3 + 3 * STARTS * found.warm_up * found.estimate.value:
        raise AccuracyError(
            f"{plan.warm_up.early_deadlocks} of {STARTS} runs deadlocked straight from the start, "
            'which splitting cannot honour. Give an emptier "start", or simulate it.'
        )
    return found


def _run_round(plan: Plan, workers: Workers) -> tuple[Split, float, float]:
    """An estimate, its mean `Flow.memory`, and the work of its first batch of replicates.

    While it is nearly precise enough, smaller batches are added.
    """
    first = count = round(_REPLICATES * max(1, plan.particles / plan.most_particles))
    done: list[Replicate] = []
    while True:
        share = len(done) / (len(done) + first / 2)
        with portion(share, count / (count + first / 2)):
            parts = workers.share_out(run_replicates, (plan, len(done)), count - len(done))
        done += [one for part in parts for one in part]
        flows, memories, works = zip(*done, strict=True)
        found, memory = _summarise(plan, np.array(flows)), float(np.mean(memories))
        most = int(min(_MOST_BATCHES * first, plan.question.budget / np.mean(works)))
        promising = _expected_error(np.sum(flows, axis=1), most) <= _ENOUGH_ERROR < found.error
        if not promising or count >= most or 2 * memory > plan.warm_up.length:
            return found, memory, sum(works[:first])
        count += first // 3


def _error(totals: Floats) -> float:
    """The relative standard error of the mean."""
    mean = totals.mean()
    return float((totals / mean).std(ddof=1)) / math.sqrt(len(totals)) if mean else 1.0


def _without_largest(totals: Floats) -> Floats:
    return np.delete(totals, totals.argmax())


def _expected_error(totals: Floats, count: int) -> float:
    """The error of `count` replicates, if those to come are like all but the largest so far."""
    to_come = np.resize(_without_largest(totals), max(0, count - len(totals)))
    return _error(np.append(totals, to_come))


def _summarise(plan: Plan, flows: Floats) -> Split:
    """The flows are averaged, never their inverses or logarithms, which would be biased."""
    totals, names = flows.sum(axis=1), plan.question.network.names
    value, error = float(totals.mean()), _error(totals)
    widening = _WIDENING_WITH_A_HORIZON if plan.question.horizon else 1
    factor = math.exp(stdtrit(len(totals) - 1, _QUANTILE) * widening * error)
    reached = sorted((one.nodes, at) for at, one in enumerate(plan.strata) if flows[:, at].any())
    return Split(
        Estimate(value, value / factor, value * factor, "simulated"),
        error,
        _error(_without_largest(totals)),
        tuple(
            Knot(tuple(names[node] for node in nodes), float(flows[:, at].mean() / value))
            for nodes, at in reached
        ),
        tuple(_share_interval(flows, at) for _, at in reached),
        len(totals),
        plan.warm_up.length,
    )


def _share_interval(flows: Floats, knot: int) -> tuple[float, float]:
    """Student's interval for the log odds of a knot against the others, by the delta method."""
    own, others = flows[:, knot], np.delete(flows, knot, axis=1).sum(axis=1)
    low = high = 1.0
    if others.any():
        error = (own / own.mean() - others / others.mean()).std(ddof=1) / math.sqrt(len(own))
        odds = math.log(own.mean()) - math.log(others.mean())
        margin = stdtrit(len(own) - 1, _QUANTILE) * error
        low, high = float(expit(odds - margin)), float(expit(odds + margin))
    return max(0.0, low - _SCREENED_OUT), min(1.0, high + _SCREENED_OUT)


def _next_round(plan: Plan, found: Split, memory: float, affordable: float) -> Plan | None:
    """A longer warm-up if one is needed, and else more particles. None if neither would help."""
    if plan.round + 2 == len(_PROGRESS):
        return None
    following, longer = replace(plan, round=plan.round + 1), 6 * memory / plan.warm_up.length
    if longer > 3:
        warm_up = plan.warm_up._replace(length=6 * memory)
        # The plain runs are only a part of the work.
        return replace(following, warm_up=warm_up) if longer < 4 * affordable else None
    if found.error <= MOST_ERROR and affordable < _MOST_GROWTH:
        return None
    needed = (found.usual_error / MOST_ERROR) ** 2
    if affordable < max(2, needed / 2) or (plan.round and found.error > _HOPELESS_ERROR):
        return None
    growth = min((found.error / _AIMED_ERROR) ** 2, _MOST_GROWTH, affordable)
    seen = {knot.nodes: knot.probability for knot in found.knots}
    names = plan.question.network.names
    shares = tuple(
        (share + seen.get(tuple(names[node] for node in stratum.nodes), 0)) / 2
        for stratum, share in zip(plan.strata, plan.shares, strict=True)
    )
    return replace(following, particles=round(plan.particles * growth), shares=shares)
