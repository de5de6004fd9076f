"""A result as a line, as plain text, and as HTML for a notebook."""

import math
from collections.abc import Iterator, Mapping, Sequence, Sized
from html import escape
from itertools import islice
from numbers import Integral, Real
from typing import NamedTuple

from deadlock_core.errors import DeadlockError
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.style import number
from deadlock_core.results.table import Row, Table, columns_of, is_simulated, part_of

_MOST_ROWS = 20
_MOST_ITEMS = 6
_LONGEST_TEXT = 80
_LONGEST_LINE = 500
_UPRIGHT_COLUMNS = 7
"""A table with more columns than this, and fewer rows than columns, is turned on its side."""
# Colours are left to the notebook's theme.
_CELL = "padding:3px 10px;vertical-align:top;border-bottom:1px solid #8884;"
_LABEL, _FIGURE = f"{_CELL}text-align:left", f"{_CELL}text-align:right;white-space:nowrap"


def as_line(title: str, values: Row, *, floats: bool) -> str:
    """`Title(name=value, ...)`. A list is only counted if long, or if `floats` are unwanted."""
    single = (str, Real if floats else Integral, type(None))
    parts = [
        f"{name}={_brief(value, single)}"
        for name, value in values.items()
        if value is not None and (not isinstance(value, tuple | Mapping) or value)
    ]
    while len(", ".join(parts)) > _LONGEST_LINE:
        parts[-2:] = ["..."]
    return f"{title}({', '.join(parts)})"


def _brief(value: object, single: tuple[type, ...] = ()) -> str:
    if isinstance(value, Estimate):
        return str(value)
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, str):
        return repr(value if len(value) <= _LONGEST_TEXT else f"{value[:_LONGEST_TEXT]}...")
    if value is None or isinstance(value, Integral):
        return str(value)
    if isinstance(value, tuple | Mapping):
        items = value.values() if isinstance(value, Mapping) else value
        if len(value) <= _MOST_ITEMS and all(isinstance(i, single) for i in items):
            if isinstance(value, Mapping):
                return f"{{{', '.join(f'{_brief(k)}: {_brief(v)}' for k, v in value.items())}}}"
            return f"({', '.join(map(_brief, value))})"
        return f"<{len(value):,} item{'s' * (len(value) != 1)}>"
    return f"<{type(value).__name__}>"


def as_text(line: str, tables: Mapping[str, Table]) -> str:
    """The line of single figures, and under it the first rows of each table."""
    parts = [line]
    for name, grid in _grids(tables):
        texts = [[" ".join(filter(None, cell)) for cell in cells] for cells in grid.cells]
        widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
        pads = [str.ljust if at < grid.labels else str.rjust for at in range(len(widths))]
        lines = [
            "  ".join(pad(text, width) for pad, text, width in zip(pads, row, widths, strict=True))
            for row in texts
        ]
        parts.append("\n".join(filter(None, [f"{name}:", *map(str.rstrip, lines), grid.note])))
    return "\n\n".join(parts)


def as_html(title: str, kind: str | None, summary: Row, tables: Mapping[str, Table]) -> str:
    """A heading, the single figures, and the first rows of each table."""
    how = f": {kind}" if kind else ""
    how += ", with 95% intervals in brackets" if kind == "simulated" else ""
    given = {name: cell for name, cell in summary.items() if cell is not None and name != "kind"}
    facts = [
        f"<tr>{_element('th', _LABEL, _Cell(name))}{_element('td', _LABEL, _cell(cell))}</tr>"
        for name, cell in given.items()
    ]
    parts = [f"<p><b>{title}</b>{how}</p>", _scrolling(facts) if facts else ""]
    for name, grid in _grids(tables):
        lines = [_line(row, grid.labels, at < grid.headers) for at, row in enumerate(grid.cells)]
        parts += [f"<p><i>{name}</i></p>{_scrolling(lines)}"] * bool(lines)
        parts += [f"<p>{escape(grid.note)}</p>"] * bool(grid.note)
    return f"<div>{''.join(parts)}</div>"


class _Cell(NamedTuple):
    text: str
    interval: str = ""


class _Grid(NamedTuple):
    """A table as it is shown: its first `headers` rows and `labels` columns name the others."""

    cells: list[list[_Cell]]
    headers: int = 0
    labels: int = 0
    note: str = ""


def _grids(tables: Mapping[str, Table]) -> Iterator[tuple[str, _Grid]]:
    for name, table in tables.items():
        try:
            if table.shown and name != "summary" and (grid := _grid(name, table)):
                yield name, grid
        except DeadlockError as refusal:
            yield name, _Grid([], note=str(refusal))


def _grid(name: str, table: Table) -> _Grid | None:
    if not (rows := list(islice(table.rows, _MOST_ROWS + 1))):
        return None
    note = f'The first {_MOST_ROWS} rows. to_frame("{name}") has them all.'
    note, rows = note * (len(rows) > _MOST_ROWS), rows[:_MOST_ROWS]
    columns = [
        column
        for column in columns_of(rows)
        if column in table.keys + table.plotted
        or any(part_of(row.get(column), part) for row in rows for part in ("value", "high"))
    ]
    cells = [[_Cell(column) for column in columns]]
    cells += [[(_key if c in table.keys else _cell)(row.get(c)) for c in columns] for row in rows]
    if len(columns) > max(_UPRIGHT_COLUMNS, len(rows)):
        return _Grid([*map(list, zip(*cells, strict=True))], len(table.keys), 1, note)
    return _Grid(cells, 1, len(table.keys), note)


def _line(cells: Sequence[_Cell], labels: int, is_header: bool) -> str:
    line = ""
    for at, cell in enumerate(cells):
        style = _LABEL if at < labels else _FIGURE
        if len(cell.text) > _LONGEST_TEXT:
            style = f"{_LABEL};min-width:18em"
        line += _element("th" if is_header or at < labels else "td", style, cell)
    return f"<tr>{line}</tr>"


def _element(tag: str, style: str, cell: _Cell) -> str:
    interval = f" <small>{escape(cell.interval)}</small>" * bool(cell.interval)
    return f'<{tag} style="{style}">{escape(cell.text)}{interval}</{tag}>'


def _scrolling(lines: Sequence[str]) -> str:
    table = f'<table style="border-collapse:collapse">{"".join(lines)}</table>'
    # MathJax would take the text between two dollar signs for a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">{table}</div>'


def _key(cell: object) -> _Cell:
    return _Cell(f"{cell:.6g}") if isinstance(cell, float) else _cell(cell)


def _cell(cell: object) -> _Cell:
    if not (isinstance(cell, Estimate) and is_simulated([cell])):
        return _Cell(_text(part_of(cell)))
    value, low, high = (_number(end, 3) for end in (cell.value, cell.low, cell.high))
    if low == high and cell.low != cell.high:
        value, low, high = (_number(end, 5) for end in (cell.value, cell.low, cell.high))
    return _Cell(value, f"({low} to {high})")


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Integral):
        return f"{cell:,}"
    if isinstance(cell, float):
        return _number(cell, 4)
    if isinstance(cell, tuple):
        return ", ".join(map(_text, cell[:_MOST_ROWS])) + ", ..." * (len(cell) > _MOST_ROWS)
    return "" if cell is None or (isinstance(cell, Sized) and not cell) else str(cell)


def _number(value: float, digits: int) -> str:
    """A number in ASCII, which any console can print."""
    if math.isfinite(value) and (text := number(value, digits)).isascii():
        return text
    return f"{value:.{digits - 1}e}"
