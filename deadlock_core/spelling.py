"""The way out of a name that is not known."""

from collections.abc import Collection
from difflib import get_close_matches

_MOST_LISTED = 30


def suggestion(given: str, known: Collection[str], prefix: str = "") -> str:
    """A sentence with the known name that is like the one given or, if none is, with them all.

    A `prefix` that all share is shown but not compared: it would make any name seem like any other.
    """
    by_case = {name.lower(): name for name in known}
    text = given[:250].lower()
    begun = [name for name in by_case if name.startswith(text)]
    if close := begun if len(begun) == 1 else get_close_matches(text, by_case):
        nearest = max(close, key=lambda name: name[:3] == text[:3])  # People get the start right.
        return f'Did you mean "{prefix}{by_case[nearest]}"?'
    listed = ", ".join(f'"{prefix}{name}"' for name in list(known)[:_MOST_LISTED])
    rest = f" and {len(known) - _MOST_LISTED} more" if len(known) > _MOST_LISTED else ""
    return f"Choose among {listed}{rest}."
