"""The cycle that the vacations of several nodes share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from deadlock_core.errors import UnsupportedError
from deadlock_core.model.node import Node

MAX_VACATIONS = 200
_SAME_RATIO = 1e-12


@dataclass(frozen=True)
class Segment:
    """A stretch of a cycle throughout which the same nodes are off duty."""

    start: float
    length: float
    off_duty: tuple[str, ...]

    @property
    def end(self) -> float:
        """Where in the cycle it ends."""
        return self.start + self.length


@dataclass(frozen=True)
class VacationCycle:
    """The common period of all vacations, split wherever a node goes on or off duty."""

    length: float
    segments: tuple[Segment, ...]


def as_written(value: float) -> Fraction:
    """The decimal that a float stands for, so that 0.1 + 0.2 is 0.3."""
    return Fraction(repr(float(value)))


def common_cycle(nodes: Sequence[Node]) -> VacationCycle | None:
    """The cycle of the vacations of these nodes, or None if they take none."""
    duties = {
        node.name: (as_written(node.vacation.on_duty), as_written(node.vacation.off_duty))
        for node in nodes
        if node.vacation
    }
    if not duties:
        return None
    periods = {name: on + off for name, (on, off) in duties.items()}
    repeats = _repeats(periods)
    length = min(periods[name] * repeats[name] for name in duties)
    # Shares of the cycle are exact, so the nodes stay in step whatever the rounding of their sums.
    on_shares = {name: duties[name][0] / periods[name] for name in duties}
    cuts = {
        (turn + share) / repeats[name]
        for name in duties
        for turn in range(repeats[name])
        for share in (on_shares[name], Fraction(1))
    }
    segments = (
        Segment(
            float(start * length),
            float((end - start) * length),
            tuple(name for name in duties if start * repeats[name] % 1 >= on_shares[name]),
        )
        for start, end in pairwise([Fraction(0), *sorted(cuts)])
    )
    return VacationCycle(float(length), tuple(segments))


def _repeats(periods: dict[str, Fraction]) -> dict[str, int]:
    """How many of its own periods each node has in the common cycle."""
    longest = max(periods.values())
    ratios = {
        name: (longest / period).limit_denominator(MAX_VACATIONS)
        for name, period in periods.items()
    }
    turns = math.lcm(*(ratio.denominator for ratio in ratios.values()))
    repeats = {name: int(ratio * turns) for name, ratio in ratios.items()}
    misfit = max(abs(ratios[name] * periods[name] / longest - 1) for name in periods)
    if misfit > _SAME_RATIO or max(repeats.values()) > MAX_VACATIONS:
        listed = ", ".join(f'"{name}" every {float(time):.12g}' for name, time in periods.items())
        raise UnsupportedError(
            f"The vacations ({listed}) share no cycle of at most {MAX_VACATIONS} vacations a "
            "node, which the exact method needs. Simulate it, or bring their lengths into step."
        )
    return repeats
