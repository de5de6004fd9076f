"""A table as a Plotly figure: curves over a numeric key, and bars over any other."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle
from numbers import Real
from typing import Any

import plotly.graph_objects as go

from deadlock_core.results.style import COLOURS, number, plain
from deadlock_core.results.table import Row, Table, is_simulated, part_of

_FEW_POINTS = 40
_LOGARITHMIC_RATIO = 1_000
_FEW_SERIES = 8
"""With more series than this, only the first is drawn until others are picked in the legend."""


def chart(title: str, table: Table) -> Any:
    """The plotted columns against the last key, with the interval of each simulated value."""
    rows, measures = list(table.rows), table.plotted
    *splits, along = table.keys or ("",)
    if table.drawn_as == "grid" and not is_simulated(row.get(measures[0]) for row in rows):
        return _heat_map(title, rows, along, splits[0], measures[0])
    curves = all(isinstance(row.get(along), Real) for row in rows)
    several = len(measures) > 1
    series: dict[str, list[tuple[Any, Any]]] = {}
    for row in rows:
        for measure in measures:
            parts = [*(_series(key, row[key]) for key in splits), *[plain(measure)] * several]
            place = row[along] if curves else _label(row.get(along, measure))
            series.setdefault(", ".join(parts) if along else "", []).append(
                (place, row.get(measure))
            )
    figure = go.Figure()
    for at, ((name, points), colour) in enumerate(zip(series.items(), cycle(COLOURS))):
        hidden = at and splits and len(series) > _FEW_SERIES
        shared = {"name": name, "legendgroup": name, "visible": "legendonly" if hidden else True}
        for trace in (_curve if curves else _bars)(points, colour):
            figure.add_trace(trace.update(shared))
    if table.drawn_as == "points":
        figure.update_traces(mode="markers")
    elif table.drawn_as == "run":
        figure.update_traces(mode="lines", line_shape="hv")
        title += ", one run"
    cells = [cell for points in series.values() for _, cell in points if cell is not None]
    values = list(map(part_of, cells))
    decades = curves and len(series) == 1 and 0 < min(values) * _LOGARITHMIC_RATIO < max(values)
    key_axis = {"title": {"text": plain(along)}, "exponentformat": "power", "automargin": True}
    if curves and len(rows) <= _FEW_SERIES and all(isinstance(r[along], int) for r in rows):
        key_axis["tickvals"] = [row[along] for row in rows]
    value_axis = {
        "title": {"text": plain(", ".join(measures)) if along else ""},
        # A chance that rises from almost nothing is read on a linear scale.
        "type": "log" if decades and max(values) > 1 else "linear",
        "exponentformat": "power",
    }
    return figure.update_layout(
        template="plotly_white",
        title={"text": plain(title) + ", with 95% intervals" * is_simulated(cells)},
        xaxis=key_axis if curves else value_axis,
        yaxis=value_axis if curves else key_axis | {"type": "category", "autorange": "reversed"},
        showlegend=len(series) > 1,
        height=420 if curves else max(260, 150 + min(22 * len(cells), 34 * len(rows))),
        margin={"t": 60, "r": 20},
    )


def _heat_map(title: str, rows: Sequence[Row], x: str, y: str, measure: str) -> Any:
    """Colours on a logarithmic scale. A cell without a positive value is blank."""
    values = [part_of(row.get(measure)) for row in rows]
    powers = [math.log10(value) if value else None for value in values]
    low, high = (end((p for p in powers if p is not None), default=0) for end in (min, max))
    ticks = [low + (high - low) * step / 4 for step in range(5)]
    bar = {"title": plain(measure), "tickvals": ticks, "ticktext": [number(10**t) for t in ticks]}
    cells = go.Heatmap(
        x=[row[x] for row in rows],
        y=[row[y] for row in rows],
        z=powers,
        text=[number(value) if value else "" for value in values],
        hoverinfo="x+y+text",
        colorscale="Viridis",
        colorbar=bar,
    )
    return go.Figure(cells).update_layout(
        template="plotly_white", title=plain(title), xaxis_title=plain(x), yaxis_title=plain(y)
    )


def _series(key: str, cell: object) -> str:
    return _label(f"{key} = {cell:g}" if isinstance(cell, int | float) else cell)


def _label(cell: object) -> str:
    return plain(", ".join(map(str, cell)) if isinstance(cell, tuple) else str(cell))


def _error_bars(cells: Sequence[Any]) -> dict[str, Any] | None:
    def reach(upper: str, lower: str) -> list[float | None]:
        return [None if c is None else part_of(c, upper) - part_of(c, lower) for c in cells]

    bars = {"array": reach("high", "value"), "arrayminus": reach("value", "low"), "thickness": 1.5}
    return bars if is_simulated(cells) else None


def _bars(points: Sequence[tuple[Any, Any]], colour: str) -> Iterator[Any]:
    places, cells = zip(*points, strict=True)
    values = list(map(part_of, cells))
    yield go.Bar(
        x=values, y=places, orientation="h", marker_color=colour, error_x=_error_bars(cells)
    )


def _curve(points: Sequence[tuple[Any, Any]], colour: str) -> Iterator[Any]:
    places, cells = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    few = len(points) <= _FEW_POINTS
    banded = is_simulated(cells) and not few and None not in cells
    if banded:
        yield go.Scatter(
            x=places + places[::-1],
            y=[part_of(c, "high") for c in cells] + [part_of(c, "low") for c in cells[::-1]],
            mode="none",
            fill="toself",
            fillcolor=colour,
            opacity=0.25,
            hoverinfo="skip",
            showlegend=False,
        )
    yield go.Scatter(
        x=places,
        y=list(map(part_of, cells)),
        mode="lines+markers" if few else "lines",
        line_color=colour,
        error_y=None if banded else _error_bars(cells),
    )
