"""The rows that a result offers for display, from which its frames, HTML and charts are made."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from deadlock_core.results.estimate import Estimate

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[str, Any]
"""Cells by column. A cell is a number, an Estimate, a text, a tuple of names, or None."""


class Table(NamedTuple):
    """Some rows. Give them as a generator, so that only those which are wanted are worked out."""

    rows: Iterable[Row]
    keys: tuple[str, ...] = ()
    """The columns that tell rows apart. The last is the axis of a chart, and any before it split
    the chart into series. A table whose only key is "node" can be looked up by name."""
    plotted: tuple[str, ...] = ()
    """The columns that a chart shows unless others are asked for."""
    shown: bool = True
    """Whether the text and the HTML of the result include it."""
    drawn_as: Literal["curve", "run", "points", "grid"] = "curve"
    """Over a numeric key. In one "run" of a simulation, each value holds until the next row.
    A "grid" of two keys is a heat map, unless it has intervals to show."""


def columns_of(rows: Sequence[Row]) -> list[str]:
    """The columns that have a value in some row, in order."""
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if any(row.get(name) is not None for row in rows)]


def is_simulated(cells: Iterable[object]) -> bool:
    """Whether some cells need their intervals shown."""
    return any(isinstance(cell, Estimate) and cell.kind == "simulated" for cell in cells)


def part_of(cell: Any, part: str = "value") -> Any:
    """The "value" of a cell, or the "low" or "high" end of its interval."""
    return getattr(cell, part) if isinstance(cell, Estimate) else cell


def data_frame(table: Table) -> "pd.DataFrame":
    """The table, indexed by its keys, with the ends of the intervals beside simulated columns."""
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise ImportError(
            'to_frame() needs pandas. Install it with: pip install "deadlock-explorer[notebook]"'
        ) from None
    rows, columns = list(table.rows), {}
    for name in dict.fromkeys((*table.keys, *columns_of(rows), *table.plotted)):
        cells = [row.get(name) for row in rows]
        columns[name] = list(map(part_of, cells))
        for end in ("low", "high") if is_simulated(cells) else ():
            columns[f"{name}_{end}"] = [part_of(cell, end) for cell in cells]
    frame: pd.DataFrame = pandas.DataFrame(columns)
    return frame.set_index(list(table.keys)) if table.keys else frame
