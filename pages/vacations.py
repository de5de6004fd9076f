"""Vacations: the distribution of the time to deadlock when servers go off duty on a schedule."""

from contextlib import suppress

from dash import html

from deadlock_core import DeadlockError, Network, TimeToDeadlock, presets
from deadlock_ui.features.scenario.answer import (
    answer_code,
    answer_words,
    asked_simulation,
    best_answer,
    exact_answer,
    misfit,
    offer_to_draw,
    refused,
)
from deadlock_ui.features.scenario.controls import scenario_controls
from deadlock_ui.features.scenario.editing import editable
from deadlock_ui.features.scenario.extensions import (
    examples_row,
    offer_to_add,
    opening_scenario,
    related_links,
)
from deadlock_ui.features.scenario.families import picked, picker
from deadlock_ui.features.scenario.form import Scenario, own_values, read_scenario
from deadlock_ui.features.scenario.simulation_check import check_result, check_section
from deadlock_ui.features.scenario.sliders import Parameter
from deadlock_ui.features.vacations.curves import Plain, cdf_chart, pdf_chart, simulated_cdf_chart
from deadlock_ui.features.vacations.family import family_view
from deadlock_ui.features.vacations.jobs import (
    Profile,
    cycle_periods,
    plain_curves,
    profile,
    without_vacations,
)
from deadlock_ui.features.vacations.periods import periods_view
from deadlock_ui.features.vacations.summary import summary
from deadlock_ui.features.vacations.zoom import read_zoom
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.page import register_page, workbench
from deadlock_ui.framework.panel import panel
from deadlock_ui.framework.parts import Children, card, hint, notice, python_lines, section
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import quick

# Short enough to show several steps in any of the types of network.
_SCHEDULE = {"on1": "2", "off1": "1"}
_PAPER = {"network": "one-node", "lambda1": "2", "mu1": "4", "c1": "1", "n1": "6", "r11": "0.2"}
_PAPER |= {"on1": "10", "off1": "5"}
_RARE = {"lambda1": "0.2", "mu1": "5", "c1": "3", "n1": "12", "r11": "0.1", "on1": "8", "off1": "2"}
_EXAMPLES = {
    "The paper's base case": _PAPER,
    "Nine-to-five shop": own_values(presets.shop()),
    "A very rare deadlock": _PAPER | _RARE,
}
_NO_CURVES = "There are no exact curves for this network."


@register_page(
    __name__,
    "/vacations",
    name="Vacations",
    order=2,
    heading="When servers go off duty",
    lead="Servers work for a time s, rest for a time sᵥ, and repeat. Customers keep arriving "
    "while they rest, so the danger tends to peak just after they return.",
    carries=True,
)
@editable
def vacations(link: Link) -> Children:
    scenario = opening_scenario(link, _PAPER)
    read_zoom(link)
    return workbench(
        scenario_controls(link, scenario, keep=_SCHEDULE, first="vacation"),
        [examples_row(_EXAMPLES), answer(200), cdf(430)],
        density(380),
        section(
            "The three periods of a cycle",
            "Each step of the CDF is a quick rise, a steady climb and a rest.",
            periods(350),
        ),
        section(
            "What each parameter does",
            "Pick a parameter to see how it moves the CDF and the mean.",
            picker(link, "vary", "Parameter to vary", scenario, _offered(scenario)),
            families(460),
            id="vary",
        ),
        check_section(link, scenario, check()),
    )


# The CDF is alone in the first panel, so that nothing stands between a slider and its redrawing.
@panel("vacations-cdf")
def cdf(link: Link) -> Children:
    network = read_scenario(link, _PAPER).network
    found = exact_answer(network)
    if isinstance(found, DeadlockError):
        runs = asked_simulation(link, network)
        return runs and simulated_cdf_chart(network, runs)
    curves = _profile(link, network, found)
    if not isinstance(curves, Profile):
        return curves and notice(str(curves), "warning")
    runs = asked_simulation(link, network)
    return cdf_chart(network, read_zoom(link), curves, _plain(network, curves), runs)


@panel("vacations-answer", after=cdf)
def answer(link: Link) -> Children:
    scenario = read_scenario(link, _PAPER)
    network, found = scenario.network, exact_answer(scenario.network)
    if isinstance(found, DeadlockError):
        return [misfit(scenario), *_estimated(link, network, found)]
    curves, words = _profile(link, network, found), "This network takes no vacations."
    return [
        misfit(scenario),
        without_vacations(network) == network and offer_to_add(scenario, words, _SCHEDULE, _PAPER),
        summary(link, network, found, curves if isinstance(curves, Profile) else None),
    ]


@panel("vacations-density", after=answer)
def density(link: Link) -> Children:
    network = read_scenario(link, _PAPER).network
    found = exact_answer(network)
    curves = None if isinstance(found, DeadlockError) else _profile(link, network, found)
    if not isinstance(curves, Profile):
        return None
    return pdf_chart(network, curves, _plain(network, curves))


@panel("vacations-periods", after=density)
def periods(link: Link) -> Children:
    network = read_scenario(link, _PAPER).network
    found = exact_answer(network)
    if isinstance(found, DeadlockError) or found.status == "beyond_range":
        return hint(_NO_CURVES)
    if cycle := ask(quick(cycle_periods, network)):
        return periods_view(network, cycle)
    return hint("There are none: no vacation bears on a deadlock of this network.")


@panel("vacations-families", "Sweeping", after=periods)
def families(link: Link) -> Children:
    scenario = read_scenario(link, _PAPER)
    parameter = picked(link, "vary", scenario, _offered(scenario))
    found = exact_answer(scenario.network)
    if isinstance(found, DeadlockError):
        return hint(f"{_NO_CURVES} Explore estimates the mean against each parameter.")
    return offer_to_draw(link, found) or family_view(scenario.network, parameter, found.states)


@panel("vacations-check", "Simulating", after=density)
def check(link: Link) -> Children:
    return check_result(link, read_scenario(link, _PAPER))


def _offered(scenario: Scenario) -> list[Parameter]:
    return sorted(scenario.parameters, key=lambda each: not each.path.startswith("vacation"))


def _profile(link: Link, network: Network, found: TimeToDeadlock) -> Profile | DeadlockError | None:
    """The curves, or the refusal to compute them, or None if there is no finite time to draw."""
    if found.status in ("never", "beyond_range"):
        return None
    try:
        return ask(quick(profile, network, read_zoom(link)))
    except DeadlockError as refusal:
        return refusal


def _plain(network: Network, curves: Profile) -> Plain | None:
    window = curves.window
    if window.cycle and not window.origin:
        with suppress(DeadlockError):
            return ask(quick(plain_curves, without_vacations(network), window.start, window.end))
    return None


def _estimated(link: Link, network: Network, refusal: DeadlockError) -> list[Children]:
    """The mean of a network that has no exact answer, and the offer of runs for its CDF."""
    found = best_answer(link, network)
    if isinstance(found, DeadlockError):
        return answer_words(network, found)
    words = html.Div(answer_words(network, found), className="stack")
    return [
        isinstance(found, TimeToDeadlock) and refused(refusal, "Simulate it for a CDF"),
        card(words, related_links(link, python_lines(network, answer_code(found)))),
    ]
