"""The chance of a rare deadlock by a time."""

import math
from dataclasses import replace

from deadlock_core.model.network import starting_customers
from deadlock_core.results.estimate import Estimate
from deadlock_core.simulation.splitting.estimate import Split, split
from deadlock_core.simulation.splitting.question import Question
from deadlock_core.simulation.splitting.warm_up import least_warm_up
from deadlock_core.simulation.workers import Workers

_FAR = 10
"""In warm-ups. By a later time than this, an empty start has made little difference."""


def chance_by(question: Question, workers: Workers, rate: Split | None = None) -> Estimate:
    """The chance by the question's horizon. The `rate` of deadlock may be known already.

    Up to a near horizon, runs from the start are split. After the warm-up the hazard is the rate,
    and the interval allows for any part of the warm-up of an empty network being free of risk.
    """
    if not (horizon := question.horizon):
        return Estimate(0.0, 0.0, 0.0, "exact")
    if rate is None and horizon >= _FAR * least_warm_up(question.network):
        rate = split(replace(question, horizon=None), workers)
    if rate is None or horizon < _FAR * rate.warm_up:
        found = split(question, workers).estimate
        return Estimate(min(found.value, 1), min(found.low, 1), min(found.high, 1), "simulated")
    early, whole, rest = Estimate(0, 0, 0, "exact"), horizon, horizon - rate.warm_up
    if any(starting_customers(question.network)):
        early, whole = chance_by(replace(question, horizon=rate.warm_up), workers, rate), rest
    return Estimate(
        _either(early.value, rate.estimate.value * whole),
        _either(early.low, rate.estimate.low * rest),
        _either(early.high, rate.estimate.high * whole),
        "simulated",
    )


def _either(early: float, hazard: float) -> float:
    return early - (1 - early) * math.expm1(-hazard)
