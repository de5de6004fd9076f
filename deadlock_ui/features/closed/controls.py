"""The controls of a closed network, and the tabs of its page."""

from collections.abc import Mapping, Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_ui.features.closed.form import BLOCKING, EDITOR, ClosedSetup
from deadlock_ui.features.scenario.network_types import OWN
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import (
    aria,
    choice_control,
    data,
    number_control,
    opener,
    setter,
)
from deadlock_ui.framework.fields import Choice, Number
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, card, hint, node_label

_MOST_UNFOLDED = 6
_LABELS = {
    "ring": "Ring",
    "central": "Central server",
    "cactus": "The paper's cactus",
    "mesh": "Not a cactus",
    OWN: "Your own",
}


def tabs(link: Link, field: Choice) -> Component:
    """A button for each option of a key that builds the page again."""
    chosen = link.choice(field)
    buttons = [
        setter(label, {field.key: key}, **aria(pressed=str(key == chosen).lower()))
        for key, label in field.options.items()
    ]
    return html.Div(buttons, className="closed-tabs", role="group", **aria(label=field.label))


def setup_controls(
    link: Link, setup: ClosedSetup, types: Sequence[str], keep: Mapping[str, str]
) -> list[Children]:
    """The picker, which opens a type afresh but for the values to `keep`, and the sliders."""
    options = [
        opener(
            [html.Span(className=f"icon shape {name}"), html.Span(_LABELS[name])],
            {**keep, "network": name},
            "option",
            **data(recall="draft" if name == OWN else ""),
            **aria(pressed=str(name == setup.type).lower()),
        )
        for name in types
    ]
    controls = [
        html.Div(options, className="picker", role="group", **aria(label="Type of network")),
        number_control(link, setup.population_field),
        choice_control(link, BLOCKING, "menu"),
    ]
    if setup.size:
        words = "Each node has one server, which its capacity counts."
        if setup.type == "central":
            words += " A sends customers to the others in proportion to their weights."
        controls += [choice_control(link, setup.size, "menu"), hint(words)]
        controls += [
            node_group(link, index, f"Node {name}", fields)
            for index, (name, fields) in enumerate(
                zip(setup.shape.names, setup.node_fields, strict=True)
            )
        ]
    return controls


def node_group(link: Link, index: int, name: str, fields: Sequence[Number | Choice]) -> Component:
    """The controls of one node, in its colour."""
    controls = [
        choice_control(link, field)
        if isinstance(field, Choice)
        else number_control(link, field, node_colour(index))
        for field in fields
    ]
    return html.Fieldset([html.Legend(node_label(index, name)), *controls], className="group")


def editor_card(link: Link, setup: ClosedSetup) -> Children:
    """The editor, if the network is the user's own. A long one starts folded, unless at fault."""
    if setup.type != OWN:
        return None
    summary = html.Summary(html.H2("Edit the network"))
    short = not isinstance(setup.typed, Network) or len(setup.typed.nodes) <= _MOST_UNFOLDED
    return card(html.Details([summary, EDITOR(link)], open=short, className="closed-editing"))
