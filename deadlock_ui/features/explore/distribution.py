"""The distribution of the time to deadlock, exact or simulated."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network, Simulation
from deadlock_core.model.values import SMALLEST
from deadlock_ui.features.explore.jobs import Chances
from deadlock_ui.framework.charts import Plot, axis, chart, figure, line, point
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour
from deadlock_ui.framework.fields import Number, written
from deadlock_ui.framework.parts import Children, facts, hint, provenance, python_lines
from deadlock_ui.framework.wording import number, percent, units

WITHIN = Number("within", "Time T", 5, SMALLEST, 1e300, help="Type a time, or click the curve.")
_SIMULATED_POINTS = 40


def exact_chances(
    network: Network, found: Chances, within: float, pinned: Chances | None
) -> Component:
    """The chance within a time, the median, the 90% range and the CDF."""
    traces = [line("Exact", found.times, found.cdf, node_colour(0))]
    if pinned:
        traces.append(line("Pinned", pinned.times, pinned.cdf, NEUTRAL, dash="dot", width=2))
    if within <= found.times[-1]:
        traces.append(point("At T", within, found.within, BLOCKED))
    early, median, late = (
        "out of reach" if time is None else number(time)
        for time in (found.early, found.median, found.late)
    )
    chance = percent(found.within) if found.within > 1e-290 else "less than 10^-290"
    figures = facts(
        (_question(network, within), html.Span(chance, id="chance-within")),
        ("Median", html.Span(median, id="median")),
        ("Nine runs in ten deadlock between", early if early == late else f"{early} and {late}"),
    )
    code = (
        "distribution = dc.deadlock_distribution(network)",
        f"print(distribution.cdf({written(within)}), distribution.quantile([0.05, 0.5, 0.95]))",
    )
    how = provenance("exact", "From the Markov chain, to six digits.")
    return _chart(network, traces, figures, how, python_lines(network, *code))


def simulated_chances(network: Network, simulation: Simulation, within: float) -> Component:
    """The share of runs that had deadlocked by each time, up to where the first was cut off."""
    end = simulation.watched_until or max(simulation.times, default=within)
    times = [float(f"{end * step / _SIMULATED_POINTS:.3g}") for step in range(_SIMULATED_POINTS)]
    shares = [simulation.chance_within(time) for time in times]
    margins = {
        "array": [share.high - share.estimate for share in shares],
        "arrayminus": [share.estimate - share.low for share in shares],
    }
    estimates = [share.estimate for share in shares]
    traces = [line("Simulated", times, estimates, node_colour(0), error_y=margins)]
    if within > (simulation.watched_until or within):
        figures = hint(f"The runs were watched only to time {number(end)}. Choose an earlier T.")
    else:
        chance = simulation.chance_within(within)
        interval = f"95% interval: {percent(chance.low)} to {percent(chance.high)}"
        words = percent(chance.estimate) if chance.estimate else f"none in {simulation.runs:,} runs"
        figures = facts(
            (_question(network, within), html.Span(words, id="chance-within"), interval)
        )
    return _chart(network, traces, figures, provenance("simulated", f"{simulation.runs:,} runs."))


def _question(network: Network, within: float) -> str:
    time = written(within) if 1e-3 <= within < 1e6 else number(within)
    return f"Chance of deadlock within {time} {units(network.time_unit)}"


def _chart(network: Network, traces: list[Plot], *below: Children) -> Component:
    x = axis(f"Time ({units(network.time_unit)})", rangemode="tozero")
    y = axis("Chance of deadlock by then", range=[0, 1.02], tickformat=".0%")
    plot = figure(traces, x, y, height=260, showlegend=False, meta={"click": WITHIN.key})
    sketch = "error_y" not in traces[0]
    return chart("cdf", "Cumulative distribution (CDF)", plot, *below, sketch=sketch)
