"""How long a network takes to forget its start."""

import math
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError
from deadlock_core.model.calendar import repeating_cycle
from deadlock_core.model.network import Network, starting_customers
from deadlock_core.simulation.splitting.question import Question
from deadlock_core.simulation.splitting.sampler import TWO_REGIMES, Sampler
from deadlock_core.simulation.threads import Task
from deadlock_core.simulation.warm_up import slowest_stay

STARTS = 300
_STAYS = 10
_RUNS = 8
_SNAPSHOTS = 6
_DOUBLINGS = 6
_MANY_DEADLOCKS = 20


class WarmUp(NamedTuple):
    """The time, and how many of `STARTS` runs from a start that is not empty deadlocked in it."""

    length: float
    early_deadlocks: int = 0


def least_warm_up(network: Network) -> float:
    """Ten of the slowest stays, made up to whole cycles of the patterns."""
    length, cycle = _STAYS * slowest_stay(network), repeating_cycle(network)
    return math.ceil(length / cycle.length) * cycle.length if cycle else length


def find_warm_up(question: Question, room: int) -> Task[WarmUp]:
    """Double the least warm-up until the numbers of customers stop changing.

    If deadlocks come sooner, a run that starts again at each needs only a few of them.
    """
    network, length = question.network, least_warm_up(question.network)
    sampler, elapsed = Sampler(question, room, (0,)), length / 2**16
    while elapsed < 2 * length:
        yield from sampler.run_for(elapsed)
        elapsed *= 2
        if sampler.deadlocks >= _MANY_DEADLOCKS:
            return WarmUp(5 * elapsed / sampler.deadlocks)
    crowded = any(starting_customers(network))
    for _ in range(_DOUBLINGS):
        earlier, later = yield from _crowds(sampler, length)
        changing = _differs(later - earlier, later)
        if changing is None and crowded and network.population is None:
            empty = Question(network.model_copy(update={"start": None}), question.seed)
            _, usual = yield from _crowds(Sampler(empty, room, (1,)), length)
            if _differs(later - usual, later) is not None:
                length *= 2
                continue
        if changing is None:
            early = 0
            for _ in range(STARTS * crowded):
                before = sampler.deadlocks
                sampler.restart()
                yield from sampler.run_for(length)
                early += sampler.deadlocks > before
            return WarmUp(length, early)
        length *= 2
    if changing is None:
        raise AccuracyError(TWO_REGIMES)
    raise AccuracyError(
        f'The number of customers at "{network.names[changing]}" is still changing at time '
        f"{length:.3g}, and splitting needs a network that settles. If it is overloaded, limit its "
        "waiting_list or its queue, or add servers."
    )


def _crowds(sampler: Sampler, length: float) -> Task[Floats]:
    """The mean customers in the second and in the third `length` of time, by run and node."""
    means = np.zeros((2, _RUNS, len(sampler.engine.net.nodes)))
    for run in range(_RUNS):
        sampler.restart()
        yield from sampler.run_for(length)
        for snapshot in range(2 * _SNAPSHOTS):
            yield from sampler.run_for(length / _SNAPSHOTS)
            means[snapshot // _SNAPSHOTS, run] += sampler.customers() / _SNAPSHOTS
    return means


def _differs(changes: Floats, levels: Floats) -> int | None:
    """A node whose change over the runs is beyond both noise and a tenth of its level."""
    noise = 5 * changes.std(axis=0, ddof=1) / math.sqrt(_RUNS)
    excess = abs(changes.mean(axis=0)) - np.maximum(noise, 0.1 * levels.mean(axis=0) + 1)
    return int(excess.argmax()) if excess.max() > 0 else None
