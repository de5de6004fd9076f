"""The mean time to deadlock at many points: what sweeps, grids and rankings are made of."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from deadlock_core.analysis.estimated_time import estimate_time
from deadlock_core.analysis.refusals import REFUSALS, pointing_to_auto
from deadlock_core.analysis.time import solve_time
from deadlock_core.errors import DeadlockError, NetworkError, TooLargeError
from deadlock_core.markov.absorbing import Never
from deadlock_core.markov.variants import Point, Variants, variant_of
from deadlock_core.model.network import Network
from deadlock_core.model.options import checked_seed, require_choice
from deadlock_core.progress import each, portion
from deadlock_core.results.time import Status, TimeToDeadlock
from deadlock_core.simulation.workers import Workers

SweepMethod = Literal["exact", "auto"]
PointStatus = Status | Literal["withheld", "invalid"]


class Mean(NamedTuple):
    """The mean at one point. Its `value` is None unless its `status` is "finite"."""

    value: float | None
    status: PointStatus = "finite"
    kind: Literal["exact", "approximate", "simulated"] = "exact"
    interval: tuple[float, float] | None = None
    refusal: DeadlockError | None = None
    """Why it is "withheld", or why the network is "invalid" there."""

    @classmethod
    def of(cls, answer: TimeToDeadlock) -> "Mean":
        """The mean of a full answer."""
        return cls(answer.mean, answer.status, answer.kind, answer.interval)


class Means:
    """Finds the means of variants of a network, by a `method` of `time_to_deadlock`.

    The errors that are `tolerated` give a point the status "withheld" or "invalid". Others raise.
    """

    def __init__(
        self,
        network: Network,
        method: SweepMethod = "exact",
        seed: int = 0,
        tolerated: tuple[type[DeadlockError], ...] = (NetworkError, *REFUSALS),
        workers: Workers | None = None,
    ) -> None:
        require_choice("method", method, ("exact", "auto"))
        self.network, self._method, self._seed = network, method, checked_seed(seed)
        self._tolerated, self._workers = tolerated, workers or Workers()
        self._variants = Variants(network)
        self._too_large: dict[tuple[str, ...], list[tuple[Point, str]]] = {}

    def along(self, parameter: str, values: Sequence[Any]) -> list[Mean]:
        """The mean at each value of one parameter."""
        return self.at((parameter,), [(value,) for value in values])

    def at(self, parameters: tuple[str, ...], points: Sequence[Point]) -> list[Mean]:
        """The mean at each point, which has a value for each of the parameters."""
        quick = self._variants.means(parameters, points)
        rest = [point for point, mean in zip(points, quick, strict=True) if mean is None]
        slow: Iterator[Mean] = iter(())
        if rest:
            with portion(1 - len(rest) / len(points), 1):
                slow = iter(each(lambda point: self._tolerantly(parameters, point), rest))
        return [
            next(slow) if mean is None else _NEVER if isinstance(mean, Never) else Mean(mean)
            for mean in quick
        ]

    def _tolerantly(self, parameters: tuple[str, ...], point: Point) -> Mean:
        try:
            return Mean.of(self._solve(parameters, point))
        except self._tolerated as refusal:
            # Its tracebacks would keep an unfinished chain in memory.
            refusal.with_traceback(None).__context__ = None
            if isinstance(refusal, NetworkError):
                return Mean(None, "invalid", refusal=refusal)
            kind: Any = "simulated" if self._method == "auto" else "exact"
            return Mean(None, "withheld", kind, refusal=refusal)

    def _solve(self, parameters: tuple[str, ...], point: Point) -> TimeToDeadlock:
        variant = variant_of(self.network, parameters, point)
        if self._method == "exact":
            with pointing_to_auto():
                return self._exactly(variant, parameters, point)
        try:
            with portion(0, 0.3):
                return self._exactly(variant, parameters, point)
        except REFUSALS:
            with portion(0.3, 1):
                return estimate_time(variant, self._seed, (), self._workers)

    def _exactly(
        self, variant: Network, parameters: tuple[str, ...], point: Point
    ) -> TimeToDeadlock:
        """It takes seconds to find a chain too large, so none that is as large is tried again."""
        refused = self._too_large.setdefault(parameters, [])
        for smaller, cause in refused:
            if all(map(self._no_smaller, parameters, point, smaller)):
                raise TooLargeError(cause)
        try:
            return solve_time(variant, in_full=False)
        except TooLargeError as refusal:
            refused.append((point, str(refusal)))
            raise

    def _no_smaller(self, parameter: str, value: Any, other: Any) -> bool:
        """Whether a value of a parameter gives at least the states that another does."""
        if value == other:
            return True
        if parameter.endswith((".servers", ".queue_capacity")):
            return None not in (value, other) and value > other
        only_scales = parameter.endswith("_rate") or ".routing." in parameter
        return bool(only_scales and value and other and self._variants.constant)


_NEVER = Mean(None, "never")
