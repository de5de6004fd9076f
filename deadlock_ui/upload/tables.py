"""A file's tables as they were understood, with a choice of meaning and unit for each column."""

from typing import Any

from dash import html

from deadlock_core.formats import Understanding
from deadlock_core.formats.cells import Cell, column_letters
from deadlock_core.formats.quantities import SECONDS
from deadlock_core.formats.tables.meanings import (
    FROM,
    IGNORE,
    MEANINGS,
    OF_TRANSFERS,
    TO,
    dimension_of,
    is_share,
)
from deadlock_core.formats.tables.survey import ALLOWED
from deadlock_core.formats.tables.table import Column, Table
from deadlock_ui.framework.controls import widget
from deadlock_ui.framework.parts import Children, hint
from deadlock_ui.framework.wording import counted

_MOST_TABLES, _MOST_COLUMNS, _MOST_UNITS, _MOST_ROWS, _LONGEST = 12, 60, 250, 20, 60
_FIRST = ("name", "servers", "arrival_rate", "mean_stay", "queue_capacity", "waiting_list")
_SHARE_UNITS = [["percent", "percentages"], ["fraction", "shares of 1"], ["count", "counts"]]
_LABELS = {"name": "Name", "from": "From (a unit)", "to": "To (a unit)"}
_THEORY = {"servers": "Servers", "mean_stay": "Mean service time"}
_THEORY |= {"capacity": "Capacity", "queue_capacity": "Queue places", "arrival_rate": "Arrivals"}


def file_tables(found: Understanding, noun: str) -> list[Children]:
    """The table of units, open, and each other table, folded unless it has a mistake."""
    if not found.tables:
        return []
    faults = {(n.cell.sheet, n.cell.row, n.cell.column) for n in found.report.mistakes if n.cell}
    parts: list[Children] = [
        html.H3("The file, as it was understood"),
        hint("Above each column is what it was taken to mean. Change any that is wrong."),
    ]
    for index, table in enumerate(found.tables[:_MOST_TABLES]):
        spec = _spec(table, found.names, faults, noun)
        drawn = widget("uploadTable", spec, "upload-table")
        if index == 0:
            parts.append(drawn)
            continue
        is_read = table.kind != "unread"
        summary = (
            f"{spec['label']}: {counted(len(table.rows), 'row')}{'' if is_read else ', not read'}"
        )
        is_open = any(column.chosen for column in table.columns) or (
            is_read and not found.tables[0].as_written
        )
        is_open |= any(any(row["faults"]) for row in spec["rows"])
        parts.append(html.Details([html.Summary(summary), drawn], open=is_open))
    return parts


def _spec(
    table: Table, names: list[str], faults: set[tuple[str, int, int]], noun: str
) -> dict[str, Any]:
    def is_faulty(cell: Cell) -> bool:
        return (cell.sheet, cell.row, cell.column) in faults

    columns = table.columns[:_MOST_COLUMNS]
    most = _MOST_UNITS if table.kind == "units" else _MOST_ROWS
    rows = [
        row
        for at, row in enumerate(table.rows)
        if at < most or (faults and at < 1000 and any(map(is_faulty, row.cells.values())))
    ][:_MOST_UNITS]
    key = table.key or columns[0]
    left = [
        counted(count, f"more {what}")
        for count, what in (
            (len(table.rows) - len(rows), "row"),
            (len(table.columns) - len(columns), "column"),
        )
        if count
    ]
    sheet, turned = table.sheet.title, table.header[0].transposed
    return {
        "label": f"Sheet {sheet}" if sheet else f"Table at {table.corner.address}",
        "meanings": _meanings(table, names, noun),
        "columns": [
            _column(column)
            | {"place": str(column.index + 1) if turned else column_letters(column.index)}
            for column in columns
        ],
        "rows": [
            {
                "key": row[key.index].reference,
                "name": row[key.index].text[:_LONGEST],
                "place": column_letters(row.number) if turned else str(row.number + 1),
                "why": table.left_out.get(row.number, ""),
                "cells": [_shortened(row[column.index]) for column in columns],
                "faults": [is_faulty(row[column.index]) for column in columns],
            }
            for row in rows
        ],
        "rest": f"And {' and '.join(left)}." if left else "",
    }


def _shortened(cell: Cell) -> str:
    text = f"{cell.content:.6g}" if isinstance(cell.content, float) else cell.text
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def _column(column: Column) -> dict[str, Any]:
    units: list[list[str]] = []
    if dimension := dimension_of(column.meaning):
        units = [
            [unit, f"per {unit}" if dimension == "rate" else f"in {unit}s"] for unit in SECONDS
        ]
        units = units if column.unit else [["", "unit not stated"], *units]
    elif is_share(column.meaning) and column.unit:
        units = _SHARE_UNITS
    return {
        "key": column.cell.reference,
        "heading": column.text[:_LONGEST],
        "meaning": column.meaning or IGNORE,
        "doubtful": bool(column.meaning) and not column.sure,
        "unit": column.unit or "",
        "units": units,
        "assumed": column.unit_assumed or not column.unit,
    }


def _meanings(table: Table, names: list[str], noun: str) -> list[tuple[str, list[tuple[str, str]]]]:
    """What a column of this table could mean, in groups."""
    labels = _LABELS | (_THEORY if noun != "unit" else {})
    allowed = ALLOWED["more" if table.kind == "unread" else table.kind]
    allowed = allowed | {column.meaning for column in table.columns if column.meaning in MEANINGS}

    def options(keys: list[str]) -> list[tuple[str, str]]:
        return [(key, labels.get(key, MEANINGS[key].label)) for key in keys if key in allowed]

    routes = []
    if table.kind in ("units", "more", "unread"):
        inbound = any((column.meaning or "").startswith(FROM) for column in table.columns)
        prefixes = (TO, FROM) if inbound or len(names) <= _MOST_COLUMNS else (TO,)
        routes = [
            (p + name, f"{p[:-1].capitalize()} {name[:_LONGEST]}")
            for p in prefixes
            for name in names
        ]
    rest = [key for key in MEANINGS if key not in (*_FIRST, *OF_TRANSFERS, IGNORE, "notes")]
    return [
        ("", [(IGNORE, "Not read"), *options(list(_FIRST))]),
        ("Transfers", [*routes, *options(list(OF_TRANSFERS))]),
        ("More", [*options(rest), ("notes", "Notes (not read)")]),
    ]
