"""Figures and refusals as a planner reads them: no powers of ten, no customers, no servers."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from deadlock_core import DeadlockError, Estimate, UnstableError
from deadlock_ui.framework.wording import number, percent

Format = Callable[[float], str]
_PLAIN = {
    "customer": "patient",
    "node": "unit",
    "server": "bed",
    "service": "stay",
    "deadlock": "gridlock",
    "allocation": "plan",
}
_UNDER = "under "
_JARGON = re.compile(rf'"[^"]*"|\b({"|".join(_PLAIN)})(?=s?\b)')


def amount(value: float) -> str:
    """`0.25`, `12.4`, `1,230,000` or `under 0.001`."""
    if 0 < value < 0.001:
        return "under 0.001"
    if 1000 <= value < 1e15:
        return f"{float(f'{value:.3g}'):,.0f}"
    return number(value, 3 if value >= 1 else 2)


def margin(value: float) -> str:
    """The half-width of an interval, to two figures."""
    return amount(value) if value >= 100 else number(max(value, 0.001), 2 if value > 0.01 else 1)


def share(value: float) -> str:
    """`7.4%`, `33.1%` or `under 0.001%`."""
    return "under 0.001%" if 0 < value < 1e-5 else percent(value, 3 if value >= 0.1 else 2)


def signed(value: float) -> str:
    """A change: `+3.10` or `−0.25`."""
    if abs(value) < 0.001:
        return "about 0" if value else "0"
    return f"{'+' if value > 0 else '−'}{amount(abs(value))}"


def years(count: float) -> str:
    """`a year`, `2.5 years`."""
    return "a year" if count == 1 else f"{count:,.6g} years"


def days(count: float) -> str:
    """A time in days, or in hours or minutes if it is short."""
    if count >= 1:
        return f"{amount(count)} days"
    return f"{amount(24 * count)} hours" if count >= 1 / 24 else f"{amount(1440 * count)} minutes"


def scaled(estimate: Estimate, factor: float) -> Estimate:
    """The same estimate in another unit."""
    ends = (factor * end for end in (estimate.value, estimate.low, estimate.high))
    value, low, high = ends
    return Estimate(value, low, high, estimate.kind)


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


def difference(change: Estimate) -> str:
    """A change with its margin, or the fact that its sign is unknown."""
    if change.kind == "exact":
        return "no change" if change.within_noise else signed(change.value)
    figure = f"{signed(change.value)} ± {margin(change.high - change.value)}"
    return f"within noise ({figure})" if change.within_noise else figure


def plainly(message: str) -> str:
    """A message of the library in the words of a hospital. Names in quotes stay as they are."""
    return _JARGON.sub(lambda found: _PLAIN[found[1]] if found[1] else found[0], message)


@contextmanager
def plain_refusals() -> Iterator[None]:
    """Put the library's refusals in the words of a hospital."""
    try:
        yield
    except UnstableError as error:
        where = " in the what-if" if str(error).startswith("In the what-if") else ""
        raise DeadlockError(
            f"The waiting list at “{error.node}”{where} grows without end: patients come faster "
            "than they can move on, so there is no average day to report. Add beds, shorten "
            "stays, or limit the waiting places."
        ) from None
    except DeadlockError as error:
        raise DeadlockError(plainly(str(error))) from None
