"""Every method that applies to a closed network, against the exact or simulated throughput."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, Method, ThroughputBounds
from deadlock_ui.features.closed.form import POPULATION, ClosedSetup
from deadlock_ui.features.closed.jobs import Point
from deadlock_ui.features.closed.mechanisms import curve_provenance, throughput_axis
from deadlock_ui.features.closed.parts import (
    curve,
    headline,
    k_is,
    marked,
    population_axis,
    population_marker,
    stretches,
    with_margin,
)
from deadlock_ui.framework.charts import Plot, axis, chart, figure, line
from deadlock_ui.framework.colours import NEUTRAL, node_colour, translucent
from deadlock_ui.framework.parts import (
    Children,
    card,
    facts,
    hint,
    notice,
    provenance,
    python_lines,
    table,
)
from deadlock_ui.framework.wording import counted, number, percent

_SYMBOLS = ("circle", "square-open", "diamond-open", "x-thin", "triangle-up-open", "cross-thin")
_NO_ERROR = 1e-9


@dataclass(frozen=True)
class MethodCurve:
    """A method's throughputs, at the populations where the true one is known.

    `place` is the method's index in the list of methods, which picks its colour and marker.
    """

    method: Method
    place: int
    points: Sequence[Point]
    truth: Sequence[Point]

    @property
    def errors(self) -> dict[int, float]:
        """The relative error, by population, wherever it applies."""
        return {
            point.population: point.throughput / true.throughput - 1
            for point, true in zip(self.points, self.truth, strict=True)
            if point.throughput is not None and true.throughput
        }

    @property
    def is_bound(self) -> bool:
        """Whether it gives a ceiling, and no estimate."""
        return self.method.kind == "bound"

    @property
    def is_estimate(self) -> bool:
        """Whether it approximates the throughput."""
        return self.method.kind == "approximate"

    @property
    def colour(self) -> str:
        """The method's colour in every chart and table."""
        return NEUTRAL if self.is_bound else node_colour(self.place)


def comparison(
    setup: ClosedSetup,
    truth: Sequence[Point],
    results: Sequence[MethodCurve],
    bounds: ThroughputBounds | DeadlockError,
    seed: int,
    caveat: Children,
) -> list[Children]:
    """The closest method, the curves, the errors, the bounds, and the methods that do not apply."""
    applying = [result for result in results if result.errors]
    known = results[0].truth
    return [
        card(*_verdict(setup, truth, applying, seed), caveat),
        _curves(setup, truth, applying, bounds, seed),
        _error_chart(setup, truth, [result for result in applying if result.is_estimate]),
        card(
            html.Div(_scores(setup.population, known, applying), className="closed-scores"),
            hint(
                "Errors are relative to the throughput, over the populations drawn. Time is the "
                "median for one population on this server: processor time, or elapsed time for a "
                "simulation. A chain that is already built is used again, which flatters the "
                "methods that solve one."
            ),
            _code(setup, seed),
            title="Error and time",
        ),
        _bounds_card(bounds, known),
        _objections(setup.population, results),
    ]


def _verdict(
    setup: ClosedSetup, truth: Sequence[Point], results: Sequence[MethodCurve], seed: int
) -> list[Children]:
    population = setup.population
    now = next((point for point in truth if point.population == population), None)
    if now is None or now.throughput is None:
        why = now and now.refusal
        return [notice(why or f"The nodes cannot hold {population:,} customers.", "warning")]
    setting = f"With {counted(population, 'customer')} under {setup.shape.blocking}"
    true = (f"{_kind([now])} throughput", with_margin(now.throughput, now.margin))
    rivals = [result for result in results if result.is_estimate and population in result.errors]
    if not rivals:
        lead = f"{setting}, no approximation applies. The reasons are below."
        return [html.P(lead, className="headline"), facts(true), curve_provenance([now], seed)]
    best = min(rivals, key=lambda result: abs(result.errors[population]))
    error = best.errors[population]
    lead = f"{setting}, the closest of {counted(len(rivals), 'approximation')} is"
    if len(rivals) == 1:
        lead = f"{setting}, the one approximation that applies is"
    side = "off" if abs(error) < _NO_ERROR else "too high" if error > 0 else "too low"
    how = f"{best.method.source}. {best.method.caveat}".strip()
    if now.margin:
        how += f" The simulated truth is itself good to {percent(now.margin / now.throughput, 2)}."
    return [
        *headline(f"{lead} {best.method.title}, which is", _size(error), side, "Least error"),
        facts(true, (best.method.title, number(now.throughput * (1 + error), 4))),
        provenance("approximate", how),
    ]


def _kind(points: Sequence[Point]) -> str:
    kinds = {point.margin is None for point in points if point.throughput is not None}
    return "Exact or simulated" if len(kinds) > 1 else "Simulated" if False in kinds else "Exact"


def _size(error: float) -> str:
    return "0%" if abs(error) < _NO_ERROR else f"{number(100 * abs(error), 2)}%"


def _style(result: MethodCurve) -> Plot:
    if result.is_bound:
        return {"dash": "dash", "width": 1.5}
    if result.method.kind == "exact":
        return marked(result.colour, "circle-open", 12 + result.place % 4 * 3) | {"mode": "markers"}
    symbol = _SYMBOLS[result.place % len(_SYMBOLS)]
    return marked(result.colour, symbol, 5 if symbol == "circle" else 8) | {"width": 1.6}


def _curves(
    setup: ClosedSetup,
    truth: Sequence[Point],
    results: Sequence[MethodCurve],
    bounds: ThroughputBounds | DeadlockError,
    seed: int,
) -> Component:
    true = curve(_kind(truth), truth, NEUTRAL)
    true["line"] = {"color": translucent(NEUTRAL, 0.5), "width": 8}
    traces = [true, *(curve(t.method.title, t.points, t.colour, **_style(t)) for t in results)]
    shapes = [population_marker(setup.population)]
    words = "Large circles are closed forms, which are exact. Click a name to hide its curve."
    if isinstance(bounds, ThroughputBounds):
        across = {"x0": bounds.least_population, "x1": bounds.most_population}
        fill = {"fillcolor": translucent(NEUTRAL, 0.1), "line": {"width": 0}, "layer": "below"}
        shapes.append({"type": "rect", "y0": bounds.lower, "y1": bounds.upper, **across, **fill})
        words += " An unproved bound, below, puts the peak in the grey box."
    x, y = population_axis(truth[-1].population), throughput_axis(setup.shape)
    plot = figure(traces, x, y, height=500, shapes=shapes, meta={"click": POPULATION.key})
    title = f"Each method over the true curve, under {setup.shape.blocking}"
    return chart(
        "closed-methods",
        title,
        plot,
        hint(words),
        curve_provenance(truth, seed, "The wide grey line is the true curve. "),
    )


def _error_chart(
    setup: ClosedSetup, truth: Sequence[Point], results: Sequence[MethodCurve]
) -> Children:
    if not results:
        return None
    traces = []
    for result in results:
        errors, populations = result.errors, [point.population for point in result.points]
        shares = [round(100 * errors[k], 7) if k in errors else None for k in populations]
        traces.append(
            line(result.method.title, populations, shares, result.colour, **_style(result))
        )
    plot = figure(
        traces,
        population_axis(truth[-1].population),
        axis("Error in throughput, %", zeroline=True, zerolinecolor=NEUTRAL),
        shapes=[population_marker(setup.population)],
        showlegend=True,
        height=320,
        meta={"click": POPULATION.key},
    )
    return chart("closed-errors", "How far off each approximation is", plot)


def _scores(population: int, truth: Sequence[Point], results: Sequence[MethodCurve]) -> Component:
    tried = [point.population for point in truth]
    rows: list[list[Children]] = []
    for result in sorted(results, key=lambda t: (not t.is_estimate, t.is_bound)):
        errors, method = result.errors, result.method
        sizes, now = [abs(error) for error in errors.values()], errors.get(population)
        sign = "" if now is None or abs(now) < _NO_ERROR else "+" if now > 0 else "−"
        dot = html.Span(className="dot", style={"background": result.colour})
        if method.kind == "exact":
            dot = html.Span(className="dot hollow", style={"color": result.colour})
        kind = method.kind.capitalize()
        rows.append(
            [
                [html.Span([dot, method.title], className="node-label"), hint(_credit(method))],
                html.Span(kind, className=f"badge {method.kind}"),
                stretches(list(errors), tried),
                "–" if now is None else sign + _size(now),
                _size(median(sizes)),
                _size(max(sizes)),
                _time(result.points),
            ]
        )
    for kind in ("Exact", "Simulated"):
        if own := [point for point in truth if _kind([point]) == kind]:
            badge = html.Span(kind, className=f"badge {kind.lower()}")
            where = stretches([point.population for point in own], tried)
            rows.append(["The true curve", badge, where, "–", "–", "–", _time(own)])
    errors_header = [f"Error at {k_is(population)}", "Median error", "Worst error"]
    return table(
        "Error and time", ["Method", "Kind", "Applies at\u00a0K", *errors_header, "Time"], rows
    )


def _credit(method: Method) -> list[Children]:
    """The name to type in the library or the command line, the source, and what is our own."""
    return [html.Code(method.name), f" {method.source}. {method.caveat}".rstrip()]


def _time(points: Sequence[Point]) -> str:
    seconds = median(point.seconds for point in points if point.throughput is not None)
    return f"{number(1000 * seconds, 2)} ms"


def _bounds_card(bounds: ThroughputBounds | DeadlockError, truth: Sequence[Point]) -> Component:
    title = "Bounds on the highest throughput"
    if isinstance(bounds, DeadlockError):
        return card(hint(str(bounds)), title=title)
    best = max(truth, key=lambda point: point.throughput or 0)
    return card(
        facts(
            (
                "The highest throughput is",
                f"{number(bounds.lower, 4)} to {number(bounds.upper, 4)}",
                f"The highest drawn is {with_margin(best.throughput or 0, best.margin)}.",
            ),
            (
                "It is reached with",
                f"{bounds.least_population:,} to {bounds.most_population:,} customers",
                f"The highest drawn is at {k_is(best.population)}.",
            ),
        ),
        hint("Onvural (1990), Lemma 9. It is unproved, and may fail on networks other than rings."),
        title=title,
    )


def _objections(population: int, results: Sequence[MethodCurve]) -> Component:
    """Each method that does not apply at the population, or failing that at the nearest drawn."""
    rows = []
    for result in results:
        nearest = min(result.points, key=lambda point: abs(point.population - population))
        if nearest.refusal:
            kind = "closed form" if result.method.kind == "exact" else "approximation"
            where = "It applies with other populations." if result.errors else ""
            rows.append([[result.method.title, hint(kind)], f"{nearest.refusal} {where}".strip()])
    reasons = table("Methods that do not apply", ["Method", "Why not"], rows)
    title = f"Methods that do not apply at K = {nearest.population:,}"
    return card(html.Div(reasons, className="closed-prose"), title=title)


def _code(setup: ClosedSetup, seed: int) -> Component:
    return python_lines(
        setup.network if setup.fits else setup.shape,
        "for name in ['auto', *(method.name for method in dc.long_run_methods())]:",
        "    try:",
        f"        print(name, dc.steady_state(network, method=name, seed={seed}).throughput)",
        "    except dc.DeadlockError as refusal:",
        "        print(refusal)",
    )
