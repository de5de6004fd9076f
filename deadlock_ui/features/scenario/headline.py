"""The time to deadlock in a sentence, with its knots."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import Knot, Network, Simulation, TimeToDeadlock
from deadlock_core.model.network import starting_customers
from deadlock_ui.framework.controls import aria
from deadlock_ui.framework.parts import Children, hint, provenance
from deadlock_ui.framework.wording import BEYOND_RANGE, counted, listed, number, percent, units

_MOST_KNOTS = 6


def mean_words(answer: TimeToDeadlock) -> str:
    """The mean to three figures, or words such as `never` if it has no finite value."""
    if answer.mean is not None:
        return number(answer.mean)
    return {"never": "never", "uncertain": "perhaps never"}.get(answer.status, BEYOND_RANGE)


def headline(network: Network, answer: TimeToDeadlock) -> list[Children]:
    """The answer, large, in a sentence, and how it was obtained."""
    timed = answer.status in ("finite", "beyond_range")
    how = f"From a Markov chain of {counted(answer.states, 'state')}"
    how += ", by iteration to six sure digits." if answer.method == "iterative" else "."
    return [
        *_sentence(network, mean_words(answer), timed),
        not timed and html.P(answer.reason),
        provenance("exact", how if answer.states else "From the routing and capacities alone."),
    ]


def simulated_headline(network: Network, found: Simulation) -> list[Children]:
    """The simulated mean with its interval, or the bound that the runs give."""
    how = f"{found.runs:,} runs, seed {found.seed}."
    if found.mean is None:
        words = interval_words(found) if found.mean_at_least else "not seen"
        how += " The mean exceeds this bound with 95% confidence." * bool(found.mean_at_least)
        timed = bool(found.mean_at_least)
        return [
            *_sentence(network, words, timed),
            html.P(found.reason),
            provenance("simulated", how),
        ]
    return [
        *_sentence(network, number(found.mean), timed=True),
        provenance("simulated", f"95% interval: {interval_words(found)}. {how}"),
        knot_chances(found.knots, found.runs),
    ]


def interval_words(simulation: Simulation) -> str:
    """The 95% interval of a simulated mean or, if some runs did not deadlock, a lower bound."""
    if interval := simulation.confidence_interval():
        return f"{number(interval[0], 4)} to {number(interval[1], 4)}"
    if simulation.mean_at_least:
        return f"more than {number(simulation.mean_at_least)}"
    return "none"


def _sentence(network: Network, words: str, timed: bool) -> list[Component]:
    start = "its start" if any(starting_customers(network)) else "an empty start"
    lead = f"On average, from {start}, deadlock takes" if timed else "Time to deadlock:"
    unit = f" {units(network.time_unit)}" if timed else ""
    large = html.Span([html.Strong(words, id="mean-time"), unit], className="large")
    return [
        html.P([f"{lead} ", large], className="headline", role="status"),
        html.P(f"Deadlock: {words}{unit}", className="glance", **aria(hidden="true")),
    ]


def knot_chances(found: Sequence[Knot], runs: int | None = None) -> Children:
    """The probability that each set of nodes is the first to deadlock, or its share of `runs`."""
    if not found:
        return None
    knots = sorted(found, key=lambda knot: -knot.probability)

    def words(chance: float) -> str:
        return percent(chance) if runs is None else counted(round(chance * runs), "run")

    cells: list[Component] = []
    for knot in knots[:_MOST_KNOTS]:
        cells += [
            html.Span(listed(knot.nodes) + (" together" if len(knot.nodes) > 1 else " alone")),
            html.Span(className="bar", style={"--share": f"{knot.probability:.2%}"}),
            html.Strong(words(knot.probability)),
        ]
    parts = [hint("Which nodes deadlock first"), html.Div(cells, className="bars")]
    if rest := knots[_MOST_KNOTS:]:
        chance = words(sum(knot.probability for knot in rest))
        parts.append(hint(f"{counted(len(rest), 'less likely knot')}: {chance} in all."))
    return html.Div(parts, id="knots")
