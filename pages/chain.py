"""Chain: the Markov chain of a small network, drawn as the papers draw it."""

import math

from dash import html

from deadlock_core import Network
from deadlock_core.analysis.transition_diagram import Regime, TransitionDiagram
from deadlock_ui.features.chain.drawing import arrow_key, chain_spec
from deadlock_ui.features.chain.figures import FIGURES
from deadlock_ui.features.chain.jobs import drawable_chain
from deadlock_ui.features.scenario.answer import misfit
from deadlock_ui.features.scenario.controls import scenario_controls
from deadlock_ui.features.scenario.form import read_scenario
from deadlock_ui.framework.controls import aria, choice_control, opener, page_link, widget
from deadlock_ui.framework.fields import Choice
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page, workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, card, hint, notice, provenance, python_lines
from deadlock_ui.framework.wording import BEYOND_RANGE, counted, duration, listed, units
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import quick

_EXAMPLE = FIGURES["Palmer"][6]
_RATES = Choice("rates", "Rates", {"symbols": "Symbols", "numbers": "Numbers", "none": "Hidden"})


@register_page(
    __name__,
    "/chain",
    name="Chain",
    order=3,
    heading="The Markov chain",
    lead="Every state that the network can be in, the rates at which it moves between them, and "
    "the mean time to deadlock from each.",
    carries=True,
)
def chain(link: Link) -> Children:
    scenario = read_scenario(link, _EXAMPLE)
    figures = [_figures(author) for author in FIGURES]
    return workbench(
        scenario_controls(link, scenario),
        [html.Div([*figures, choice_control(link, _RATES)], className="row views"), drawing(420)],
    )


def _figures(author: str) -> Children:
    buttons = [
        opener(f"Figure {number}", values, **aria(label=f"{author}'s Figure {number}"))
        for number, values in FIGURES[author].items()
    ]
    return html.Div([html.Span(f"{author}:", className="hint"), *buttons], className="row")


@panel("chain-drawing")
def drawing(link: Link) -> Children:
    scenario = read_scenario(link, _EXAMPLE)
    network, rates = scenario.network, link.choice(_RATES)
    found = ask(quick(drawable_chain, network))
    values = link.network_values()
    if isinstance(found, str):
        onward = page_link("Its time to deadlock, on Explore", "/", values)
        return notice([found, onward, opener("Show a small chain", _EXAMPLE)])
    onward_links = [
        page_link("Watch a run move through it", "/digraph", values | {"beside": "chain"}, "quiet"),
        page_link("Open on Explore", "/", values, "quiet"),
    ]
    how = "Equation 5.1 of Palmer, Harper and Knight, solved by GTH elimination."
    if not found.states[-1].knot:
        how = "Every state that can be reached from the start."
    elif len(found.regimes) > 1:
        how = "The chains take turns. The means come from their matrices over a whole cycle."
    code = python_lines(network, *_code(found))
    return card(
        misfit(scenario),
        html.P(_headline(network, found), className="headline"),
        *(_regime(network, found, regime, rates) for regime in found.regimes),
        provenance("exact", how),
        html.Div([code, html.Div(onward_links, className="row")], className="foot"),
    )


def _headline(network: Network, found: TransitionDiagram) -> Children:
    size = counted(len(found.states), "state")
    if not found.states[-1].knot:
        return [html.Strong(size), ", and none is a deadlock."]
    if math.isnan(found.mean):
        return [
            html.Strong(size),
            ". Deadlock may never come: from a state marked ∞ it is not sure.",
        ]
    beyond = f"{BEYOND_RANGE} {units(network.time_unit)}"
    time = beyond if math.isinf(found.mean) else duration(found.mean, network.time_unit)
    return [f"{size}. From the start, deadlock takes ", html.Strong(time), " on average."]


def _regime(network: Network, found: TransitionDiagram, regime: Regime, rates: str) -> Children:
    spec = chain_spec(network, found, regime) | {
        "rates": rates,
        "colours": arrow_key(network),
        "units": units(network.time_unit),
        "file": "chain-off-duty" if regime.off_duty else "chain",
    }
    if regime.off_duty:
        spec["key"] = None
    picture = widget("chain", spec, "chain stack")
    if len(found.regimes) == 1:
        return picture
    title = f"With {listed(regime.off_duty)} off duty" if regime.off_duty else "On duty"
    when = f"after {duration(regime.start, network.time_unit)}" if regime.start else "at time 0"
    heading = [html.H2(title), hint(f"The means are from the moment when this begins, {when}.")]
    return html.Div([html.Div(heading, className="row"), picture], className="regime stack")


def _code(found: TransitionDiagram) -> list[str]:
    if len(found.regimes) > 1:
        return [
            f"print(dc.markov_chain(network, off_duty={list(regime.off_duty)}).generator.toarray())"
            for regime in found.regimes
        ]
    return ["chain = dc.markov_chain(network)", "print(chain.states, chain.generator.toarray())"]
