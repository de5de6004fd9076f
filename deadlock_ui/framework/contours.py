"""Heat maps of positive numbers, with labelled contours at round values."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from deadlock_ui.framework.charts import Plot, line, position
from deadlock_ui.framework.wording import number

Grid = Sequence[Sequence[float | None]]
Point = tuple[float, float]

_MOST_LEVELS = 9
# Viridis without its darkest end, on which the contours would not show.
_COLOURS = ("#46508f", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")


def heat_map(
    name: str,
    x: Sequence[float],
    y: Sequence[float],
    values: Grid,
    notes: Sequence[Sequence[str | None]],
    x_axis: Plot,
    y_axis: Plot,
) -> tuple[list[Plot], list[Plot]]:
    """The traces of a map, and the annotations that label its contours.

    `values` has a row for each y. `notes` are shown with them under the pointer. Colours and
    contours follow each value's place among the levels, and not the value.
    """
    levels = contour_levels([value for row in values for value in row if value])
    logs, places = np.log(levels), range(len(levels))
    z = [
        [value and round(float(np.interp(math.log(value), logs, places)), 4) for value in row]
        for row in values
    ]
    words = [
        [
            f"<b>{number(value)}</b><br>{note or ''}" if value is not None else ""
            for value, note in zip(*rows, strict=True)
        ]
        for rows in zip(values, notes, strict=True)
    ]
    names = [level_words(level) for level in levels]
    cells = {
        "x": list(x),
        "y": list(y),
        "z": z,
        "type": "heatmap",
        "name": name,
        "customdata": [list(row) for row in values],
        "text": words,
        "hovertemplate": "%{x:.4~g}, %{y:.4~g}: %{text}<extra></extra>",
        "hoverongaps": False,
        "zmin": 0,
        "zmax": len(levels) - 1,
        "colorscale": [[at / (len(_COLOURS) - 1), colour] for at, colour in enumerate(_COLOURS)],
        "colorbar": {
            "title": {"text": name, "side": "right"},
            "tickvals": list(places),
            "ticktext": names,
            "thickness": 12,
            "outlinewidth": 0,
            "xpad": 2,
        },
    }
    if len(levels) < 3 or min(len(x), len(y)) < 2:
        return [cells], []
    across = [position(value, x_axis["type"] == "log") for value in x]
    up = [position(value, y_axis["type"] == "log") for value in y]
    style = {
        "showarrow": False,
        "bgcolor": "rgba(20,32,43,0.8)",
        "font": {"color": "white", "size": 11},
    }
    labels: list[Plot] = []
    segments, wide, tall = [], (across[-1] - across[0]) / 6, (up[-1] - up[0]) / 16
    for place in places[1:-1]:
        contour = list(_segments(across, up, z, place))
        segments += contour
        crossings = sorted(end for ends in contour for end in ends)
        # Neighbouring contours are labelled at different points, or not at all if they are close.
        first = len(crossings) * (2 + place % 2) // 5
        for at, height in crossings[first:] + crossings[:first]:
            if all(abs(at - it["x"]) > wide or abs(height - it["y"]) > tall for it in labels):
                labels.append({"x": at, "y": height, "text": names[place], **style})
                break
    path = _path(segments, 0, x_axis), _path(segments, 1, y_axis)
    lines = line("Contours", *path, "#14202b", width=1, meta="decor")
    return [cells, lines | {"hoverinfo": "skip", "hovertemplate": None}], labels


def fitted_to_cells(axis: Plot, values: Sequence[float]) -> Plot:
    """An axis that ends where a map's cells do. Plotly would add a margin for the contours."""
    at = [position(value, axis["type"] == "log") for value in values]
    ends = {"range": [1.5 * at[0] - at[1] / 2, 1.5 * at[-1] - at[-2] / 2]} if len(at) > 1 else {}
    return axis | ends | {"showgrid": False}


def contour_levels(values: Sequence[float]) -> list[float]:
    """A few round numbers, from one at or below the least value to one at or above the greatest."""
    least, most = min(values, default=1), max(values, default=1)
    most = max(most, least * 1.001)
    low, high = math.floor(math.log10(least)), math.ceil(math.log10(most))
    if most < 5 * least:
        unit = 10.0 ** math.floor(math.log10((most - least) / (_MOST_LEVELS - 2)))
        step = next(
            unit * n for n in (1, 2, 5, 10) if most - least <= unit * n * (_MOST_LEVELS - 2)
        )
        counts = range(max(1, math.floor(least / step)), math.ceil(most / step) + 1)
        return [float(f"{count * step:.12g}") for count in counts]
    for leads in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3)):
        rounds = [float(f"{lead}e{power}") for power in range(low, high + 1) for lead in leads]
        first = max((at for at, level in enumerate(rounds) if level <= least), default=0)
        levels = rounds[first : 1 + sum(level < most for level in rounds)]
        if len(levels) <= _MOST_LEVELS:
            return levels
    stride = math.ceil((high - low) / (_MOST_LEVELS - 1))
    return [float(f"1e{min(power, 308)}") for power in range(low, high + stride, stride)]


def level_words(level: float) -> str:
    """A round number in as few signs as Plotly can show it."""
    if 1e-3 <= level < 1e5:
        return f"{level:,g}"
    lead, power = f"{level:.5e}".split("e")
    return f"{f'{float(lead):g}×' * (float(lead) != 1)}10<sup>{int(power)}</sup>"


def _segments(
    x: Sequence[float], y: Sequence[float], z: Grid, level: float
) -> Iterator[tuple[Point, Point]]:
    """A contour's pieces, by marching squares. It ends at a gap, where Plotly's would bend away."""
    for row, column in product(range(len(y) - 1), range(len(x) - 1)):
        around = [(row, column), (row, column + 1), (row + 1, column + 1), (row + 1, column)]
        corners = [(x[j], y[i], height) for i, j in around if (height := z[i][j]) is not None]
        if len(corners) < 3:
            continue
        crossings = []
        for (x0, y0, before), (x1, y1, after) in pairwise([*corners, corners[0]]):
            if (before < level) != (after < level):
                share = (level - before) / (after - before)
                crossings.append((x0 + share * (x1 - x0), y0 + share * (y1 - y0)))
        yield from zip(crossings[::2], crossings[1::2], strict=True)


def _path(segments: Sequence[tuple[Point, Point]], index: int, axis: Plot) -> list[float | None]:
    """One coordinate of some segments, as the axis's own values, with a break after each."""
    path: list[float | None] = []
    for ends in segments:
        values = (10 ** end[index] if axis["type"] == "log" else end[index] for end in ends)
        path += [*(float(f"{value:.6g}") for value in values), None]
    return path
