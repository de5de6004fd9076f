"""Documents, such as a user's own network, as text for the fragment of a link."""

import base64
import json
import zlib
from contextlib import suppress
from typing import Any

from deadlock_core import DeadlockError
from deadlock_core.formats.limits import MAX_JSON_VALUES

PREFIX = "z1."
"""Marks the format: JSON, deflated with zlib, in URL-safe base 64."""
MAX_UNPACKED_BYTES = 2_000_000
_DAMAGED = "It is damaged: the link may have been cut short when it was sent."


def pack(document: object) -> str:
    """The text for a document of plain values."""
    content = json.dumps(document, separators=(",", ":"), allow_nan=False).encode()
    return PREFIX + base64.urlsafe_b64encode(zlib.compress(content, 9)).decode().rstrip("=")


def unpack(text: str) -> Any:
    """The document in a packed text."""
    inflater = zlib.decompressobj()
    try:
        packed = base64.urlsafe_b64decode(text.removeprefix(PREFIX) + "==")
        content = inflater.decompress(packed, MAX_UNPACKED_BYTES)
    except (zlib.error, ValueError):
        raise DeadlockError(_DAMAGED) from None
    if not inflater.eof and len(content) == MAX_UNPACKED_BYTES:
        raise DeadlockError(f"It unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB.")
    # Validation describes every wrong value, and a million of them pack into a short link.
    if content.count(b",") > MAX_JSON_VALUES:
        raise DeadlockError(f"It holds more than {MAX_JSON_VALUES:,} values.")
    if inflater.eof:
        with suppress(ValueError, RecursionError):
            return json.loads(content)
    raise DeadlockError(_DAMAGED)
