"""Telling records of ward stays from a network's table, quickly and without Polars."""

import gzip
import io
import json
import zlib

from deadlock_core.errors import DeadlockError, NetworkError
from deadlock_core.formats.limits import MAX_UNPACKED_BYTES
from deadlock_core.formats.records.head import Head, find_sheet_heads, find_text_head
from deadlock_core.formats.records.limits import HEAD_BYTES
from deadlock_core.formats.records.roles import find_columns
from deadlock_core.formats.records.workbook import open_sheets
from deadlock_core.formats.workbooks import is_workbook

GZIP = b"\x1f\x8b"
POINTER = (
    "This file holds ward stays, and not a network. Fit a network from them first, with "
    '"deadlock fit RECORDS --output NETWORK" or fit_network.'
)


def unzipped(content: bytes, most: int) -> bytes:
    """The first `most` bytes of a file, which may be gzipped."""
    if not content.startswith(GZIP):
        return content[:most]
    try:
        return gzip.GzipFile(fileobj=io.BytesIO(content)).read(most)
    except (OSError, EOFError, zlib.error):
        raise NetworkError("The compressed file is damaged.") from None


def holds_records(content: bytes, sheet: str | None, units: int) -> bool:
    """Whether a file that gave no network is one of records.

    So many `units` may have been found on a `sheet`, which is then the only one that counts.
    """
    try:
        if is_workbook(content):
            sheets = open_sheets(content, MAX_UNPACKED_BYTES)
            looked_at = {sheet: sheets[sheet]} if sheet in sheets and units else sheets
            heads = list(find_sheet_heads(looked_at).values())
        else:
            top = unzipped(content, HEAD_BYTES)
            found = find_text_head(top.decode(json.detect_encoding(top), "replace"))
            heads = [found[0]] if found else []
    except DeadlockError:
        return False
    return any(_are_stays(head, units) for head in heads)


def _are_stays(head: Head, units: int) -> bool:
    """A network's table may have dates too, but not for a patient, and not many for one unit."""
    named = not find_columns(head.headings, head.sample, {}).missing
    return named or head.dated_rows > max(2 * units, len(head.sample) // 2)
