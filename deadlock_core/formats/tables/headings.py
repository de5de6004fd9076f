"""What the text of a heading says: a meaning, and a unit."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz import fuzz, process

from deadlock_core.formats.quantities import SECONDS, means_per_unit, time_unit_named, unaccented
from deadlock_core.formats.tables import vocabulary
from deadlock_core.formats.tables.meanings import (
    IGNORE,
    MEANINGS,
    SETTINGS,
    STAYS,
    dimension_of,
    is_share,
)
from deadlock_core.formats.tables.vocabulary import CONTRARY, FILLERS, keyword, words_of

LIKENESS = 85
"""From 0 to 100, how alike two spellings must be for one to be taken for the other."""
_PER = ("per", "/", "a", "an", "each", "par", "pro", "por")
_LONGEST_HEADING = 12
_SPANS = {length: unit for unit, length in SECONDS.items()} | {364 * SECONDS["day"]: "year"}


class Heading(NamedTuple):
    """A key of `MEANINGS`, and the unit of time that goes with it, as in "Mean stay (days)"."""

    meaning: str | None = None
    unit: str | None = None
    sure: bool = False
    """False if the heading has other words too, or is misspelt."""


def _essence(words: Iterable[str]) -> list[str]:
    return [word for word in words if word not in FILLERS and not word.isdecimal()]


_PHRASES = [
    (words_of(text), key)
    for key, meaning in MEANINGS.items()
    if key != IGNORE
    for text in meaning.headings
]
_EXACT = {"".join(words): key for words, key in reversed(_PHRASES)}
_ESSENTIAL = {
    "".join(_essence(words)): key for words, key in reversed(_PHRASES) if "1" not in words
}
_ESSENTIAL.pop("", None)
_SETTINGS = {
    keyword(text): key
    for key, meaning in SETTINGS.items()
    for text in (key, meaning.label, *vocabulary.SETTINGS.get(key, ()))
}


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """The meaning of a heading, as far as its text tells."""
    words = words_of(text)
    if exact := _EXACT.get("".join(words)):
        return Heading(exact, None, True)
    if len(words) > _LONGEST_HEADING or setting_named(text):
        return Heading()
    unit, rest, doubtful = split_unit(text)
    meaning, sure = _meaning(rest)
    if meaning == "name" and (len(words[-1]) == 1 or words[-1].isdecimal()):
        return Heading()  # "Ward 7" and "Ward A" are names, not their heading.
    if meaning is None and unit and not _essence(rest) and {"patients", "pts"} & set(rest):
        meaning, sure = "arrival_rate", False
    if meaning in ("exit", "share") and unit and "%" not in words:
        return Heading("share", unit, sure) if meaning == "share" else Heading()
    if (unit and not dimension_of(meaning)) or ("%" in words and not _may_be_percent(meaning)):
        return Heading(None, unit)
    return Heading(meaning, unit, sure and not doubtful)


def split_unit(text: str) -> tuple[str | None, list[str], bool]:
    """The unit of time in a text, its other words, and whether it has a span such as 5 weeks."""
    text = unaccented(text[:250])
    for pattern, words in (
        (r"\bh+:mm(:ss)?", "hours"),
        (r"\bm+:ss", "minutes"),
        (r"\bp\.a\b", "pa"),
        (r"[(\[] ?([dhsw]) ?[)\]]", r" in \1 "),
    ):
        text = re.sub(pattern, words, text)
    found: list[tuple[bool, str]] = []
    rest: list[str] = []
    doubtful, before = False, ""
    for word in words_of(text):
        unit = time_unit_named(word)
        follows = before in (*_PER, "in") or before == "24"
        is_short = len(word) == 1 or word in ("an", "mo", "std", "tag")
        is_adjective = word in ("min", "second") and not before and text.strip(" ()[].") != word
        if unit is None or (is_short and not follows) or is_adjective:
            rest.append(word)
        elif before.isdecimal() and len(before) < 4:
            span = _SPANS.get(int(before) * SECONDS[unit])
            doubtful |= span is None
            found += [(True, span)] if span else []
        else:
            found.append((before in _PER or means_per_unit(word), unit))
        before = word
    if len({unit for _, unit in found}) > 1:
        doubtful = True
    return max(found, key=lambda each: each[0])[1] if found else None, rest, doubtful


def only_a_unit(text: str) -> bool:
    """Whether a text in a header says no more than "%", "(number)", "per day" or "-"."""
    words = set(split_unit(text)[1]) - {"per", "/", "in", "of", "share", "fraction", "text"}
    return words <= (vocabulary.IN_PERCENT | vocabulary.COUNTING) and (
        len(text) > 1 or not text.isalpha()
    )


def share_unit(text: str) -> str | None:
    """Whether a heading says that its numbers are a "percent" or a "count"."""
    words = set(words_of(text))
    if words & vocabulary.IN_PERCENT:
        return "percent"
    is_share_of = words & {"share", "proportion", "fraction", "probability"}
    return "count" if words & vocabulary.COUNTING and not is_share_of else None


def meanings_in(words: Sequence[str]) -> tuple[list[str], bool]:
    """The meanings of the longest known phrases among some words, and whether any word is left."""
    found, left, start = [], False, 0
    while start < len(words):
        for end in range(min(len(words), start + 4), start, -1):
            if meaning := _ESSENTIAL.get(phrase := "".join(words[start:end])):
                # A lone Latin letter is a symbol that repeats the words beside it.
                found += [meaning] if len(phrase) > 1 or not phrase.isascii() else []
                start = end
                break
        else:
            left, start = True, start + 1
    return found, left


def setting_named(text: str) -> str | None:
    """The field of the whole network that this text names."""
    return _SETTINGS.get(keyword(text))


def nearest_setting(text: str) -> str | None:
    """The field of the whole network that this text names, or nearly does."""
    found = process.extractOne(
        keyword(text), list(_SETTINGS), scorer=fuzz.ratio, score_cutoff=LIKENESS
    )
    return _SETTINGS[found[0]] if found else None


def heads_units(texts: Iterable[str]) -> bool:
    """Whether these texts head both the names of units and their stays."""
    meanings = {heading.meaning for heading in map(read_heading, texts) if heading.sure}
    return "name" in meanings and bool(meanings & STAYS)


def _may_be_percent(meaning: str | None) -> bool:
    return is_share(meaning) or meaning in ("willingness", "service_cv", "to")


def _meaning(words: list[str]) -> tuple[str | None, bool]:
    if exact := _EXACT.get("".join(words)):
        return exact, True
    if (bare := [word for word in words if not word.isdecimal()]) == ["%"]:
        return "share", True
    essence = [word for word in _essence(bare) if word != "%"]
    phrase = "".join(essence)
    if "1" in words and "/" in words and (inverse := {"μ", "λ"} & set(words)):
        return ("mean_stay" if "μ" in inverse else "arrival_gap"), True
    if phrase in _ESSENTIAL:
        meaning = _ESSENTIAL[phrase]
        return "share" if meaning == "to" and "%" in words else meaning, True
    if CONTRARY & set(essence):
        return None, False
    found, left = meanings_in(essence)
    # "Ward beds" are beds, and "Discharged to care home" is a way out.
    telling = set(found) - {"name", "to", "from", "share"} or set(found)
    telling = {"servers"} if telling == {"servers", "capacity"} else telling
    if len(telling) == 1 and not left:
        return telling.pop(), True
    near = process.extractOne(phrase, list(_ESSENTIAL), scorer=fuzz.ratio, score_cutoff=88)
    # "Readmissions" is spelt much like "admissions", but is another word.
    if near and len(phrase) > 5 and near[0][0] == phrase[0]:
        return _ESSENTIAL[near[0]], False
    return telling.pop() if len(telling) == 1 else None, False
