"""The period in which an extract of records is complete.

An extract may hold the stays that began between two dates, those that ended between them, or all
that touch them. Each kind misses different patients at its edges, and none says which it is.
"""

import datetime
import math
from typing import NamedTuple

import numpy as np

from deadlock_core.errors import NetworkError
from deadlock_core.fitting.spells import Spells
from deadlock_core.fitting.stays import Account, Stays, Times, in_parallel

MONDAY = datetime.datetime(1970, 1, 5)
"""Time 0 of the stays."""
_FEW = 30
"""With fewer stays than this, nothing can be told about the edges."""
_STRAGGLING = 0.25
"""Events at less than this share of the usual rate lie outside the extract's dates."""
_LONG_SPELL = 0.99
_MOST_TRIMMED = 0.25
_SHORTEST_DAYS = 1 / 24


class Period(NamedTuple):
    """Times in days from `MONDAY`."""

    first: float
    """Stays that start from now until `end` are a fair sample of stays."""
    start: float
    """From now until `end`, the records hold every patient who is present."""
    end: float
    extracted: float
    """When the stays that have not ended were last known to go on."""

    @property
    def days(self) -> float:
        """The length of the complete part."""
        return self.end - self.start


def moment(time: float) -> datetime.datetime:
    """The date and time, to the second."""
    return MONDAY + datetime.timedelta(seconds=round(time * 86_400))


def day(time: float) -> str:
    """`5 January 2024`."""
    date = moment(time)
    return f"{date.day} {date:%B %Y}"


def find_period(
    spells: Spells, since: float | None, until: float | None, account: Account
) -> Period:
    """The complete part of the extract, narrowed to the times `since` and `until`."""
    stays = spells.stays
    starts, ends = in_parallel(np.sort, (stays.start, stays.end), len(stays))
    ends = ends[: np.searchsorted(ends, np.inf)]
    if len(stays) < _FEW:
        first = start = float(starts[0])
        end = extracted = float(max(starts[-1], ends[-1])) + stays.whole_days
    else:
        first, last = _first(starts, ends), -_onset(-starts[::-1]) + stays.whole_days
        extracted = max(last - stays.whole_days, -_onset(-ends[::-1]))
        if len(ends) == len(stays):
            extracted = float(ends[-1])
        start, end = _trimmed(spells, starts, ends, first, last, account)
    if since is not None:
        first, start = max(first, since), max(start, since)
    if until is not None:
        end = min(end, until)
    if end - start < _SHORTEST_DAYS:
        asked = "" if since is None and until is None else " between the dates asked for"
        raise NetworkError(
            f"The records cover no length of time{asked}: their stays start from "
            f"{day(starts[0])} to {day(starts[-1])}."
        )
    _describe(stays, Period(first, start, end, extracted), account)
    return Period(first, start, end, extracted)


def _usual_rate(times: Times) -> float:
    """Events a day, in the middle of some sorted times."""
    low, high = len(times) // 10, len(times) - 1 - len(times) // 10
    return (high - low) / max(float(times[high] - times[low]), _SHORTEST_DAYS)


def _onset(times: Times) -> float:
    """When sorted events begin in earnest: the change point of their cumulative sum."""
    early = times[: len(times) // 2 + 1]
    surplus = np.arange(len(early)) - _STRAGGLING * _usual_rate(times) * (early - early[0])
    # A quiet night or weekend is no change.
    change = int(np.argmin(surplus))
    return float(early[change if early[change] - early[0] > 3 and surplus[change] < -2 else 0])


def _first(starts: Times, ends: Times) -> float:
    """Stays that began before the first end may be listed only because they lasted until then."""
    first_start, first_end = _onset(starts), _onset(ends)
    earlier = np.searchsorted(starts, first_end) - np.searchsorted(starts, first_start)
    later = starts[np.searchsorted(starts, first_end) :]
    if len(later) < _FEW:
        return first_start
    expected = _usual_rate(later) * (first_end - first_start)
    thinned = earlier < expected - 2 * math.sqrt(max(expected, 0))
    return first_end if thinned else first_start


def _trimmed(
    spells: Spells, starts: Times, ends: Times, first: float, last: float, account: Account
) -> tuple[float, float]:
    """Skip a long spell's length at an edge where the hospital seems empty."""
    stays = spells.stays

    def present(times: Times) -> Times:
        return np.searchsorted(starts, times, "left") - np.searchsorted(ends, times, "left") + 0.0

    usual = float(present(np.linspace(first, last, 101)).mean())
    at_first, at_last = present(np.array([first, last]))
    lengths = stays.end[np.append(spells.admitted[1:], True)] - stays.start[spells.admitted]
    sample = np.nan_to_num(lengths[:: len(lengths) // 20_000 + 1])
    needed = float(np.quantile(sample, _LONG_SPELL))
    skip = min(needed, _MOST_TRIMMED * (last - first))
    skip = math.floor(skip) if stays.whole_days else skip
    fills = at_first < usual / 2
    empties = at_last < usual / 2 and len(ends) == len(stays)
    for edge, note in (
        (fills, "patients who were already in when the records begin, so the first"),
        (empties, "patients who were still in when the records end, so the last"),
    ):
        if edge and skip >= 1:
            account.tell(
                f"The file seems to lack the {note} {skip:.0f} days do not count toward admissions "
                "and occupancy."
            )
    if (fills or empties) and needed > skip + stays.whole_days:
        account.tell(
            f"The records cover {last - first:.3g} days, and some patients stay for {needed:.3g} "
            "or more. Occupancy, beds and stays may be too low: use a longer extract."
        )
    return first + skip * fills, last - skip * empties


def _describe(stays: Stays, period: Period, account: Account) -> None:
    account.count(
        (stays.start < period.first) | (stays.start > period.end),
        "Not used for lengths of stay or for routes: {} with a start outside "
        f"{day(period.first)} to {day(period.end - stays.whole_days)}.",
    )
    account.count(
        np.isnan(stays.end),
        f"Not yet ended, and counted as lasting beyond {day(period.extracted)} (censored): {{}}.",
    )
    if moment(period.end).year > datetime.date.today().year + 10:
        account.tell(
            "The dates lie far in the future. If each patient's were shifted to hide them, the "
            "stays and routes hold, but admissions, occupancy and beds mean nothing."
        )
