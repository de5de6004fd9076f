"""The value in one typed cell, and the text for a value. Bad text raises a NetworkError."""

from contextlib import suppress
from decimal import Decimal

from deadlock_core import NetworkError
from deadlock_core.formats.numbers import read_number
from deadlock_core.formats.quantities import Dimension, Quantity, read_quantity
from deadlock_core.model.values import LARGEST, MAX_PLACES, SMALLEST
from deadlock_ui.editor.columns import per
from deadlock_ui.framework.fields import written

UNLIMITED = "unlimited"
_UNLIMITED = (UNLIMITED, "no limit", "inf", "infinite", "∞")
_EVERYDAY_UNITS = ("week", "day", "hour", "minute", "year")


def quantity(text: str) -> Quantity:
    """The amount in a cell, without any currency sign. An empty cell is 0."""
    bare = text.strip().lstrip("£$€")
    return read_quantity(bare) if text.strip() else Quantity(0.0)


def amount(text: str, dimension: Dimension | None = None, unit: str | None = None) -> float:
    """A number that is not negative. A time or a rate may name its unit, and is given in `unit`."""
    found = quantity(text)
    if not dimension and found.kind != "plain":
        other = "a percentage" if found.kind == "percent" else f"a {found.kind}"
        raise NetworkError(f"Enter a plain number, not {other}.")
    return _checked(found.converted(dimension, unit) if dimension else found.number)


def ratio(text: str) -> float:
    """A number without a dimension, which may be a percentage: 0.85 or 85%."""
    found = quantity(text)
    return _checked(found.number) if found.kind == "percent" else amount(text)


def positive(text: str, dimension: Dimension | None = None, unit: str | None = None) -> float:
    """An `amount` above 0."""
    if value := amount(text, dimension, unit):
        return value
    raise NetworkError("Enter a number above 0.")


def whole(text: str, least: int) -> int:
    """A whole number."""
    value = amount(text)
    if not value.is_integer() or value < least:
        raise NetworkError(f"Enter a whole number, {least} or more.")
    if value > MAX_PLACES:
        raise NetworkError(f"This can be at most {MAX_PLACES:,}.")
    return int(value)


def count(text: str, least: int) -> int | None:
    """A whole number, or None for unlimited."""
    return None if text.strip().lower() in _UNLIMITED else whole(text, least)


def percent(text: str) -> float:
    """A percentage, with or without its sign, as a share of 1."""
    found = quantity(text)
    if found.kind not in ("plain", "percent"):
        raise NetworkError(f"Enter a percentage, not a {found.kind}.")
    if found.number < 0:
        raise NetworkError("This cannot be negative.")
    if found.kind == "percent" or not found.number:
        return found.number + 0.0
    # Dividing the float would turn 7 into 0.07000000000000001.
    with suppress(NetworkError):
        return read_number(f"{text.strip()}%")
    return found.number / 100


def share(text: str, *, in_percent: bool) -> float:
    """A share of 1. A number with no percent sign is a percentage only if `in_percent`."""
    value = percent(text) if in_percent else ratio(text)
    if value > 1:
        raise NetworkError(f"A share can be at most {'100%' if in_percent or '%' in text else 1}.")
    return value


def percent_text(value: float) -> str:
    """The percentage, without its sign, that `percent` reads as exactly this share."""
    exact = Decimal(repr(value)).scaleb(2).normalize()
    return f"{exact:f}" if not value or 1e-9 < value < 1e9 else f"{exact:e}"


def with_unit(number: float, dimension: Dimension, unit: str) -> str:
    """A time or a rate in words: "3 hours" or "40 a week"."""
    if dimension == "rate":
        return f"{written(number)} {per(unit)}"
    return f"{written(number)} {unit}{'' if number == 1 else 's'}"


def rounded(value: float) -> float:
    """The value to five significant figures."""
    return float(f"{value:.5g}")


def short_texts(value: float, dimension: Dimension, unit: str | None) -> list[str]:
    """Short ways to write a time or a rate, the most natural first. They may not be exact.

    0.125 days is "3 hours", and 40/7 a day is "40 a week".
    """
    others = []
    for other in _EVERYDAY_UNITS if unit and 1e-6 < value < 1e6 else ():
        number = float(f"{Quantity(value, dimension, unit).converted(dimension, other):.3g}")
        if other != unit and 1 <= number < 1000:
            others.append(with_unit(number, dimension, other))
    bare = [written(rounded(value))]
    if dimension == "rate":
        return bare + others
    return others + bare if value < 0.5 else bare


def _checked(value: float) -> float:
    if value < 0:
        raise NetworkError("This cannot be negative.")
    if value and not SMALLEST <= value <= LARGEST:
        raise NetworkError("This is too large or too small to work with.")
    return value + 0.0
