"""Figures and refusals as a planner reads them: no powers of ten, no customers, no servers."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from deadlock_core import DeadlockError, Estimate, UnstableError
from deadlock_ui.framework.wording import number, percent

Format = Callable[[float], str]
_PLAIN = {
    "budget of events": "time allowed",
    "customer": "patient",
    "node": "unit",
    "server": "bed",
    "service": "stay",
    "deadlock": "gridlock",
    "allocation": "plan",
    "bed_cost": "cost of a bed",
    "an arrival_rate": "admissions",
    "network": "hospital",
    "arrival": "admission",
}
_UNDER = "under "
_JARGON = re.compile(rf'"[^"]*"|“[^”]*”|\b({"|".join(_PLAIN)})(?=s?\b)')
_MINUTE = 1 / 1440


def amount(value: float) -> str:
    """`0.25`, `12.4`, `1,230,000` or `under 0.001`."""
    if 0 < value < 0.001:
        return "under 0.001"
    if 1000 <= value < 1e15:
        return f"{float(f'{value:.3g}'):,.0f}"
    return number(value, 3 if value >= 1 else 2)


def whole(value: float) -> str:
    """A count of beds or a sum of money, in full: `351`, `12.5`, `1,234,567`."""
    return f"{value:,.{int(value < 1000)}f}".removesuffix(".0")


def share(value: float) -> str:
    """`7.4%`, `33.1%` or `under 0.001%`."""
    return "under 0.001%" if 0 < value < 1e-5 else percent(value, 3 if value >= 0.1 else 2)


def _unit_for(count: float) -> tuple[str, int]:
    """The unit in which so many days read best, and how many of it make a day."""
    return ("day", 1) if count >= 1.5 else ("hour", 24) if count >= 1.5 / 24 else ("minute", 1440)


def days(count: float) -> str:
    """A time in days, or in hours or minutes if it is short."""
    if count < _MINUTE:
        return "under 1 minute" if count else "0"
    unit, a_day = _unit_for(count)
    figure = f"{count * a_day:.0f}" if unit == "minute" else _brief(count * a_day)
    return f"{figure} {unit}{'s' * (figure != '1')}"


def years(count: float) -> str:
    """`a year`, `2.5 years`."""
    return "a year" if count == 1 else f"{count:,.6g} years"


def _brief(value: float) -> str:
    return amount(value) if value >= 100 else number(max(value, 0.001), 2 if value > 0.1 else 1)


def margin(estimate: Estimate, show: Format = amount) -> str:
    """The half-width of an interval, as a bare number in the unit in which the value is shown."""
    factor = _unit_for(abs(estimate.value))[1] if show is days else 100 if show is share else 1
    return _brief(factor * half_width(estimate))


def half_width(estimate: Estimate) -> float:
    """The distance to the farther end of an interval."""
    return max(estimate.high - estimate.value, estimate.value - estimate.low)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    """The same estimate in another unit."""
    value, low, high = (factor * end for end in (estimate.value, estimate.low, estimate.high))
    return Estimate(value, low, high, estimate.kind)


def around(value: float, spread: float | None) -> Estimate:
    """The estimate with this value and margin. Without a margin it is exact."""
    if spread is None:
        return Estimate(value, value, value, "exact")
    return Estimate(value, max(value - spread, 0), value + spread, "simulated")


def interval(estimate: Estimate, show: Format = amount) -> str:
    """`95% interval 3.1 to 3.4`, or nothing for an exact value."""
    if estimate.kind == "exact" or estimate.low == estimate.high:
        return ""
    return f"95% interval {span(estimate.low, estimate.high, show)}"


def span(low: float, high: float, show: Format = amount) -> str:
    """`3.1 to 3.4`. An end too small to show is rounded outward, as in `0 to 0.001`."""
    start = "0" if is_tiny(low, show) else show(max(low, 0))
    return f"{start} to {show(high).removeprefix(_UNDER)}"


def is_tiny(value: float, show: Format = amount) -> bool:
    """Whether a value is shown only as a bound."""
    return value > 0 and show(value).startswith(_UNDER)


def difference(change: Estimate, show: Format = amount) -> str:
    """A change with its margin: `+3.10`, `−4.2 ± 0.3 points`, or the fact that it is unclear."""
    if change.within_noise and (change.kind == "exact" or change.low == change.high):
        return "no change"
    if change.within_noise:
        return "no clear change"
    if is_tiny(abs(change.value), show):
        return "about the same"
    size = ("+" if change.value > 0 else "−") + show(abs(change.value))
    if change.kind != "exact" and half_width(change) > 1e-6 * abs(change.value):
        size += f" ± {margin(change, show)}"
    return f"{size.replace('%', '')} points" if show is share else size


def plainly(message: str) -> str:
    """A message of the library in the words of a hospital. Names in quotes stay as they are."""
    return _JARGON.sub(lambda found: _PLAIN[found[1]] if found[1] else found[0], message)


@contextmanager
def plain_refusals() -> Iterator[None]:
    """Put the library's refusals in the words of a hospital."""
    try:
        yield
    except UnstableError as error:
        raise DeadlockError(
            f"The queue for “{error.node}” grows without end, so there is no average day to "
            "improve on. Ask how few extra beds meet the target, or how much demand you can take."
        ) from None
    except DeadlockError as error:
        raise DeadlockError(plainly(str(error))) from None
