"""What matters most: the parameters, ranked by what a small change of each does to the mean."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from deadlock_core.analysis.means import Mean, Means, PointStatus, SweepMethod
from deadlock_core.analysis.refusals import REFUSALS
from deadlock_core.errors import DeadlockError, NetworkError
from deadlock_core.model.network import Network
from deadlock_core.model.options import is_number
from deadlock_core.model.parameters import find_parameter, takes_whole_numbers
from deadlock_core.model.values import MAX_PLACES, ROUNDING, SMALLEST
from deadlock_core.progress import each, portion
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, estimate_of
from deadlock_core.results.table import Table

SHARE = 0.1
"""How far a rate, a time or a routing share is changed."""
_UNCONSTRAINED = ("arrival_rate", "service_rate", "servers", "queue_capacity")
_OPTIONAL = ("willingness", "vacation.on_duty", "vacation.off_duty", "service_cv", "arrival_cv")


@dataclass(frozen=True)
class Effect(Result):
    """What it does to the mean time to deadlock if one parameter goes from `value` to `changed`.

    `ratio` is the new `mean` over the old: above 1, deadlock comes later. Both are None unless the
    `status`, which is as in a `Sweep`, is "finite".
    """

    parameter: str
    value: float
    changed: float
    mean: float | None
    ratio: float | None
    status: PointStatus
    kind: Literal["exact", "approximate", "simulated"]
    interval: tuple[float, float] | None = None
    """The 95% interval of the ratio, if either mean is simulated."""

    @property
    def within_noise(self) -> bool:
        """Whether the interval holds 1, so that even the direction of the effect is unknown."""
        return self.interval is not None and self.interval[0] <= 1 <= self.interval[1]

    _NOT_ESTIMATES = ("value", "changed")

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        return estimate_of(value, self.kind, self.interval if name == "ratio" else None)

    def _tables(self) -> dict[str, Table]:
        return {"summary": self._summary_table("ratio")}


@dataclass(frozen=True)
class Sensitivity(Result):
    """The mean time to deadlock, and the `effects` of changes on it, the greatest first.

    A change that halves the mean ranks with one that doubles it. One after which there is no
    finite mean comes first, and one whose mean is withheld comes last.
    """

    mean: float
    effects: tuple[Effect, ...]
    kind: Literal["exact", "approximate", "simulated"]
    """It is "simulated" if any of the means is."""
    interval: tuple[float, float] | None = None
    """The 95% interval of `mean`, if that is simulated."""

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        return estimate_of(value, "simulated" if self.interval else "exact", self.interval)

    def _tables(self) -> dict[str, Table]:
        rows = (effect._summary() for effect in self.effects)
        return {"effects": Table(rows, ("parameter",), ("ratio",))}


class Change(NamedTuple):
    """The small change of one parameter."""

    parameter: str
    value: float
    changed: float


def sensitivity(
    network: Network,
    parameters: Iterable[str] | None = None,
    *,
    method: SweepMethod = "exact",
    seed: int = 0,
) -> Sensitivity:
    """Rank parameters by what a small change of each, alone, does to the mean time to deadlock.

    A count gets one more: a server, a place or a customer. Any other number rises by 10% or, where
    it cannot, falls by 10%. A parameter that is 0 or absent, or can do neither, is left out.

    Args:
        network: An open or a closed network.
        parameters: Names that `Network.with_value` takes. By default the population, the routing
            shares, and each node's rates, counts, willingness, vacation and variability.
        method, seed: As for `time_to_deadlock`. An estimate takes seconds for each parameter.

    Raises:
        NetworkError: There is no such parameter.
        DeadlockError: `time_to_deadlock` refuses the network, or gives no mean to compare with.

    >>> from deadlock_core import presets
    >>> first = sensitivity(presets.two_node()).effects[0]
    >>> first.parameter, first.changed, round(first.ratio, 2)
    ('B.servers', 3, 1.61)
    """
    if isinstance(parameters, str):
        parameters = [parameters]
    changes = small_changes(network, parameters)
    with portion(0, share := 1 / (len(changes) + 1)):
        (base,) = Means(network, method, seed, tolerated=()).at((), [()])
    require_mean(base)
    # Another seed keeps the errors of the two means of a ratio independent.
    means = Means(network, method, other_seed(seed), REFUSALS)
    with portion(share, 1):
        found = each(lambda change: means.along(change.parameter, [change.changed])[0], changes)
    return ranked(base, changes, found)


def other_seed(seed: int) -> int:
    """The seed of the changed networks."""
    return seed ^ (1 << 62)


def require_mean(base: Mean) -> float:
    """The mean of the network as it is, if it has one that ratios can be taken to."""
    if base.value:
        return base.value
    cause = {
        "never": "never deadlocks",
        "uncertain": "may never deadlock",
        "beyond_range": "takes more than 10^300 to deadlock",
    }.get(base.status, "starts in deadlock")
    raise DeadlockError(f"This network {cause}, so there is no mean for a change to act on.")


def small_changes(network: Network, parameters: Iterable[str] | None = None) -> list[Change]:
    """The change of each parameter that can have one."""
    changes = []
    for parameter in dict.fromkeys(_usual(network) if parameters is None else parameters):
        value = network.value(parameter)
        if not is_number(value):
            continue
        if takes_whole_numbers(network, parameter):
            options = [value + 1]
        else:
            options = [float(f"{value * (1 + way * SHARE):.15g}") for way in (1, -1) if value]
        valid = (changed for changed in options if _allows(network, parameter, changed))
        if (changed := next(valid, None)) is not None:
            changes.append(Change(parameter, value, changed))
    return changes


def ranked(base: Mean, changes: Sequence[Change], found: Sequence[Mean]) -> Sensitivity:
    """The ranking, from the mean as it is and the mean `found` after each change."""
    before = require_mean(base)
    effects = []
    for change, mean in zip(changes, found, strict=True):
        ratio = None if mean.value is None else mean.value / before
        kind = "simulated" if base.kind == "simulated" else mean.kind
        interval = None
        if ratio and kind == "simulated":
            # The errors are independent, and small enough to be normal on a logarithmic scale.
            spread = math.exp(math.hypot(_log_margin(base), _log_margin(mean)))
            interval = (ratio / spread, ratio * spread)
        effects.append(Effect(*change, mean.value, ratio, mean.status, kind, interval))
    simulated = any(effect.kind == "simulated" for effect in effects)
    return Sensitivity(
        before,
        tuple(sorted(effects, key=_size, reverse=True)),
        "simulated" if simulated else base.kind,
        base.interval,
    )


def _usual(network: Network) -> Iterator[str]:
    yield "population"
    for name, row in zip(network.names, network.routing, strict=True):
        yield from (f"{name}.{field}" for field in (*_UNCONSTRAINED, *_OPTIONAL))
        targets = (target for target, share in zip(network.names, row, strict=True) if share)
        yield from (f"{name}.routing.{target}" for target in targets)


def _allows(network: Network, parameter: str, value: float) -> bool:
    """Whether a small change gives a valid network. The usual cases are told without making one."""
    path = find_parameter(network, parameter)
    if path[0] == "routing":
        total = sum(network.routing[int(path[1])]) - network.value(parameter) + value
        return network.population is None and value <= 1 and total <= 1 + ROUNDING
    if path[-1] in _UNCONSTRAINED and SMALLEST < value < MAX_PLACES:
        return True
    try:
        network.with_value(parameter, value)
    except NetworkError:
        return False
    return True


def _log_margin(mean: Mean) -> float:
    """Half the width of a mean's interval, on a logarithmic scale."""
    return math.log(mean.interval[1] / mean.interval[0]) / 2 if mean.interval else 0.0


def _size(effect: Effect) -> float:
    if effect.status == "withheld":
        return -1.0
    return abs(math.log(effect.ratio)) if effect.ratio else math.inf
