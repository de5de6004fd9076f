"""What a planner must know about a fit before trusting it."""

import math
from collections.abc import Sequence

import numpy as np

from deadlock_core.fitting.durations import ENOUGH_FOR_A_SHAPE
from deadlock_core.fitting.stays import Account
from deadlock_core.fitting.unit import UNSEEN_STAY, UnitFit

_CHANGE = 0.25
"""A unit has changed if its stays a day differ by this share between the period's halves."""
_STANDARD_ERRORS = 4
_OUTLIER = 10
"""A stay is suspect if it is this many times as long as 99 in 100 of its unit's."""


def add_cautions(units: Sequence[UnitFit], account: Account) -> None:
    """Tell what the fit assumed, and where the records are too thin or too uneven for it."""
    stays = units[0].stays
    if not stays.has_ready:
        account.tell(
            "The records do not say when patients were ready to move, so the stays already include "
            "any time spent blocked. The model adds blocking of its own, and so counts it twice. "
            "Add a column of ready times if you can."
        )
    account.tell(
        "Beds are the most patients that each unit held at once. A unit that never filled has "
        "more, and one that opened extra beds has fewer: put in the true numbers."
    )
    if stays.whole_days:
        account.tell(
            "The records give dates with no time of day. Stays are counted in nights, and "
            "occupancy at midnight, which misses the daytime peak."
        )
    account.name(
        [
            f"{unit.name} ({unit.occupancy.full_days / unit.period.days:.0%} of the time)"
            for unit in units
            if unit.when_full == "lost"
        ],
        "Records miss those who were turned away. These units were often full, so their arrivals "
        "are taken at the rate seen while they had a free bed, which is more than they admitted: "
        "{}.",
    )
    account.name(
        [unit.name for unit in units if unit.when_full == "waited"],
        "Given a waiting list with no limit, since beds there were taken the moment they came "
        "free: {}.",
    )
    if any(not unit.when_full and unit.admitted.any() for unit in units):
        account.tell(
            f"{'Elsewhere, arrivals' if any(u.when_full for u in units) else 'Arrivals'} are the "
            "patients who were admitted. Anyone turned away is not in the records, so demand may "
            "be higher. In the model, an arrival who finds no bed is turned away."
        )
    if stays.groups:
        account.tell("Records do not show who goes first, so all groups have the same priority.")
    account.name(
        [f"{u.name} ({u.ended_stays})" for u in units if u.ended_stays < ENOUGH_FOR_A_SHAPE],
        f"With fewer than {ENOUGH_FOR_A_SHAPE} ended stays, the figures are rough and the stays "
        "are taken as exponential: {}.",
    )
    account.name(
        [unit.name for unit in units if not unit.stay.mean],
        f"The stays have no recorded length, so {UNSEEN_STAY * 24:g} hours is assumed: {{}}.",
    )
    account.name(
        [unit.name for unit in units if not unit.ended.any()],
        "Nobody has left yet, so the stay is only a lower bound and all are taken to go home: {}.",
    )
    account.name(
        [unit.name for unit in units if unit.closed.any()],
        "On some days of the week next to no stay ends. The model holds patients over those "
        "days, and its stays are shorter by the time so held: {}.",
    )
    account.name(
        [change for unit in units if (change := _change(unit))],
        "The fit is an average over a period in which the stays begun each day changed, from its "
        "first half to its second: {}. Fit the recent part alone to model the hospital as it is.",
    )
    account.name(
        [outlier for unit in units if (outlier := _outlier(unit))],
        "One stay is far longer than the rest, and was kept. Check its dates: {}.",
    )


def _change(unit: UnitFit) -> str | None:
    period, start = unit.period, unit.stays.start
    half = period.days // 14 * 7
    early, late = (
        int(np.count_nonzero((start >= since) & (start < since + half)))
        for since in (period.start, period.end - half)
    )
    least = max(_CHANGE * max(early, late), _STANDARD_ERRORS * math.sqrt(early + late))
    if abs(late - early) <= least:
        return None
    return f"{unit.name} ({early / half:.3g} to {late / half:.3g})"


def _outlier(unit: UnitFit) -> str | None:
    lengths = (unit.end - unit.stays.start)[unit.sample]
    if len(lengths) < 100:
        return None
    usual = np.quantile(lengths[:: len(lengths) // 2000 + 1], 0.99, method="lower")
    longest = lengths.max()
    suspect = longest > _OUTLIER * max(float(usual), 1) and longest > 0.02 * lengths.sum()
    return f"{unit.name} ({longest:,.0f} days)" if suspect else None
