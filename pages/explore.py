"""Explore: the time to deadlock of a network, and how each parameter moves it."""

from contextlib import suppress

from dash import html

from deadlock_core import DeadlockError, Simulation, TimeToDeadlock
from deadlock_core.model.mechanisms import BAS
from deadlock_ui.features.explore.curves import curve_requests, estimated_curves, exact_curves
from deadlock_ui.features.explore.distribution import (
    WITHIN,
    estimated_chances,
    exact_chances,
    simulated_chances,
    time_field,
)
from deadlock_ui.features.explore.estimates import requests
from deadlock_ui.features.explore.heat_map import chosen_axes, invitation, map_controls, map_view
from deadlock_ui.features.explore.jobs import chances
from deadlock_ui.features.explore.pinned import comparison, read_pinned
from deadlock_ui.features.explore.ranking import ranking
from deadlock_ui.features.patients.link import planner_values
from deadlock_ui.features.scenario.answer import (
    answer_code,
    answer_words,
    best_answer,
    exact_answer,
    misfit,
    offer_to_draw,
    read_requests,
)
from deadlock_ui.features.scenario.controls import scenario_controls
from deadlock_ui.features.scenario.editing import editable
from deadlock_ui.features.scenario.form import Scenario, read_scenario
from deadlock_ui.features.scenario.network_types import GENEVA, OWN
from deadlock_ui.features.scenario.simulation_check import check_result, check_section
from deadlock_ui.features.scenario.sweep_jobs import Curve
from deadlock_ui.features.scenario.sweeps import sweep_curves
from deadlock_ui.framework.controls import number_control, page_link, scroller
from deadlock_ui.framework.diagram import legible_diagram
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page, workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, card, hint, python_lines, section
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
@editable
def explore(link: Link) -> Children:
    scenario = read_scenario(link)
    read_pinned(link)
    read_requests(link)
    requests(link)
    time = number_control(link, time_field(scenario.network))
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
            "What matters most",
            "When deadlock comes with 10% more of a rate or a share, or one more server or place. "
            "Click a change to make it.",
            ranks(200),
            id="ranking",
        ),
        section(
            "Two parameters together",
            "A map of the mean over any two parameters. Along a contour, the mean stays the same.",
            map_controls(link, scenario),
            heat_map(40),
            id="map",
        ),
        section(
            "The chance of deadlock by a given time",
            "The mean is only an average: some runs deadlock far sooner, and some far later.",
            card(html.Div(time, className="row fields")),
            distribution(400),
            id="distribution",
        ),
        check_section(link, scenario, check()),
    )
    if _suits_planner(scenario):
        return bench
    way_in = [
        html.Span([html.Strong("Planning hospital beds? "), _FOR_PLANNERS]),
        page_link("Open the planner", "/planner", {}, "primary"),
    ]
    return [html.Div(way_in, className="notice way-in"), bench]


@panel("explore-answer")
def answer(link: Link) -> Children:
    scenario = read_scenario(link)
    network, found = scenario.network, best_answer(link, scenario.network)
    words = answer_words(network, found)
    if isinstance(found, TimeToDeadlock):
        words.append(comparison(link, scenario, found))
    related_links = [
        page_link("Watch it happen", "/digraph", link.network_values(), "quiet"),
        page_link("Its Markov chain", "/chain", link.network_values(), "quiet"),
        scroller("What matters most", "ranking"),
        scroller("Chance by a given time", "distribution"),
    ]
    if _suits_planner(scenario):
        related_links.append(
            page_link("Plan its beds", "/planner", planner_values(network), "quiet")
        )
    return card(
        misfit(scenario),
        html.Div([html.Div(words, className="stack"), legible_diagram(network)], className="split"),
        html.Div(
            [python_lines(network, answer_code(found)), html.Div(related_links, className="row")],
            className="foot",
        ),
    )


@panel("explore-sweeps", "Sweeping", after=answer)
def sweeps(link: Link) -> Children:
    scenario = read_scenario(link)
    found = _answer(link, scenario)
    if not found or found.kind == "simulated":
        return [curve_requests(link, scenario), estimated_curves(link, scenario, found)]
    offer = offer_to_draw(link, found, _STATES_SOLVED_UNASKED)
    return offer or exact_curves(link, scenario, found, _pinned_curves(link, scenario))


@panel("explore-ranking", "Ranking", after=answer)
def ranks(link: Link) -> Children:
    scenario = read_scenario(link)
    found = _answer(link, scenario)
    if not found or not found.mean:
        return hint("There is no mean to compare with, so nothing can be ranked.")
    offer = offer_to_draw(link, found, _STATES_SOLVED_UNASKED, "the ranking")
    return offer or ranking(link, scenario, found)


@panel("explore-map", "Mapping", after=answer)
def heat_map(link: Link) -> Children:
    scenario = read_scenario(link)
    if len(axes := chosen_axes(link, scenario)) < 2:
        return invitation(scenario)
    found = _answer(link, scenario)
    offer = found and offer_to_draw(link, found, _STATES_SOLVED_UNASKED, "the map")
    return offer or map_view(link, scenario, axes[0], axes[1], found)


@panel("explore-distribution", after=answer)
def distribution(link: Link) -> Children:
    scenario, within = read_scenario(link), link.number(WITHIN)
    network, found = scenario.network, best_answer(link, scenario.network)
    if isinstance(found, DeadlockError):
        return hint("There is no answer above, so there are no chances to show.")
    if found.status == "never":
        return hint("This network never deadlocks, so the chance is 0 at any time.")
    if isinstance(found, Simulation):
        return simulated_chances(network, found, within)
    if found.kind == "simulated":
        return estimated_chances(link, network, found, within)
    if offer := offer_to_draw(link, found, _STATES_SOLVED_UNASKED, "the distribution"):
        return offer
    before = None
    if pinned := _pinned(link, scenario):
        with suppress(DeadlockError):
            before = ask(quick(chances, pinned[0].network, within))
    return exact_chances(network, ask(quick(chances, network, within)), within, before)


@panel("explore-check", "Simulating", after=answer)
def check(link: Link) -> Children:
    return check_result(link, read_scenario(link))


def _suits_planner(scenario: Scenario) -> bool:
    """Whether the network may be a hospital, which should then go along to the planner."""
    network = scenario.network
    return scenario.type in (OWN, GENEVA) and not network.population and network.mechanism == BAS


def _answer(link: Link, scenario: Scenario) -> TimeToDeadlock | None:
    """The headline's answer, unless it is a refusal or plain runs that the link asked for."""
    found = best_answer(link, scenario.network)
    return found if isinstance(found, TimeToDeadlock) else None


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
