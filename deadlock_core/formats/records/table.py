"""A file of records as a table of text, whose columns are loaded only when they are chosen."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice

import numpy as np
import polars as pl

from deadlock_core.errors import NetworkError
from deadlock_core.formats.csv_file import ENCODINGS, decode
from deadlock_core.formats.notices import listed
from deadlock_core.formats.records.detection import unzipped
from deadlock_core.formats.records.head import find_sheet_heads, find_text_head
from deadlock_core.formats.records.limits import HEAD_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES, too_large
from deadlock_core.formats.records.workbook import Rows, open_sheets, refusing_damage
from deadlock_core.formats.workbooks import is_workbook


@dataclass(frozen=True)
class RecordTable:
    """Records whose columns have no meaning yet."""

    headings: tuple[str, ...]
    sample: Sequence[Sequence[str]] = field(repr=False)
    """The first rows."""
    load: Callable[[list[int]], pl.DataFrame] = field(repr=False)
    """The columns at some positions, as text or null, each named by its position."""
    notes: tuple[str, ...] = ()


def read_table(content: bytes, max_bytes: int) -> RecordTable:
    """The records in delimited text or in a workbook, if they are within `max_bytes` unpacked."""
    content = unzipped(content, max_bytes + 1)
    if len(content) > max_bytes:
        raise too_large(f"{max_bytes // 10**6} MB")
    if is_workbook(content):
        return _read_workbook(open_sheets(content, min(max_bytes, MAX_UNPACKED_BYTES)))
    return _read_text(content)


def _read_workbook(sheets: dict[str, Rows]) -> RecordTable:
    """The sheet with the most stays near its top, and all others with the same headings."""
    heads = find_sheet_heads(sheets)
    if not heads:
        raise no_records()
    first = max(heads.values(), key=lambda head: head.dated_rows)
    read = {title: head for title, head in heads.items() if head.headings == first.headings}

    def load(wanted: list[int]) -> pl.DataFrame:
        parts = (islice(sheets[t](max(wanted) + 1), head.skipped, None) for t, head in read.items())
        with refusing_damage():
            frame = frame_of(islice(chain.from_iterable(parts), MAX_ROWS + 1), wanted)
        if len(frame) > MAX_ROWS:
            raise too_large(f"{MAX_ROWS:,} rows")
        return frame

    notes = ["Rows that the workbook hides or filters out are read like the others."]
    if len(read) > 1:
        notes.append(f"Read as one table: the sheets {listed(read)}.")
    if others := [title for title in sheets if title not in read]:
        notes.append(f"Sheets not read: {listed(others)}.")
    return RecordTable(first.headings, first.sample, load, tuple(notes))


def _read_text(content: bytes) -> RecordTable:
    notes = []
    if json.detect_encoding(content) != "utf-8" or not content.isascii():
        text, guessed = decode(content)
        content = text.encode("utf-8", "replace")
        if guessed:
            notes.append(
                "The file does not state its encoding, and was read as "
                f"{ENCODINGS.get(guessed, guessed)}. Check the names of the units."
            )
    if b"\n" not in content[:HEAD_BYTES]:
        content = content.replace(b"\r", b"\n")
    found = find_text_head(content[:HEAD_BYTES].decode("utf-8", "ignore"))
    if not found:
        raise no_records()
    head, separator = found
    lines = _count_lines(content) - head.skipped
    if lines > MAX_ROWS:
        raise too_large(f"{MAX_ROWS:,} rows")
    load = partial(_load_text, content, separator, head.skipped, len(head.headings), lines)
    return RecordTable(head.headings, head.sample, load, tuple(notes))


def _count_lines(content: bytes) -> int:
    """NumPy counts several times as fast as `bytes.count`."""
    pieces = np.array_split(np.frombuffer(content, np.uint8), len(content) // 2**18 + 1)
    breaks = sum(int(np.count_nonzero(piece == ord("\n"))) for piece in pieces)
    return breaks + (not content.endswith(b"\n"))


def no_records() -> NetworkError:
    """The refusal of a file that holds something else."""
    return NetworkError(
        "No ward stays were found. The file needs a row for each stay, with columns for the "
        "patient, the unit, and the dates of its start and end, as CSV or in a workbook."
    )


def _load_text(
    content: bytes, separator: str, skipped: int, width: int, lines: int, wanted: list[int]
) -> pl.DataFrame:
    try:
        frame = pl.read_csv(
            content,
            has_header=False,
            separator=separator,
            skip_lines=skipped,
            schema={str(index): pl.String for index in range(width)},
            columns=wanted,
            truncate_ragged_lines=True,
        )
        if len(frame) == lines:
            return frame
    except pl.exceptions.PolarsError:
        pass
    # A stray quotation mark makes Polars fail or join lines. Python's reader is slow but sure.
    text = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    for _ in range(skipped):
        text.readline()
    reader = csv.reader(text, delimiter=separator, strict=True)
    try:
        return frame_of(reader, wanted)
    except csv.Error:
        raise NetworkError(
            f"At or before line {skipped + reader.line_num:,}, a quotation mark opens a cell and "
            "does not close it."
        ) from None


def frame_of(rows: Iterable[Sequence[str]], wanted: list[int]) -> pl.DataFrame:
    """Some columns of rows of any length."""
    columns: dict[int, list[str | None]] = {index: [] for index in wanted}
    for row in rows:
        for index, column in columns.items():
            column.append((row[index] or None) if index < len(row) else None)
    return pl.DataFrame([pl.Series(str(i), cells, pl.String) for i, cells in columns.items()])
