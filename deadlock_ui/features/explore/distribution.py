"""The distribution of the time to deadlock, exact or simulated."""

from collections.abc import Sequence
from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from deadlock_core import Estimate, Network, Simulation, TimeToDeadlock
from deadlock_core.model.values import SMALLEST
from deadlock_ui.features.explore.estimates import request_button, requests, stop_button
from deadlock_ui.features.explore.jobs import Chances
from deadlock_ui.features.scenario.simulation_jobs import ask_estimate
from deadlock_ui.framework.charts import Plot, axis, chart, figure, line, point
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour
from deadlock_ui.framework.fields import SEED, Number, written
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import (
    Children,
    card,
    facts,
    hint,
    notice,
    provenance,
    python_lines,
)
from deadlock_ui.framework.wording import number, percent, units

WITHIN = Number("within", "Time T", 5, SMALLEST, 1e300)
_SIMULATED_POINTS = 40
_MEANS_DRAWN = 4
_CHANCE = "chance"
_RARE = 1e-4


def time_field(network: Network) -> Number:
    """The field for the time T, with the network's unit."""
    return replace(WITHIN, help=f"In {units(network.time_unit)}. A click on a curve sets it too.")


def exact_chances(
    network: Network, found: Chances, within: float, pinned: Chances | None
) -> Component:
    """The chance within a time, the median, the 90% range and the CDF."""
    traces = [line("Exact", found.times, found.cdf, node_colour(0))]
    if pinned:
        traces.append(line("Pinned", pinned.times, pinned.cdf, NEUTRAL, dash="dot", width=2))
    traces += _marked(within, found.within, found.times)
    early, median, late = (
        "out of reach" if time is None else number(time)
        for time in (found.early, found.median, found.late)
    )
    chance = _chance(found.within) if found.within > 1e-290 else "less than 10⁻²⁹⁰"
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
    times = _times_up_to(end)
    shares = [Estimate(*simulation.chance_within(time), "simulated") for time in times]
    traces = [_with_intervals(times, shares)]
    if within > (simulation.watched_until or within):
        figures = hint(f"The runs were watched only to time {number(end)}. Choose an earlier T.")
    else:
        chance = Estimate(*simulation.chance_within(within), "simulated")
        figures = _estimate_facts(network, within, chance, simulation.runs)
        traces += _marked(within, chance.value, times)
    return _chart(network, traces, figures, provenance("simulated", f"{simulation.runs:,} runs."))


def estimated_chances(
    link: Link, network: Network, found: TimeToDeadlock, within: float
) -> Component:
    """The CDF of the runs behind an estimate. Splitting gives one chance, and only on request."""
    seed, split = link.whole(SEED), found.method == "splitting"
    if split and _CHANCE not in requests(link):
        words = "Deadlock is so rare that the chance by each time takes an estimate of its own."
        return notice([words, request_button(link, _CHANCE, "Estimate the chance by T")])
    times = [] if split else _times_up_to(_MEANS_DRAWN * (found.mean or 0))
    *shares, chance = ask_estimate(network, seed, [*times, within]).chances
    figures = hint("The chance by that time could not be estimated well enough. Try a later T.")
    if chance:
        figures = _estimate_facts(network, within, chance, found.runs or 0)
    call = f'dc.time_to_deadlock(network, method="auto", seed={seed}, at=[{written(within)}])'
    code = python_lines(network, f"print({call}.chances)")
    if split:
        foot = html.Div([code, stop_button(link, _CHANCE)], className="foot")
        return card(figures, provenance("simulated", f"By splitting, seed {seed}."), foot)
    traces = [_with_intervals(times, list(filter(None, shares)))]
    traces += _marked(within, chance.value, times) if chance else []
    return _chart(network, traces, figures, provenance("simulated", f"{found.runs:,} runs."), code)


def _marked(within: float, chance: float, times: Sequence[float]) -> list[Plot]:
    """The dot at the time T, if the curve reaches it."""
    return [point("At T", within, chance, BLOCKED)] if within <= times[-1] else []


def _times_up_to(end: float) -> list[float]:
    return [float(f"{end * step / _SIMULATED_POINTS:.3g}") for step in range(_SIMULATED_POINTS)]


def _with_intervals(times: list[float], shares: list[Estimate]) -> Plot:
    margins = {
        "array": [share.high - share.value for share in shares],
        "arrayminus": [share.value - share.low for share in shares],
    }
    values = [share.value for share in shares]
    return line("Simulated", times, values, node_colour(0), error_y=margins)


def _estimate_facts(network: Network, within: float, chance: Estimate, runs: int) -> Component:
    interval = f"95% interval: {_chance(chance.low, chance.high)} to {_chance(chance.high)}"
    words = _chance(chance.value, chance.high) if chance.value else f"none in {runs:,} runs"
    return facts((_question(network, within), html.Span(words, id="chance-within"), interval))


def _chance(chance: float, largest: float = 0) -> str:
    """A percentage or, if it and the `largest` beside it are rare, `1 in 20,000`."""
    rare = chance > 1e-300 and max(chance, largest) < _RARE
    return f"1 in {number(1 / chance)}" if rare else percent(chance)


def _question(network: Network, within: float) -> str:
    time = written(within) if 1e-3 <= within < 1e6 else number(within)
    return f"Chance of deadlock within {time} {units(network.time_unit)}"


def _chart(network: Network, traces: list[Plot], *below: Children) -> Component:
    x = axis(f"Time ({units(network.time_unit)})", rangemode="tozero")
    y = axis("Chance of deadlock by then", range=[0, 1.02], tickformat=".0%")
    plot = figure(traces, x, y, height=260, showlegend=False, meta={"click": WITHIN.key})
    sketch = "error_y" not in traces[0]
    return chart("cdf", "Cumulative distribution (CDF)", plot, *below, sketch=sketch)
