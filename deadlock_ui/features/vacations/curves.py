"""The CDF and the density of the time to deadlock, with the vacations shaded."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network, Simulation
from deadlock_ui.features.scenario.families import family_figure
from deadlock_ui.features.scenario.headline import interval_words
from deadlock_ui.features.vacations.jobs import Profile, Values
from deadlock_ui.features.vacations.windows import Window, Zoom
from deadlock_ui.features.vacations.zoom import zoom_buttons, zoom_meta
from deadlock_ui.framework.charts import Plot, axis, chart, line
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour, translucent
from deadlock_ui.framework.controls import aria, setter
from deadlock_ui.framework.fields import written
from deadlock_ui.framework.parts import Children, provenance, python_lines
from deadlock_ui.framework.wording import number, percent, units

Plain = tuple[Values, Values, Values]
_SIMULATED_POINTS = 30
_CHANCE = "Chance of deadlock by then"
_TITLE = "Chance of deadlock by a given time (CDF)"


def cdf_chart(
    network: Network, zoom: Zoom, found: Profile, plain: Plain | None, runs: Simulation | None
) -> Component:
    """The CDF, beside that without vacations and under any simulated runs."""
    window = found.window
    exact = line("Exact", found.times, found.cdf, node_colour(0))
    overlay = [] if runs is None or window.origin else _simulated(runs, window.start, window.end)
    low, high = (0.0, 1.0) if zoom == Zoom() and found.cdf[-1] > 0.5 else _ends([exact, *overlay])
    traces = [*_shading(network, window, low, high), exact, *overlay]
    if plain and plain[1][0] < high and plain[1][-1] > low:
        traces.append(_plain_line(plain[0], plain[1]))
    y = axis(
        "Rise in the chance" if window.origin else _CHANCE, range=[low, high + (high - low) / 50]
    )
    if high - low > 1e-3 or low > 1e-3:
        y["tickformat"] = ".6~%"
    plot = family_figure(traces, _time_axis(network, window), y, meta=zoom_meta(window))
    toggle = setter(
        "Overlay a simulation",
        {"simulate": "" if runs else "yes"},
        **aria(pressed=str(bool(runs)).lower()),
    )
    return chart(
        "vacation-cdf",
        _TITLE,
        plot,
        html.Div([zoom_buttons(zoom, window), toggle], className="foot"),
        provenance("exact", _cdf_words(found)),
        runs and provenance("simulated", _overlay_words(runs, shown=bool(overlay))),
    )


def simulated_cdf_chart(network: Network, runs: Simulation) -> Children:
    """The share of runs that had deadlocked by each time, where there is no exact curve."""
    if not runs.times:
        return None
    end = runs.watched_until or sorted(runs.times)[len(runs.times) * 99 // 100]
    x = axis(f"Time ({units(network.time_unit)})", rangemode="tozero")
    y = axis(_CHANCE, rangemode="tozero", tickformat=".6~%")
    plot = family_figure(_simulated(runs, 0, end), x, y)
    how = provenance("simulated", _overlay_words(runs, shown=True))
    return chart("vacation-cdf", _TITLE, plot, how)


def pdf_chart(network: Network, found: Profile, plain: Plain | None) -> Component:
    """The density or, over many cycles, the band in which it swings."""
    window, colour = found.window, node_colour(0)
    if envelope := found.envelope:
        fill = {"fill": "tonexty", "fillcolor": translucent(colour, 0.18)}
        traces = [
            line(
                "Least in a cycle", found.times, envelope.least, colour, width=0, showlegend=False
            ),
            line("Greatest in a cycle", found.times, envelope.greatest, colour, width=1, **fill),
            line("Mean over a cycle", found.times, found.pdf, colour),
        ]
        words = "The density swings through the shaded band once in every cycle."
        code = f"print(distribution.envelope([{written(window.start)}, {written(window.end)}]))"
    else:
        traces = [line("Exact", found.times, found.pdf, colour, width=2)]
        words = "Where the curve is high, deadlock is likely. It follows the zoom of the CDF."
        times = [float(f"{time:.6g}") for time in found.times[:: len(found.times) // 4]]
        code = f"print(distribution.pdf({times}, cycle={window.origin}))"
    high = 1.05 * _ends(traces)[1]
    traces = _shading(network, window, 0, high) + traces
    if plain:
        traces.append(_plain_line(plain[0], plain[2]))
    y = axis(f"Density (per {network.time_unit or 'time unit'})", range=[0, high])
    return chart(
        "vacation-pdf",
        "When deadlock strikes (PDF)",
        family_figure(traces, _time_axis(network, window), y, height=280, meta=zoom_meta(window)),
        provenance("exact", words),
        python_lines(network, "distribution = dc.deadlock_distribution(network)", code),
    )


def bands(
    name: str, spans: Sequence[tuple[float, float]], low: float, high: float, colour: str
) -> Plot:
    """Shading between two heights over some spans of time, as one entry of the legend."""
    x = [time for start, end in spans for time in (start, start, end, end)]
    fill = {"fill": "toself", "fillcolor": translucent(colour, 0.17), "meta": "decor"}
    trace = line(name, x, [low, high, high, low] * len(spans), colour, width=0, **fill)
    return trace | {"hoverinfo": "skip", "hovertemplate": None}


def _shading(network: Network, window: Window, low: float, high: float) -> list[Plot]:
    stretches = list(window.stretches())
    resting = {
        node: [(start, end) for start, end, segment in stretches if node in segment.off_duty]
        for node in network.names
    }
    resting = {node: spans for node, spans in resting.items() if spans}
    return [
        bands(
            "Off duty" if len(network.nodes) == 1 else f"{node} off duty",
            spans,
            low,
            high,
            node_colour(network.names.index(node)) if len(resting) > 1 else NEUTRAL,
        )
        for node, spans in resting.items()
    ]


def _ends(traces: Sequence[Plot]) -> tuple[float, float]:
    """The least and greatest heights of some curves, moved apart if they are nearly equal."""
    heights = [height for trace in traces for height in trace["y"]]
    low, high = min(heights), max(heights)
    if high < 1e-290:
        return 0.0, 1.0
    return (low, high) if high - low > 1e-6 * high else (0.99 * low, 1.001 * high)


def _plain_line(times: Values, heights: Values) -> Plot:
    return line("Without vacations", times, heights, NEUTRAL, dash="dot", width=2)


def _time_axis(network: Network, window: Window) -> Plot:
    since = f" into cycle {_cycle_words(window.origin)}" if window.origin else ""
    title = f"Time{since} ({units(network.time_unit)})"
    ticks: Plot = {"tickformat": ",.12~r"} if 1 < window.end < 1e6 else {}
    return axis(title, range=[window.start, window.end], fixedrange=False, showgrid=False, **ticks)


def _cycle_words(cycle: int) -> str:
    return f"{cycle:,}" if cycle < 1e9 else number(cycle)


def _cdf_words(found: Profile) -> str:
    window = found.window
    if max(found.cdf) < 1e-290:
        return "Here the curve stays below 10⁻²⁹⁰."
    if window.origin:
        return (
            f"The chance had reached {percent(found.reached)} when cycle "
            f"{_cycle_words(window.origin)} began. The curve shows what is added from then on."
        )
    if window.too_wide:
        return (
            f"This spans {number(window.cycles)} cycles, too many to draw each step. "
            "Zoom in to see them."
        )
    return "With a mouse, drag across the chart to zoom in and double-click to come back."


def _simulated(runs: Simulation, start: float, end: float) -> list[Plot]:
    shares = (step / _SIMULATED_POINTS for step in range(1, _SIMULATED_POINTS))
    times = [start + share * (end - start) for share in shares]
    times = [time for time in times if time <= (runs.watched_until or end)]
    if not times or not runs.times:
        return []
    chances = [runs.chance_within(time) for time in times]
    margins = {
        "array": [chance.high - chance.estimate for chance in chances],
        "arrayminus": [chance.estimate - chance.low for chance in chances],
        "width": 3,
    }
    estimates = [chance.estimate for chance in chances]
    return [line("Simulated", times, estimates, BLOCKED, mode="markers", error_y=margins)]


def _overlay_words(runs: Simulation, *, shown: bool) -> str:
    words = f"{runs.runs:,} runs, seed {runs.seed}. "
    words += "Bars are 95% intervals. " if shown else "They have nothing to show at these times. "
    if runs.mean is None:
        return words + (runs.reason or "")
    return words + f"Their mean is {number(runs.mean)} (95% interval: {interval_words(runs)})."
