"""The jobs behind simulated results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from deadlock_core import Network, Simulation, TimeToDeadlock, simulate
from deadlock_core.analysis.estimated_time import estimate_time
from deadlock_core.analysis.spread import Spread, spread_of
from deadlock_core.simulation.replications import merge, plan
from deadlock_core.simulation.slices import simulate_slice
from deadlock_core.simulation.workers import Workers
from deadlock_ui.jobs.asking import ask, ask_calls
from deadlock_ui.jobs.job import long

_WORKERS = Workers(threads=1, pieces=8, run=ask_calls)


@dataclass(frozen=True)
class Sample:
    """A simulation without its single times and, if every run deadlocked, their spread."""

    simulation: Simulation
    spread: Spread | None


def ask_simulation(network: Network, runs: int, seed: int) -> Simulation:
    """What `simulate` gives, with the runs shared out among the workers."""
    planned = ask(long(plan, network, runs=runs, seed=seed))
    if isinstance(planned, Simulation):
        return planned
    return merge(planned, _WORKERS.share_out(simulate_slice, planned, runs))


def ask_estimate(network: Network, seed: int, at: Sequence[float] = ()) -> TimeToDeadlock:
    """What the method "auto" gives where the exact one refuses, shared out among the workers."""
    return estimate_time(network, seed, at, _WORKERS)


def sample(network: Network, runs: int, seed: int, logarithmic: bool) -> Sample:
    """The runs at one point of a sweep."""
    found = simulate(network, runs=runs, seed=seed, workers=1)
    spread = spread_of(found.times, logarithmic=logarithmic) if found.mean else None
    return Sample(replace(found, times=()), spread)
