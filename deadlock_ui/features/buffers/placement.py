"""Where spare places raise the throughput most, and how much each one adds."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from deadlock_core import Estimate, Network, Placement
from deadlock_ui.features.buffers.form import SPARE
from deadlock_ui.features.closed.form import EDITOR
from deadlock_ui.features.closed.parts import marked, per_time, with_margin
from deadlock_ui.framework.charts import axis, chart, figure, line, plain
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import page_link, setter
from deadlock_ui.framework.parts import Children, card, facts, hint, provenance, python_lines
from deadlock_ui.framework.wording import counted, listed, percent

_TITLE = "Where should the buffers go?"
_USUAL_SPARE = 5


def invitation() -> Component:
    """The search takes some seconds, so it waits to be asked."""
    return card(
        hint(
            "Many allocations rule out deadlock, and some move more customers than others. Find "
            "the one with the highest throughput, and what each further place would add."
        ),
        html.Div(setter("Find the best places", {SPARE.key: str(_USUAL_SPARE)}), className="row"),
        title=_TITLE,
    )


def placement_cards(
    network: Network, best: Placement, options: Mapping[str, Any], priced: bool
) -> list[Children]:
    """The best places in a sentence, and the curve of throughput against places."""
    first, name = best.curve[0], network.names[0]
    arguments = "".join(f", {key}={value!r}" for key, value in options.items())
    onward = page_link("Open it on Closed", "/closed", EDITOR.values(best.network))
    words = f"With {counted(best.places, 'more place')} in all, add {_where(network, best)}."
    if not any(best.added):
        words = "No further place was found to raise the throughput."
    elif unused := best.places - sum(best.added):
        words += f" No gain was found from the other {unused:,}."
    return [
        card(
            html.P(words, id="placement"),
            facts(
                (f"Throughput of {name}", _figure(best.throughput), per_time(network.time_unit)),
                (
                    "With the fewest safe places",
                    _figure(first.throughput),
                    f"adding {first.places:,}",
                ),
                ("Gain from the spare places", *_gain(first.throughput, best.throughput)),
            ),
            _provenance(best),
            priced and hint("Costs play no part here: every place counts as one."),
            html.Div(onward, className="row"),
            python_lines(
                network,
                f"best = dc.place_buffers(network, {best.places}{arguments})",
                "print(best.capacities, best.throughput, best.proved)",
            ),
            title=_TITLE,
        ),
        _curve(network, best),
    ]


def _where(network: Network, placement: Placement) -> str:
    pairs = zip(network.names, placement.added, strict=True)
    return listed([f"{count:,} at {name}" for name, count in pairs if count]) or "none"


def _figure(throughput: Estimate) -> str:
    return with_margin(throughput.value, throughput.high - throughput.value)


def _gain(before: Estimate, after: Estimate) -> tuple[str, str]:
    """The gain as a share, and what the intervals allow if either throughput is simulated."""
    if after.low <= before.high:
        return "none seen", ""
    gain = percent(after.value / before.value - 1, 2)
    if "simulated" not in (before.kind, after.kind):
        return gain, ""
    least, most = percent(after.low / before.high - 1, 2), percent(after.high / before.low - 1, 2)
    return gain, f"the intervals allow {least} to {most}"


def _provenance(best: Placement) -> Component:
    if best.proved:
        return provenance("exact", "It is proved the best: every safe allocation was solved.")
    how = "It is safe, and the best that a local search found. A better one may exist."
    if best.throughput.kind == "exact":
        return provenance("approximate", f"{how} Its throughput is exact.")
    return provenance("simulated", f"{how} ± gives a 95% interval.")


def _curve(network: Network, best: Placement) -> Component:
    traces, colour = [], node_colour(0)
    for proved, label in ((True, "Proved best"), (False, "Best found")):
        points = [point for point in best.curve if point.proved == proved]
        if not points:
            continue
        style = marked(colour, "circle" if proved else "circle-open", 8)
        style["text"] = [plain(_where(network, point)) for point in points]
        style["hovertemplate"] = "<b>%{y:.4g}</b>, adding %{text}<extra></extra>"
        if any(margins := [p.throughput.high - p.throughput.value for p in points]):
            style["error_y"] = {"array": margins, "color": colour, "thickness": 1.5, "width": 4}
        places, values = [p.places for p in points], [p.throughput.value for p in points]
        traces.append(line(label, places, values, colour, **style))
    x = axis("Places added", showgrid=False, dtick=len(best.curve) // 12 + 1)
    y = axis(plain(f"Throughput of {network.names[0]}"))
    plot = figure(traces, x, y, showlegend=True)
    words = hint("The curve starts at the fewest places that rule out deadlock.")
    return chart("buffers-throughput", "Highest throughput against places added", plot, words)
