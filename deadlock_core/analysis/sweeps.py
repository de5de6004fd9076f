"""The mean time to deadlock as one parameter varies, or two."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, Literal

import numpy as np

from deadlock_core.analysis.means import Mean, Means, PointStatus, SweepMethod
from deadlock_core.analysis.refusals import REFUSALS
from deadlock_core.errors import AccuracyError, DeadlockError, TooLargeError
from deadlock_core.model.network import Network
from deadlock_core.model.options import is_number, whole
from deadlock_core.model.parameters import find_parameter, takes_whole_numbers
from deadlock_core.model.traffic import demand
from deadlock_core.progress import portion
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind, estimate_of, overall_kind
from deadlock_core.results.table import Table

MAX_POINTS = 10_000
_DECADES = 12
_FLAT = 1e-6


@dataclass(frozen=True)
class Sweep(Result):
    """The mean at each value of a parameter. It is None where the status is not "finite"."""

    parameter: str
    values: tuple[float, ...]
    means: tuple[float | None, ...]
    statuses: tuple[PointStatus, ...]
    """Only the method "auto" withholds a mean, where it cannot estimate one."""
    kinds: tuple[Literal["exact", "approximate", "simulated"], ...] = ()
    intervals: tuple[tuple[float, float] | None, ...] = ()
    """The 95% interval of each mean that is simulated."""
    method: SweepMethod = "exact"

    @property
    def kind(self) -> Kind:
        """It is "simulated" if any of the means is."""
        return overall_kind(self.kinds)

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        if name != "means" or not self.kinds:
            return Estimate(value, value, value, "exact")
        return estimate_of(value, self.kinds[key], self.intervals[key])

    def _tables(self) -> dict[str, Table]:
        rows = (
            {self.parameter: value, "mean": self._cell("means", at), "status": self.statuses[at]}
            | {"kind": self.kinds[at] if self.kinds else "exact"}
            for at, value in enumerate(self.values)
        )
        return {"means": Table(rows, (self.parameter,), ("mean",))}


@dataclass(frozen=True)
class SweepGrid(Result):
    """The mean at each pair of values of two parameters.

    `means[i][j]` is that at `y_values[i]` and `x_values[j]`, as plotting libraries take it. The
    other tables have the same shape, and mean what they do in a `Sweep`. A status is "invalid"
    where the pair gives no valid network, and "withheld" where the method refuses it.
    `estimate("means", (i, j))` gives one mean with its interval.
    """

    x: str
    x_values: tuple[float, ...]
    y: str
    y_values: tuple[float, ...]
    means: tuple[tuple[float | None, ...], ...]
    statuses: tuple[tuple[PointStatus, ...], ...]
    kinds: tuple[tuple[Literal["exact", "approximate", "simulated"], ...], ...]
    intervals: tuple[tuple[tuple[float, float] | None, ...], ...]

    @property
    def kind(self) -> Kind:
        """It is "simulated" if any of the means is."""
        return overall_kind(kind for row in self.kinds for kind in row)

    def _value(self, name: str, key: Any) -> Any:
        pair = isinstance(key, tuple)
        return getattr(self, name)[key[0]][key[1]] if pair else super()._value(name, key)

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        if name != "means":
            return Estimate(value, value, value, "exact")
        return estimate_of(value, self._value("kinds", key), self._value("intervals", key))

    def _tables(self) -> dict[str, Table]:
        rows = (
            {self.y: y, self.x: x, "mean": self._cell("means", (i, j))}
            | {"status": self.statuses[i][j], "kind": self.kinds[i][j]}
            for (i, y), (j, x) in product(enumerate(self.y_values), enumerate(self.x_values))
        )
        return {"means": Table(rows, (self.y, self.x), ("mean",), drawn_as="grid")}


@dataclass(frozen=True)
class Threshold(Result):
    """The service rate at which deadlock comes soonest, and the mean time to deadlock there."""

    service_rate: float
    mean: float

    kind = "exact"
    method = "exact"
    """The method of `time_to_deadlock` whose mean was minimised."""

    def _tables(self) -> dict[str, Table]:
        return {"summary": Table([self._summary()], ("service_rate",), ("mean",))}


def sweep(
    network: Network,
    parameter: str,
    values: Iterable[float],
    *,
    method: SweepMethod = "exact",
    seed: int = 0,
) -> Sweep:
    """The mean time to deadlock at each value of a parameter.

    Args:
        network: The network whose parameter varies.
        parameter: A name that `Network.with_value` takes, such as "A.servers" or "A.routing.B".
        values: At most 10,000 values of it.
        method, seed: As for `time_to_deadlock`. An estimate takes seconds for each value.

    Raises:
        NetworkError: There is no such parameter, or a value makes the network invalid.
        DeadlockError: `time_to_deadlock` refuses the network at some value or, with "auto", at all.

    >>> from deadlock_core import presets
    >>> sweep(presets.two_node(), "A.routing.B", [0, 0.5]).statuses
    ('never', 'finite')
    """
    means = Means(network, method, seed, REFUSALS if method == "auto" else ())
    listed = _listed(values)
    # The last value goes first: a refusal is likeliest there, and should come before the work.
    with portion(0, share := 1 / max(len(listed), 1)):
        last = means.along(parameter, listed[-1:])
    with portion(share, 1):
        found = means.along(parameter, listed[:-1]) + last
    require_any(found)
    return Sweep(
        parameter,
        _as_stored(network, parameter, listed),
        tuple(mean.value for mean in found),
        tuple(mean.status for mean in found),
        tuple(mean.kind for mean in found),
        tuple(mean.interval for mean in found),
        method,
    )


def sweep_grid(
    network: Network,
    x: str,
    x_values: Iterable[float],
    y: str,
    y_values: Iterable[float],
    *,
    method: SweepMethod = "exact",
    seed: int = 0,
) -> SweepGrid:
    """The mean time to deadlock at each pair of values of two parameters, as for a heat map.

    Args:
        network: The network whose parameters vary.
        x, y: Two names that `Network.with_value` takes.
        x_values, y_values: Their values, which make at most 10,000 pairs.
        method, seed: As for `time_to_deadlock`. An estimate takes seconds for each pair.

    Raises:
        NetworkError: There is no such parameter, or no pair gives a valid network.
        DeadlockError: `x` and `y` are the same, or `time_to_deadlock` refuses every pair.

    >>> from deadlock_core import presets
    >>> grid = sweep_grid(presets.two_node(), "A.servers", [1, 2, 3], "A.routing.B", [0, 0.7])
    >>> grid.statuses[0], round(grid.means[1][1], 3)
    (('never', 'never', 'never'), 2.659)
    """
    means = Means(network, method, seed)
    if find_parameter(network, x) == find_parameter(network, y):
        raise DeadlockError(f'Both parameters are "{x}". Give two that differ, or use sweep.')
    across = _listed(x_values)
    up = _listed(y_values, max(len(across), 1))
    found = means.at((y, x), list(product(up, across)))
    require_any(found)
    return grid_of(x, _as_stored(network, x, across), y, _as_stored(network, y, up), found)


def grid_of(
    x: str, x_values: tuple[float, ...], y: str, y_values: tuple[float, ...], found: list[Mean]
) -> SweepGrid:
    """The grid whose means, row by row, are those `found`."""
    width = len(x_values)
    rows = [found[row * width : (row + 1) * width] for row in range(len(y_values))]
    tables = (
        tuple(tuple(getattr(mean, name) for mean in row) for row in rows)
        for name in ("value", "status", "kind", "interval")
    )
    return SweepGrid(x, x_values, y, y_values, *tables)


def require_any(found: list[Mean]) -> None:
    """Raise the last refusal if there is nothing but refusals."""
    if found and all(mean.refusal for mean in found):
        refusals = [mean.refusal for mean in sorted(found, key=lambda m: m.status == "withheld")]
        raise refusals[-1] or DeadlockError


def _listed(values: Iterable[float], times: int = 1) -> list[float]:
    listed = list(islice(values, MAX_POINTS + 1))
    if len(listed) * times > MAX_POINTS:
        raise TooLargeError(f"A sweep has at most {MAX_POINTS:,} points. Give fewer values.")
    return listed


def _as_stored(network: Network, parameter: str, values: list[Any]) -> tuple[Any, ...]:
    """The values as a network holds them: counts as integers, and other numbers as floats."""
    counts = takes_whole_numbers(network, parameter) or parameter.endswith(".waiting_list")
    return tuple(
        (int(value) if counts and value % 1 == 0 else float(value)) if is_number(value) else value
        for value in values
    )


def spaced_values(
    network: Network, parameter: str, first: float, last: float, points: int
) -> list[float]:
    """Evenly spaced values. Those of a count are rounded, and none is repeated."""
    points = whole("points", points, 1, MAX_POINTS)
    for end in (first, last):
        network.with_value(parameter, end)
    values = [float(f"{value:.15g}") for value in np.linspace(first, last, points)]
    if takes_whole_numbers(network, parameter):
        return list(dict.fromkeys(round(value) for value in values))
    return values


def service_rate_threshold(network: Network, node: str) -> Threshold | None:
    """The service rate of a node at which the mean time to deadlock is least, if there is one.

    Slow service seldom blocks and fast service seldom fills the queue: Palmer, Harper and Knight
    (2017), section 5.1. With several nodes the mean may instead level off, and the result is None.

    Args:
        network: The network whose service rate varies.
        node: The name of the node.

    Raises:
        NetworkError: There is no such node.
        DeadlockError: `time_to_deadlock` refuses the network.

    >>> from deadlock_core import presets
    >>> found = service_rate_threshold(presets.one_node(), "A")
    >>> found.mean < sweep(presets.one_node(), "A.service_rate", [2]).means[0]
    True
    """
    return threshold_of(Means(network, tolerated=(AccuracyError,)), f"{node}.service_rate")


def threshold_of(means: Means, parameter: str) -> Threshold | None:
    """The value of a service rate at which the `means` are least, if there is one."""
    # A centre that ignores the rate itself makes the answer the same wherever the rate stands.
    centre = demand(means.network) or means.network.value(parameter)
    known: dict[float, float] = {}

    def solve(*places: float) -> None:
        found = means.along(parameter, [centre * 10 ** float(decades) for decades in places])
        for decades, mean in zip(places, found, strict=True):
            if mean.refusal and not isinstance(mean.refusal, AccuracyError):
                raise mean.refusal
            # A network that starts in deadlock has a mean of 0 at every rate, and so no minimum.
            known[decades] = math.log(mean.value) if mean.value else math.inf

    def log_mean(decades: float) -> float:
        if decades not in known:
            solve(decades)
        return known[decades]

    low, high = -3, 1
    solve(*range(low, high + 1))
    while True:
        best = min(range(low, high + 1), key=log_mean)
        # Widen the range at an end that is lowest, unless the curve has levelled off there.
        low_open, high_open = (
            log_mean(end) - log_mean(best) <= _FLAT < log_mean(end + 2 * inward) - log_mean(end)
            for end, inward in ((low, 1), (high, -1))
        )
        if low_open and low > -_DECADES:
            low -= 1
        elif high_open and high < _DECADES:
            high += 1
        else:
            break
    if not min(log_mean(low), log_mean(high)) - log_mean(best) > _FLAT:
        return None
    decades = _least(log_mean, best)
    return Threshold(centre * 10**decades, math.exp(log_mean(decades)))


def _least(function: Callable[[float], float], near: float) -> float:
    """Where a function is least within 1 of a place, by Brent's method."""
    from scipy.optimize import minimize_scalar  # It is slow to import, and only this needs it.

    found = minimize_scalar(
        lambda place: min(function(place), 1e3),
        bounds=(near - 1, near + 1),
        method="bounded",
        options={"xatol": 1e-7},
    )
    return float(found.x)
