"""The jobs behind the closed page: the long run at one population, and at many."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial

from deadlock_core import (
    AccuracyError,
    DeadlockError,
    Estimate,
    Network,
    SteadyState,
    TooLargeError,
    TwoStations,
    compare_disciplines,
    long_run_methods,
    solve_two_stations,
    steady_state,
)
from deadlock_core.markov.conditions import LONG_RUN_SCOPE
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.markov.stability import require_long_run
from deadlock_core.progress import each, report, watch_progress
from deadlock_core.simulation.long_run import simulate_long_run, simulate_throughput
from deadlock_core.simulation.workers import run_calls
from deadlock_ui.features.closed.form import total_room, with_population
from deadlock_ui.framework.charts import thinned
from deadlock_ui.jobs.asking import ask, ask_all, ask_in_stages
from deadlock_ui.jobs.job import divided, long, quick

_MOST_POINTS, _MOST_SIMULATED = 40, 12
CHOSEN = "As chosen"
_QUICK_STATES, _MOST_STATES = 5_000, 2**17
_ROUGH, _FINE = 0.03, 0.005
"""The half-width of a simulated point's interval, as a share of its value."""
_UNLIMITED_STEP = 20


@dataclass(frozen=True)
class Point:
    """The throughput at one population and the seconds that it took, or the refusal."""

    population: int
    seconds: float = 0.0
    throughput: float | None = None
    margin: float | None = None
    """The half-width of the 95% interval, if it is simulated."""
    refusal: str | None = None

    @property
    def unsolved(self) -> bool:
        """Whether it was too large for a quick, exact answer."""
        return self.throughput is None and self.refusal is None


def populations_for(network: Network, chosen: int) -> list[int]:
    """Where to draw a curve: up to a full network or, if it cannot fill, past what is `chosen`."""
    limited = sum(node.capacity or 0 for node in network.nodes)
    top = total_room(network) or _UNLIMITED_STEP * (max(limited, chosen) // _UNLIMITED_STEP + 1)
    return sorted({*thinned(range(1, top + 1), _MOST_POINTS), min(chosen, top)})


def ask_long_run(network: Network, seed: int) -> SteadyState:
    """The exact long run if that is within reach, and otherwise the simulated one."""
    found = ask(quick(exactly, network, _QUICK_STATES))
    return found or ask(long(exact_or_simulated, network, _MOST_STATES, seed))


def ask_curves(
    networks: Sequence[Network], chosen: int, seed: int, *, roughly_first: bool = False
) -> tuple[list[list[Point]], bool]:
    """Each network's throughput against the population, and whether those curves are final.

    Of the populations that have no quick, exact answer, a few are simulated, `roughly_first` if
    asked, and the rest left out. The `chosen` one is always there, solved as `ask_long_run` does.
    """
    populations = populations_for(networks[0], chosen)
    curves = ask_all([quick(exact_curve, network, populations) for network in networks])
    slow = {}
    for index, curve in enumerate(curves):
        unsolved = [point.population for point in curve if point.unsolved]
        for population in sorted({*thinned(unsolved, _MOST_SIMULATED), *({chosen} & {*unsolved})}):
            slow[index, population] = networks[index], population
    precisions = (_ROUGH, _FINE) if roughly_first else (_FINE,)
    stages = [divided(slow_points, [*slow.values()], chosen, seed, one) for one in precisions]
    found, final = ask_in_stages(stages) if slow else ([], True)
    later = dict(zip(slow, found, strict=True))
    merged = [[later.get((at, p.population), p) for p in curve] for at, curve in enumerate(curves)]
    return [[point for point in curve if not point.unsolved] for curve in merged], final


def exactly(network: Network, max_states: int) -> SteadyState | None:
    """The long run by a closed form or a chain of at most `max_states`, or None if neither fits."""
    require_long_run(network)
    if LONG_RUN_SCOPE.objection(network):
        return None
    for method in long_run_methods():
        complete = method.kind == "exact" and "mean_blocked" in method.measures
        if complete and not method.objection(network):
            with suppress(TooLargeError, AccuracyError):
                return method.solve(network)
    with suppress(TooLargeError, AccuracyError):
        return solve_exact(network, max_states=max_states)
    return None


def exact_or_simulated(network: Network, max_states: int, seed: int) -> SteadyState:
    """As `exactly`, or else by simulation. One worker does it, since jobs run side by side."""
    return exactly(network, max_states) or simulate_long_run(network, seed=seed, workers=1)


def exact_curve(network: Network, populations: Sequence[int]) -> list[Point]:
    """A point for each population: solved exactly, refused, or left `unsolved` as too slow."""
    return each(partial(_point, partial(exactly, max_states=_QUICK_STATES), network), populations)


def slow_points(
    cases: Sequence[tuple[Network, int]], chosen: int, seed: int, precision: float
) -> list[Point]:
    """The points, each a network and a population, that `exact_curve` left unsolved."""
    return run_calls(
        [
            partial(chosen_point, network, chosen, seed)
            if population == chosen
            else partial(simulated_point, network, population, seed, precision)
            for network, population in cases
        ]
    )


def chosen_point(network: Network, population: int, seed: int) -> Point:
    """A point by a large chain, or else by the simulation that gives the headline."""
    solve = partial(exact_or_simulated, max_states=_MOST_STATES, seed=seed)
    return _point(solve, network, population)


def simulated_point(network: Network, population: int, seed: int, precision: float) -> Point:
    """A point by a simulation of the throughput alone."""
    solve = partial(simulate_throughput, seed=seed, precision=precision, workers=1)
    return _point(solve, network, population)


def method_curve(network: Network, name: str, populations: Sequence[int]) -> list[Point]:
    """What one of `long_run_methods` gives at each population, or its objection."""
    method = next(method for method in long_run_methods() if method.name == name)

    def solve(sized: Network) -> SteadyState:
        if objection := method.objection(sized):
            raise DeadlockError(objection)
        return steady_state(sized, method=name)

    return each(partial(_point, solve, network), populations)


def discipline_curves(model: TwoStations) -> dict[str, dict[int, float]]:
    """The throughput by population, under each discipline at both stations and as `CHOSEN`."""
    curves: dict[str, dict[int, float]] = {}

    def solve(population: int) -> None:
        # Recirculation rules out the populations that fill its station.
        with suppress(DeadlockError):
            sized = TwoStations.from_dict(dict(model) | {"population": population})
            found = [*compare_disciplines(sized).items(), (CHOSEN, solve_two_stations(sized))]
            for name, state in found:
                curves.setdefault(name, {})[population] = state.throughput

    room = sum(station.capacity or model.population for station in model.stations)
    each(solve, sorted({*thinned(range(1, room), _MOST_POINTS), model.population}))
    return curves


def _point(
    solve: Callable[[Network], SteadyState | Estimate | None], network: Network, population: int
) -> Point:
    outside, paused = copy_context(), 0.0

    def note(share: float) -> None:
        """A job may wait for its turn inside a report, which is no part of the method's time."""
        nonlocal paused
        start = time.perf_counter()
        outside.run(report, share)
        paused += time.perf_counter() - start

    try:
        sized = with_population(network, population)
        began, began_by_clock = time.thread_time(), time.perf_counter()
        with watch_progress(note):
            found = solve(sized)
    except DeadlockError as error:
        return Point(population, refusal=str(error))
    if found is None:
        return Point(population)
    if isinstance(found, SteadyState) and found.kind != "simulated":
        return Point(population, time.thread_time() - began, found.throughput)
    # A simulation runs in a thread of its own, whose processor time this one cannot read.
    seconds = time.perf_counter() - began_by_clock - paused
    if isinstance(found, Estimate):
        return Point(population, seconds, found.value, found.high - found.value)
    return Point(population, seconds, found.throughput, found.nodes[0].margins["throughput"])
