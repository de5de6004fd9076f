"""A network's patterns in the long run: the values that last, and the cycle that repeats."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, TypeVar

from pydantic import BaseModel

from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.pattern import Pattern
from deadlock_core.model.values import FrozenDict

Model = TypeVar("Model", bound=BaseModel)

_MOST_REPEATS = 60
_MOST_PARTS = 366
_USUAL_PARTS = 24
_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 24, "week": 168}


class CycleParts(NamedTuple):
    """The time after which all patterns repeat, and into how many equal parts it is divided."""

    length: float
    parts: int

    @property
    def part_length(self) -> float:
        """The length of one part."""
        return self.length / self.parts


def in_the_long_run(network: Network) -> Network:
    """The network in which each pattern that does not repeat has its last value from time 0."""
    if all(pattern.every for pattern in _patterns(network)):
        return network
    groups = tuple(
        group.model_copy(
            update={"nodes": FrozenDict({at: _lasting(own) for at, own in group.nodes.items()})}
        )
        for group in network.groups
    )
    nodes = tuple(map(_lasting, network.nodes))
    return network.model_copy(update={"nodes": nodes, "groups": groups})


def repeating_cycle(network: Network) -> CycleParts | None:
    """The cycle of the patterns that repeat, if any does.

    It is their common period. If that is too long, as for weeks and years, it is the longest
    period, and the shorter ones average out. Its parts are days if every step starts with a day,
    and else hours; or, if there would be too many or the unit of time is not known, whole units of
    time, or else twenty-fourths.
    """
    repeating = [pattern for pattern in _patterns(network) if pattern.every]
    if not repeating:
        return None
    periods = [Fraction(repr(pattern.every)) for pattern in repeating]
    common = Fraction(
        math.lcm(*(period.numerator for period in periods)),
        math.gcd(*(period.denominator for period in periods)),
    )
    length = float(common if common <= _MOST_REPEATS * min(periods) else max(periods))
    widths = [1.0]
    if hours := hours_in_unit(network):
        day, hour = 24 / hours, 1 / hours
        daily = all(_count(time, day) is not None for p in repeating for time, _ in p.steps)
        widths = [day, hour, 1.0] if daily else [hour, day, 1.0]
    counts = (_count(length, width) or 0 for width in widths)
    return CycleParts(length, next((n for n in counts if 1 < n <= _MOST_PARTS), _USUAL_PARTS))


def hours_in_unit(network: Network) -> float | None:
    """The hours in the network's unit of time, if it is one from a second to a week."""
    return _HOURS.get((network.time_unit or "").strip().lower().removesuffix("s"))


def _count(length: float, width: float) -> int | None:
    """How many widths make up a length, if that is a whole number."""
    count = length / width
    return round(count) if count < 1e15 and abs(count - round(count)) < 1e-6 else None


def _patterns(network: Network) -> Iterator[Pattern]:
    for kind in customer_classes(network):
        for node in kind.nodes:
            yield from (value for _, value in node if isinstance(value, Pattern))


def _lasting(owner: Model) -> Model:
    last = {
        name: Pattern(steps=[(0, value.mean)])
        for name, value in owner
        if isinstance(value, Pattern) and not value.every
    }
    return owner.model_copy(update=last)
