"""Throughput against the population under each mechanism: Onvural (1990), Figure 19."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_core.model.mechanisms import MECHANISMS
from deadlock_ui.features.closed.form import POPULATION, ClosedSetup
from deadlock_ui.features.closed.jobs import Point
from deadlock_ui.features.closed.parts import (
    curve,
    k_is,
    marked,
    per_time,
    population_axis,
    population_marker,
    stretches,
    with_margin,
)
from deadlock_ui.framework.charts import Plot, axis, chart, figure
from deadlock_ui.framework.colours import BLOCKED, NEUTRAL, node_colour, translucent
from deadlock_ui.framework.parts import (
    Children,
    card,
    hint,
    node_label,
    provenance,
    provisional,
    python_lines,
    table,
)
from deadlock_ui.framework.wording import counted, listed

HOW_MANY = {5: "five", 6: "six", 7: "seven", 8: "eight"}.get(len(MECHANISMS), "many")
# The dash, the marker and its size. Curves take these in turn.
_STYLES = (
    ("solid", "circle", 6),
    ("solid", "square-open", 13),
    ("dashdot", "diamond-open", 8),
    ("dash", "x-thin", 8),
    ("dot", "circle-open", 19),
)
_LANE, _PLOT_FROM = 0.042, 0.25
_CROWDED = 24


@dataclass(frozen=True)
class MechanismCurve:
    """One mechanism's curve, and the largest population that cannot deadlock under it."""

    name: str
    points: Sequence[Point]
    safe: int | None

    @property
    def solved(self) -> list[Point]:
        """The points that have a throughput."""
        return [point for point in self.points if point.throughput is not None]

    def can_deadlock(self, population: int) -> bool:
        """Whether so many customers can fill a cycle."""
        return self.safe is not None and population > self.safe


def mechanism_views(
    setup: ClosedSetup, mechanisms: Sequence[MechanismCurve], seed: int, final: bool
) -> list[Children]:
    """The chart, and a table that says where each curve ends and why."""
    network, top = setup.shape, mechanisms[0].points[-1].population
    shapes, labels = _lanes(mechanisms, network.blocking, top)
    traces = [_trace(index, mechanism) for index, mechanism in enumerate(mechanisms)]
    plot = figure(
        traces,
        population_axis(top, anchor="free", position=0),
        throughput_axis(network) | {"domain": [_PLOT_FROM, 1]},
        height=470,
        margin={"l": 80, "r": 14, "t": 10, "b": 44},
        shapes=[*shapes, population_marker(setup.population)],
        annotations=labels,
        meta={"click": POPULATION.key},
    )
    words = (
        "The strips are orange for the populations that can deadlock, and so is the background "
        f"for {network.blocking}. Click a point to move there."
    )
    points = [point for mechanism in mechanisms for point in mechanism.points]
    header = [
        "Mechanism",
        f"At {k_is(setup.population)}",
        "Highest drawn",
        "Safe up to",
        "Where it ends",
    ]
    rows = [_row(index, each, setup.population) for index, each in enumerate(mechanisms)]
    return [
        chart(
            "closed-mechanisms",
            "Throughput against population",
            plot,
            hint(" ".join([*_coincidences(mechanisms), words])),
            curve_provenance(points, seed) if final else provisional(),
        ),
        card(
            html.Div(table(f"The {HOW_MANY} mechanisms", header, rows), className="closed-prose"),
            _code(network, top, seed),
        ),
    ]


def throughput_axis(network: Network) -> Plot:
    """The axis of the first node's throughput."""
    title = f"Throughput at {network.names[0][:20]}, {per_time(network.time_unit)}"
    return axis(title)


def curve_provenance(points: Sequence[Point], seed: int, lead: str = "") -> Component:
    """Whether the points of some curves are exact or simulated."""
    simulated = [point.population for point in points if point.margin is not None]
    if not simulated:
        return provenance("exact", f"{lead}Each point is from a closed form or a Markov chain.")
    return provenance(
        "simulated",
        f"{lead}{counted(len(simulated), 'point')} with no quick exact answer, from "
        f"{k_is(min(simulated))} to {max(simulated):,}, with seed {seed}. Their 95% intervals are "
        "drawn as bars, which may be too short to see. Any other points are exact.",
    )


def _trace(index: int, mechanism: MechanismCurve) -> Plot:
    (dash, symbol, size), colour = _STYLES[index % len(_STYLES)], node_colour(index)
    style = marked(colour, symbol, size * (0.65 if len(mechanism.points) > _CROWDED else 1))
    return curve(mechanism.name, mechanism.points, colour, dash=dash, width=2, **style)


def _lanes(
    mechanisms: Sequence[MechanismCurve], chosen: str, top: int
) -> tuple[list[Plot], list[Plot]]:
    """A strip for each mechanism under the curves, and its label."""

    def band(first: int, low: float, high: float, colour: str) -> Plot:
        place = {"x0": first - 0.5, "x1": top + 0.5, "y0": low, "y1": high, "yref": "paper"}
        return {
            "type": "rect",
            "fillcolor": colour,
            "line": {"width": 0},
            "layer": "below",
            **place,
        }

    shapes, labels = [], []
    for row, mechanism in enumerate(reversed(mechanisms)):
        low, high = (row + 0.2) * _LANE, (row + 1) * _LANE
        shapes.append(band(1, low, high, translucent(NEUTRAL, 0.14)))
        label = {"text": mechanism.name, "font": {"size": 11}, "showarrow": False}
        place = {"x": 0, "y": (low + high) / 2, "xref": "paper", "yref": "paper"}
        labels.append(label | place | {"xanchor": "right", "yanchor": "middle"})
        if mechanism.safe is not None and mechanism.safe < top:
            unsafe = band(mechanism.safe + 1, low, high, translucent(BLOCKED, 0.75))
            shapes.append(unsafe | {"name": mechanism.name})
            if mechanism.name == chosen:
                shapes.append(band(mechanism.safe + 1, _PLOT_FROM, 1, translucent(BLOCKED, 0.12)))
    return shapes, labels


def _coincidences(mechanisms: Sequence[MechanismCurve]) -> list[str]:
    """A sentence for each set of mechanisms whose curves lie on top of each other."""
    groups: list[list[MechanismCurve]] = []
    for mechanism in (each for each in mechanisms if each.solved):
        twins = next((group for group in groups if _alike(group[0], mechanism)), None)
        if twins is None:
            groups.append(twins := [])
        twins.append(mechanism)
    return [
        f"{listed([each.name for each in group])} have the same curve, so their markers nest."
        for group in groups
        if len(group) > 1
    ]


def _alike(one: MechanismCurve, other: MechanismCurve) -> bool:
    return len(one.solved) == len(other.solved) and all(
        first.population == second.population
        and math.isclose(first.throughput or 0, second.throughput or 0, rel_tol=1e-6)
        for first, second in zip(one.solved, other.solved, strict=True)
    )


def _row(index: int, mechanism: MechanismCurve, population: int) -> list[Children]:
    now = next((point for point in mechanism.solved if point.population == population), None)
    best = max(mechanism.solved, key=lambda point: point.throughput or 0, default=None)
    meaning = MECHANISMS[mechanism.name].description
    return [
        [node_label(index, mechanism.name), hint(meaning)],
        _figure(now),
        f"{_figure(best)} at {k_is(best.population)}" if best else "–",
        "any K" if mechanism.safe is None else k_is(mechanism.safe),
        [html.P(words) for words in _limits(mechanism)],
    ]


def _figure(point: Point | None) -> str:
    return with_margin(point.throughput, point.margin) if point and point.throughput else "–"


def _limits(mechanism: MechanismCurve) -> list[str]:
    """Why a curve has gaps, and from which population it relies on swaps."""
    tried = [point.population for point in mechanism.points]
    swaps = MECHANISMS[mechanism.name].after_service
    refused: dict[str, list[int]] = {}
    for point in mechanism.points:
        if point.refusal:
            stuck = not swaps and mechanism.can_deadlock(point.population)
            why = "It can deadlock for good, so it has no long run." if stuck else point.refusal
            refused.setdefault(why, []).append(point.population)
    words = [f"K = {stretches(where, tried)}: {why}" for why, where in refused.items()]
    if swaps and mechanism.can_deadlock(tried[-1]):
        words.append(
            f"From {k_is((mechanism.safe or 0) + 1)} it can deadlock, and goes on by swaps."
        )
    return words or ["It never deadlocks."] * (mechanism.safe is None)


def _code(network: Network, top: int, seed: int) -> Component:
    return python_lines(
        Network(**dict(network) | {"start": None}),
        f"for blocking in {tuple(MECHANISMS)}:",
        f"    for population in range(1, {top + 1}):",
        '        sized = network.with_value("blocking", blocking)',
        '        sized = sized.with_value("population", population)',
        "        try:",
        f"            print(blocking, population, dc.steady_state(sized, seed={seed}).throughput)",
        "        except dc.DeadlockError as refusal:",
        "            print(blocking, population, refusal)",
    )
