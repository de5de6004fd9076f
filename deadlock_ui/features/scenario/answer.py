"""A scenario's time to deadlock: exact if possible, and otherwise estimated."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import (
    DeadlockError,
    Network,
    Simulation,
    TimeToDeadlock,
    UnsupportedError,
    time_to_deadlock,
)
from deadlock_core.analysis.refusals import REFUSALS, cause_of
from deadlock_core.model.calendar import hours_in_unit
from deadlock_ui.features.scenario.form import Scenario
from deadlock_ui.features.scenario.headline import headline, knot_chances, simulated_headline
from deadlock_ui.features.scenario.simulation_jobs import ask_estimate, ask_simulation
from deadlock_ui.framework.controls import setter
from deadlock_ui.framework.fields import RUNS, SEED
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, facts, notice
from deadlock_ui.framework.wording import counted, number
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import quick

Answer = TimeToDeadlock | Simulation | DeadlockError
_SIMULATE, _CURVES = "simulate", "curves"
_HOURS_A_YEAR = 365 * 24


def read_requests(link: Link) -> None:
    """Read the keys set by the buttons of `refused` and `offer_to_draw`, so the link keeps them."""
    link.text(_CURVES)
    link.text(_SIMULATE)


def exact_answer(network: Network) -> TimeToDeadlock | DeadlockError:
    """The time to deadlock, or why there is no exact one."""
    try:
        return ask(quick(time_to_deadlock, network))
    except DeadlockError as refusal:
        return refusal


def auto_answer(link: Link, network: Network) -> TimeToDeadlock | DeadlockError:
    """What the method "auto" gives with the link's seed, or why it gives nothing."""
    found = exact_answer(network)
    if not isinstance(found, REFUSALS):
        return found
    try:
        return ask_estimate(network, link.whole(SEED))
    except DeadlockError as refusal:
        exact = cause_of(found)
        if isinstance(refusal, UnsupportedError) or str(refusal).startswith(exact):
            return refusal
        return type(refusal)(f"{exact} {refusal}")


def asked_simulation(link: Link, network: Network) -> Simulation | None:
    """The simulated runs, if the link asks for them."""
    if not link.text(_SIMULATE):
        return None
    return ask_simulation(network, link.whole(RUNS), link.whole(SEED))


def best_answer(link: Link, network: Network) -> Answer:
    """The exact answer; failing that, plain runs if the link asks for them, or else an estimate."""
    found = exact_answer(network)
    if isinstance(found, TimeToDeadlock):
        return found
    return asked_simulation(link, network) or auto_answer(link, network)


def answer_words(network: Network, found: Answer) -> list[Children]:
    """The headline of any answer, with its spread and its knots."""
    if isinstance(found, DeadlockError):
        hopeless = isinstance(found, UnsupportedError)
        return [notice(cause_of(found), "warning") if hopeless else refused(found)]
    if isinstance(found, Simulation):
        back = setter("Let the page choose the method", {_SIMULATE: ""}, "quiet")
        return [*simulated_headline(network, found), html.Div(back, className="row")]
    figures = _in_years(network, found)
    if found.std is not None and found.kind == "exact":
        figures.append(("Standard deviation", number(found.std), ""))
    extra = facts(*figures) if figures else None
    return [*headline(network, found), extra, knot_chances(network, found)]


def _in_years(network: Network, found: TimeToDeadlock) -> list[tuple[str, str, str]]:
    """The mean and any interval in years, if it is that long."""
    years = (hours_in_unit(network) or 0) / _HOURS_A_YEAR
    if not found.mean or found.mean * years < 2:
        return []
    interval = " to ".join(number(end * years) for end in found.interval or ())
    return [("The mean in years", number(found.mean * years), interval)]


def misfit(scenario: Scenario) -> Children:
    """A warning that the answer is not for the sliders' values, if they do not fit together."""
    return scenario.problem and notice(scenario.problem, "warning")


def answer_code(found: Answer) -> str:
    """The Python that gives an answer."""
    if isinstance(found, Simulation):
        return f"print(dc.simulate(network, runs={found.runs}, seed={found.seed}))"
    if isinstance(found, TimeToDeadlock) and found.seed is not None:
        return f'print(dc.time_to_deadlock(network, method="auto", seed={found.seed}))'
    return "answer = dc.time_to_deadlock(network)\nprint(answer.mean)\nprint(answer)"


def refused(refusal: DeadlockError, offer: str = "Simulate it") -> Component:
    """Why there is no answer, and the offer of plain runs."""
    return notice([cause_of(refusal), setter(offer, {_SIMULATE: "yes"}, "primary")], "warning")


def offer_to_draw(
    link: Link, found: TimeToDeadlock, most_states: int = 1000, what: str = "the curves"
) -> Component | None:
    """The offer to draw `what` from a large chain, unless it is small or that was asked for."""
    if found.states <= most_states or link.text(_CURVES):
        return None
    words = f"With {counted(found.states, 'state')}, this takes a while."
    return notice([words, setter(f"Draw {what}", {_CURVES: "always"})])
