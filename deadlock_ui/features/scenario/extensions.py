"""What the Vacations and Baulking pages share: examples, comparisons and links."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from deadlock_core import DeadlockError, Network, TimeToDeadlock
from deadlock_ui.features.scenario.answer import exact_answer, read_requests
from deadlock_ui.features.scenario.form import Scenario, read_scenario
from deadlock_ui.features.scenario.headline import mean_words
from deadlock_ui.framework.controls import aria, opener, page_link, setter
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, notice
from deadlock_ui.framework.wording import number

Values = Mapping[str, str]


def opening_scenario(link: Link, example: Values) -> Scenario:
    """The scenario of a link, or the page's `example` if the link holds only Explore's defaults."""
    untouched = Link({})
    read_scenario(untouched)
    if link.given == {key: value for key, value in untouched.used.items() if value}:
        link.given = {}
    read_requests(link)
    return read_scenario(link, example)


def examples_row(examples: Mapping[str, Values]) -> Component:
    """Buttons that open the page on its examples."""
    buttons = [opener(label, values) for label, values in examples.items()]
    label = html.Span("Examples:", className="hint")
    return html.Div([label, *buttons], className="row", role="group", **aria(label="Examples"))


def offer_to_add(scenario: Scenario, words: str, addition: Values, example: Values) -> Component:
    """A notice that the network lacks a feature, with buttons to add it or to open the `example`.

    `addition` holds the link's values for node 1. They are applied to the node that is shown.
    """
    index = scenario.parameters[0].node
    values = {f"{key.removesuffix('1')}{index + 1}": value for key, value in addition.items()}
    return notice(
        [
            words,
            setter(f"Add to {scenario.network.names[index]}", values, "primary"),
            opener("Open the paper's example", example),
        ]
    )


def compared(label: str, other: Network, found: TimeToDeadlock) -> tuple[str, Children, str]:
    """For a row of `facts`: the mean of another network, and how it compares."""
    answer = exact_answer(other)
    if isinstance(answer, DeadlockError):
        return label, "unknown", "It has no exact answer."
    remark = ""
    if answer.mean and found.mean:
        ratio = min(max(answer.mean / found.mean, found.mean / answer.mean), 1e300)
        way = "later" if answer.mean > found.mean else "sooner"
        remark = f"{'over ' * (ratio == 1e300)}{number(ratio)} times {way}"
        remark = "much the same" if number(ratio) == "1.00" else remark
    return label, mean_words(answer), remark


def related_links(link: Link, code: Component) -> Component:
    """The foot of an answer: its code, and the same network on other pages."""
    links = [
        page_link("Watch it happen", "/digraph", link.network_values(), "quiet"),
        page_link("Its Markov chain", "/chain", link.network_values(), "quiet"),
        page_link("Open on Explore", "/", link.network_values(), "quiet"),
    ]
    return html.Div([code, html.Div(links, className="row")], className="foot")
