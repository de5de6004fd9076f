"""The jobs behind the sweep curves."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from deadlock_core import DeadlockError, Network, Threshold, TooLargeError
from deadlock_core.analysis.means import Mean, Means
from deadlock_core.analysis.sweeps import threshold_of
from deadlock_core.progress import each


@dataclass(frozen=True)
class Curve:
    """The means over a parameter. `gaps` says why any of them is missing."""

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
    return _curve(Means(network), parameter, values, find_threshold)


def curves(network: Network, sweeps: Sequence[tuple[str, Sequence[float]]]) -> list[Curve]:
    """The curve of each parameter over its values, with the thresholds."""
    means = Means(network)
    return each(lambda one: _curve(means, *one, find_threshold=True), sweeps)


def gaps_in(found: Iterable[Mean]) -> frozenset[str]:
    """The reasons for which some means are missing, but for a network that is not valid."""
    return frozenset(
        ("too_large" if isinstance(mean.refusal, TooLargeError) else "unsolved")
        if mean.status == "withheld" and mean.kind == "exact"
        else mean.status
        for mean in found
        if mean.status not in ("finite", "invalid")
    )


def _curve(means: Means, parameter: str, values: Sequence[float], find_threshold: bool) -> Curve:
    found, threshold = means.along(parameter, values), None
    if find_threshold and parameter.endswith(".service_rate"):
        with suppress(DeadlockError):
            threshold = threshold_of(means, parameter)
    return Curve(tuple(values), tuple(mean.value for mean in found), gaps_in(found), threshold)
