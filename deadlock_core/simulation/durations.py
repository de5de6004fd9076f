"""Draws lengths of time, and works out when work is done at a node with vacations."""

import math

import numpy as np

from deadlock_core.compiled import Record, long_step, step
from deadlock_core.model.families import EXPONENTIAL, GAMMA, LOGNORMAL, TWO_PHASES, UNIFORM, WEIBULL
from deadlock_core.simulation.statistics import ROUNDING
from deadlock_core.simulation.streams import exponential, gamma, normal, uniform

DURATION = np.dtype(
    [
        ("family", np.int64),  # `model/families.py` explains this and the next three
        ("scale", np.float64),
        ("form", np.float64),
        ("extra_phase", np.float64),
        ("on_duty", np.float64),
        ("off_duty", np.float64),  # 0 unless it is the service of a node with vacations
    ]
)


@step
def draw_duration(service: Record, stream: Record) -> float:
    """One length of time. For a service, it leaves out the interruptions."""
    if service.family == EXPONENTIAL:
        work: float = service.scale * exponential(stream)
        return work
    return _draw_shaped(service, stream)


@long_step
def _draw_shaped(service: Record, stream: Record) -> float:
    work: float = service.scale
    if service.family == LOGNORMAL:
        work *= math.exp(service.form * normal(stream))
    elif service.family == GAMMA:
        work *= gamma(stream, service.form + (uniform(stream) < service.extra_phase))
    elif service.family == TWO_PHASES:
        work *= exponential(stream)
        if uniform(stream) < service.extra_phase:
            work += service.form * exponential(stream)
    elif service.family == UNIFORM:
        work += service.form * uniform(stream)
    elif service.family == WEIBULL:
        work *= exponential(stream) ** service.form
    return work


@step
def is_on_duty(service: Record, time: float) -> bool:
    """Whether a node's servers are at work."""
    if service.off_duty == 0:
        return True
    working: bool = time % (service.on_duty + service.off_duty) < service.on_duty
    return working


@step
def duty_until(service: Record, time: float) -> float:
    """How long a node has been on duty since time 0."""
    if service.off_duty == 0:
        return time
    cycle = service.on_duty + service.off_duty
    cycles = np.floor(time / cycle)
    duty: float = cycles * service.on_duty + min(time - cycles * cycle, service.on_duty)
    return duty


@step
def finishing_time(service: Record, now: float, work: float) -> float:
    """When work that starts now is done. Work that ends with a shift is done in that shift."""
    if service.off_duty == 0:
        return now + work
    # Work too short to show in the sum must still wait for the end of a vacation.
    cycle = service.on_duty + service.off_duty
    least = np.floor((now + service.off_duty) / cycle)
    duty = duty_until(service, now) + work
    vacations = max(least, np.ceil(duty / service.on_duty * (1 - ROUNDING)) - 1)
    time: float = max(now, duty + vacations * service.off_duty)
    return time
