"""Buffers: the fewest places with which a closed network cannot deadlock."""

from typing import Any

from dash import html

from deadlock_core import DeadlockError, Network
from deadlock_ui.features.buffers.allocation import allocation_card, capacity_chart, exposure_card
from deadlock_ui.features.buffers.form import SPARE, START, node_choice, node_terms, read_terms
from deadlock_ui.features.buffers.jobs import ask_allocation, ask_placement, exposure
from deadlock_ui.features.buffers.placement import invitation, placement_cards
from deadlock_ui.features.buffers.steps import buffer_player
from deadlock_ui.features.closed.controls import editor_card, setup_controls
from deadlock_ui.features.closed.form import ClosedSetup, read_setup
from deadlock_ui.features.scenario.network_types import OWN
from deadlock_ui.framework.controls import choice_control, number_control
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page, workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import quick

_TYPES = ("cactus", "mesh", OWN)


@register_page(
    __name__,
    "/buffers",
    name="Buffers",
    order=6,
    heading="How much room rules out deadlock?",
    lead="A closed network cannot deadlock if every cycle has room for more than the whole "
    "population. Places at the nodes that cycles share count several times over.",
)
def buffers(link: Link) -> Children:
    setup = read_setup(link, _TYPES)
    controls = [*setup_controls(link, setup, _TYPES, {}), choice_control(link, START)]
    controls.append(number_control(link, SPARE))
    if isinstance(setup.typed, Network):
        read_terms(link, setup.shape)
        picker = node_choice(setup.shape)
        terms = [number_control(link, field) for field in node_terms(int(link.choice(picker)))]
        parts = [html.Legend("Costs and limits"), choice_control(link, picker, "menu"), *terms]
        controls.append(html.Fieldset(parts, className="group"))
    panels = (cycles(480), placement(140), result(900))
    return workbench(controls, answer(220), editor_card(link, setup), *panels)


@panel("buffers-answer", "Allocating")
def answer(link: Link) -> Children:
    setup = read_setup(link, _TYPES)
    options = _options(link, setup)
    found = ask_allocation(setup.shape, options)
    return allocation_card(
        setup, ask(quick(exposure, setup.shape, setup.population)), found, options
    )


@panel("buffers-cycles")
def cycles(link: Link) -> Children:
    setup = read_setup(link, _TYPES)
    if isinstance(setup.typed, DeadlockError):
        return None
    return exposure_card(setup.shape, ask(quick(exposure, setup.shape, setup.population)))


@panel("buffers-result", after=answer)
def result(link: Link) -> Children:
    setup = read_setup(link, _TYPES)
    try:
        found = ask_allocation(setup.shape, _options(link, setup))
    except DeadlockError:
        return None
    return [capacity_chart(found), buffer_player(setup.shape, found)]


@panel("buffers-placement", "Searching", after=answer)
def placement(link: Link) -> Children:
    setup = read_setup(link, _TYPES)
    if isinstance(setup.typed, DeadlockError):
        return None
    if not (spare := link.whole(SPARE)):
        return invitation()
    options = _options(link, setup)
    priced = bool(options.pop("costs", None))
    return placement_cards(setup.shape, ask_placement(setup.shape, spare, options), options, priced)


def _options(link: Link, setup: ClosedSetup) -> dict[str, Any]:
    return {"population": setup.population, **read_terms(link, setup.shape)}
