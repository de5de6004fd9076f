"""The jobs behind the sweep curves."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from deadlock_core import (
    AccuracyError,
    DeadlockError,
    Network,
    NetworkError,
    Threshold,
    TooLargeError,
    UnsupportedError,
    service_rate_threshold,
    sweep,
)
from deadlock_core.progress import each


@dataclass(frozen=True)
class Curve:
    """The exact means over a parameter. `gaps` says why any of them is missing."""

    values: tuple[float, ...]
    means: tuple[float | None, ...]
    gaps: frozenset[str]
    threshold: Threshold | None = None


def curve(
    network: Network, parameter: str, values: Sequence[float], *, find_threshold: bool = False
) -> Curve:
    """The exact means over a parameter's values, with a gap wherever there is none.

    With `find_threshold`, a sweep of a service rate also finds the rate that minimises the mean.
    """
    gaps: set[str] = set()

    def mean_at(value: float) -> float | None:
        # Values ascend, and a chain that is too large only grows.
        if "too_large" in gaps:
            return None
        try:
            found = sweep(network, parameter, [value])
        except NetworkError:
            return None
        except (TooLargeError, AccuracyError, UnsupportedError) as error:
            gaps.add("too_large" if isinstance(error, TooLargeError) else "unsolved")
            return None
        gaps.update(set(found.statuses) - {"finite"})
        return found.means[0]

    means = tuple(each(mean_at, values))
    threshold = None
    if find_threshold and parameter.endswith(".service_rate"):
        with suppress(DeadlockError):
            threshold = service_rate_threshold(network, parameter.removesuffix(".service_rate"))
    return Curve(tuple(values), means, frozenset(gaps), threshold)


def curves(network: Network, sweeps: Sequence[tuple[str, Sequence[float]]]) -> list[Curve]:
    """The curve of each parameter over its values, with the thresholds."""
    return each(lambda one: curve(network, *one, find_threshold=True), sweeps)
