"""The value of one typed cell. A cell that has none raises a NetworkError in plain words."""

from deadlock_core import NetworkError
from deadlock_core.formats import read_number
from deadlock_core.model.values import LARGEST, MAX_PLACES, SMALLEST
from deadlock_ui.editor.draft import UNLIMITED

_UNLIMITED = (UNLIMITED, "inf", "infinite", "∞")


def amount(text: str) -> float:
    """A number, or a fraction such as 1/3, that is not negative. An empty cell is 0."""
    if not text.strip():
        return 0.0
    if "%" in text or "％" in text:
        raise NetworkError("Enter a plain number, not a percentage.")
    above, slash, below = text.partition("/")
    divisor = read_number(below) if slash and below.strip()[:1].isdigit() else None
    if divisor == 0:
        raise NetworkError("A fraction cannot have 0 below the line.")
    value = read_number(above) / divisor if divisor else read_number(text)
    if value < 0:
        raise NetworkError("This cannot be negative.")
    if value and not SMALLEST <= value <= LARGEST:
        raise NetworkError("This is too large or too small to work with.")
    return value + 0.0


def positive(text: str) -> float:
    """A number above 0."""
    if value := amount(text):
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


def share(text: str, *, in_percent: bool) -> float:
    """A share of 1. With a percent sign it is a percentage, whatever is usual."""
    bare = text.strip().removesuffix("%")
    value = amount(bare)
    percentage = in_percent or bare != text.strip()
    if percentage and value:
        # Dividing the float would turn 7% into 0.07000000000000001.
        value = value / 100 if "/" in bare else read_number(f"{bare}%")
    if value > 1:
        raise NetworkError(f"A share can be at most {'100%' if percentage else 1}.")
    return value


def variability(text: str) -> float | None:
    """A coefficient of variation, or None for an empty cell."""
    if not text.strip():
        return None
    if not 0.001 <= (value := amount(text)) <= 100:
        raise NetworkError("Enter a number from 0.001 to 100, such as 0.8.")
    return value
