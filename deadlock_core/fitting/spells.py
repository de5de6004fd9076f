"""Putting stays in order and joining them into spells, each from an admission to a discharge."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from deadlock_core.errors import NetworkError
from deadlock_core.fitting.stays import Account, Codes, Mask, Stays

DISCHARGED, STILL_IN = -1, -2
_PLACEHOLDER_DAYS = 3650
"""An end this long after nearly every start, such as 31 December 9999, stands for none."""
_NEVER_CLOSED = 3
"""An open stay this many times as long as any ended one of its unit is a fault of the records."""
_ENOUGH_TO_JUDGE = 30
_ROUNDING = 1e-9
_SECOND_BITS = 38
"""Enough for the seconds from the year 1901 to 9999."""


class Spells(NamedTuple):
    """Stays in order of patient and time, none overlapping another of the same patient."""

    stays: Stays
    admitted: Mask
    """Whether the patient came from outside."""
    destination: Codes
    """The unit that the patient went to, or `DISCHARGED` or `STILL_IN`."""


def join_spells(stays: Stays, gap_hours: float, account: Account) -> Spells:
    """Clean the stays, and call a patient's next one a transfer if it starts within the gap."""
    stays = _in_order(_plausible(stays, account))
    stays = _without_duplicates(stays, account)
    stays = _without_overlaps(_close_forgotten(stays, account), account)
    if not stays.whole_days:
        stays = account.leave_out(stays, stays.end == stays.start, "no time between start and end")
    gap = gap_hours / 24 + _ROUNDING
    stays = _merge_neighbours(stays, gap, account)
    _require_some(stays, account)
    follows = _follows(stays, gap)
    limit = "on a later day" if stays.whole_days and gap < 1 else f"over {gap_hours:g} hours later"
    account.count(
        _same_patient(stays) & ~follows,
        f"Counted as new admissions, not transfers: {{}} in which a patient came back {limit}.",
    )
    if not follows.any() and stays.unit.min() < stays.unit.max():
        account.tell(
            "No transfer was found. Check that the patient's column is the same for all of one "
            "patient's stays."
        )
    admitted = np.append(True, ~follows)
    destination = np.append(np.where(follows, stays.unit[1:], DISCHARGED), DISCHARGED)
    destination[np.isnan(stays.end)] = STILL_IN
    stays = _one_group_a_spell(stays, admitted, account)
    return Spells(_checked_ready(stays, account), admitted, destination)


def _require_some(stays: Stays, account: Account) -> None:
    if np.isnan(stays.end).all():
        faults = "; ".join(f"{reason}: {rows:,}" for reason, rows in account.left_out.items())
        raise NetworkError(
            "No row holds a stay that has ended. Check the columns of the start and the end."
            + (f" Rows left out for {faults}." if faults else "")
        )


def _plausible(stays: Stays, account: Account) -> Stays:
    _require_some(stays, account)
    late = np.quantile(stays.start[:: len(stays) // 10_000 + 1], 0.99)
    placeholder = stays.end > late + _PLACEHOLDER_DAYS
    if placeholder.any():
        account.count(placeholder, "Read as not yet ended: {} with an end in the far future.")
        stays = replace(stays, end=np.where(placeholder, np.nan, stays.end))
    stays = account.leave_out(stays, stays.end < stays.start, "an end before the start")
    _require_some(stays, account)
    return stays


def _in_order(stays: Stays) -> Stays:
    """By patient, start and end, and then as in the file."""
    seconds = np.rint((stays.start - stays.start.min()) * 86_400).astype(np.uint64)
    order = _stable_order(seconds << np.uint64(64 - _SECOND_BITS))
    order = order[_stable_order(stays.patient[order].astype(np.uint64, copy=False))]
    stays = stays.take(order)
    same = _same_patient(stays)
    number = np.cumsum(np.append(False, ~same))
    same &= stays.start[1:] - stays.start[:-1] < 1 / 86_400
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    within = np.lexsort((order[tied], stays.end[tied], stays.start[tied], number[tied]))
    for column in (stays.unit, stays.group, stays.start, stays.ready, stays.end):
        column[tied] = column[tied[within]]
    return replace(stays, patient=number)


def _stable_order(keys: Codes) -> Codes:
    """As a stable `argsort`, but several times as fast, where high bits tell keys apart."""
    low = np.uint64((1 << len(keys).bit_length()) - 1)
    packed = np.sort((keys & ~low) | np.arange(len(keys), dtype=np.uint64))
    order: Codes = (packed & low).view(np.int64)
    in_order = keys[order] if (keys & low).any() else keys[:0]
    return np.argsort(keys, kind="stable") if (in_order[1:] < in_order[:-1]).any() else order


def _same_patient(stays: Stays) -> Mask:
    """For each stay but the last, whether the next is the same patient's."""
    same: Mask = stays.patient[1:] == stays.patient[:-1]
    return same


def _follows(stays: Stays, gap: float) -> Mask:
    """For each stay but the last, whether the next belongs to the same spell."""
    return _same_patient(stays) & (stays.start[1:] - stays.end[:-1] <= gap)


def _without_duplicates(stays: Stays, account: Account) -> Stays:
    """Of rows with one patient, unit and start, keep the one with the latest end that is given."""
    same = _same_patient(stays) & (stays.start[1:] == stays.start[:-1])
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    start, end = stays.start[tied], np.nan_to_num(stays.end[tied], nan=-np.inf)
    # With dates alone, a patient may well leave a unit and come back to it on the day of arrival.
    keys = (stays.unit[tied], (end == start) & stays.whole_days, start, stays.patient[tied])
    order = np.lexsort((np.isfinite(stays.ready[tied]), end, *keys))
    repeated = np.logical_and.reduce([key[order][1:] == key[order][:-1] for key in keys])
    duplicate = np.zeros(len(stays), bool)
    duplicate[tied[order[:-1][repeated]]] = True
    return account.leave_out(stays, duplicate, "a duplicate of another row")


def _close_forgotten(stays: Stays, account: Account) -> Stays:
    """Deal with stays that have no end although the patient cannot still be there."""
    unended = np.isnan(stays.end)
    if not unended.any():
        return stays
    rows, size = np.flatnonzero(unended), len(stays.units)
    longest = np.zeros(size)
    np.maximum.at(longest, stays.unit, np.where(unended, 0, stays.end - stays.start))
    ended = np.bincount(stays.unit, minlength=size) - np.bincount(stays.unit[rows], minlength=size)
    longest[ended < _ENOUGH_TO_JUDGE] = np.inf
    moved = np.append(_same_patient(stays), False)[rows]
    today = np.quantile(stays.start[:: len(stays) // 10_000 + 1], 0.99)
    until = np.where(moved, stays.start[np.minimum(rows + 1, len(stays) - 1)], today)
    limit = longest[stays.unit[rows]] * np.where(moved, 1, _NEVER_CLOSED) + stays.whole_days
    forgotten = np.zeros(len(stays), bool)
    forgotten[rows] = until - stays.start[rows] > limit
    closed = moved & ~forgotten[rows]
    account.count(closed, "Ended where the patient's next stay starts: {} with no end.")
    end = stays.end.copy()
    end[rows[closed]] = until[closed]
    reason = "no end, long after any other stay on the unit would have ended"
    return account.leave_out(replace(stays, end=end), forgotten, reason)


def _without_overlaps(stays: Stays, account: Account) -> Stays:
    """A patient is on the unit entered last, and afterwards back on one whose stay goes on."""
    same = _same_patient(stays)
    overlaps = np.append(same & (stays.start[1:] < stays.end[:-1]), False)
    if not overlaps.any():
        return stays
    account.count(
        overlaps,
        "A patient holds one bed at a time. Cut short, or interrupted, where the patient's next "
        "stay starts: {} that overlapped it.",
    )
    next_start = np.append(np.where(same, stays.start[1:], np.inf), np.inf)
    cut = replace(stays, end=np.minimum(stays.end, next_start))
    # `outer` is the stay that ends last among those of the patient so far.
    rows = np.flatnonzero(np.isin(stays.patient, stays.patient[overlaps]) & ~np.isnan(stays.end))
    rank = np.unique(stays.end[rows], return_inverse=True)[1]
    key = stays.patient[rows] * (len(rows) + 1) + rank
    leads = key == np.maximum.accumulate(key)
    outer = np.maximum.accumulate(np.where(leads, rows, 0))
    resumes = (outer != rows) & (stays.end[rows] < next_start[rows])
    inner, outer = rows[resumes], outer[resumes]
    joined = cut.take(np.insert(np.arange(len(stays)), inner + 1, outer))
    added = inner + 1 + np.arange(len(inner))
    start, end = joined.start.copy(), joined.end.copy()
    start[added], end[added] = stays.end[inner], np.minimum(stays.end[outer], next_start[inner])
    return replace(joined, start=start, end=end)


def _merge_neighbours(stays: Stays, gap: float, account: Account) -> Stays:
    continues = _follows(stays, gap) & (stays.unit[1:] == stays.unit[:-1])
    if not continues.any():
        return stays
    account.count(
        continues,
        "Joined to the stay before, as a change of bed or doctor: {} in which a patient stayed on "
        "the same unit.",
    )
    first, last = np.append(True, ~continues), np.append(~continues, True)
    merged, later = stays.take(first), np.flatnonzero(~first)
    np.fmax.at(merged.ready, later - np.arange(1, len(later) + 1), stays.ready[later])
    return replace(merged, end=stays.end[last])


def _one_group_a_spell(stays: Stays, admitted: Mask, account: Account) -> Stays:
    if not stays.groups:
        return stays
    group = stays.group[admitted][np.cumsum(admitted) - 1]
    account.count(
        group != stays.group,
        "A patient keeps the group of the admission. Given that group: {} with another.",
    )
    return replace(stays, group=group)


def _checked_ready(stays: Stays, account: Account) -> Stays:
    """An ended stay with no ready time of its own was ready at its end."""
    if not stays.has_ready:
        return replace(stays, ready=stays.end)
    outside = (stays.ready < stays.start) | (stays.ready > stays.end)
    missing = np.isnan(stays.ready) & ~np.isnan(stays.end)
    taken = "Taken as leaving when ready, so that any wait counts as part of the stay: {} with"
    account.count(missing, f"{taken} no ready time.")
    account.count(outside, f"{taken} a ready time outside the stay.")
    return replace(stays, ready=np.where(outside | missing, stays.end, stays.ready))
