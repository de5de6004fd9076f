"""The long run by simulation: independent runs, doubled in length until they are precise enough."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

from deadlock_core.errors import AccuracyError, TooLargeError
from deadlock_core.markov.stability import require_long_run
from deadlock_core.model.network import Network
from deadlock_core.model.options import (
    LONGEST_TIME,
    MAX_EVENTS,
    between,
    checked_seed,
    checked_workers,
    require_choice,
    whole,
)
from deadlock_core.model.traffic import demand
from deadlock_core.progress import portion
from deadlock_core.results.long_run import SteadyState, Swap
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.compiler import compile_network
from deadlock_core.rules.swaps import POLICIES
from deadlock_core.simulation.cost import event_cost
from deadlock_core.simulation.estimates import Estimator
from deadlock_core.simulation.snapshots import LongRun, Readings, stack
from deadlock_core.simulation.threads import complete
from deadlock_core.simulation.warm_up import Trend, slowest_stay

RUNS = 32
_DEFAULT_EVENTS = 200_000_000
_STAGES = 4
"""Readings at an eighth, a quarter, half and all of a run. The first eighth is the warm-up."""
_WARM_UP = 2.0 ** (1 - _STAGES)
_FIRST_EVENTS = 500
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
) -> SteadyState:
    """The long run of a network, with a 95% interval for each measure.

    `precision` is the half-width wanted for the time in the network (if it is closed, for the
    throughput), as a share of its value. If `max_events` in all do not reach that, the result's
    `note` says so. The number of `workers` never changes the result.
    """
    precision = between("precision", precision, 0, 1)
    if max_events is None:
        max_events = _DEFAULT_EVENTS // event_cost(network)
    budget = whole("max_events", max_events, RUNS, MAX_EVENTS) // RUNS
    workers = checked_workers(workers)
    net = compile_network(network)
    runs = _new_runs(network, net, swap, seed, RUNS)
    estimator, stay = Estimator(network, net), slowest_stay(network)
    if demand(network) * _LEAST_STAYS * stay > budget * _WARM_UP:
        raise _too_few(max_events)
    stages: deque[Readings] = deque(maxlen=_STAGES)
    warm_up = 0.0
    for length, readings in _doublings(
        runs, _first_length(network, net, swap, seed), budget, workers
    ):
        _require_resolution(network, length)
        stages.append(readings)
        warm_up = length * _WARM_UP if len(stages) == _STAGES else 0.0
        if warm_up and warm_up >= _STAYS_TO_FORGET * stay:
            trend, measured = Trend(network, stages), readings.since(stages[0])
            trend.refuse_steady_growth(budget)
            if estimator.imprecision(measured) <= precision and not trend.drifting_node(precision):
                return estimator.steady_state(measured)
    if warm_up <= _LEAST_STAYS * stay:
        raise _too_few(max_events)
    trend, measured = Trend(network, stages), stages[-1].since(stages[0])
    trend.refuse_any_growth()
    note = _shortfall(
        estimator.imprecision(measured), precision, trend, warm_up < _STAYS_TO_FORGET * stay
    )
    return estimator.steady_state(measured, note)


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
    total = between("length", length, 0, LONGEST_TIME) / (1 - _WARM_UP)
    workers = checked_workers(workers)
    _require_resolution(network, total)
    net = compile_network(network)
    runs = _new_runs(network, net, swap, seed, whole("replications", replications, 1, 1_000))
    budget = max_events // len(runs)
    with portion(0, _WARM_UP):
        warm = _extend(runs, total * _WARM_UP, budget, workers)
    with portion(_WARM_UP, 1):
        ends = _extend(runs, total, budget, workers)
    if len(ends) < len(runs):
        raise _too_few(max_events)
    estimator = Estimator(network, net)
    pairs = zip(warm, ends, strict=True)
    return tuple(estimator.steady_state(end.since(start)) for start, end in pairs)


def _new_runs(
    network: Network, net: CompiledNetwork, swap: Swap, seed: int, count: int
) -> list[LongRun]:
    require_choice("swap", swap, POLICIES)
    require_long_run(network)
    return [LongRun(network, net, swap, checked_seed(seed), run) for run in range(count)]


def _first_length(network: Network, net: CompiledNetwork, swap: Swap, seed: int) -> float:
    """The time that a few events take."""
    pilot = LongRun(network, net, swap, seed, 0)
    with portion(0, 0):
        _extend([pilot], math.inf, _FIRST_EVENTS, workers=1)
    return pilot.now or 1 / max(node.service_rate for node in network.nodes)


def _extend(
    runs: Sequence[LongRun], length: float, budget: int, workers: int | None
) -> list[Readings]:
    """The readings of the runs that reach `length` within their budget."""
    return list(filter(None, complete([run.extend(length, budget) for run in runs], workers)))


def _doublings(
    runs: Sequence[LongRun], length: float, budget: int, workers: int | None
) -> Iterator[tuple[float, Readings]]:
    """Ever longer runs and their readings, for as long as each run's budget of events lasts."""
    done = 0.0
    while (events := max(run.events for run in runs)) <= budget / 2:
        # Nobody knows which doubling will be the last, so each counts for as much as another.
        due = math.log1p(2 * events / _FIRST_EVENTS) / math.log1p(budget / _FIRST_EVENTS)
        with portion(done, due):
            readings = _extend(runs, length, budget, workers)
        if len(readings) < len(runs):
            return
        yield length, stack(readings)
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


def _shortfall(imprecision: float, precision: float, trend: Trend, hasty: bool) -> str:
    """What fell short when the budget ran out."""
    faults = []
    if imprecision > precision:
        faults.append(f"the precision is {100 * imprecision:.2g}%, not {100 * precision:.2g}%")
    if node := trend.drifting_node(precision):
        faults.append(f'"{node}" had not settled, so the intervals may be off')
    elif hasty:
        faults.append("the warm-up was short, so the intervals may be off")
    return f"The simulation used up its budget of events: {', and '.join(faults)}."
