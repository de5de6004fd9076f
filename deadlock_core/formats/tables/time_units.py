"""Settles the unit of time of each column, and the one unit into which all are converted."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from deadlock_core.formats.notices import Report
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.quantities import SECONDS, time_unit_named
from deadlock_core.formats.tables.meanings import STAYS, dimension_of
from deadlock_core.formats.tables.settings import Remarks
from deadlock_core.formats.tables.table import Column, Table
from deadlock_core.formats.tables.vocabulary import words_of

_IMPLAUSIBLE = {"mean_stay": 2, "arrival_rate": 20}
"""The load on the beds past which a column without a unit is taken to have another one."""
_LOW, _VERY_LOW, _HIGH = 0.25, 0.03, 2
"""Another unit must give a load between low and high. After an absurd load, a very low will do."""
_OF_THEORY = {"rate", "λ", "λi", "lambda", "interarrival"}
"""Headings with these words come from queueing theory, where one unit of time is understood."""


def settle_time_units(
    tables: Sequence[Table], stated: str | None, remarks: Remarks, report: Report
) -> str | None:
    """Give every column of times or rates its unit, and return the network's `time_unit`.

    `stated` is the unit that the file's setting or the caller gives to bare numbers.
    """
    timed = [
        (table, each) for table in tables for each in table.columns if dimension_of(each.meaning)
    ]
    bare = []
    for table, column in timed:
        if column.unit is None and not _unit_from_file(table, column, remarks, report):
            bare.append((table, column))
    unit = stated or _main_unit([column for _, column in timed])
    bare = [(table, column) for table, column in bare if _has_bare_numbers(table, column)]
    if unit is None and (_load(tables) or 0) > _HIGH:
        unit = _period(tables[0], remarks)
    for _, column in bare:
        column.unit = time_unit_named(unit or "")
    if stated is not None:
        return stated
    if unit is None:
        _tell_of_no_units([column for _, column in bare], report)
        return None
    for _, column in sorted(bare, key=lambda pair: pair[1].meaning != "mean_stay"):
        reason = _correct_by_load(column, tables, remarks)
        column.unit_assumed = True
        text = f"{shown(column.text)} states no unit of time. It was taken to be {_in(column)}"
        report.notice(f"{text}{reason}.", column.cell)
    return _main_unit([column for _, column in timed])


def _period(table: Table, remarks: Remarks) -> str | None:
    """The period of the admissions, if their heading has a year or a title has a unit."""
    arrivals = table.column("arrival_rate")
    if arrivals and re.search(r"\b(19|20)\d\d\b", arrivals.text):
        return "year"
    if None not in remarks.units or SECONDS[remarks.units[None][0]] <= SECONDS["day"]:
        return None
    unit, source = remarks.units[None]
    remarks.used.add(source)
    return unit


def _in(column: Column) -> str:
    return f"per {column.unit}" if dimension_of(column.meaning) == "rate" else f"in {column.unit}s"


def _has_bare_numbers(table: Table, column: Column) -> bool:
    amounts = (cell.amount for cell in table.filled(column))
    return any(amount and amount.number and not amount.unit for amount in amounts)


def _unit_from_file(table: Table, column: Column, remarks: Remarks, report: Report) -> bool:
    """Take a column's unit from a remark about it or from its own cells, if they give one."""
    is_bare = _has_bare_numbers(table, column)
    if is_bare and column.meaning in remarks.units:
        column.unit, source = remarks.units[column.meaning]
        remarks.used.add(source)
        text = f"{shown(column.text)} was taken to be {_in(column)}, as {source.reference} says."
        report.notice(text, column.cell)
        return True
    units = Counter(c.amount.unit for c in table.filled(column) if c.amount and c.amount.unit)
    if not units or (is_bare and column.meaning == "mean_stay" and _is_exception(table, column)):
        return False
    column.unit, column.unit_assumed = units.most_common(1)[0][0], is_bare
    if is_bare:
        text = f"Numbers without a unit under {shown(column.text)} were taken to be {_in(column)}."
        report.notice(text, column.cell)
    return True


def _is_exception(table: Table, column: Column) -> bool:
    """Whether most cells are bare, so that one such as "72 h" says how it differs from them."""
    amounts = [cell.amount for cell in table.filled(column) if cell.amount]
    others = any(each.unit for each in table.all("arrival_rate"))
    has_days = any(amount.unit == "day" for amount in amounts)
    return others and not has_days and 2 * sum(bool(each.unit) for each in amounts) <= len(amounts)


def _main_unit(columns: Sequence[Column]) -> str | None:
    """Days if admissions are counted by the day, and otherwise the unit of the stays."""
    known = [column for column in columns if column.unit]
    if any(column.meaning == "arrival_rate" and column.unit == "day" for column in known):
        return "day"
    known.sort(key=lambda column: column.meaning not in STAYS)
    return known[0].unit if known else None


def _tell_of_no_units(columns: Sequence[Column], report: Report) -> None:
    arrivals = [column for column in columns if column.meaning == "arrival_rate"]
    if arrivals and not _OF_THEORY & set(words_of(arrivals[0].text)):
        report.notice(
            f"No unit of time is stated. {shown(arrivals[0].text)} and the stays were taken to be "
            "in the same one, such as a day.",
            arrivals[0].cell,
        )


def _correct_by_load(column: Column, tables: Sequence[Table], remarks: Remarks) -> str:
    """Change an assumed unit that would overload the beds absurdly, and return the reason."""
    load = _load(tables)
    if column.meaning not in _IMPLAUSIBLE or column.unit is None or load is None:
        return ""
    title = remarks.units.get(None)
    candidates = [title[0]] if title and load > _HIGH else []
    if load > _IMPLAUSIBLE[column.meaning]:
        candidates += ["day", "hour", "minute"] if column.meaning == "mean_stay" else ["year"]
    least = _VERY_LOW if load > _IMPLAUSIBLE["arrival_rate"] else _LOW
    for unit in candidates:
        ratio = SECONDS[unit] / SECONDS[column.unit]
        if least < load * (ratio if column.meaning == "mean_stay" else 1 / ratio) < _HIGH:
            was = _in(column)
            column.unit = unit
            if title and unit == title[0]:
                remarks.used.add(title[1])
            return f", since {was} the patients would need {load:.0f} times the beds"
    if load > _HIGH:
        return f", though the patients then need {load:.0f} times the beds"
    return ""


def _load(tables: Sequence[Table]) -> float | None:
    """The beds that outside arrivals alone would fill, over the beds that there are."""
    table = tables[0]
    arrivals, stays = table.column("arrival_rate"), table.column("mean_stay")
    beds = sum(
        cell.amount.number
        for each in tables
        for column in each.all("servers")
        for cell in each.filled(column)
        if cell.amount
    )
    if not (arrivals and stays and beds > 0):
        return None
    needed = 0.0
    for row in table.body:
        rate, stay = row[arrivals.index].amount, row[stays.index].amount
        if rate and stay:
            per = SECONDS[rate.unit or arrivals.unit or "day"]
            needed += rate.number * stay.number * SECONDS[stay.unit or stays.unit or "day"] / per
    return needed / beds if math.isfinite(needed / beds) else None
