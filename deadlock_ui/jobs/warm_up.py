"""Compiles the kernels, or loads them from disk, before anybody asks for them."""

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

from deadlock_core import (
    Network,
    deadlock_distribution,
    forecast,
    long_run_methods,
    network_figures,
    presets,
    simulate,
    steady_state,
    sweep,
    time_to_deadlock,
    trace,
)
from deadlock_core.closed import examples
from deadlock_core.closed.classes.solution import solve_classes
from deadlock_core.model.mechanisms import MECHANISMS_WITH_RULES
from deadlock_core.simulation.tracing import trace_from
from deadlock_core.uncompiled import held_up_by_compiler, preparing_kernels
from deadlock_ui.jobs.asking import WARM, answering
from deadlock_ui.jobs.job import log_failure

_LONGEST_PAUSE_FOR_JOBS = 5.0
_once = threading.Lock()


@preparing_kernels()
def warm_up() -> None:
    """Run the kernels of every page once, those of the first page first."""
    for step in _steps():
        step()


def start_warming_up() -> None:
    """Warm up in the background, if this process has not yet begun to."""
    if _once.acquire(blocking=False):
        threading.Thread(target=_warm_up_between_jobs, name="warm-up", daemon=True).start()


def preparing() -> bool:
    """Whether some job is held up by a kernel that is not yet compiled."""
    return held_up_by_compiler()


def _steps() -> Iterator[Callable[[], object]]:
    first = presets.two_node()
    yield partial(time_to_deadlock, first)
    yield lambda: deadlock_distribution(first).quantile(0.5)
    yield partial(time_to_deadlock, first.with_value("A.queue_capacity", 40))
    yield partial(sweep, first, "A.service_rate", [1])
    yield partial(trace, first)
    yield partial(simulate, first, runs=2)
    yield partial(time_to_deadlock, presets.vacations())
    yield lambda: deadlock_distribution(presets.vacations()).quantile(0.5)
    yield from _long_run_steps(first)
    for network in (presets.general_hospital(), first):
        yield partial(network_figures, network, wait=1, provisional=True)
        yield partial(forecast, network, [1], runs=2)
        yield partial(trace_from, network, 1, events=10)
    for blocking in (each.name for each in MECHANISMS_WITH_RULES if not each.vacates):
        for shape in (examples.closed_ring, examples.central_server):
            yield from _long_run_steps(shape([3, 2, 4], [4, 2, 2], 4, blocking=blocking))
    yield partial(solve_classes, examples.several_classes())


def _long_run_steps(network: Network) -> Iterator[Callable[[], object]]:
    yield partial(steady_state, network, method="exact")
    yield partial(steady_state, network, method="simulate", precision=0.5)
    for method in long_run_methods():
        if not method.objection(network):
            yield partial(method.solve, network)


@preparing_kernels()
def _warm_up_between_jobs() -> None:
    """Warm up, pausing between steps for visitors' jobs: numba compiles one thing at a time."""
    for step in _steps():
        try:
            step()
        except Exception as error:
            log_failure(error)
        _let_jobs_go_first()
    WARM.set()


def _let_jobs_go_first() -> None:
    start = time.monotonic()
    while answering() and time.monotonic() - start < _LONGEST_PAUSE_FOR_JOBS:
        time.sleep(0.2)
