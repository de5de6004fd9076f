"""The most demand, and the longest stay, that meet a target."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from deadlock_core.advice.changes import chosen_units, with_demand, with_stays
from deadlock_core.advice.feasibility import FeasibilityCheck
from deadlock_core.advice.target import Target
from deadlock_core.advice.work import AdviceMethod, Work
from deadlock_core.model.network import Network
from deadlock_core.model.options import between
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind
from deadlock_core.results.figures import Concern, Figures, Outcomes, concern_table
from deadlock_core.results.long_run import Swap
from deadlock_core.results.table import Table

_LEAST_FACTOR = 1 / 64
_STEP = math.sqrt(2)
_TOLERANCE = {"exact": 1e-4, "simulated": 5e-3}
_SECONDS_TO_NARROW = 5


@dataclass(frozen=True)
class Headroom(Result):
    """The largest factor found to meet a target, unless `status` is "none_found".

    It is "at_limit" if that is the largest allowed, and otherwise the "best_found". No search can
    try every factor, and a measure may fall as well as rise with it, so none is proven largest.
    """

    status: Literal["best_found", "at_limit", "none_found"]
    tried: int
    """How many factors were measured."""
    factor: float | None = None
    fails_at: float | None = None
    """The nearest larger factor that is proven to miss the target, if any is."""
    network: Network | None = None
    achieved: Estimate | None = None
    """The target's measure at `factor`. If it is simulated, then on fresh seeds."""
    note: str | None = None
    figures: Figures | None = None
    """The long run at `factor`."""
    concerns: tuple[Concern, ...] = ()
    """What is large at `factor`, and was not looked at by the target."""
    kind: Kind = "exact"
    """That of `achieved`. If no factor was found, it is "simulated" if any that was tried was."""

    _NOT_ESTIMATES = ("factor", "fails_at")

    def _by_node(self) -> Mapping[str, Outcomes]:
        return self.figures.units if self.figures else {}

    def _tables(self) -> dict[str, Table]:
        tables = self.figures._tables() if self.figures else {}
        own = {"summary": self._summary_table(), "concerns": concern_table(self.concerns)}
        return own | {name: table for name, table in tables.items() if name not in own}


def most_demand(
    network: Network,
    target: Target,
    *,
    max_factor: float = 4.0,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> Headroom:
    """The largest factor on all arrival rates at which a network meets a target.

    A factor below 1 means that demand must fall.

    Args:
        network: An open network.
        target: The measure, and the most that it may be.
        max_factor: The largest factor to try. The smallest is 1/64.
        swap, method, seed, effort: As for `network_figures`. `effort` also scales the search.

    Raises:
        UnsupportedError: The network has no arrivals, or has a field that `method` cannot honour.
        DeadlockError: An option is not valid.

    >>> from deadlock_core import Network, Node, Target
    >>> bed = Network(nodes=[Node(name="Bed", arrival_rate=1, service_rate=1)], routing=[[0]])
    >>> round(most_demand(bed, Target("turned_away", 0.2)).factor, 3)
    0.25
    """
    work = Work(swap, method, seed, effort)
    return _headroom(network, lambda factor: with_demand(network, factor), target, max_factor, work)


def longest_stay(
    network: Network,
    target: Target,
    *,
    units: Iterable[str] | None = None,
    max_factor: float = 4.0,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> Headroom:
    """The largest factor on mean service times at which a network meets a target.

    Args:
        network: An open network.
        target: The measure, and the most that it may be.
        units: The names of the nodes whose service times change. By default, all.
        max_factor: The largest factor to try. The smallest is 1/64.
        swap, method, seed, effort: As for `network_figures`. `effort` also scales the search.

    Raises:
        UnsupportedError: The network has no arrivals, or has a field that `method` cannot honour.
        DeadlockError: An option is not valid, or a unit is not in the network.

    >>> from deadlock_core import Network, Node, Target
    >>> bed = Network(nodes=[Node(name="Bed", arrival_rate=1, service_rate=1)], routing=[[0]])
    >>> round(longest_stay(bed, Target("turned_away", 0.6)).factor, 3)
    1.5
    """
    work = Work(swap, method, seed, effort)
    names = chosen_units(network, units)
    return _headroom(
        network, lambda factor: with_stays(network, factor, names), target, max_factor, work
    )


def _headroom(
    network: Network,
    build: Callable[[float], Network],
    target: Target,
    max_factor: float,
    work: Work,
) -> Headroom:
    top = between("max_factor", max_factor, _LEAST_FACTOR, 1_000)
    check: FeasibilityCheck[float] = FeasibilityCheck(network, target, build, work)
    best, fails_at = 0.0, None
    with check.within_budget():
        while check.can_confirm and (found := _bracket(check, top)):
            factor, above = found
            if factor <= best * (1 + _TOLERANCE["simulated"]):
                break
            if check.confirm(factor):
                best, fails_at = factor, None
                if above and check.fails_exactly(above):
                    fails_at = above
    if not best:
        return Headroom("none_found", check.tried, note=_why_none(check, top), kind=check.kind)
    return Headroom(
        status="at_limit" if best == top else "best_found",
        tried=check.tried,
        factor=best,
        fails_at=fails_at,
        **check.findings(best),
    )


def _bracket(check: FeasibilityCheck[float], top: float) -> tuple[float, float | None] | None:
    """A factor that passes screening, and one just above it that does not (None at the `top`).

    It steps down from the top and then bisects, so that of several intervals of factors that meet
    the target it finds the highest. Returns None if no factor passes.
    """
    ceiling = min(check.rejected, default=math.inf)

    def passes(factor: float) -> bool:
        return factor < ceiling and check.passes(factor)

    low, high = top, None
    while not passes(low):
        if low == _LEAST_FACTOR:
            return None
        low, high = max(low / _STEP, _LEAST_FACTOR), low
    with check.within_budget(_SECONDS_TO_NARROW):
        while (
            high
            and (found := check.screen(low).estimate)
            and high / low > 1 + _TOLERANCE[found.kind]
        ):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if passes(middle) else (low, middle)
    return low, high


def _why_none(check: FeasibilityCheck[float], top: float) -> str:
    remedy = "Allow more effort" if check.exhausted else "Add beds"
    return check.why_unresolvable() or (
        f"None of the {check.tried:,} factors tried between {_LEAST_FACTOR:.2g} and {top:g} was "
        f"shown to meet the target. {remedy}, or loosen the target."
    )
