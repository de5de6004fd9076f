"""The time to deadlock in a sentence, with its knots."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network, Simulation, TimeToDeadlock
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import starting_customers
from deadlock_ui.framework.controls import aria
from deadlock_ui.framework.parts import Children, hint, provenance
from deadlock_ui.framework.wording import (
    BEYOND_RANGE,
    counted,
    knot_shares,
    listed,
    number,
    percent,
    truncation,
    units,
)

_MOST_KNOTS = 6
_MOST_NAMES = 3


def mean_words(answer: TimeToDeadlock) -> str:
    """The mean to three figures, or words such as `never` if it has no finite value."""
    if answer.mean is not None:
        return number(answer.mean)
    return {"never": "never", "uncertain": "perhaps never"}.get(answer.status, BEYOND_RANGE)


def headline(network: Network, answer: TimeToDeadlock) -> list[Children]:
    """The answer, large, in a sentence, and how it was obtained."""
    timed = answer.status in ("finite", "beyond_range")
    return [
        *_sentence(network, mean_words(answer), timed, answer.kind, answer.interval),
        not timed and html.P(answer.reason),
        provenance(answer.kind, _how(answer) + _mechanism(network)),
    ]


def _how(answer: TimeToDeadlock) -> str:
    if answer.interval and answer.runs:
        low, high = map(number, answer.interval)
        method = (
            f"rare-event splitting, {counted(answer.runs, 'replicate')}"
            if answer.method == "splitting"
            else f"plain simulation, {counted(answer.runs, 'run')}"
        )
        return f"95% interval: {low} to {high}. Estimated by {method}, seed {answer.seed}."
    if not answer.states:
        return "From the routing and capacities alone."
    how = f"From a Markov chain of {counted(answer.states, 'state')} before deadlock"
    how += ", by iteration to six sure digits." if answer.method == "iterative" else "."
    return how + truncation(answer)


def _mechanism(network: Network) -> str:
    return f" Blocking is {network.blocking}." * (network.mechanism != BAS)


def simulated_headline(network: Network, found: Simulation) -> list[Children]:
    """The simulated mean with its interval, or the bound that the runs give."""
    how = f"{found.runs:,} runs, seed {found.seed}.{_mechanism(network)}"
    if found.mean is None:
        words = interval_words(found) if found.mean_at_least else "not seen"
        how += " The mean exceeds this bound with 95% confidence." * bool(found.mean_at_least)
        timed = bool(found.mean_at_least)
        return [
            *_sentence(network, words, timed, "simulated"),
            html.P(found.reason),
            provenance("simulated", how),
        ]
    return [
        *_sentence(network, number(found.mean), True, "simulated", found.confidence_interval()),
        provenance("simulated", f"95% interval: {interval_words(found)}. {how}"),
        knot_chances(network, found),
    ]


def interval_words(simulation: Simulation) -> str:
    """The 95% interval of a simulated mean or, if some runs did not deadlock, a lower bound."""
    if interval := simulation.confidence_interval():
        return f"{number(interval[0], 4)} to {number(interval[1], 4)}"
    if simulation.mean_at_least:
        return f"more than {number(simulation.mean_at_least)}"
    return "none"


def _sentence(
    network: Network,
    words: str,
    timed: bool,
    kind: str,
    interval: tuple[float, float] | None = None,
) -> list[Component]:
    start = "its start" if any(starting_customers(network)) else "an empty start"
    lead = f"On average, from {start}, deadlock takes" if timed else "Time to deadlock:"
    about = "about " * bool(interval)
    how = f"{kind}, 95%: {number(interval[0])} to {number(interval[1])}" if interval else kind
    unit = f" {units(network.time_unit)}" if timed else ""
    large = html.Span([about, html.Strong(words, id="mean-time"), unit], className="large")
    return [
        html.P([f"{lead} ", large], className="headline", role="status"),
        html.P(f"Deadlock: {words}{unit} ({how})", className="glance", **aria(hidden="true")),
    ]


def _knot_words(network: Network, nodes: Sequence[str]) -> str:
    if len(nodes) == len(network.nodes) > _MOST_NAMES:
        return f"All {len(nodes)} together"
    return listed(nodes) + (" together" if len(nodes) > 1 else " alone")


def knot_chances(network: Network, found: TimeToDeadlock | Simulation) -> Children:
    """The probability that each set of nodes is the first to deadlock."""
    if not (rows := knot_shares(found)):
        return None
    cells: list[Component] = []
    for knot, share, interval in rows[:_MOST_KNOTS]:
        cells += [
            html.Span(_knot_words(network, knot.nodes)),
            html.Span(className="bar", style={"--share": f"{knot.probability:.2%}"}),
            html.Span([html.Strong(share), interval and html.Small(f" ({interval})")]),
        ]
    title = "Which nodes deadlock first" + ", with 95% intervals" * bool(found.knot_intervals)
    parts = [hint(title), html.Div(cells, className="bars")]
    if rest := [knot.probability for knot, *_ in rows[_MOST_KNOTS:]]:
        chance = f"about {percent(sum(rest), 1)}" if found.knot_intervals else percent(sum(rest))
        parts.append(hint(f"{counted(len(rest), 'less likely knot')}: {chance} in all."))
    return html.Div(parts, id="knots")
