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
    """Run the network from its start to its first knot, `runs` times over.

    A run is cut short at time `horizon`, or after `max_events` arrivals and services. Left to
    itself, that budget is generous if a few trial runs end in good time, and otherwise small
    enough to give up within seconds. The number of `workers` (by default, one for each core)
    never changes the result.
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
