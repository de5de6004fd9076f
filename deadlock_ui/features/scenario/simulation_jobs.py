"""The jobs behind simulated results."""

from dataclasses import dataclass, replace
from itertools import pairwise

from deadlock_core import Network, Simulation, simulate
from deadlock_core.analysis.spread import Spread, spread_of
from deadlock_core.simulation.replications import merge, plan
from deadlock_core.simulation.slices import simulate_slice
from deadlock_ui.jobs.asking import ask, ask_all
from deadlock_ui.jobs.job import long

_SLICES = 8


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
    ends = sorted({runs * index // _SLICES for index in range(_SLICES + 1)})
    jobs = [long(simulate_slice, planned, first, end, 1) for first, end in pairwise(ends)]
    return merge(planned, ask_all(jobs))


def sample(network: Network, runs: int, seed: int, logarithmic: bool) -> Sample:
    """The runs at one point of a sweep."""
    found = simulate(network, runs=runs, seed=seed, workers=1)
    spread = spread_of(found.times, logarithmic=logarithmic) if found.mean else None
    return Sample(replace(found, times=()), spread)
