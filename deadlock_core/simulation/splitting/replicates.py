"""Independent estimates of the flow into every knot. Each depends on its number alone."""

from typing import NamedTuple

import numpy as np

from deadlock_core.simulation.splitting.pilot import Plan
from deadlock_core.simulation.splitting.question import with_enough_room
from deadlock_core.simulation.splitting.sampler import Sampler
from deadlock_core.simulation.threads import Task, complete

_FEWEST_PARTICLES = 80
_SHARE_OF_BUDGET = 0.06
_NOTABLE = 0.003
"""A knot with this share is in at least a quarter of the replicates."""
_EVENNESS = 0.75
"""Particles go by this power of a knot's share, in case the pilot runs misjudged it."""


class Replicate(NamedTuple):
    """The flow into each of a plan's knots, the longest `Flow.memory`, and the work done."""

    flows: tuple[float, ...]
    memory: float
    work: float


def run_replicates(
    batch: tuple[Plan, int], start: int, stop: int, workers: int | None
) -> list[Replicate]:
    """Those from `start` up to `stop` of a batch, which is a plan and its first replicate."""
    plan, first = batch

    def task(number: int) -> Task[Replicate]:
        return with_enough_room(lambda room: _replicate(plan, number, room), plan.room)

    return complete([task(first + number) for number in range(start, stop)], workers)


def _replicate(plan: Plan, number: int, room: int) -> Task[Replicate]:
    """A knot due too few particles gets enough now and then, and so counts for more."""
    sampler = Sampler(plan.question, room, (3, plan.round, number), _SHARE_OF_BUDGET)
    yield from sampler.warm_up(plan.warm_up.length)
    claims = np.array(plan.shares) ** _EVENNESS
    deserved = min(plan.particles, plan.most_particles) * claims / claims.sum()
    deserved = np.maximum(deserved, _FEWEST_PARTICLES / 4 * (np.array(plan.shares) >= _NOTABLE))
    flows, memory, turn = [], 0.0, sampler.random.random()
    for stratum, count in zip(plan.strata, deserved.tolist(), strict=True):
        chance = min(1.0, count / _FEWEST_PARTICLES)
        flows.append(0.0)
        due, turn = divmod(turn + chance, 1)  # systematic sampling
        if due:
            flow = yield from sampler.flow(stratum, round(count / chance), plan.warm_up.length)
            flows[-1], memory = flow.value / chance, max(memory, flow.memory)
    return Replicate(tuple(flows), memory, sampler.work)
