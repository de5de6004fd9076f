"""One cycle, cut into its catch-up, steady and vacation periods."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_ui.features.scenario.families import family_figure
from deadlock_ui.features.vacations.curves import bands
from deadlock_ui.features.vacations.jobs import CyclePeriods
from deadlock_ui.framework.charts import axis, chart, chart_grid, line
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour
from deadlock_ui.framework.parts import Children, card, hint, provenance, python_lines, table
from deadlock_ui.framework.wording import number, percent, units

_KINDS = {
    "catch-up": (BLOCKED, "The servers are back, and face the queue that built up without them."),
    "steady": (node_colour(1), "Most of the effect of the vacation has worn off."),
    "vacation": (NEUTRAL, "Some servers are off duty, while customers still arrive."),
}
_NARROWEST_LABELLED = 0.16


def periods_view(network: Network, found: CyclePeriods) -> Children:
    """The rise of the CDF over a cycle, beside the share of it that falls in each period."""
    if found.rise.chances[-1] < 1e-290:
        return hint("Once the first cycle is over, the chance that is left is too small to draw.")
    return chart_grid([_chart(network, found), _explanation(network, found)], wide=True)


def _chart(network: Network, found: CyclePeriods) -> Component:
    length, top = found.periods[-1].end, 1.15 * found.rise.chances[-1]
    traces = [
        bands(kind.capitalize(), spans, 0, top, colour)
        for kind, (colour, _) in _KINDS.items()
        if (spans := [(each.start, each.end) for each in found.periods if each.kind == kind])
    ]
    traces.append(line("Exact", found.rise.times, found.rise.chances, node_colour(0)))
    labels = [
        {"text": each.kind.capitalize(), "x": (each.start + each.end) / 2, "y": top}
        | {"yanchor": "top", "showarrow": False}
        for each in found.periods
        if each.end - each.start > _NARROWEST_LABELLED * length
    ]
    x = axis(f"Time into the cycle ({units(network.time_unit)})", range=[0, length], showgrid=False)
    y = axis("Rise in the chance", range=[0, top])
    if top > 1e-3:
        y["tickformat"] = ".6~%"
    plot = family_figure(traces, x, y, annotations=labels)
    return chart("vacation-periods", "One step of the CDF", plot)


def _explanation(network: Network, found: CyclePeriods) -> Component:
    rows, meanings = [], []
    for kind, (_, words) in _KINDS.items():
        own = [
            pair for pair in zip(found.periods, found.parts, strict=True) if pair[0].kind == kind
        ]
        length = sum(period.end - period.start for period, _ in own)
        share = sum(part for _, part in own) / sum(found.parts)
        time = percent(length / found.periods[-1].end)
        name = html.Span(kind.capitalize(), style={"whiteSpace": "nowrap"})
        rows.append([name, number(length), time, percent(share)])
        meanings.append(hint([html.Strong(f"{kind.capitalize()}. "), words]))
    header = ("Period", f"Lasts ({units(network.time_unit)})", "Of the time", "Of the deadlocks")
    how = (
        "For the cycle in which the median lies, or the next if that is the first. Catch-up "
        "ends once the gap from the risk without vacations has shrunk to a tenth."
    )
    code = f"print(dc.deadlock_distribution(network).periods({found.cycle}))"
    return card(
        table("The periods of a cycle", header, rows),
        html.Div(meanings),
        provenance("exact", how),
        python_lines(network, code),
    )
