"""Baulking: the time to deadlock when arrivals may choose not to join a queue."""

from dash import html

from deadlock_core import DeadlockError, TimeToDeadlock
from deadlock_ui.features.baulking.charts import (
    crossed_charts,
    function_chart,
    threshold_chart,
    willingness_chart,
    without_baulking,
)
from deadlock_ui.features.scenario.answer import (
    answer_code,
    answer_words,
    best_answer,
    exact_answer,
    misfit,
    offer_to_draw,
)
from deadlock_ui.features.scenario.controls import scenario_controls
from deadlock_ui.features.scenario.editing import editable
from deadlock_ui.features.scenario.extensions import (
    compared,
    examples_row,
    offer_to_add,
    opening_scenario,
    related_links,
)
from deadlock_ui.features.scenario.families import picked, picker
from deadlock_ui.features.scenario.form import Scenario, read_scenario
from deadlock_ui.features.scenario.headline import headline
from deadlock_ui.features.scenario.simulation_check import check_result, check_section
from deadlock_ui.features.scenario.sliders import Parameter
from deadlock_ui.framework.charts import chart_grid
from deadlock_ui.framework.diagram import legible_diagram
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page, workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, card, facts, notice, python_lines, section

_WILLINGNESS = {"beta1": "0.5"}
_PAPER = {"network": "one-node", "lambda1": "3", "mu1": "3", "c1": "1", "n1": "2", "r11": "0.6"}
_PAPER |= _WILLINGNESS
_EXAMPLES = {
    "The paper's base case": _PAPER,
    "A long queue puts people off": _PAPER | {"n1": "8", "vary": "n1"},
    "Baulking at two nodes": {"network": "two-node", "beta1": "0.5", "beta2": "0.8"},
}


@register_page(
    __name__,
    "/baulking",
    name="Baulking",
    order=3,
    heading="When a queue puts customers off",
    lead="An arrival who finds m customers joins with chance β/m, and otherwise leaves: it baulks. "
    "That puts off deadlock.",
    carries=True,
)
@editable
def baulking(link: Link) -> Children:
    scenario = opening_scenario(link, _PAPER)
    betas, others = _betas(scenario), _others(scenario)
    if betas:
        picked(link, "of", scenario, betas)
    crossing = picker(link, "vary", "Parameter to cross with willingness", scenario, others)
    studies = [
        len(betas) > 1 and picker(link, "of", "Whose willingness", scenario, betas),
        willingness(460),
        section(
            "Willingness with another parameter",
            "Pick a parameter to see the mean time to deadlock both ways round.",
            crossing,
            crossed(440),
            id="vary",
        ),
        section(
            "The worst service rate",
            "Slow service seldom blocks, and fast service seldom fills the queue. "
            "At a threshold between the two, deadlock comes soonest.",
            threshold(420),
        ),
    ]
    return workbench(
        scenario_controls(link, scenario, keep=_WILLINGNESS, first="willingness"),
        [examples_row(_EXAMPLES), answer(260)],
        *(studies if betas else []),
        check_section(link, scenario, check()),
    )


@panel("baulking-answer")
def answer(link: Link) -> Children:
    scenario = read_scenario(link, _PAPER)
    network, found = scenario.network, best_answer(link, scenario.network)
    words = answer_words(network, found)
    if isinstance(found, TimeToDeadlock) and found.kind == "exact":
        words = headline(network, found)
        if (eager := without_baulking(network)) != network:
            words.append(facts(compared("Mean if nobody baulks", eager, found)))
    return [
        misfit(scenario),
        not _betas(scenario) and _nobody_baulks(scenario),
        card(
            html.Div(
                [html.Div(words, className="stack"), legible_diagram(network)], className="split"
            ),
            related_links(link, python_lines(network, answer_code(found))),
        ),
    ]


@panel("baulking-willingness", "Sweeping", after=answer)
def willingness(link: Link) -> Children:
    scenario, beta, found = _study(link)
    curve = offer_to_draw(link, found) or willingness_chart(scenario.network, beta, found.states)
    return chart_grid([function_chart(scenario.network, beta), curve], wide=True)


@panel("baulking-crossed", "Sweeping", after=willingness)
def crossed(link: Link) -> Children:
    scenario, beta, found = _study(link)
    other = picked(link, "vary", scenario, _others(scenario))
    return offer_to_draw(link, found) or crossed_charts(scenario.network, beta, other, found.states)


@panel("baulking-threshold", "Searching", after=crossed)
def threshold(link: Link) -> Children:
    scenario, beta, found = _study(link)
    return offer_to_draw(link, found) or threshold_chart(scenario, beta)


@panel("baulking-check", "Simulating", after=answer)
def check(link: Link) -> Children:
    return check_result(link, read_scenario(link, _PAPER))


def _betas(scenario: Scenario) -> list[Parameter]:
    """The willingness sliders, without any whose value the network rejected."""
    named = (each for each in scenario.parameters if each.path == "willingness")
    return [each for each in named if scenario.network.value(each.name) is not None]


def _others(scenario: Scenario) -> list[Parameter]:
    return [each for each in scenario.parameters if each.path != "willingness"]


def _study(link: Link) -> tuple[Scenario, Parameter, TimeToDeadlock]:
    """The scenario, the willingness that the curves are about, and the exact answer."""
    scenario = read_scenario(link, _PAPER)
    if not (betas := _betas(scenario)):
        raise DeadlockError("Nobody baulks here, so there are no curves.")
    found = exact_answer(scenario.network)
    if isinstance(found, DeadlockError):
        raise DeadlockError("There are no exact curves for this network. Explore estimates them.")
    return scenario, picked(link, "of", scenario, betas), found


def _nobody_baulks(scenario: Scenario) -> Children:
    if scenario.network.population is not None:
        return notice("A closed network has no arrivals from outside, so nobody can baulk.")
    where = "at this node" if scenario.focus else "in this network"
    return offer_to_add(scenario, f"Nobody baulks {where}.", _WILLINGNESS, _PAPER)
