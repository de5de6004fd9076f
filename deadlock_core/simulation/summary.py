"""What replications say about the time to deadlock."""

import math

import numpy as np
from scipy.special import stdtrit

from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError
from deadlock_core.model.options import LONGEST_TIME
from deadlock_core.results.simulation import Simulation
from deadlock_core.results.time import Knot
from deadlock_core.simulation.engine import DEADLOCKED, EMPTIED
from deadlock_core.simulation.slices import Job, Slice


def summarise(job: Job, runs: Slice) -> Simulation:
    """The result of a job, from the slice of all its runs."""
    if not runs.times.max() < LONGEST_TIME:
        raise AccuracyError("A run lasted beyond time 10^300. Choose a larger unit of time.")
    deadlocked = runs.endings == DEADLOCKED
    cut_short = runs.times[~deadlocked & (runs.endings != EMPTIED)]
    mean, error = _mean_and_error(runs.times)
    finite = bool(deadlocked.all())
    return Simulation(
        status="finite" if finite else "censored",
        runs=job.runs,
        seed=job.seed,
        deadlocked=int(deadlocked.sum()),
        mean=mean if finite else None,
        standard_error=error if finite else None,
        mean_at_least=None if finite else _lower_bound(mean, error, job.runs),
        watched_until=float(cut_short.min()) if cut_short.size else None,
        knots=tuple(
            Knot(tuple(job.network.names[node] for node in nodes), count / job.runs)
            for nodes, count in sorted(runs.knots.items())
        ),
        simulated_time=float(runs.times.sum()),
        events=runs.events,
        reason=None if finite else _why_censored(job, runs, cut_short),
        times=tuple(runs.times[deadlocked].tolist()),
    )


def _mean_and_error(times: Floats) -> tuple[float, float | None]:
    # Scaling keeps the squares of very long or very short times in range.
    scale = float(times.max()) or 1.0
    scaled = times / scale
    error = scale * float(scaled.std(ddof=1)) / math.sqrt(len(times)) if len(times) > 1 else None
    return scale * float(scaled.mean()), error


def _lower_bound(mean: float, error: float | None, runs: int) -> float | None:
    """No run ends after its deadlock, so the mean length of a run is below the mean sought."""
    return None if error is None else max(0.0, mean - float(stdtrit(runs - 1, 0.95)) * error)


def _why_censored(job: Job, runs: Slice, cut_short: Floats) -> str:
    deadlocked = int(np.count_nonzero(runs.endings == DEADLOCKED))
    emptied = job.runs - deadlocked - cut_short.size
    found = f"{deadlocked:,} of" if deadlocked else "none of"
    reason = f"Deadlock came in {found} {job.runs:,} run{'s' * (job.runs > 1)}"
    if cut_short.size:
        reason += f", all watched to time {cut_short.min():,.6g} at least"
    if emptied:
        reason += f"; in {emptied:,} the danger passed for good"
    return f"{reason}."
