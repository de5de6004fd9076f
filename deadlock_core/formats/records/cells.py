"""From the chosen columns of the records to stays. No patient's identifier goes further."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import call
from typing import Any

import numpy as np
import polars as pl

from deadlock_core.errors import NetworkError
from deadlock_core.fitting.stays import NO_GROUP, Account, Codes, Stays, Times, in_parallel
from deadlock_core.formats.records.date_text import NOTHING, is_nothing, is_serial
from deadlock_core.formats.records.dates import DateOrder, Dates, date_order, read_dates
from deadlock_core.formats.records.roles import ROLES, Columns
from deadlock_core.formats.records.table import RecordTable
from deadlock_core.formats.tables.vocabulary import squeeze
from deadlock_core.model.values import MAX_GROUPS, MAX_NODES

_MOST_GUESSED_GROUPS = 12
_MOSTLY = 0.95


def read_stays(
    table: RecordTable, columns: Columns, order: DateOrder | None, account: Account
) -> Stays:
    """The stays of the rows that have a unit and readable times. The others are counted."""
    wanted = columns.chosen | {f"{role} clock": index for role, index in columns.clocks.items()}
    frame = table.load(sorted(set(wanted.values())))
    frame = frame.filter(pl.any_horizontal(pl.all().is_not_null()))
    cells = {role: frame[str(index)] for role, index in wanted.items()}
    heading = {role: f'"{table.headings[index]}"' for role, index in columns.chosen.items()}
    accounts = [Account() for _ in range(4)]
    readers: list[Callable[[], Any]] = [
        partial(_units, cells["unit"], heading["unit"], accounts[0]),
        partial(_dates, cells, order, heading, accounts[1]),
        partial(_groups, cells.get("group"), columns, heading.get("group", ""), accounts[2]),
        partial(_patients, cells["patient"], accounts[3]),
    ]
    (unit, units), dates, (group, groups), patient = in_parallel(call, readers, len(frame))
    account.notes += [note for each in accounts for note in each.notes]
    start, end = dates["start"], dates["end"]
    ready = dates["ready"].times if "ready" in dates else np.broadcast_to(np.nan, len(frame))
    stays = Stays(
        patient=patient,
        unit=unit,
        group=np.full(len(frame), NO_GROUP, np.int16) if group is None else group,
        start=start.times,
        ready=ready,
        end=end.times,
        units=units,
        groups=groups,
        has_ready="ready" in dates and not np.isnan(ready).all(),
        whole_days=False,
    )
    faults = {
        "no unit": unit < 0,
        "a date that cannot be read": start.unreadable | end.unreadable,
        "no start": np.isnan(start.times),
    }
    kept = np.ones(len(frame), bool)
    for reason, faulty in faults.items():
        if number := int(np.count_nonzero(faulty & kept)):
            account.left_out[reason] = number
            kept &= ~faulty
    return _at_one_resolution(stays.take(kept), account)


def _categories(
    text: pl.Series, most: int, account: Account
) -> tuple[Codes | None, tuple[str, ...]]:
    """A number for each cell, or -1 if it is empty, and the names. None if there are too many."""
    cells = text.drop_nulls().unique().to_list()
    if len(cells) > 5 * most:
        return None, ()
    found = text.cast(pl.Enum(cells)).to_physical().cast(pl.Int16).fill_null(len(cells))
    positions = found.to_numpy()
    counts = dict(zip(cells, np.bincount(positions).tolist(), strict=False))
    spellings: dict[str, Counter[str]] = {}
    for written, count in sorted(counts.items()):
        if not is_nothing(written) and (name := _name(written)):
            spellings.setdefault(squeeze(name), Counter())[name] += count
        if len(spellings) > most:
            return None, ()
    names = {key: forms.most_common(1)[0][0] for key, forms in sorted(spellings.items())}
    account.name(
        [names[key] for key in names if len(spellings[key]) > 1],
        "Names that differ only in capitals or spaces are read as one: {}.",
    )
    numbers = {key: number for number, key in enumerate(names)}
    codes = np.array([*(numbers.get(squeeze(_name(cell)), -1) for cell in counts), -1], np.int16)
    return codes[positions], tuple(names.values())


def _name(written: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in written[:200]).split())


def _units(text: pl.Series, heading: str, account: Account) -> tuple[Codes, tuple[str, ...]]:
    unit, units = _categories(text, MAX_NODES, account)
    if unit is None:
        raise NetworkError(
            f"The column {heading} has more than {MAX_NODES} different values, and a network has "
            f"at most {MAX_NODES} units. Choose the column of wards, not of beds."
        )
    return unit, units


def _groups(
    text: pl.Series | None, columns: Columns, heading: str, account: Account
) -> tuple[Codes | None, tuple[str, ...]]:
    if text is None:
        return None, ()
    guessed = "group" in columns.guessed
    most = _MOST_GUESSED_GROUPS if guessed else MAX_GROUPS
    group, groups = _categories(text, most, account)
    if group is None:
        problem = f"The column {heading} has more than {most} different values"
        if not guessed:
            raise NetworkError(f"{problem}, and a network has at most {most} groups.")
        account.tell(f"{problem}, so it was not read as the patients' groups.")
    return group, groups


def _patients(text: pl.Series, account: Account) -> Codes:
    """A 64-bit hash of each identifier. Two of five million share one with a chance of 1e-6."""
    text = text.str.strip_chars()
    nothing = [form for word in NOTHING for form in (word, word.upper(), word.title())]
    unknown = (text.is_null() | text.is_in([*nothing, "NaN"])).to_numpy()
    account.count(unknown, "Each taken as a patient with no other stay: {} that name no patient.")
    codes: Codes = text.hash().to_numpy(writable=True)
    # Multiplying by an odd number keeps them distinct, and spreads them as the hashes are spread.
    codes[unknown] = np.flatnonzero(unknown).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return codes


def _dates(
    cells: dict[str, pl.Series], order: DateOrder | None, heading: dict[str, str], account: Account
) -> dict[str, Dates]:
    texts = {role: cells[role] for role in ROLES if ROLES[role].is_time and role in cells}
    order = order or date_order(texts.values())
    for role, text in texts.items():
        if any(map(is_serial, text.drop_nulls().head(5))):
            account.tell(f"The numbers in {heading[role]} are read as a spreadsheet's dates.")
        if (clock := cells.get(f"{role} clock")) is not None:
            given = ~clock.str.strip_chars().str.to_lowercase().is_in(NOTHING).fill_null(True)
            dated = ~text.str.strip_chars().str.to_lowercase().is_in(NOTHING).fill_null(True)
            texts[role] = (text + " " + clock).zip_with(given & dated, text)
    read = in_parallel(partial(read_dates, order=order), texts.values(), len(cells["start"]))
    dates = dict(zip(texts, read, strict=True))
    for role, column in dates.items():
        unreadable = int(np.count_nonzero(column.unreadable))
        if unreadable > np.count_nonzero(~np.isnan(column.times)):
            raise NetworkError(
                f"Most of the column {heading[role]} cannot be read as dates. They can be written "
                "like 2024-01-31 14:30, 31/01/2024 14:30, 1/31/2024 2:30 PM or 31 Jan 2024."
            )
    if "ready" in dates:
        account.count(dates["ready"].unreadable, "The ready time cannot be read in {}.")
    return _in_one_zone(dates, account)


def _in_one_zone(dates: dict[str, Dates], account: Account) -> dict[str, Dates]:
    """Move all times to the commonest zone, so that stays are true and weekdays are local."""
    given = [d.offsets[~np.isnan(d.offsets)] for d in dates.values() if d.offsets is not None]
    if not given:
        return dates
    offsets, counts = np.unique(np.concatenate(given), return_counts=True)
    usual = offsets[counts.argmax()]
    hours, minutes = divmod(round(abs(usual) * 1440), 60)
    account.tell(
        f"Days of the week are those of UTC{'-' if usual < 0 else '+'}{hours:02}:{minutes:02}, the "
        "commonest time zone in the records."
    )
    return {
        role: column
        if column.offsets is None
        else column._replace(times=_to_milliseconds(column.times, usual - column.offsets))
        for role, column in dates.items()
    }


def _to_milliseconds(times: Times, shifts: Times) -> Times:
    """Shifted times, such that one instant written in two zones is one number."""
    shifted: Times = np.rint((times + np.nan_to_num(shifts)) * 86_400_000) / 86_400_000
    return shifted


def _at_one_resolution(stays: Stays, account: Account) -> Stays:
    """If either end of the stays is a date alone, both must be, or some would be negative."""
    start, ready, end = map(_dates_alone, (stays.start, stays.ready, stays.end))
    if start or end:
        if start != end:
            account.tell(
                f"The {'starts' if start else 'ends'} have no time of day, so no other time of day "
                "is used."
            )
        start_day, ready_day, end_day = map(np.floor, (stays.start, stays.ready, stays.end))
        return replace(stays, start=start_day, ready=ready_day, end=end_day, whole_days=True)
    if ready and stays.has_ready:
        account.tell("The ready times are dates alone, so waits are counted in whole days.")
        hour = np.nan_to_num(stays.end % 1, nan=0.5)
        timed = np.where(stays.ready == np.floor(stays.end), stays.end, stays.ready + hour)
        first_day = stays.ready == np.floor(stays.start)
        return replace(stays, ready=np.where(first_day, np.fmax(timed, stays.start), timed))
    return stays


def _dates_alone(times: Times) -> bool:
    sample = times[:: len(times) // 5000 + 1]
    sample = sample[~np.isnan(sample)]
    return bool(len(sample) and np.mean(sample % 1 == 0) >= _MOSTLY)
