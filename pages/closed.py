"""Closed: the throughput of a network with a fixed population, under each way of blocking."""

from contextlib import suppress

from dash import html

from deadlock_core import (
    DeadlockError,
    SteadyState,
    ThroughputBounds,
    UnsupportedError,
    deadlock_freedom,
    long_run_methods,
    solve_classes,
    solve_two_stations,
    throughput_bounds,
)
from deadlock_core.model.mechanisms import MECHANISMS
from deadlock_ui.features.closed import classes_form
from deadlock_ui.features.closed.answer import answer_card, node_results, overfull, swap_words
from deadlock_ui.features.closed.classes import class_results
from deadlock_ui.features.closed.comparison import MethodCurve, comparison
from deadlock_ui.features.closed.controls import editor_card, setup_controls, tabs
from deadlock_ui.features.closed.form import ClosedSetup, read_setup
from deadlock_ui.features.closed.jobs import (
    ask_curves,
    ask_long_run,
    discipline_curves,
    method_curve,
)
from deadlock_ui.features.closed.mechanisms import HOW_MANY, MechanismCurve, mechanism_views
from deadlock_ui.features.closed.stations import station_answer, station_details
from deadlock_ui.features.closed.stations_form import (
    CUSTOMERS,
    read_stations,
    station_controls,
    stations_model,
)
from deadlock_ui.features.scenario.network_types import OWN
from deadlock_ui.framework.controls import choice_control, number_control
from deadlock_ui.framework.fields import SEED, Choice
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page, workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, card, hint, notice, section
from deadlock_ui.jobs.asking import ask, ask_all
from deadlock_ui.jobs.job import long, quick

_TYPES = ("ring", "central", OWN)
_TAB = Choice(
    "tab",
    "Topic",
    {
        "throughput": f"{HOW_MANY.capitalize()} mechanisms",
        "compare": "Compare methods",
        "stations": "Two stations",
        "classes": "Several classes",
    },
    rebuilds=True,
)


@register_page(
    __name__,
    "/closed",
    name="Closed",
    order=5,
    heading="How much can a closed network do?",
    lead="A fixed number of customers go round and round. Too few leave servers idle; too many "
    "block each other, and can deadlock.",
)
def closed(link: Link) -> Children:
    tab = link.choice(_TAB)
    # What was set on another tab stays in the link.
    if CUSTOMERS.key in link.given:
        read_stations(link)
    if classes_form.KEY in link.given:
        classes_form.read_classes(link)
    if tab in ("throughput", "compare"):
        return [tabs(link, _TAB), _network_tab(link, tab)]
    if "network" in link.given:
        read_setup(link, _TYPES)
        link.whole(SEED)
    if tab == "classes":
        return [tabs(link, _TAB), _classes_tab(link)]
    return [tabs(link, _TAB), workbench(station_controls(link), stations(200), disciplines(560))]


def _network_tab(link: Link, tab: str) -> Children:
    keep = dict(link.used)
    setup = read_setup(link, _TYPES)
    controls = [*setup_controls(link, setup, _TYPES, keep), number_control(link, SEED)]
    if tab == "compare":
        return workbench(controls, closest(190), editor_card(link, setup), methods(900))
    return workbench(
        controls,
        answer(300),
        editor_card(link, setup),
        mechanisms(800),
        section("Each node", "With the population and the mechanism that are chosen.", nodes(400)),
    )


def _classes_tab(link: Link) -> Children:
    tables = card(
        hint(
            "Each class has its own rates and routes, and may turn into another as it moves. The "
            "answer is exact wherever a product form holds; elsewhere the page says what stands "
            "in the way. Servers and capacities may be “unlimited”."
        ),
        choice_control(link, classes_form.MECHANISM, "menu"),
        classes_form.class_editor(link),
        title="The network",
    )
    return html.Div([classes(600), tables], className="closed-beside")


@panel("closed-answer")
def answer(link: Link) -> Children:
    setup = read_setup(link, _TYPES)
    if not setup.fits:
        return overfull(setup)
    freedom = ask(quick(deadlock_freedom, setup.network))
    return answer_card(setup, _long_run(link, setup), freedom, link.whole(SEED))


@panel("closed-mechanisms", "Drawing the curves", after=answer)
def mechanisms(link: Link) -> Children:
    setup, seed = read_setup(link, _TYPES), link.whole(SEED)
    if isinstance(setup.typed, DeadlockError):
        return None
    safe = {}
    for name in MECHANISMS:
        # A mechanism that the library does not support here has no curve.
        with suppress(UnsupportedError):
            freedom = ask(quick(deadlock_freedom, setup.shape.with_value("blocking", name)))
            safe[name] = freedom.largest_safe_population
    if not safe:
        return None
    networks = [setup.shape.with_value("blocking", name) for name in safe]
    curves, final = ask_curves(networks, setup.population, seed, roughly_first=True)
    found = list(map(MechanismCurve, safe, curves, safe.values()))
    return mechanism_views(setup, found, seed, final)


@panel("closed-nodes", after=answer)
def nodes(link: Link) -> Children:
    found = _long_run(link, read_setup(link, _TYPES))
    if isinstance(found, DeadlockError):
        return hint("There are no figures, for the reason given at the top.")
    return node_results(found, link.whole(SEED))


@panel("closed-closest", "Trying every method")
def closest(link: Link) -> Children:
    return _comparison(link)[0]


@panel("closed-methods", after=closest)
def methods(link: Link) -> Children:
    return not isinstance(read_setup(link, _TYPES).typed, DeadlockError) and _comparison(link)[1:]


@panel("closed-stations")
def stations(link: Link) -> Children:
    model = stations_model(link)
    curves = ask(quick(discipline_curves, model))
    return station_answer(model, ask(quick(solve_two_stations, model)), curves)


@panel("closed-disciplines", after=stations)
def disciplines(link: Link) -> Children:
    try:
        model = stations_model(link)
    except DeadlockError:
        return None
    curves = ask(quick(discipline_curves, model))
    return station_details(model, ask(quick(solve_two_stations, model)), curves)


@panel("closed-classes")
def classes(link: Link) -> Children:
    model = classes_form.classes_model(link)
    return class_results(model, ask(quick(solve_classes, model)))


def _long_run(link: Link, setup: ClosedSetup) -> SteadyState | DeadlockError:
    try:
        return ask_long_run(setup.network, link.whole(SEED))
    except DeadlockError as refusal:
        return refusal


def _comparison(link: Link) -> list[Children]:
    setup, seed = read_setup(link, _TYPES), link.whole(SEED)
    (truth,), _ = ask_curves([setup.shape], setup.population, seed)
    known = [point for point in truth if point.throughput]
    if not known:
        return [notice(truth[0].refusal, "warning")]
    populations, rivals = [point.population for point in known], long_run_methods()
    curves = ask_all([long(method_curve, setup.shape, each.name, populations) for each in rivals])
    results = [
        MethodCurve(method, place, points, known)
        for place, (method, points) in enumerate(zip(rivals, curves, strict=True))
    ]
    bounds: ThroughputBounds | DeadlockError
    try:
        bounds = ask(quick(throughput_bounds, setup.shape))
    except DeadlockError as objection:
        bounds = objection
    caveat = None
    if setup.fits:
        caveat = swap_words(setup.network, ask(quick(deadlock_freedom, setup.network)))
    return comparison(setup, truth, results, bounds, seed, caveat)
