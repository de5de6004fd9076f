"""Amounts as people type them: "3 hours", "40 a week", "85%", "1/2" and "1:30"."""

import re
import unicodedata
from fractions import Fraction
from typing import Literal, NamedTuple

from deadlock_core.errors import NetworkError
from deadlock_core.formats.numbers import is_number, is_percentage, read_number, shown, trim

Dimension = Literal["time", "rate"]

_DAY = 86_400
SECONDS = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": _DAY,
    "week": 7 * _DAY,
    "fortnight": 14 * _DAY,
    "month": 365 * _DAY // 12,
    "quarter": 365 * _DAY // 4,
    "year": 365 * _DAY,
}
"""The length of each unit of time. A year has 365 days, and a month is a twelfth of that."""
_SPELLINGS = {
    "second": "s sec secs secondes sekunden",
    "minute": "min mins minuten minutos minuti",
    "hour": "h hr hrs hourly heure heures std stunde stunden hora horas ore uur uren",
    "day": "d dy daily diem night nights 24h j jour jours tag tage tagen dia dias giorno giorni "
    "dag dagen",
    "week": "w wk wks pw weekly semaine semaines woche wochen semana semanas settimana weken",
    "fortnight": "fortnightly",
    "month": "mo mth mths pcm monthly mois monat monate mes meses mese mesi maand",
    "quarter": "qtr quarterly",
    "year": "y yr yrs pa annum annual annually yearly an ans annee jahr jahre ano anos anno jaar",
}
_UNITS = {
    word: unit for unit, words in _SPELLINGS.items() for word in (unit, f"{unit}s", *words.split())
}
_PER_UNIT = {"pw", "pcm", "pa", "annual", *(word for word in _UNITS if word.endswith("ly"))}
_PLAIN = re.compile(r"\d{1,15}|0\.\d{1,20}|\d{1,15}\.(\d\d?|\d{4,20})", re.ASCII)
"""The commonest numbers, which have one meaning and are read faster."""
_VULGAR = re.compile("[¼-¾⅐-⅞]")
_FRACTION = re.compile(r"(?:(\d{1,9}) +)?([^/]+?) ?[/⁄] ?([\d.,]+)")
_CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?(?: ?(?:h|hrs?|hours))?", re.IGNORECASE)
_RATE = re.compile(
    r"(.*?[\d.]) ?(?:(?:patient|pt|admission|arrival|customer|case)s? ?)?"
    r"(?:/|(?:per|an?|each|every|par|pro) ) ?([^\W_]+)\.?",
    re.IGNORECASE,
)
_TERM = re.compile(r" ?([+-]?[\d.,][\d.,/ ]*?) ?([^\W\d_]+)\.?,?(?: and)?")


class Quantity(NamedTuple):
    """A number, and what the text says that it measures."""

    number: float
    """For a percentage, the share of 1."""
    kind: Literal["plain", "percent", "time", "rate"] = "plain"
    unit: str | None = None
    """The key in `SECONDS` of a time or a rate."""

    def converted(self, dimension: Dimension, unit: str | None) -> float:
        """This length of time, or this rate, in a unit of time. A plain number is already in it.

        Raises `NetworkError` if it measures something else, or if `unit` is no unit of time.
        """
        if self.kind == "plain":
            return self.number
        if self.kind != dimension:
            needed = "a length of time, such as 3 days"
            needed = "a rate, such as 40 a week" if dimension == "rate" else needed
            raise NetworkError(f"This is {KINDS[self.kind]}. Write {needed}.")
        target = time_unit_named(unit or "")
        if target is None or self.unit is None:
            raise NetworkError(f"This is in {self.unit}s. Say which unit time is counted in.")
        ratio = Fraction(SECONDS[self.unit], SECONDS[target])
        exact = Fraction(repr(self.number)) * (ratio if dimension == "time" else 1 / ratio)
        if exact > 1e300 or exact < -1e300:
            raise NetworkError("This is too large to work with.")
        return float(exact)


KINDS = {"plain": "a number", "percent": "a percentage", "time": "a time", "rate": "a rate"}


def read_quantity(text: str, *, decimal_mark: str | None = ".") -> Quantity:
    """The amount in a typed cell. "1:30" is an hour and a half.

    `decimal_mark` is as for `read_number`. Raises `NetworkError` if the text is no amount.

    >>> read_quantity("42 a week").converted("rate", "day")
    6.0
    >>> read_quantity("1 day 12 h").converted("time", "day")
    1.5
    """
    if _PLAIN.fullmatch(text):
        return Quantity(float(text))
    if is_number(text):
        kind: Literal["plain", "percent"] = "percent" if is_percentage(trim(text)) else "plain"
        return Quantity(read_number(text, decimal_mark=decimal_mark), kind)
    typed = " ".join(_VULGAR.sub(_spelt_out, trim(text)).split()) if len(text) <= 100 else ""
    if clock := _CLOCK.fullmatch(typed):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return Quantity((3600 * hours + 60 * minutes + seconds) / 3600, "time", "hour")
    if (number := _number(typed.removesuffix("%").strip(), decimal_mark)) is not None:
        return Quantity(number / 100, "percent") if typed.endswith("%") else Quantity(number)
    if (rate := _RATE.fullmatch(typed)) and (unit := time_unit_named(rate[2])):
        number = _number(rate[1], decimal_mark)
        if number is not None:
            return Quantity(number, "rate", unit)
    if found := _with_units(re.sub(r"(?<=\dh)(\d\d)$", r"\1min", typed), decimal_mark):
        return found
    raise NetworkError(f"{shown(text)} is not a number. Write one such as 2.5.")


def time_unit_named(word: str) -> str | None:
    """The unit of time that a word such as "hrs" or "Days" names."""
    return _UNITS.get(unaccented(word).strip(" ."))


def means_per_unit(word: str) -> bool:
    """Whether a word for a unit of time states a rate by itself, as "weekly" does."""
    return word.lower() in _PER_UNIT


def unaccented(text: str) -> str:
    """The text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _spelt_out(fraction: re.Match[str]) -> str:
    return " " + unicodedata.normalize("NFKC", fraction[0]).replace("⁄", "/")


def _number(text: str, decimal_mark: str | None) -> float | None:
    """A plain number or a fraction, if the text is one."""
    if is_number(text) and not is_percentage(text):
        return read_number(text, decimal_mark=decimal_mark)
    found = _FRACTION.fullmatch(text)
    if not found or not is_number(found[2]) or not is_number(found[3]) or "%" in text:
        return None
    above, below = (read_number(part, decimal_mark=decimal_mark) for part in (found[2], found[3]))
    if not below:
        raise NetworkError("A fraction cannot have 0 below the line.")
    if abs(above / below) > 1e300:
        raise NetworkError(f"{shown(text)} is too large to work with.")
    return int(found[1] or 0) + above / below


def _with_units(text: str, decimal_mark: str | None) -> Quantity | None:
    """A time such as "1 h 30 min", in its first unit, or a rate such as "40 weekly"."""
    text = re.sub(r"\bp\.a\.?$", "pa", text)
    terms = list(_TERM.finditer(text))
    if not terms or "".join(term[0] for term in terms) != text:
        return None
    parts: list[Quantity] = []
    for term in terms:
        # A lone "m" could be months, so it is minutes only after a larger unit.
        unit = "minute" if parts and term[2] == "m" else time_unit_named(term[2])
        number = _number(term[1], decimal_mark)
        if unit is None or number is None:
            return None
        parts.append(Quantity(number, "rate" if means_per_unit(term[2]) else "time", unit))
    if len(parts) == 1:
        return parts[0]
    first = parts[0].unit
    return Quantity(sum(part.converted("time", first) for part in parts), "time", first)
