"""The time to deadlock where no chain can be solved: by plain simulation, or else by splitting."""

import math
from collections.abc import Sequence
from dataclasses import replace

from deadlock_core.analysis.refusals import REFUSALS, cause_of
from deadlock_core.errors import AccuracyError, TooLargeError, UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.model.options import MAX_EVENTS
from deadlock_core.model.structure import why_never
from deadlock_core.progress import each, portion
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.time import TimeToDeadlock
from deadlock_core.simulation.engine import DEADLOCKED, RUNNING
from deadlock_core.simulation.replications import merge
from deadlock_core.simulation.setup import SIMULATION_SCOPE, event_cost
from deadlock_core.simulation.slices import Job, Slice, simulate_slice
from deadlock_core.simulation.splitting.chance import chance_by
from deadlock_core.simulation.splitting.estimate import MOST_ERROR, split
from deadlock_core.simulation.splitting.question import Question
from deadlock_core.simulation.workers import Workers

_TRIAL_RUNS = 12
_SHORT_RUN, _LONG_RUN = 200_000, 5_000_000
"""In events. Splitting is tried after short runs have failed, and long runs after it has."""
_EVENTS_IN_ALL = 30_000_000
_FEWEST_RUNS, _MOST_RUNS = 200, 10_000
_PATIENCE = 20
"""A counted run may be this many times as long as a trial run."""


def estimate_time(
    network: Network, seed: int, at: Sequence[float], workers: Workers, *, plainly: bool = True
) -> TimeToDeadlock:
    """Simulate `plainly` if deadlock comes soon enough, and otherwise split."""
    if reason := why_never(network):
        zeros = tuple(Estimate(0.0, 0.0, 0.0, "exact") for _ in at)
        return TimeToDeadlock("never", "structure", 0, reason=reason, chances=zeros)
    if not plainly:
        return _split(network, seed, at, workers)
    SIMULATION_SCOPE.require(network)
    with portion(0, 0.02):
        job = workers.call(plain_job, network, seed, _SHORT_RUN)
    try:
        with portion(0.02, 1):
            if isinstance(job, Job):
                return _simulate(job, at, workers)
            return _split(network, seed, at, workers)
    except REFUSALS as refusal:
        if isinstance(job, Job):
            raise
        job = workers.call(plain_job, network, seed, _LONG_RUN)
        if isinstance(job, Job):
            return _simulate(job, at, workers)
        way_out = "More runs can bound the chance of deadlock by a time."
        cause = f"No mean can be given. {job} {cause_of(refusal)} {way_out}"
        # The simulator does support the network, whatever splitting does.
        kind = TooLargeError if isinstance(refusal, UnsupportedError) else type(refusal)
        raise kind(cause) from None


def plain_job(network: Network, seed: int, events: int) -> Job | str:
    """The simulation to make if each of a few trial runs deadlocks in time, or what one did."""
    trial = Job(network, _TRIAL_RUNS, seed ^ (1 << 63), None, events // event_cost(network))
    spent = 0
    for run in range(_TRIAL_RUNS):
        found = simulate_slice(trial, run, run + 1, workers=1)
        if found.endings[0] != DEADLOCKED:
            return _without_deadlock(network, run + 1, found)
        spent += (found.events + 1) * event_cost(network)
    runs = min(max(_EVENTS_IN_ALL * _TRIAL_RUNS // spent, _FEWEST_RUNS), _MOST_RUNS)
    most = min(_PATIENCE * trial.max_events, MAX_EVENTS)
    return replace(trial, runs=runs, seed=seed, max_events=most)


def _without_deadlock(network: Network, tried: int, last: Slice) -> str:
    which = "A simulated run" if tried == 1 else f"One of {tried} simulated runs"
    if last.endings[0] != RUNNING:
        return f"{which} ran out of customers without a deadlock."
    unit = (network.time_unit or "").removesuffix("s") or "time"
    return f"{which} had no deadlock by {unit} {float(f'{last.times[0]:.2g}'):,.12g}."


def _simulate(job: Job, at: Sequence[float], workers: Workers) -> TimeToDeadlock:
    found = merge(job, workers.share_out(simulate_slice, job, job.runs))
    if found.mean is None or found.standard_error is None:
        raise AccuracyError(f"The mean is withheld. {found.reason}")
    if found.standard_error > MOST_ERROR * found.mean:
        raise AccuracyError(f"The mean is withheld: its standard error is over {MOST_ERROR:.0%}.")
    return TimeToDeadlock(
        "finite",
        "simulation",
        0,
        found.mean,
        std=found.standard_error * math.sqrt(found.runs),
        knots=found.knots,
        knot_intervals=found.knot_intervals,
        kind="simulated",
        standard_error=found.standard_error,
        interval=found.confidence_interval(),
        runs=found.runs,
        seed=job.seed,
        chances=tuple(Estimate(*found.chance_within(time), "simulated") for time in at),
    )


def _split(network: Network, seed: int, at: Sequence[float], workers: Workers) -> TimeToDeadlock:
    question, share = Question(network, seed), 0.6 if at else 1
    with portion(0, share):
        found = split(question, workers)

    def chance(time: float) -> Estimate | None:
        try:
            return chance_by(replace(question, horizon=time), workers, found)
        except REFUSALS:
            return None

    with portion(share, 1):
        chances = tuple(each(chance, at))
    rate = found.estimate
    return TimeToDeadlock(
        "finite",
        "splitting",
        0,
        1 / rate.value,
        knots=found.knots,
        knot_intervals=found.knot_intervals,
        kind="simulated",
        standard_error=found.error / rate.value,
        interval=(1 / rate.high, 1 / rate.low),
        runs=found.replicates,
        seed=seed,
        chances=chances,
    )
