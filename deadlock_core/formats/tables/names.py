"""Finds the unit, or the group, that a cell names."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from rapidfuzz import fuzz

from deadlock_core.errors import NetworkError
from deadlock_core.formats.notices import listed
from deadlock_core.formats.numbers import shown
from deadlock_core.formats.tables.headings import LIKENESS
from deadlock_core.formats.tables.vocabulary import keyword, squeeze, words_of


class Names:
    """Names in order, each perhaps with a short code that also stands for it."""

    def __init__(self, names: Iterable[str] = (), codes: Mapping[str, str] | None = None) -> None:
        self.index = {name: place for place, name in enumerate(dict.fromkeys(names))}
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self.index:
            self._alike[squeeze(name)].append(name)
        for name in self.index:
            if keyword(name) and keyword(name) not in self._alike:
                self._alike[f" {keyword(name)}"].append(name)
        for code, name in (codes or {}).items():
            self._alike.setdefault(squeeze(code), [name])
        self._words = {name: words_of(name) for name in self.index}

    def __contains__(self, text: str) -> bool:
        return bool(self._candidates(text))

    def find(self, text: str) -> str | None:
        """The name that a text is, but for case, spacing and punctuation.

        Raises `NetworkError` if it could be either of two.
        """
        found = self._candidates(text)
        if len(found) > 1:
            either = listed(found[:2]).replace('" and "', '" or "')
            raise NetworkError(f"{shown(text)} could be {either}. Spell it exactly as that name.")
        return found[0] if found else None

    def nearest(self, text: str) -> str | None:
        """The only name of which a text is a misspelling or a short form."""
        words = words_of(text)
        found = [name for name, own in self._words.items() if _alike(words, own)]
        return found[0] if len(found) == 1 else None

    def _candidates(self, text: str) -> list[str]:
        if text in self.index:
            return [text]
        if not self.index:
            return []
        forms = (squeeze(text), keyword(text), f" {keyword(text)}")
        return next((self._alike[form] for form in forms if form and form in self._alike), [])


def _alike(given: list[str], known: list[str]) -> bool:
    if len("".join(given)) < 3 or not known:
        return False
    # "Ward 3" is no misspelling of "Ward 4", nor "Ward A" of "Ward B".
    marks = [
        [word for word in words if len(word) < 3 or not word.isalpha()] for words in (given, known)
    ]
    if marks[0] != marks[1]:
        return False
    shortened = all(any(word.startswith(part) for word in known) for part in given)
    return shortened or fuzz.ratio("".join(given), "".join(known)) >= LIKENESS
