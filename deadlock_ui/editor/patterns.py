"""A pattern as the text of one cell, such as `Mon = 100%; Sat = 0%; every week`.

Each step is `time = value`, and steps are parted by semicolons or lines. A time is a weekday, a
time of day, both, or a length of time since the start, which is a Monday at 00:00. A last part
`every ...` repeats the steps. Links store this text, so what it means must not change.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

from deadlock_core import NetworkError, Pattern
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.quantities import SECONDS, time_unit_named
from deadlock_core.model.values import MAX_STEPS
from deadlock_ui.editor import cells
from deadlock_ui.framework.fields import written

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_OFFICE_HOURS = "".join(f"{day[:3]} 09:00 = yes; {day[:3]} 17:00 = no; " for day in DAYS[:5])
READY = {
    "share": {
        "": "The same all week",
        "Mon = 100%; Sat = 70%; every week": "30% fewer at weekends",
        "Mon = 100%; Sat = 0%; every week": "None at weekends",
        "Mon = 140%; Sat = 0%; every week": "The same total, all on weekdays",
        "00:00 = 50%; 08:00 = 150%; 20:00 = 50%; every day": "Busier by day (08:00 to 20:00)",
    },
    "beds": {
        "": "All open, all week",
        "Mon = all; Sat = 80%; every week": "A fifth closed at weekends",
        "Mon = all; Sat = 0; every week": "Closed at weekends",
        "00:00 = 0; 08:00 = all; 20:00 = 0; every day": "Closed at night (20:00 to 08:00)",
    },
    "flag": {
        "": "At any time",
        "Mon = yes; Sat = no; every week": "No discharges at weekends",
        "00:00 = no; 08:00 = yes; 20:00 = no; every day": "None at night (20:00 to 08:00)",
        f"Mon = no; {_OFFICE_HOURS}every week": "Only on weekdays, 09:00 to 17:00",
    },
}
"""The label of each ready choice by its text, for each kind of value."""

_CALENDAR = re.compile(r"(?:([a-z]{3,9})\.?)? ?(?:(\d\d?):([0-5]\d))?")
_FLAGS = {"yes": 1.0, "1": 1.0, "no": 0.0, "0": 0.0}


@lru_cache(maxsize=256)
def read_pattern(text: str, values: str, unit: str, beds: int | None) -> Pattern:
    """The pattern in a cell. `values` is as in `Column`, and `beds` are all the unit's beds."""
    parts = _parts(text)
    if len(parts) > MAX_STEPS + 1:
        raise NetworkError(f"This can have at most {MAX_STEPS:,} steps.")
    every, steps = None, list[tuple[float, float]]()
    for part in parts:
        try:
            if (period := _period(part)) is not None:
                if every:
                    raise NetworkError("Say only once how often the steps repeat.")
                every = cells.positive(period, "time", unit)
                continue
            time, equals, value = part.partition("=")
            if not equals or not time.strip() or not value.strip():
                raise NetworkError("Write a time and a value, such as “Sat = 0”.")
            steps.append((_time(time, unit), _value(value.strip().lower(), values, beds)))
            if len(steps) > 1 and steps[-1][0] <= steps[-2][0]:
                raise NetworkError("Each step must come later than the one before.")
        except NetworkError as error:
            raise NetworkError(f"At {shown(part)}: {error}") from None
    if not steps or steps[0][0]:
        raise NetworkError("The first step must be at the start: “Mon”, “00:00” or “0”.")
    if every and steps[-1][0] >= every:
        raise NetworkError("Every step must start before the steps repeat.")
    if not every and any(part[:3].title() in (day[:3] for day in DAYS) for part in parts):
        raise NetworkError("End with “every week”. For a change that comes once, write “5 days”.")
    pattern = Pattern(every=every, steps=steps)
    if values == "flag" and not any(pattern.lasting_values):
        raise NetworkError("Nobody would ever leave. Let patients leave at some time.")
    return pattern


def pattern_text(pattern: Pattern, values: str, unit: str | None, beds: int | None) -> str:
    """The text that reads back as exactly this pattern. With no `unit`, its times are bare."""
    lengths = {_in_unit(SECONDS[name], unit): name for name in ("day", "week")} if unit else {}
    cycle = lengths.get(pattern.every or 0)
    parts = [
        f"{_time_text(time, unit, cycle)} = {_value_text(value, values, beds)}"
        for time, value in pattern.steps
    ]
    if pattern.every:
        parts.append(f"every {cycle or _time_text(pattern.every, unit, None)}")
    return "; ".join(parts)


def with_times_changed(text: str, change: Callable[[str], str]) -> str:
    """The text of a pattern with `change` applied to the text of each time and of the period."""

    def changed(part: str) -> str:
        time, equals, value = part.partition("=")
        if equals:
            return f"{change(time.strip())} ={value}"
        period = part.removeprefix("every").removeprefix("Every").strip()
        return part if _period(part) is None else f"every {change(period)}"

    return "; ".join(map(changed, _parts(text)))


def _parts(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;\n]", text) if part.strip()]


def _period(part: str) -> str | None:
    """The length of time after the word "every", if the part starts with it."""
    word, _, rest = part.partition(" ")
    if word.lower() != "every":
        return None
    return f"1 {rest}" if time_unit_named(rest) else rest


def _in_unit(seconds: int, unit: str) -> float:
    return float(Fraction(seconds, SECONDS[unit]))


def _time(text: str, unit: str) -> float:
    if found := _CALENDAR.fullmatch(" ".join(text.lower().split())):
        days = [at for at, day in enumerate(DAYS) if day.lower().startswith(found[1] or "mon")]
        if not days:
            raise NetworkError("Write a time such as “Sat”, “Sat 08:00” or “30 days”.")
        hours = 24 * days[0] + int(found[2] or 0)
        return _in_unit(3600 * hours + 60 * int(found[3] or 0), unit)
    return cells.amount(text, "time", unit)


def _time_text(time: float, unit: str | None, cycle: str | None) -> str:
    for text in _readable_times(time, unit, cycle) if unit else ():
        with suppress(NetworkError):
            if _time(text, str(unit)) == time:
                return text
    return written(time)


def _readable_times(time: float, unit: str, cycle: str | None) -> Iterator[str]:
    if cycle:
        day, minutes = divmod(round(time * SECONDS[unit] / 60), 1440)
        clock, weekday = f"{minutes // 60:02}:{minutes % 60:02}", DAYS[day % 7][:3]
        yield clock if cycle == "day" else f"{weekday} {clock}" if minutes else weekday
    if time:
        yield cells.with_unit(time, "time", unit)


def _value(text: str, values: str, beds: int | None) -> float:
    if values == "share":
        if "%" not in text and 0 < cells.percent(text) < 0.05:
            raise NetworkError("Add a percent sign: 100% is the usual number, and 200% twice that.")
        return cells.percent(text)
    if values == "flag":
        if text not in _FLAGS:
            raise NetworkError("Write “yes” or “no”.")
        return _FLAGS[text]
    if beds is None:
        raise NetworkError("Beds can close only at a unit that has a number of them.")
    if text == "all":
        return beds
    if text.endswith("%"):
        return int(cells.share(text, in_percent=True) * beds + 0.5)
    closed = text.startswith(("-", "−")) or text.endswith("closed")
    number = cells.whole(text.lstrip("-−").removesuffix("closed"), 0)
    if number > beds:
        raise NetworkError(f"The unit has only {beds:,} beds.")
    return beds - number if closed else number


def _value_text(value: float, values: str, beds: int | None) -> str:
    if values == "share":
        return f"{cells.percent_text(value)}%"
    if values == "flag":
        return "yes" if value else "no"
    # Counted as closed beds, the steps keep up with a change to the unit's beds.
    return "all" if value == beds else str(int(value) - (beds or 0)) if value else "0"
