"""The time to deadlock by simulation. Palmer, Harper and Knight (2017), sections 4 and 5."""

from collections.abc import Sequence
from dataclasses import replace

from deadlock_core.model.network import Network
from deadlock_core.model.options import (
    MAX_EVENTS,
    checked_horizon,
    checked_seed,
    checked_workers,
    whole,
)
from deadlock_core.model.structure import why_never
from deadlock_core.progress import portion
from deadlock_core.results.simulation import Simulation
from deadlock_core.simulation.engine import RUNNING
from deadlock_core.simulation.setup import SIMULATION_SCOPE, event_cost
from deadlock_core.simulation.slices import Job, Slice, join, simulate_slice
from deadlock_core.simulation.summary import summarise

MAX_RUNS = 10_000_000
_EVENTS_IN_ALL = 50_000_000
_LEAST_SHARE = 5_000
_PILOT_RUNS = 16
_PILOT_SHARES = 16
_GENEROUS_SHARES = 128


def simulate(
    network: Network,
    *,
    runs: int = 10_000,
    seed: int = 0,
    workers: int | None = None,
    horizon: float | None = None,
    max_events: int | None = None,
) -> Simulation:
    """Run the network from its start to its first knot, many times over.

    Args:
        network: Any network.
        runs: The number of independent runs.
        seed: Run i depends on the seed and i alone, so more runs extend fewer.
        workers: The threads, by default one a core. They never change the result.
        horizon: The time at which a run is cut short.
        max_events: The arrivals and services after which a run is cut short. By default that is
            generous if a few trial runs end in good time, and otherwise small enough to give up
            within seconds.

    Raises:
        DeadlockError: An option is not valid, or the network is too large to simulate.

    >>> from deadlock_core import presets
    >>> found = simulate(presets.two_node(), runs=1000, seed=1)
    >>> found.deadlocked, round(found.mean)
    (1000, 3)
    """
    workers = checked_workers(workers)
    with portion(0, 0.02):
        job = plan(network, runs=runs, seed=seed, horizon=horizon, max_events=max_events)
    if isinstance(job, Simulation):
        return job
    with portion(0.02, 1):
        return merge(job, [simulate_slice(job, 0, job.runs, workers)])


def plan(
    network: Network,
    *,
    runs: int,
    seed: int,
    horizon: float | None = None,
    max_events: int | None = None,
) -> Job | Simulation:
    """A job with its budget settled, or the answer itself if the network cannot deadlock."""
    runs = whole("runs", runs, 1, MAX_RUNS)
    share = max(_LEAST_SHARE, _EVENTS_IN_ALL // runs) // event_cost(network)
    job = Job(
        network=network,
        runs=runs,
        seed=checked_seed(seed),
        horizon=None if horizon is None else checked_horizon(horizon),
        max_events=share if max_events is None else whole("max_events", max_events, 1, MAX_EVENTS),
    )
    SIMULATION_SCOPE.require(network)
    if reason := why_never(network):
        return Simulation("never", job.runs, job.seed, reason=reason)
    if max_events is None and _pilot_ends(job):
        return replace(job, max_events=_GENEROUS_SHARES * share)
    return job


def merge(job: Job, slices: Sequence[Slice]) -> Simulation:
    """The result of a job, from slices that cover its runs in order."""
    return summarise(job, join(slices))


def _pilot_ends(job: Job) -> bool:
    """Whether 16 trial runs all end within 16 times a run's share of the events.

    If so, the budget of every run is raised 128-fold, since few of them will need it.
    """
    if job.runs < _PILOT_RUNS * _PILOT_SHARES:
        return False
    pilot = replace(job, max_events=_PILOT_SHARES * job.max_events)
    return RUNNING not in simulate_slice(pilot, 0, _PILOT_RUNS, workers=1).endings
