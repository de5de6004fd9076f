"""A scenario's time to deadlock: exact if possible, and simulated only on request."""

from dash.development.base_component import Component

from deadlock_core import DeadlockError, Network, Simulation, TimeToDeadlock, time_to_deadlock
from deadlock_core.analysis.time import TRY_AUTO
from deadlock_ui.features.scenario.simulation_jobs import ask_simulation
from deadlock_ui.framework.controls import setter
from deadlock_ui.framework.fields import RUNS, SEED
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import notice
from deadlock_ui.framework.wording import counted
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import quick

Answer = TimeToDeadlock | Simulation | DeadlockError
_SIMULATE, _CURVES = "simulate", "curves"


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


def asked_simulation(link: Link, network: Network) -> Simulation | None:
    """The simulated runs, if the link asks for them."""
    if not link.text(_SIMULATE):
        return None
    return ask_simulation(network, link.whole(RUNS), link.whole(SEED))


def best_answer(link: Link, network: Network) -> Answer:
    """The exact answer; failing that, a simulated one if the link asks for it, or else why not."""
    found = exact_answer(network)
    return found if isinstance(found, TimeToDeadlock) else asked_simulation(link, network) or found


def answer_code(found: Answer) -> str:
    """The line of Python that gives an answer."""
    if isinstance(found, Simulation):
        return f"print(dc.simulate(network, runs={found.runs}, seed={found.seed}))"
    return "print(dc.time_to_deadlock(network))"


def refused(refusal: DeadlockError) -> Component:
    """Why there is no exact answer, and the offer of a simulated one."""
    cause = str(refusal).removesuffix(f" {TRY_AUTO}")
    return notice([cause, setter("Simulate it", {_SIMULATE: "yes"}, "primary")], "warning")


def offer_to_draw(link: Link, found: TimeToDeadlock, most_states: int = 1000) -> Component | None:
    """The offer to draw the curves of a large chain, unless it is small or they were asked for."""
    if found.states <= most_states or link.text(_CURVES):
        return None
    words = f"With {counted(found.states, 'state')}, the curves take a while."
    return notice([words, setter("Draw the curves", {_CURVES: "always"})])
