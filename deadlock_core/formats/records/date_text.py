"""What a date and time look like as text. Python and Polars both read these patterns."""

import re

_CLOCK = (
    r"(?P<hour>\d{1,2})[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
    r" ?(?P<half>[ap])?(?:\.?m\.?)?"
)
_ZONE = r"(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)"
DATE = (
    r"(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:(?P<year>[12]\d{3})(?P<month>[01]\d)(?P<day>[0-3]\d)"
    r"|(?P<a>\d{4}|\d{1,2}|[a-z]{3,9})[-/. ]+(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{4}|\d{1,2})"
    r"|(?P<d>\d{1,2})(?P<e>[a-z]{3})(?P<f>\d{4}|\d\d))"
    rf"(?:[t ,:.]*{_CLOCK} ?{_ZONE}?)?$"
)
"""`20240131`, three parts `a`, `b` and `c` in any order, or `31JAN2024`; then perhaps a time."""
SERIAL = r"^[2-6]\d{4}(?:[.,]\d+)?$"
"""Days from 30 December 1899, which is how a spreadsheet writes a date that has lost its format."""
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
NOTHING = ("", "null", "none", "na", "n/a", "nan", "nat", "#n/a", "\\n", "-", "–", "—", ".", "?")
"""What exports write in an empty cell."""

_DATE, _SERIAL = re.compile(DATE, re.ASCII), re.compile(SERIAL)
_TIME_OF_DAY = re.compile(
    r"\d{1,2}[:.h]\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)?|[0-2]\d[0-5]\d", re.I
)


def match_date(text: str) -> re.Match[str] | None:
    """The parts of a date, if the text is one."""
    found = _DATE.match(text.strip()) if len(text) < 60 else None
    if not found:
        return None
    words = (part for part in found.group("a", "b", "e") if part and part.isalpha())
    return found if all(word[:3].lower() in MONTHS for word in words) else None


def is_serial(text: str) -> bool:
    """Whether the text could be a spreadsheet's number for a date between 1954 and 2091."""
    return bool(_SERIAL.match(text.strip()))


def is_time_of_day(text: str) -> bool:
    """Whether the text is a time with no date, such as `14:30`, `1430` or `2:30 pm`."""
    return bool(_TIME_OF_DAY.fullmatch(text.strip()))


def is_nothing(text: str) -> bool:
    """Whether a cell stands for no value."""
    return text.strip().lower() in NOTHING
