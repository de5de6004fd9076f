"""The computations behind the planner's page that are more than one call of the library."""

from collections.abc import Sequence

from deadlock_core import DeadlockError, Forecast, Network, forecast
from deadlock_core.progress import portion
from deadlock_core.results.long_run import Swap


def forecasts(
    cases: Sequence[tuple[Network, Sequence[float]]], wait: float, runs: int, swap: Swap, seed: int
) -> list[Forecast | str]:
    """A forecast of each network over its times, on the same random numbers, or why it has none."""
    found: list[Forecast | str] = []
    for index, (network, times) in enumerate(cases):
        with portion(index / len(cases), (index + 1) / len(cases)):
            try:
                found.append(
                    forecast(
                        network,
                        times,
                        runs=runs,
                        seed=seed,
                        swap=swap,
                        waits=[wait],
                        totals_from_first=True,
                    )
                )
            except DeadlockError as error:
                found.append(str(error))
    return found
