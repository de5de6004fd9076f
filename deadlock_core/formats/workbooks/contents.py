"""What a workbook's cell means, given its stored value and its number format."""

import math
import re

from deadlock_core.errors import NetworkError
from deadlock_core.formats.cells import Content, Unreadable
from deadlock_core.formats.limits import MAX_SHEETS
from deadlock_core.formats.numbers import plain, read_number, shown
from deadlock_core.formats.quantities import Quantity, read_quantity

DATE = Unreadable(
    "This cell holds a date, which a spreadsheet can make of 1.5 or 1/2. "
    "Format it as a number (or, for a name, as text) and type it again.",
    "a date",
)
NO_RESULT = Unreadable(
    "This formula has no stored result. Open the workbook in a spreadsheet, "
    "recalculate it and save it, or type the value.",
    "a formula",
)
_REGIONAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
"""The built-in formats of East Asian and Thai dates, for which a file stores no format code."""
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


def error_value(text: str) -> Unreadable:
    """The content of a cell that shows an error such as #REF!."""
    return Unreadable(f"This cell holds the error {shown(text)}. Mend its formula.", text)


def duration(days: float) -> Quantity:
    """A time such as 1:30, which is stored as a fraction of a day, to the millisecond."""
    return Quantity(round(days * 86_400, 3) / 3600, "time", "hour")


def formatted(value: float, code: str, format_id: int = 0) -> Content:
    """A number as its format shows it: plain, a percentage, a time, a rate or a date."""
    if not math.isfinite(value):
        return Unreadable("This number is too large to work with.")
    if format_id in _REGIONAL_DATES:
        return DATE
    if code == "General":
        return float(value)
    section = code.split(";")[0]
    symbols = _LITERAL.sub("", section).lower().replace("general", "")
    if re.search("[dy]", symbols) or ("m" in symbols and not re.search("[hs]", symbols)):
        return duration(value) if "[m" in symbols else DATE
    if re.search("[hs]", symbols):
        # Past a year, a cell that shows only its time of day is surely a date.
        return duration(value) if value < 366 or "[" in symbols else DATE
    if "%" in symbols:
        return Quantity(float(value), "percent")
    return with_suffix(value, "".join(a + b for a, b in _LITERAL.findall(section)))


def with_suffix(value: float, suffix: str) -> Content:
    """A number that is shown as it stands, followed by text such as "%" or "days"."""
    if "%" in suffix:
        return Quantity(read_number(f"{plain(value)}%"), "percent")
    try:
        one = read_quantity(f"1 {suffix}")
    except NetworkError:
        return float(value)
    return one._replace(number=float(value)) if one.unit else float(value)


def require_few_sheets(count: int) -> None:
    """Raise `NetworkError` if a workbook has too many sheets."""
    if count > MAX_SHEETS:
        raise NetworkError(
            f"A workbook can have at most {MAX_SHEETS} sheets. "
            "Copy the network's sheets into a new one."
        )


def too_much() -> NetworkError:
    """The error raised when a workbook would take too long to read."""
    return NetworkError(
        "The workbook has too many cells or styles. Copy the network's values into a new one."
    )
