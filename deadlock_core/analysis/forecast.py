"""What happens over the time ahead, from the network's start."""

from collections.abc import Iterable

from deadlock_core.errors import TooLargeError
from deadlock_core.model.network import Network, starting_customers
from deadlock_core.model.options import (
    checked_seed,
    checked_times,
    checked_waits,
    checked_workers,
    require_choice,
    whole,
)
from deadlock_core.model.structure import why_never
from deadlock_core.model.traffic import arrivals_until, event_rate
from deadlock_core.results.forecast import Forecast
from deadlock_core.results.long_run import Swap
from deadlock_core.rules.compiled_network import POLICIES
from deadlock_core.simulation.forecast import simulate_forecast
from deadlock_core.simulation.setup import Setup, event_cost

MAX_TIMES = 10_000
MAX_RUNS = 100_000
MAX_READINGS = 10_000_000
"""Runs times nodes times times: every reading is kept, for the percentiles."""
MAX_EVENTS = 2_000_000_000
_USUAL_RUNS, _FEWEST_RUNS = 1000, 40
_USUAL_EVENTS = 40_000_000


def forecast(
    network: Network,
    times: Iterable[float],
    *,
    runs: int | None = None,
    seed: int = 0,
    swap: Swap = "deadlock",
    waits: Iterable[float] = (),
    totals_from_first: bool = False,
    workers: int | None = None,
) -> Forecast:
    """The levels at each node through time, by simulation from the network's `start`.

    The network need not have a long run: it may be overloaded. Customers who are present at the
    start begin a fresh stay.

    Args:
        network: Any network.
        times: When to read the levels, each after all events at that time.
        runs: How many independent runs. By default 1,000, or fewer if they would take long.
        seed: The same seed gives the same result.
        swap: When blocked customers change places, as in `steady_state`.
        waits: Times T, for each of which the totals give the share who waited longer.
        totals_from_first: Count the totals from the earliest of the times, and not from time 0.
        workers: How many threads, by default one for each core. It never changes the result.

    Raises:
        DeadlockError: An option is not valid.
        TooLargeError: The runs would take too many events or readings, or hold too many patients.

    >>> from deadlock_core import Node
    >>> ward = Node(name="Ward", arrival_rate=3, service_rate=1, servers=2, queue_capacity=None)
    >>> ahead = forecast(Network(nodes=[ward], routing=[[0]]), [10, 100])
    >>> round(ahead.nodes[0].mean_queued[1], -1)  # It grows by about 3 - 2 in a unit of time.
    100.0
    """
    moments = checked_times("times", times, 1, MAX_TIMES)
    require_choice("swap", swap, POLICIES)
    setup = Setup(network, swap=swap)
    cost, readings = event_cost(network), len(moments) * len(network.nodes)
    if runs is None:
        events = max(event_rate(network) * max(moments), 2 * arrivals_until(network, max(moments)))
        affordable = min(_USUAL_EVENTS / (events * cost + 1), MAX_READINGS / readings)
        runs = int(min(max(affordable, _FEWEST_RUNS), _USUAL_RUNS))
    runs = whole("runs", runs, 2, MAX_RUNS)
    if runs * readings > MAX_READINGS:
        raise TooLargeError(
            f"{runs:,} runs of {len(network.nodes)} nodes at {len(moments):,} times are more than "
            f"{MAX_READINGS:,} readings. Ask for fewer times or fewer runs."
        )
    max_events = MAX_EVENTS // (runs * cost)
    if arrivals_until(network, max(moments)) > max_events:
        raise TooLargeError(
            f"{runs:,} runs to time {max(moments):g} would take more than {MAX_EVENTS // cost:,} "
            "events. Ask for an earlier time, or for fewer runs."
        )
    return simulate_forecast(
        setup,
        moments,
        runs=runs,
        seed=checked_seed(seed),
        waits=checked_waits(waits),
        max_events=max_events,
        workers=checked_workers(workers),
        note=_assumptions(network),
        totals_from_first=totals_from_first,
    )


def _assumptions(network: Network) -> str:
    notes = [
        "Those present at the start begin a fresh stay at time 0, and none of them is blocked."
        if any(starting_customers(network))
        else "The network starts empty."
    ]
    if not network.mechanism.after_service and not why_never(network):
        notes.append(f"{network.blocking} has no swaps, so a run that deadlocks stays deadlocked.")
    return " ".join(notes)
