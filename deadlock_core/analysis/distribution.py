"""The distribution of the time to deadlock: its CDF, density and quantiles."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from numbers import Integral
from typing import TypeGuard, TypeVar, overload

import numpy as np

from deadlock_core.analysis.refusals import pointing_to_auto
from deadlock_core.compiled import Floats
from deadlock_core.errors import AccuracyError, DeadlockError, TooLargeError, UnsupportedError
from deadlock_core.markov.absorbing import AtOnce, Never
from deadlock_core.markov.transient.deadlock_chain import deadlock_chain
from deadlock_core.markov.transient.process import (
    DEADLOCKED,
    DENSITY,
    Process,
    TimeMethod,
    check_method,
    process_of,
)
from deadlock_core.markov.transient.profile import (
    Envelope,
    Period,
    envelope_of,
    final_hazard,
    periods_of,
)
from deadlock_core.markov.transient.quantiles import find_quantiles
from deadlock_core.markov.transient.repeated_squaring import too_stiff
from deadlock_core.markov.transient.schedule import VacationCycle
from deadlock_core.markov.transient.solution import (
    MixedSolution,
    PeriodicSolution,
    TransientSolution,
    solve_transient,
)
from deadlock_core.model.network import Network
from deadlock_core.model.options import LONGEST_TIME
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Kind
from deadlock_core.results.table import Row, Table

MAX_POINTS = 1_000_000
MAX_SEARCHES = 10_000
PLACEABLE_CYCLES = 1e9
"""Past so many cycles, a float no longer says where in its cycle a time lies."""
_LEAST_SHARE = 1e-300
_SHOWN_SHARES = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
_CURVE_POINTS = 200

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Distribution(Result):
    """The distribution of the time from the start to the first knot.

    Each function takes a number and returns one, or takes a sequence and returns a tuple.
    `cycle` is that of the vacations which bear on deadlock, if there are any. `step` is the time
    step of the method "discrete", whose answers are approximate.
    """

    method: TimeMethod
    states: int
    step: float | None = None
    cycle: VacationCycle | None = None
    _process: Process | None = field(default=None, repr=False)
    _solution: TransientSolution | None = field(default=None, repr=False)

    @property
    def kind(self) -> Kind:
        """It is "approximate" for the method "discrete", and otherwise "exact"."""
        return "approximate" if self.step else "exact"

    @overload
    def cdf(self, times: float, *, cycle: int = 0) -> float: ...
    @overload
    def cdf(self, times: Iterable[float], *, cycle: int = 0) -> tuple[float, ...]: ...
    def cdf(self, times: float | Iterable[float], *, cycle: int = 0) -> float | tuple[float, ...]:
        """The chance of deadlock by each time.

        Args:
            times: A time or several, from 0 to 10^300.
            cycle: Under vacations, count the times from the start of this cycle. A float cannot
                place a very late time within its cycle.

        Raises:
            TooLargeError: The chain mixes too slowly to be solved as far as that time.
            AccuracyError: Deadlock is too rare for floating point to follow that far.

        >>> from deadlock_core import presets
        >>> distribution = deadlock_distribution(presets.one_node())
        >>> round(distribution.cdf(3), 4)
        0.4787
        """
        chances = self._read(_times(times), cycle)[:, DEADLOCKED]
        return _like(times, np.minimum(chances, 1.0).tolist())

    @overload
    def pdf(self, times: float, *, cycle: int = 0) -> float: ...
    @overload
    def pdf(self, times: Iterable[float], *, cycle: int = 0) -> tuple[float, ...]: ...
    def pdf(self, times: float | Iterable[float], *, cycle: int = 0) -> float | tuple[float, ...]:
        """The density just after each time.

        Args:
            times, cycle: As for `cdf`, whose errors it raises too.

        >>> from deadlock_core import presets
        >>> distribution = deadlock_distribution(presets.one_node())
        >>> round(distribution.pdf(3), 2)
        0.2
        """
        points = _times(times)
        if self.cycle and points.max(initial=0) > PLACEABLE_CYCLES * self.cycle.length:
            raise AccuracyError(
                f"The time {points.max():g} is too far out to be placed within a cycle of the "
                "vacations. Count it from a later cycle, or ask for the envelope."
            )
        return _like(times, self._read(points, cycle)[:, DENSITY].tolist())

    @overload
    def quantile(self, shares: float) -> float | None: ...
    @overload
    def quantile(self, shares: Iterable[float]) -> tuple[float | None, ...]: ...
    def quantile(self, shares: float | Iterable[float]) -> float | tuple[float | None, ...] | None:
        """The time by which deadlock has each chance, or None if that is never or after 10^300.

        Args:
            shares: A chance or several, each above 0 and below 1.

        Raises:
            DeadlockError: A share is out of range, or as for `cdf`.

        >>> from deadlock_core import presets
        >>> distribution = deadlock_distribution(presets.one_node())
        >>> round(distribution.quantile(0.4787), 2)
        3.0
        """
        wanted = _numbers(shares, "share", MAX_SEARCHES)
        for share in wanted[~((wanted >= _LEAST_SHARE) & (wanted < 1))][:1]:
            raise DeadlockError(f"A share lies above 0 and below 1, which {share:g} does not.")
        if self._solution is None:
            return _like(shares, [None] * len(wanted))
        times = find_quantiles(self._solution, wanted, smooth=self.step is None)
        if None in times:
            self._require_within_horizon(LONGEST_TIME)
        if step := self.step:
            times = [time and time - math.remainder(time, step) for time in times]
        return _like(shares, times)

    def envelope(self, times: Iterable[float]) -> Envelope:
        """The least, mean and greatest density over the vacation cycle in which each time lies.

        Args:
            times: At most 10,000 times.

        Raises:
            UnsupportedError: No vacation affects deadlock.

        >>> from deadlock_core import presets
        >>> distribution = deadlock_distribution(presets.vacations())
        >>> distribution.envelope([20]).least  # Nobody is blocked off duty.
        (0.0,)
        """
        solution, points = self._periodic(), _times(times, MAX_SEARCHES)
        self._require_within_horizon(points.max(initial=0))
        return replace(envelope_of(solution, points), kind=self.kind)

    def periods(self, cycle: int = 1) -> tuple[Period, ...]:
        """The catch-up, steady and vacation periods of a cycle, in times from its start.

        It is a vacation while any node is off duty. The catch-up that follows lasts until the
        hazard stays near that of the network without vacations: within a tenth of the widest gap
        between the two in that spell on duty. The rest is steady. Cycle 0 follows no vacation.

        Args:
            cycle: The number of the cycle, from 0.

        >>> from deadlock_core import presets
        >>> distribution = deadlock_distribution(presets.vacations())
        >>> [period.kind for period in distribution.periods()]
        ['catch-up', 'steady', 'vacation']
        """
        solution = self._periodic()
        assert self._process is not None
        on_duty = replace(self._process, cycle=None, generators=self._process.generators[:1])
        number, steady = _cycle_number(cycle), solve_transient(on_duty)
        if steady.horizon < steady.tail_start:
            raise too_stiff(self.states)
        return periods_of(solution, number, final_hazard(steady))

    def _periodic(self) -> PeriodicSolution:
        if self.cycle and isinstance(self._solution, MixedSolution):
            raise UnsupportedError(
                'This network can start in deadlock. For its cycles, give a "start" that cannot.'
            )
        if not isinstance(self._solution, PeriodicSolution):
            raise UnsupportedError(
                "There is no cycle: no vacation bears on a deadlock of this network."
            )
        return self._solution

    def _read(self, times: Floats, cycle: int) -> Floats:
        latest = float(times.max(initial=0))
        if number := _cycle_number(cycle):
            solution = self._periodic()
            self._require_within_horizon(latest + number * solution.cycle.length)
            return solution.read(times, number)
        self._require_within_horizon(latest)
        return self._solution.read(times) if self._solution else np.zeros((len(times), 4))

    def _require_within_horizon(self, time: float) -> None:
        if self._solution is None or time <= self._solution.horizon:
            return
        known = f"The distribution is known only up to the time {self._solution.horizon:.3g}"
        if self._solution.horizon > self._solution.tail_start:
            raise AccuracyError(f"{known}: deadlock is too rare beside the fastest rate.")
        raise TooLargeError(
            f"{known}: its chain of {self.states:,} states takes too many events to settle. "
            "Ask about earlier times, or simulate it."
        )

    def _quantiles(self) -> Iterator[Row]:
        for share, time in zip(_SHOWN_SHARES, self.quantile(_SHOWN_SHARES), strict=True):
            yield {"share": share, "quantile": time}

    def _curve(self) -> Iterator[Row]:
        last = max(filter(None, self.quantile(_SHOWN_SHARES)), default=1.0)
        times = np.linspace(0, last, _CURVE_POINTS + 1).tolist()
        placeable = not self.cycle or last <= PLACEABLE_CYCLES * self.cycle.length
        densities = self.pdf(times) if placeable else [None] * len(times)
        for time, chance, density in zip(times, self.cdf(times), densities, strict=True):
            yield {"time": time, "cdf": chance, "pdf": density}

    def _tables(self) -> dict[str, Table]:
        return {
            "cdf": Table(self._curve(), ("time",), ("cdf",), shown=False),
            "quantiles": Table(self._quantiles(), ("share",)),
        }


def deadlock_distribution(
    network: Network, *, method: TimeMethod = "exact", step: float | None = None
) -> Distribution:
    """The distribution of the time to deadlock, with any baulking and vacations.

    Huang, Knight and Palmer, sections 2 and 3, for any network.

    Args:
        network: An open or a closed network.
        method: "exact", or "discrete" for their approximation (Equations 13 and 14).
        step: The time step of "discrete". By default, the longest that their Theorem 1 allows.

    Raises:
        UnsupportedError: The network has a field that a Markov chain cannot honour.
        TooLargeError: The chain has too many states.

    >>> from deadlock_core import Network, Node
    >>> node = Node(name="A", arrival_rate=1, service_rate=1)
    >>> distribution = deadlock_distribution(Network(nodes=[node], routing=[[1]]))
    >>> round(distribution.cdf(1), 4)  # An arrival and then a service: 1 - 2/e.
    0.2642
    """
    check_method(method, step)
    with pointing_to_auto():
        found = deadlock_chain(network)
    if isinstance(found, Never):
        return Distribution(method, found.states)
    if isinstance(found, AtOnce):
        return Distribution(
            method, found.size, _solution=MixedSolution(*found.chances(network), None)
        )
    process = process_of(network, found, method, step)
    solution = solve_transient(process)
    if found.at_once:
        solution = MixedSolution(*found.at_once.chances(network), solution)
    return Distribution(method, process.size, process.step, process.cycle, process, solution)


def _numbers(values: float | Iterable[float], noun: str, most: int) -> Floats:
    listed = list(islice(values, most + 1)) if _is_many(values) else [values]
    if len(listed) > most:
        raise TooLargeError(f"Ask about at most {most:,} {noun}s at once.")
    try:
        if not any(isinstance(value, str | bytes) for value in listed[:1]):
            return np.fromiter(listed, float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise DeadlockError(f"Give a {noun} as a number, or several as a sequence of numbers.")


def _times(times: float | Iterable[float], most: int = MAX_POINTS) -> Floats:
    points = _numbers(times, "time", most)
    for time in points[~((points >= 0) & (points <= LONGEST_TIME))][:1]:
        raise DeadlockError(f"A time lies between 0 and 10^300, which {time:g} does not.")
    return points


def _cycle_number(cycle: int) -> float:
    if not (isinstance(cycle, Integral) and 0 <= cycle <= LONGEST_TIME):
        raise DeadlockError("A cycle is a whole number between 0 and 10^300.")
    return float(cycle)


def _is_many(values: float | Iterable[float]) -> TypeGuard[Iterable[float]]:
    return np.iterable(values)


def _like(given: float | Iterable[float], values: Sequence[Value]) -> Value | tuple[Value, ...]:
    return tuple(values) if _is_many(given) else values[0]
