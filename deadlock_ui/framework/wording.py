"""Numbers, durations and lists as people read them."""

from collections.abc import Sequence

from deadlock_core import SteadyState, TimeToDeadlock

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
BEYOND_RANGE = "more than 10^300"


def number(value: float, digits: int = 3) -> str:
    """A value to so many significant figures: `3.83`, `12,300` or `6.20 × 10²⁴`."""
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if -3 <= power < 6:
        return f"{float(f'{mantissa}e{power}'):,.{max(0, digits - 1 - power)}f}"
    return f"{mantissa} × 10{str(power).translate(_SUPERSCRIPT)}"


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage, which rounds to 100% only if it is 1 to twelve places."""
    if share > 1 - 1e-12:
        return "100%"
    text = number(100 * share, digits)
    return f"over 99{'.' * (digits > 2)}{'9' * (digits - 2)}%" if text[:3] == "100" else f"{text}%"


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
