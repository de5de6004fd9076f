"""Explore: the time to deadlock of a network, and how each parameter moves it."""

from contextlib import suppress

from dash import html

from deadlock_core import DeadlockError, Simulation, TimeToDeadlock
from deadlock_ui.features.explore.distribution import WITHIN, exact_chances, simulated_chances
from deadlock_ui.features.explore.jobs import chances
from deadlock_ui.features.explore.pinned import comparison, read_pinned
from deadlock_ui.features.scenario.answer import (
    answer_code,
    best_answer,
    exact_answer,
    offer_to_draw,
    read_requests,
    refused,
)
from deadlock_ui.features.scenario.controls import scenario_controls
from deadlock_ui.features.scenario.form import Scenario, read_scenario
from deadlock_ui.features.scenario.headline import headline, knot_chances, simulated_headline
from deadlock_ui.features.scenario.simulation_check import check_button, check_result, check_section
from deadlock_ui.features.scenario.sweep_jobs import Curve
from deadlock_ui.features.scenario.sweeps import sweep_chart, sweep_curves
from deadlock_ui.framework.charts import chart_grid
from deadlock_ui.framework.controls import number_control, page_link, scroller
from deadlock_ui.framework.diagram import diagram
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page, workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, card, facts, hint, python_lines, section
from deadlock_ui.framework.wording import number
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import quick

_STATES_SOLVED_UNASKED = 10_000
_FOR_PLANNERS = "See who waits, and what more beds, a hard winter or weekend discharges would do."


@register_page(
    __name__,
    "/",
    name="Explore",
    order=0,
    heading="How long until deadlock?",
    lead="A customer whose next node is full stays on its server, blocked. "
    "When blocked customers wait only for each other, none of them can ever move: deadlock.",
    carries=True,
)
def explore(link: Link) -> Children:
    scenario = read_scenario(link)
    read_pinned(link)
    read_requests(link)
    bench = workbench(
        scenario_controls(link, scenario),
        answer(380),
        section(
            "What each parameter does",
            "Each curve varies one value and holds the rest. The dot is where you are; "
            "click a curve to move there.",
            sweeps(500),
        ),
        section(
            "The chance of deadlock by a given time",
            "The mean is only an average: some runs deadlock far sooner, and some far later.",
            card(html.Div(number_control(link, WITHIN), className="row fields")),
            distribution(400),
            id="distribution",
        ),
        check_section(link, scenario, check()),
    )
    way_in = [
        html.Span([html.Strong("Planning hospital beds? "), _FOR_PLANNERS]),
        page_link("Open the planner", "/planner", {}, "primary"),
    ]
    return [html.Div(way_in, className="notice way-in"), bench]


@panel("explore-answer")
def answer(link: Link) -> Children:
    scenario = read_scenario(link)
    network, found = scenario.network, best_answer(link, scenario.network)
    words: list[Children]
    if isinstance(found, DeadlockError):
        words = [refused(found)]
    elif isinstance(found, Simulation):
        words = simulated_headline(network, found)
    else:
        spread = found.std is not None and facts(("Standard deviation", number(found.std)))
        words = [*headline(network, found), spread, knot_chances(found.knots)]
        words.append(comparison(link, scenario, found))
    related_links = [
        page_link("Watch it happen", "/digraph", link.network_values(), "quiet"),
        scroller("Chance by a given time", "distribution"),
        scroller("Check by simulation", "check"),
    ]
    return card(
        html.Div([html.Div(words, className="stack"), diagram(network)], className="split"),
        html.Div(
            [python_lines(network, answer_code(found)), html.Div(related_links, className="row")],
            className="foot",
        ),
    )


@panel("explore-sweeps", "Sweeping", after=answer)
def sweeps(link: Link) -> Children:
    scenario = read_scenario(link)
    found = best_answer(link, scenario.network)
    if not isinstance(found, TimeToDeadlock):
        return hint("There are no exact curves for this network. Sweep it by simulation, below.")
    if offer := offer_to_draw(link, found, _STATES_SOLVED_UNASKED):
        return offer
    curves = sweep_curves(scenario.network, scenario.parameters, found.states)
    before = _pinned_curves(link, scenario)
    charts = [
        sweep_chart(scenario, each, found, curve, before.get(each.field.key), check_button(each))
        for each, curve in zip(scenario.parameters, curves, strict=True)
    ]
    return [bool(before) and hint("Dotted curves are the pinned scenario's."), chart_grid(charts)]


@panel("explore-distribution", after=answer)
def distribution(link: Link) -> Children:
    scenario, within = read_scenario(link), link.number(WITHIN)
    network, found = scenario.network, best_answer(link, scenario.network)
    if isinstance(found, DeadlockError):
        return hint("Simulate the network, above, to see this.")
    if found.status == "never":
        return hint("This network never deadlocks, so the chance is 0 at any time.")
    if isinstance(found, Simulation):
        return simulated_chances(network, found, within)
    if offer := offer_to_draw(link, found, _STATES_SOLVED_UNASKED):
        return offer
    before = None
    if pinned := _pinned(link, scenario):
        with suppress(DeadlockError):
            before = ask(quick(chances, pinned[0].network, within))
    return exact_chances(network, ask(quick(chances, network, within)), within, before)


@panel("explore-check", "Simulating", after=answer)
def check(link: Link) -> Children:
    return check_result(link, read_scenario(link))


def _pinned(link: Link, scenario: Scenario) -> tuple[Scenario, int] | None:
    """The pinned scenario and the size of its chain, if it has other curves to show."""
    pinned = read_pinned(link)
    if pinned and pinned.network != scenario.network:
        found = exact_answer(pinned.network)
        if isinstance(found, TimeToDeadlock) and not offer_to_draw(
            link, found, _STATES_SOLVED_UNASKED
        ):
            return pinned, found.states
    return None


def _pinned_curves(link: Link, scenario: Scenario) -> dict[str, Curve]:
    if not (found := _pinned(link, scenario)):
        return {}
    pinned, states = found
    keys = (parameter.field.key for parameter in pinned.parameters)
    return dict(zip(keys, sweep_curves(pinned.network, pinned.parameters, states), strict=True))
