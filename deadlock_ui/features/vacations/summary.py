"""The mean under vacations, beside its spread and the means that it is to be compared with."""

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network, TimeToDeadlock
from deadlock_ui.features.scenario.answer import answer_code
from deadlock_ui.features.scenario.extensions import compared, related_links
from deadlock_ui.features.scenario.headline import headline
from deadlock_ui.features.vacations.jobs import Profile, without_vacations
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, card, facts, python_lines
from deadlock_ui.framework.wording import number


def summary(
    link: Link, network: Network, found: TimeToDeadlock, curves: Profile | None
) -> Component:
    """The headline, the median and the 90% range, and the means to compare it with."""
    figures: list[tuple[str, Children] | tuple[str, Children, str]] = []
    code = [answer_code(found)]
    if curves:
        early, median, late = (
            "out of reach" if time is None else number(time) for time in curves.quantiles
        )
        figures.append(("Median", html.Span(median, id="median"), f"9 in 10: {early} to {late}"))
        code += [
            "distribution = dc.deadlock_distribution(network)",
            "print(distribution.quantile([0.05, 0.5, 0.95]))",
            f"print(distribution.cdf({curves.times[-1]:.6g}, cycle={curves.window.origin}))",
        ]
    if (plain := without_vacations(network)) != network:
        figures.append(compared("Mean without vacations", plain, found))
        if network.population is None:
            figures.append(compared(*_other_admission(network), found))
    words = html.Div(headline(network, found), className="stack")
    return card(
        html.Div([words, facts(*figures)], className="split"),
        related_links(link, python_lines(network, *code)),
    )


def _other_admission(network: Network) -> tuple[str, Network]:
    """The network under the other rule for arrivals at a node that is off duty, with its label."""
    resting = {node.name: node.vacation for node in network.nodes if node.vacation}
    admit = not all(vacation.admit_to_servers for vacation in resting.values())
    for name in resting:
        network = network.with_value(f"{name}.vacation.admit_to_servers", admit)
    return f"Mean if arrivals {'may' if admit else 'may not'} take resting servers", network
