"""The long run by simulation: independent runs, doubled in length until they are precise enough."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from deadlock_core.errors import AccuracyError, TooLargeError
from deadlock_core.markov.stability import require_long_run
from deadlock_core.model.calendar import in_the_long_run, repeating_cycle
from deadlock_core.model.features import is_hospital
from deadlock_core.model.network import Network
from deadlock_core.model.options import (
    LONGEST_TIME,
    MAX_EVENTS,
    between,
    checked_seed,
    checked_waits,
    checked_workers,
    require_choice,
    whole,
)
from deadlock_core.model.traffic import demand
from deadlock_core.progress import portion
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.long_run import SteadyState, Swap
from deadlock_core.rules.compiled_network import POLICIES
from deadlock_core.simulation.estimates import Estimator
from deadlock_core.simulation.intervals import ratios
from deadlock_core.simulation.setup import Setup, event_cost
from deadlock_core.simulation.snapshots import LongRun, Snapshot, stack
from deadlock_core.simulation.threads import complete
from deadlock_core.simulation.throughput import controlled_throughput
from deadlock_core.simulation.waits import node_with_unfinished_waits
from deadlock_core.simulation.warm_up import Trend, mean_present, slowest_stay

RUNS = 32
_DEFAULT_EVENTS = 200_000_000
_STAGES = 4
"""Snapshot at an eighth, a quarter, half and all of a run. The first eighth is the warm-up."""
_WARM_UP = 2.0 ** (1 - _STAGES)
_FIRST_EVENTS = 500
_EVENTS_FOR_WAITS = 100
_CROWD = 50_000
_STAYS_TO_FORGET = 10
_LEAST_STAYS = 2
_LONGEST = 1e13
"""In the shortest mean service. Later, floating point would round such services noticeably."""


def simulate_long_run(
    network: Network,
    *,
    swap: Swap = "deadlock",
    seed: int = 0,
    precision: float = 0.005,
    workers: int | None = None,
    max_events: int | None = None,
    waits: Iterable[float] = (),
) -> SteadyState:
    """The long run of a network, with a 95% interval for each measure.

    `precision` is the half-width wanted for the time in the network (if it is closed, for the
    throughput), as a share of its value. If `max_events` in all do not reach that, the result's
    `note` says so. The number of `workers` never changes the result.
    """
    experiment = Experiment(network, swap=swap, seed=seed, waits=waits, paired=False)

    def imprecision(stages: Sequence[Snapshot]) -> float:
        return experiment.estimator.imprecision(stages[-1].since(stages[0]))

    stages, note = _settle(experiment, imprecision, precision, workers, max_events)
    return experiment.estimator.steady_state(stages[-1].since(stages[0]), note)


def simulate_throughput(
    network: Network, *, seed: int = 0, precision: float = 0.005, workers: int | None = None
) -> Estimate:
    """Only the throughput of a closed network, in a fraction of the time that all measures take."""
    experiment = Experiment(network, swap="deadlock", seed=seed, paired=False)

    def imprecision(stages: Sequence[Snapshot]) -> float:
        value, margin = controlled_throughput(experiment.setup, stages)
        return margin / value if value > 0 else 0.0

    stages = _settle(experiment, imprecision, precision, workers, None)[0]
    value, margin = controlled_throughput(experiment.setup, stages)
    return Estimate(value, value - margin, value + margin, "simulated")


def _settle(
    experiment: "Experiment",
    imprecision: Callable[[Sequence[Snapshot]], float],
    precision: float,
    workers: int | None,
    max_events: int | None,
) -> tuple[Sequence[Snapshot], str | None]:
    """The last stages of runs that are doubled until they are precise, and what fell short."""
    network = experiment.network
    precision = between("precision", precision, 0, 1)
    if max_events is None:
        max_events = _DEFAULT_EVENTS // event_cost(network)
    budget = whole("max_events", max_events, RUNS, MAX_EVENTS) // RUNS
    workers = checked_workers(workers)
    runs, stay = experiment.runs(RUNS), slowest_stay(network)
    if demand(network) * _LEAST_STAYS * stay > budget * _WARM_UP:
        raise _too_few(max_events)
    stages: deque[Snapshot] = deque(maxlen=_STAGES)
    # A hospital's waits take more events to measure than its time in the network does.
    least_events = _EVENTS_FOR_WAITS / precision**2 if is_hospital(network) else 0
    warm_up = 0.0
    for length, totals in _doublings(runs, experiment.first_length(), budget, workers):
        _require_resolution(network, length)
        stages.append(totals)
        warm_up = length * _WARM_UP if len(stages) == _STAGES else 0.0
        if warm_up and warm_up >= _STAYS_TO_FORGET * stay:
            trend, measured = Trend(network, stages), totals.since(stages[0])
            trend.refuse_steady_growth(budget)
            if (
                sum(run.events for run in runs) >= least_events
                and imprecision(stages) <= precision
                and not trend.drifting_node(precision)
                and not node_with_unfinished_waits(experiment.setup, measured)
            ):
                return stages, None
    if warm_up <= _LEAST_STAYS * stay:
        raise _too_few(max_events)
    trend, swap, seed = Trend(network, stages), experiment.swap, experiment.seed
    trend.refuse_any_growth(partial(crowd_drains, network, swap, seed, warm_up / _WARM_UP, workers))
    note = _shortfall(imprecision(stages), precision, trend, warm_up < _STAYS_TO_FORGET * stay)
    return stages, note


def replicate_long_run(
    network: Network,
    *,
    replications: int,
    length: float,
    swap: Swap = "deadlock",
    seed: int = 0,
    workers: int | None = None,
    max_events: int = MAX_EVENTS,
) -> tuple[SteadyState, ...]:
    """The measures of each of some independent runs, over about `length` after a warm-up.

    Run i draws the same numbers for the same purposes in every network, so the runs of two networks
    can be compared in pairs. Nothing here checks that they have settled: take `length` from
    `simulate_long_run`, as its `simulated_time` over `RUNS`.
    """
    experiment = Experiment(network, swap=swap, seed=seed)
    totals = experiment.replicate(replications, length, workers, max_events)
    return tuple(experiment.estimator.steady_state(totals.of_run(k)) for k in range(replications))


class Experiment:
    """The long runs of one network on one seed. The options are those of `Setup`.

    If they are `paired`, run i draws the same numbers for the same purposes in every network, and
    most of all so `by_patient`. So the runs of two networks can be compared in pairs.
    """

    def __init__(
        self,
        network: Network,
        *,
        swap: Swap,
        seed: int,
        waits: Iterable[float] = (),
        by_patient: bool = False,
        paired: bool = True,
    ) -> None:
        require_choice("swap", swap, POLICIES)
        self.network, self.swap, self.seed = network, swap, checked_seed(seed)
        self._waits = checked_waits(waits)
        network = in_the_long_run(network)
        self.setup = Setup(network, swap=swap, by_patient=by_patient, paired=paired)
        require_long_run(network)
        self._cycle = repeating_cycle(network)
        self.estimator = Estimator(self.setup, self._waits, self._cycle)

    def runs(self, count: int) -> list[LongRun]:
        """So many runs that have not begun."""
        return [LongRun(self.setup, self.seed, k, self._waits, self._cycle) for k in range(count)]

    def first_length(self) -> float:
        """The time that a few events take, or one cycle if that is longer."""
        (pilot,) = self.runs(1)
        with portion(0, 0):
            _extend([pilot], math.inf, _FIRST_EVENTS, workers=1)
        length = pilot.now or 1 / max(node.service_rate for node in self.setup.network.nodes)
        return max(length, self._cycle.length if self._cycle else 0.0)

    def replicate(
        self, count: int, length: float, workers: int | None = None, max_events: int = MAX_EVENTS
    ) -> Snapshot:
        """The totals of so many runs, each over about `length` after a warm-up of a seventh of it.

        Nothing here checks that the warm-up is long enough.
        """
        total = between("length", length, 0, LONGEST_TIME) / (1 - _WARM_UP)
        total = max(total, 3 * self._cycle.length if self._cycle else 0.0)
        workers = checked_workers(workers)
        _require_resolution(self.setup.network, total)
        runs = self.runs(whole("replications", count, 1, 1_000))
        budget = max_events // len(runs)
        with portion(0, _WARM_UP):
            warm = _extend(runs, total * _WARM_UP, budget, workers)
        with portion(_WARM_UP, 1):
            ends = _extend(runs, total, budget, workers)
        if len(ends) < len(runs):
            raise _too_few(max_events)
        return stack(ends).since(stack(warm))


def crowd_drains(
    network: Network, swap: Swap, seed: int, length: float, workers: int | None, node: int
) -> bool:
    """Whether a crowd that starts at a node shrinks beyond chance, once the other nodes are full.

    While the crowd lasts the node is never idle, so this compares its arrivals with the most that
    it can pass on: the saturation rule of Baccelli and Foss (1995).
    """
    start = [_CROWD * (index == node) for index in range(len(network.nodes))]
    runs = Experiment(network.with_value("start", start), swap=swap, seed=seed).runs(RUNS)
    with portion(1, 1):
        stages = [stack(_extend(runs, length / part, MAX_EVENTS, workers)) for part in (4, 2, 1)]
    early, late = (mean_present(end.since(start)).sum(axis=1) for start, end in pairwise(stages))
    change, margin = ratios(late - early, np.ones(RUNS))
    return bool(change + 1.5 * margin < 0 or late.mean() < _CROWD / 2)


def _extend(
    runs: Sequence[LongRun], length: float, budget: int, workers: int | None
) -> list[Snapshot]:
    """The totals of the runs that reach `length` within their budget."""
    return list(filter(None, complete([run.extend(length, budget) for run in runs], workers)))


def _doublings(
    runs: Sequence[LongRun], length: float, budget: int, workers: int | None
) -> Iterator[tuple[float, Snapshot]]:
    """Ever longer runs and their totals, for as long as each run's budget of events lasts."""
    done = 0.0
    while (events := max(run.events for run in runs)) <= budget / 2:
        # Nobody knows which doubling will be the last, so each counts for as much as another.
        due = math.log1p(2 * events / _FIRST_EVENTS) / math.log1p(budget / _FIRST_EVENTS)
        with portion(done, due):
            totals = _extend(runs, length, budget, workers)
        if len(totals) < len(runs):
            return
        yield length, stack(totals)
        length, done = 2 * length, due


def _require_resolution(network: Network, length: float) -> None:
    fastest = max(network.nodes, key=lambda node: node.service_rate)
    if length * fastest.service_rate > _LONGEST:
        raise AccuracyError(
            f'Service at "{fastest.name}" is too short to measure beside the rest of the network. '
            "Bring the rates closer together."
        )


def _too_few(max_events: int) -> TooLargeError:
    return TooLargeError(
        f"{max_events:,} events are too few for the slowest node to forget its start. "
        "Bring the network's rates closer together."
    )


def _shortfall(
    imprecision: float, precision: float, trend: Trend, short_warm_up: bool
) -> str | None:
    """What fell short when the budget ran out."""
    faults = []
    if imprecision > precision:
        faults.append(f"the precision is {100 * imprecision:.2g}%, not {100 * precision:.2g}%")
    if node := trend.drifting_node(precision):
        faults.append(f'"{node}" had not settled, so the intervals may be off')
    elif short_warm_up:
        faults.append("the warm-up was short, so the intervals may be off")
    if not faults:
        return None
    return f"The simulation used up its budget of events: {', and '.join(faults)}."
