"""Numbers, durations and lists as people read them."""

import math
from collections.abc import Sequence

from deadlock_core import Simulation, SteadyState, TimeToDeadlock
from deadlock_core.results.style import number as number
from deadlock_core.results.time import Knot

_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
BEYOND_RANGE = "more than 10³⁰⁰"


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage, which rounds to 100% only if it is 1 to twelve places."""
    if share > 1 - 1e-12:
        return "100%"
    text = number(100 * share, digits)
    return f"over 99{'.' * (digits > 2)}{'9' * (digits - 2)}%" if text[:3] == "100" else f"{text}%"


def knot_shares(found: TimeToDeadlock | Simulation) -> list[tuple[Knot, str, str]]:
    """The knots, likeliest first, each with its share and, if that is simulated, its interval."""
    rows = [(knot, percent(knot.probability), "") for knot in found.knots]
    for place, (low, high) in enumerate(found.knot_intervals):
        knot, ends = found.knots[place], (math.floor(1000 * low) / 10, math.ceil(1000 * high) / 10)
        rows[place] = knot, percent(knot.probability, 2), "{:g}% to {:g}%".format(*ends)
    return sorted(rows, key=lambda row: -row[0].probability)


def units(time_unit: str | None) -> str:
    """The plural of a network's unit of time."""
    if not time_unit:
        return "time units"
    common = ("second", "minute", "hour", "day", "week", "month", "year", "shift")
    return f"{time_unit}s" if time_unit.lower() in common else time_unit


def duration(value: float, time_unit: str | None, digits: int = 3) -> str:
    """A time with its unit."""
    return f"{number(value, digits)} {units(time_unit)}"


def counted(count: int, noun: str) -> str:
    """`1 state`, `42,330 states`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], last: str = "and") -> str:
    """`A`, `A and B`, `A, B and C`."""
    return f" {last} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def subscript(index: int) -> str:
    """`₁₂` for 12."""
    return str(index).translate(_SUBSCRIPT)


def truncation(answer: SteadyState | TimeToDeadlock) -> str:
    """A sentence, after a space, on where an exact chain cut off unlimited nodes, if it did."""
    if not answer.truncated_at:
        return ""
    limits = ", ".join(f"{limit:,} at {name}" for name, limit in answer.truncated_at.items())
    return f" It holds at most {limits}: more room was checked to change none of these digits."
