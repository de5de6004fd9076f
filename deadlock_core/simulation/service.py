"""How much work a service takes, and when that work is done at a node with vacations."""

import math

import numpy as np

from deadlock_core.compiled import Record, Records, long_step, step
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.simulation.streams import exponential, gamma, normal, uniform

EXPONENTIAL, DETERMINISTIC, LOGNORMAL, GAMMA, TWO_PHASES = range(5)
SERVICE = np.dtype(
    [
        ("family", np.int64),
        ("scale", np.float64),
        ("form", np.float64),  # lognormal: σ; gamma: the shape; two phases: the second's mean
        ("extra_phase", np.float64),  # the chance of one more phase
        ("on_duty", np.float64),
        ("off_duty", np.float64),  # 0 at a node without vacations
    ]
)
_ROUNDING = 1e-14


def lay_out_services(network: Network) -> Records:
    """The distribution and the schedule of each node's service."""
    return np.array([(*_fit(node), *_schedule(node)) for node in network.nodes], SERVICE)


def _schedule(node: Node) -> tuple[float, float]:
    return (node.vacation.on_duty, node.vacation.off_duty) if node.vacation else (0.0, 0.0)


def _fit(node: Node) -> tuple[int, float, float, float]:
    """The member of the node's family that has its mean and coefficient of variation."""
    mean = 1 / node.service_rate
    spread = 1.0 if node.service_cv is None else node.service_cv**2
    match node.service_shape:
        case "exponential":
            return EXPONENTIAL, mean, 0, 0
        case "deterministic":
            return DETERMINISTIC, mean, 0, 0
        case "lognormal":
            return LOGNORMAL, mean / math.sqrt(1 + spread), math.sqrt(math.log1p(spread)), 0
        case "gamma":
            return GAMMA, mean * spread, 1 / spread, 0
        case "coxian" if spread >= 0.5:
            return TWO_PHASES, mean / 2, mean * spread, 0.5 / spread
    # Two phases cannot vary so little. This takes k like phases, and sometimes skips the last.
    phases = math.ceil(1 / spread)
    root = math.sqrt(max(0.0, phases * (1 + spread - phases * spread)))
    skip = (phases * spread - root) / (1 + spread)
    return GAMMA, mean / (phases - skip), phases - 1, 1 - skip


@step
def draw_work(service: Record, stream: Record) -> float:
    """The length of one service, without its interruptions."""
    if service.family == EXPONENTIAL:
        work: float = service.scale * exponential(stream)
        return work
    return _draw_shaped_work(service, stream)


@long_step
def _draw_shaped_work(service: Record, stream: Record) -> float:
    work: float = service.scale
    if service.family == LOGNORMAL:
        work *= math.exp(service.form * normal(stream))
    elif service.family == GAMMA:
        work *= gamma(stream, service.form + (uniform(stream) < service.extra_phase))
    elif service.family == TWO_PHASES:
        work *= exponential(stream)
        if uniform(stream) < service.extra_phase:
            work += service.form * exponential(stream)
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
    vacations = max(least, np.ceil(duty / service.on_duty * (1 - _ROUNDING)) - 1)
    time: float = max(now, duty + vacations * service.off_duty)
    return time
