"""Parses the values of a link, whether they came from the address or from a control."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, TypeVar
from urllib.parse import urlencode

from dash import get_relative_path

from deadlock_core import DeadlockError
from deadlock_ui.framework.fields import Choice, Number, written
from deadlock_ui.framework.packing import PREFIX, unpack

Document = TypeVar("Document")
MAX_KEYS = 2000
MAX_CHARACTERS = 2_000_000


class Link:
    """Reads values, and notes for each what was used and whatever was wrong with it.

    Nothing that it is given makes it fail: a bad value gives the default and a problem.
    """

    def __init__(self, given: object) -> None:
        pairs = given.items() if isinstance(given, Mapping) else ()
        self.given = {key: value for key, value in pairs if isinstance(value, str)}
        self.used: dict[str, str] = {}
        self.problems: dict[str, str] = {}
        self.live: dict[str, dict[str, Any]] = {}
        """The keys that can change without the page being built again, with their rules."""
        self.carried: list[str] = []
        """The keys that describe the network, which other pages may take over."""
        size = sum(len(key) + len(value) for key, value in self.given.items())
        if len(self.given) > MAX_KEYS or size > MAX_CHARACTERS:
            self.given = {}
            self.problems[""] = (
                f"A link can hold at most {MAX_KEYS:,} values and {MAX_CHARACTERS:,} characters. "
                "This one holds more, so none of it is used."
            )

    def number(self, field: Number) -> float:
        """The value of a number."""
        text = self.given.get(field.key)
        value = None if text is None else field.parse(text)
        if value is None:
            value = field.default
            self.reject(field.key, field.label, f"It must be {field.demand}.", written(value))
        self.used[field.key] = written(value)
        self.live[field.key] = {**vars(field), "stops": None, "demand": field.demand}
        return value

    def whole(self, field: Number) -> int:
        """The value of a whole number."""
        return int(self.number(field))

    def choice(self, field: Choice) -> str:
        """The option chosen."""
        value = self.given.get(field.key)
        if value is None or value not in field.options:
            value = next(iter(field.options)) if field.default is None else field.default
            known = ", ".join(filter(None, list(field.options)[:12]))
            self.reject(field.key, field.label, f"It must be one of {known}.", value)
        self.used[field.key] = value
        if not field.rebuilds:
            self.live[field.key] = {"options": list(field.options)}
        return value

    def text(self, key: str) -> str:
        """A value with no control of its own. It is empty if absent."""
        self.used[key] = self.given.get(key, "")
        self.live[key] = {}
        return self.used[key]

    def document(
        self, key: str, label: str, read: Callable[[Any], Document], *, rebuilds: bool = True
    ) -> Document | None:
        """What `read` makes of a packed document, unless that is absent or bad.

        The result is shared between requests, and must not be changed.
        """
        text = self.used[key] = self.given.get(key, "")
        if not rebuilds:
            self.live[key] = {}
        found, fault = _opened(text, read) if text else (None, "")
        if fault:
            self.problems[key] = f"{label} in the link cannot be read. {fault}"
            self.used[key] = ""
        return found

    def network_values(self) -> dict[str, str]:
        """The values that describe the network, for a link to another page."""
        return {key: self.used[key] for key in self.carried}

    def reject(self, key: str, label: str, why: str, instead: str) -> None:
        """Note that the value given for a key, if there is one, was not used."""
        if key in self.given:
            text = self.given[key]
            shown = text if len(text) <= 40 else f"{text[:40]}…"
            self.problems[key] = f"{label}: the link has {key}={shown}. {why} " + (
                f"Using {instead} in its place." if instead else "It is left out."
            )


@lru_cache(maxsize=16)
def _opened(text: str, read: Callable[[Any], Any]) -> tuple[Any, str]:
    """A packed document and no error, or None and why. Cached, as each poll of a panel reads it."""
    try:
        return read(unpack(text)), ""
    except DeadlockError as error:
        return None, str(error)


def address(path: str, values: Mapping[str, str]) -> str:
    """The link to a page. One with a packed document uses the fragment, which no log sees."""
    text = urlencode({key: value for key, value in values.items() if value}, safe=",:")
    private = any(PREFIX in value for value in values.values())
    return f"{get_relative_path(path)}{'#' if private else '?'}{text}".removesuffix("?")
