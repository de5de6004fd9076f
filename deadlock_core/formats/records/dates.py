"""Columns of dates and times, in any usual notation, as days from a Monday."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from deadlock_core.fitting.stays import Mask, Times
from deadlock_core.formats.records.date_text import DATE, MONTHS, NOTHING, SERIAL, match_date
from deadlock_core.formats.records.roles import ChoiceNeeded

DateOrder = Literal["day-first", "month-first"]
_MONDAY = 4
"""The days from 1 January 1970 to the first Monday."""
_SERIAL_1970 = 25_569
_YEAR_1901, _YEAR_1000 = -25_202 - _MONDAY, -354_285 - _MONDAY
_SAMPLE = 500
_TWO_NUMBERS = r"^\s*(?:[A-Za-z]+,? )?(\d{1,2})[-/. ]+(\d{1,2})[-/., ]+\d\d"
_STRAY = 0.01
"""A smaller share of dates in the other order are mistakes, and a larger one a mixed file."""


class Dates(NamedTuple):
    """A column as it was read."""

    times: Times
    """As on the clock, and NaN where a cell is empty or unreadable."""
    unreadable: Mask
    offsets: Times | None
    """The days by which each clock is ahead of UTC, if any cell says."""


def date_order(columns: Iterable[pl.Series]) -> DateOrder:
    """The order that dates such as `03/04/2024` are in, from those that can have only one."""
    texts = list(columns)
    samples = [column.gather_every(len(column) // _SAMPLE + 1) for column in texts]
    for source in (samples, texts):
        pairs = pl.concat(source).str.extract_groups(_TWO_NUMBERS).struct.unnest().drop_nulls()
        first, second = pairs.cast(pl.Int8).get_columns()
        days = int(((first > 12) & (second <= 12)).sum())
        months = int(((second > 12) & (first <= 12)).sum())
        if min(days, months) > _STRAY * (days + months):
            raise ChoiceNeeded(
                "Some dates have the day first and others the month, as happens when a file is "
                "opened and saved under other regional settings. Export it again, or choose "
                "day-first or month-first, and the rows that do not fit will be left out.",
                "dates",
            )
        if days or months or first.is_empty():
            return "month-first" if months > days else "day-first"
    if (first == second).all():
        return "day-first"
    raise ChoiceNeeded(
        "The dates could have the day or the month first: 03/04 may be 3 April or 4 March. "
        "Choose day-first or month-first.",
        "dates",
    )


def read_dates(text: pl.Series, order: DateOrder) -> Dates:
    """Read with the column's usual format, which is fast, and then each cell that is left."""
    times = np.full(len(text), np.nan)
    offsets: Times | None = None
    if directives := _usual_format(text, order):
        parsed = text.str.to_datetime(directives, time_unit="ms", strict=False, cache=False)
        times = _days(parsed.to_physical())
        # `%Y` takes the year 24 at its word.
        times[times < _YEAR_1000] = np.nan
    rest = np.flatnonzero(np.isnan(times) & text.is_not_null().to_numpy())
    cells = text.gather(rest).str.strip_chars()
    filled = ~cells.str.to_lowercase().is_in(NOTHING)
    rest, unreadable = rest[filled.to_numpy()], np.zeros(len(text), bool)
    if len(rest):
        found = _read_each(cells.filter(filled), order)
        times[rest] = _days(found["milliseconds"])
        unreadable[rest] = np.isnan(times[rest])
        if found["offset"].is_not_null().any():
            offsets = np.full(len(text), np.nan)
            offsets[rest] = found["offset"].to_numpy()
    # Databases write 1899, 1900, 1753 or the year 1 for no date.
    times[times < _YEAR_1901] = np.nan
    return Dates(times, unreadable, offsets)


def _days(milliseconds_since_1970: pl.Series) -> Times:
    times: Times = milliseconds_since_1970.to_numpy() / 86_400_000 - _MONDAY
    return times


def _usual_format(text: pl.Series, order: DateOrder) -> str | None:
    """The `strptime` format of a typical cell, if it has no zone."""
    cells = text.gather_every(len(text) // 50 + 1).drop_nulls()
    formats = [_format(found, order) for cell in cells if (found := match_date(cell))]
    return max(formats, key=formats.count, default=None)


def _format(found: re.Match[str], order: DateOrder) -> str | None:
    if found["zone"] or found["d"] or (found["fraction"] or ".")[0] != ".":
        return None
    fields = {"year": "%Y", "month": "%m", "day": "%d"}
    if a := found["a"]:
        if not (a + found["b"]).isdigit() or 4 not in (len(a), len(found["c"])):
            return None
        parts = "Ymd" if len(a) == 4 else "dmY" if order == "day-first" else "mdY"
        fields = {name: f"%{part}" for name, part in zip("abc", parts, strict=True)}
    fields |= {"hour": "%I" if found["half"] else "%H", "minute": "%M", "second": "%S"}
    directives = found.string[: found.start("half")] + "%p" if found["half"] else found.string
    for name, directive in reversed((fields | {"fraction": "%.f"}).items()):
        if found[name]:
            directives = directives[: found.start(name)] + directive + directives[found.end(name) :]
    return directives


def _read_each(cells: pl.Series, order: DateOrder) -> pl.DataFrame:
    """The `milliseconds` since 1970 on the clock, and the zone's `offset`, in any notation."""
    text, col = pl.col("text"), pl.col

    def number(part: pl.Expr) -> pl.Expr:
        return part.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)

    year_first = col("a").str.contains(r"^\d{4}$")
    named_first = col("a").str.contains("^[a-z]")
    named_second = col("b").str.contains("^[a-z]")
    month_first = ~year_first & (named_first | (~named_second & (order == "month-first")))
    year = pl.coalesce("year", "f", pl.when(year_first).then("a").otherwise("c")).cast(pl.Int32)
    year += pl.when(year >= 100).then(0).when(year >= 70).then(1900).otherwise(2000)
    month = pl.coalesce("month", "e", pl.when(month_first).then("a").otherwise("b"))
    month = month.str.head(3).replace(MONTHS, [str(index + 1) for index in range(12)])
    day = pl.when(year_first).then("c").when(month_first).then("b").otherwise("a")
    date = pl.concat_str(year, month, pl.coalesce("day", "d", day), separator="-")
    hour = number(col("hour"))
    hour = (
        pl.when(col("half").is_null()).then(hour).otherwise(hour % 12 + 12 * (col("half") == "p"))
    )
    minute, second, fraction = (
        number(col(n)).fill_null(0) for n in ("minute", "second", "fraction")
    )
    clock = hour.fill_null(0) * 3600 + minute * 60 + second + fraction
    clock = pl.when((clock <= 86_400) & (minute < 60)).then(clock)
    written = date.str.to_date("%Y-%m-%d", strict=False).cast(pl.Int32) * 86_400.0 + clock
    serial = pl.when(text.str.contains(SERIAL)).then((number(text) - _SERIAL_1970) * 86_400)
    zone = col("zone").str.replace(":", "", literal=True).str.pad_end(5, "0")
    minutes = number(zone.str.slice(1, 2)) * 60 + number(zone.str.slice(3, 2))
    sign = pl.when(zone.str.starts_with("-")).then(-1).otherwise(1)
    offset = pl.when(zone.str.contains("^[a-z]")).then(0).otherwise(sign * minutes / 1440)
    milliseconds = (pl.coalesce(written, serial.round()) * 1000).round()
    return (
        pl.LazyFrame({"text": cells.str.to_lowercase()})
        .with_columns(parts=text.str.extract_groups(DATE))
        .unnest("parts")
        .select(milliseconds=milliseconds, offset=offset)
        .collect()
    )
