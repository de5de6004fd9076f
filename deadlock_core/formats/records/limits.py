"""What a file of records may hold."""

from deadlock_core.errors import TooLargeError

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_UNPACKED_BYTES = 400_000_000
"""Of a workbook, in which a stay takes about 300 bytes."""
HEAD_BYTES, HEAD_ROWS = 200_000, 200
"""The headings, and the kind of value under each, are told from this much of a file."""


def too_large(what: str) -> TooLargeError:
    """The refusal of a file. `what` is the limit that it exceeds."""
    return TooLargeError(
        f"Records can have at most {what}. Export a shorter period, or only the columns needed."
    )
