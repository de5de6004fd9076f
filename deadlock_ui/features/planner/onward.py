"""Ways on from a case: to other pages, and to Python."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_core.model.structure import why_never
from deadlock_ui.features.patients.link import watch_address
from deadlock_ui.features.planner.plan import Plan
from deadlock_ui.features.scenario.form import own_values
from deadlock_ui.framework.controls import page_link
from deadlock_ui.framework.parts import python_lines


def watch_link(plan: Plan, network: Network) -> Component:
    """A link to the page on which this hospital's patients move."""
    address = watch_address(network, plan.swap)
    return html.A("Watch patients move", href=address, className="button")


def onward(plan: Plan, network: Network) -> Component:
    """Links that open a network on other pages, and the code that reproduces its figures."""
    links = [
        watch_link(plan, network),
        not why_never(network)
        and page_link("Explore the time to gridlock", "/", own_values(network)),
    ]
    settings = ", ".join(f"{name}={value!r}" for name, value in plan.settings.items())
    code = python_lines(
        network,
        f"found = dc.network_figures(network, wait={plan.wait!r}, {settings})",
        'print(found, *found.units.items(), sep="\\n")',
    )
    return html.Div([html.Div(links, className="row"), code], className="foot onward")
