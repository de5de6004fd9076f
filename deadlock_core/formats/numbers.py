"""Numbers and text as people type them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

from deadlock_core.errors import NetworkError

_ZERO_WIDTH = "\u200b\u200e\u200f\u2060\ufeff"
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001))))
_LONGEST = 100
_NUMBER = re.compile(
    r"""(?P<sign>[+-]?) (?=[.,]?\d)
    (?P<whole> \d* | [1-9]\d{0,2} (?P<group>[.,\ '’]) \d{3} (?:(?P=group)\d{3})* )
    (?: (?!(?P=group)) (?P<mark>[.,]) (?P<fraction>\d*) )?
    (?P<exponent>[eE][+-]?\d{1,3})? \ ? (?P<percent>%)?""",
    re.VERBOSE | re.ASCII,
)
_DECIMALS_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def read_number(text: str, *, decimal_mark: str | None = ".") -> float:
    """The number in a typed cell, such as "2.5", "2,5", "1 200" or "30%" (which is 0.3).

    A point and a comma both mark decimals. But before exactly three digits, as in "1,234", either
    could group thousands instead, so there any mark other than `decimal_mark` is refused.
    """
    found = _parse(text)
    if found is None:
        raise NetworkError(f"{shown(text)} is not a number. Write one such as 2.5, without a unit.")
    digits, fraction = re.sub(r"\D", "", found["whole"]), found["fraction"] or ""
    if _DECIMALS_OR_THOUSANDS.fullmatch(found[0]) and found["mark"] != decimal_mark:
        decimals = found[0].rstrip("0").rstrip(".,") if fraction.endswith("0") else f"{found[0]}0"
        raise NetworkError(
            f"{shown(text)} could have decimals or thousands. "
            f"Write {decimals} for the first, or {digits}{fraction} for the second."
        )
    exact = Decimal(f"{found['sign']}0{digits}.{fraction}{found['exponent'] or ''}")
    number = float(exact / 100 if found["percent"] else exact)
    if math.isinf(number) or (exact and not number):
        raise NetworkError(f"{shown(text)} is too large or too small to work with.")
    return number


def is_number(text: str) -> bool:
    """Whether a text has the form of a number."""
    return _parse(text) is not None


def could_be_thousands(text: str) -> bool:
    """Whether a number such as "1,234" could have decimals or thousands."""
    return _DECIMALS_OR_THOUSANDS.fullmatch(text) is not None


def padded_thousands(texts: Sequence[str]) -> str | None:
    """The point in a column such as 1.200, 150: with three decimals it would have 150.000."""
    padded = next((text for text in texts if could_be_thousands(text) and text[-1] == "0"), None)
    return (
        padded[-4] if padded and any(text.isdecimal() and text != "0" for text in texts) else None
    )


def is_percentage(text: str) -> bool:
    """Whether a number has a percent sign."""
    return text.endswith(("%", "％"))


def find_decimal_mark(texts: Iterable[str], usual: str | None) -> str | None:
    """The mark that the unmistakable numbers use: `usual` if none does, None if they differ."""
    marks = {
        found["mark"]
        for found in map(_parse, texts)
        if found and found["mark"] and not _DECIMALS_OR_THOUSANDS.fullmatch(found[0])
    }
    return usual if not marks else marks.pop() if len(marks) == 1 else None


def plain(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return str(number).removesuffix(".0")


def trim(text: str) -> str:
    """The text without the invisible characters around it."""
    return text.strip(_SPACES + _ZERO_WIDTH)


def shown(text: str) -> str:
    """Text for a message: in quotes, printable and not too long."""
    start = "".join(character if character.isprintable() else " " for character in text[:60])
    return f'"{start}…"' if len(text) > 60 else f'"{start}"'


def _parse(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    if text.isascii():
        return _NUMBER.fullmatch(trim(text))
    # Wide digits and special spaces stand for plain ones, but 10² must not become 102.
    characters = (
        character if character.isdigit() and not character.isdecimal() else _plainest(character)
        for character in trim(text)
    )
    return _NUMBER.fullmatch("".join(characters))


def _plainest(character: str) -> str:
    return "-" if character == "−" else unicodedata.normalize("NFKC", character)
