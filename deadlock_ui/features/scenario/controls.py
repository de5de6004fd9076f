"""The controls of a scenario: the picker of network types, and each node's sliders."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.mechanisms import BAS
from deadlock_ui.features.scenario.form import Scenario, admission, blocking_choice, start_choice
from deadlock_ui.features.scenario.network_types import (
    COPY,
    GENEVA,
    OWN,
    PAPER_TYPES,
    RING,
    RING_SIZE,
)
from deadlock_ui.features.scenario.sliders import link_key
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import (
    aria,
    choice_control,
    data,
    number_control,
    opener,
    setter,
)
from deadlock_ui.framework.diagram import thumbnail
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import hint, node_label

EDIT = "edit"
"""A key that is never stored, and that opens or leaves the editor. See `editing.py`."""


def scenario_controls(
    link: Link,
    scenario: Scenario,
    *,
    keep: Mapping[str, str] | None = None,
    first: str | None = None,
) -> list[Component]:
    """All the controls. Picking another type opens its base values, with the values to `keep`.

    The sliders of the field `first`, such as "vacation", come before a node's others.
    """
    controls = [type_picker(scenario.type, keep or {})]
    if scenario.type not in PAPER_TYPES:
        controls.append(_about(scenario))
    if scenario.type == RING:
        controls.append(choice_control(link, RING_SIZE, "menu"))
    if scenario.focus:
        controls.append(choice_control(link, scenario.focus, "menu"))
    nodes = sorted({parameter.node for parameter in scenario.parameters})
    controls += [_node_controls(link, scenario, index, first) for index in nodes]
    controls.append(choice_control(link, blocking_choice(scenario.base), "menu"))
    if scenario.base.population is None:
        controls.append(choice_control(link, start_choice(scenario.base)))
    return controls


def type_picker(current: str, keep: Mapping[str, str]) -> Component:
    """The papers' networks as pictures and, below them, the others in words."""

    def option(name: str, label: object, look: str, **values: str) -> Component:
        marks = data(recall=OWN if name == OWN else "pin")
        marks |= aria(pressed=str(name == current).lower())
        return opener(label, {"network": name, **values}, f"option {look}", **marks)

    options = [
        option(name, [thumbnail(kind.base), html.Span(kind.label)], "", **keep)
        for name, kind in PAPER_TYPES.items()
    ]
    options += [
        option(RING, "Ring of N", "plain", **keep),
        # Unit C is in the likeliest knot. What a page keeps is for node 1, which must then show.
        option(GENEVA, "Geneva", "plain", **(keep or {"node": "3"})),
        option(OWN, "Your own", "plain", **{EDIT: "yes"}),
    ]
    return html.Div(options, className="picker", role="group", **aria(label="Type of network"))


def _about(scenario: Scenario) -> Component:
    words = scenario.network.name or "A network of your own"
    if scenario.type == RING:
        words = "Each node feeds the next, and the last feeds the first"
    elif scenario.base.groups:
        words += ". The sliders leave its groups' own rates and routes as they are"
    return hint([f"{words}. ", setter("Edit this network", {EDIT: "yes"}, "quiet")])


def _node_controls(link: Link, scenario: Scenario, index: int, first: str | None) -> Component:
    node = scenario.network.nodes[index]
    name = node.name if len(node.name) > 2 else f"Node {node.name}"
    parts: list[Component] = [html.Legend(node_label(index, name))]
    own = [parameter for parameter in scenario.parameters if parameter.node == index]
    for parameter in sorted(own, key=lambda each: each.path.split(".")[0] != first):
        parts.append(number_control(link, parameter.field, node_colour(index)))
        if node.vacation and parameter.path == "vacation.off_duty":
            parts.append(choice_control(link, admission(index, node.vacation.admit_to_servers)))
    parts.append(html.Div(_extras(scenario, index), className="row tight"))
    if scenario.type == RING:
        parts.append(setter("Make every node like this one", {COPY: str(index + 1)}))
    return html.Fieldset(parts, className="group")


def _extras(scenario: Scenario, index: int) -> list[Component]:
    """Buttons that add or remove sliders. What the base network has is removed in the editor."""
    network, base = scenario.network, scenario.base.nodes[index]
    shown = {each.path for each in scenario.parameters if each.node == index}
    varied = []
    if base.service_cv is None or SHAPES[base.service_shape].fixed_cv is not None:
        varied.append("service_cv")
    if base.arrival_cv is None and base.arrival_rate and network.mechanism == BAS:
        varied.append("arrival_cv")
    schedule = {"vacation.on_duty": "8", "vacation.off_duty": "16"}
    extras = {
        "baulking": {}
        if network.population or base.willingness is not None
        else {"willingness": "0.5"},
        "vacations": {} if base.vacation else schedule,
        "variability": dict.fromkeys(varied, "1"),
    }
    buttons = []
    for name, paths in extras.items():
        values = {link_key(path, index): value for path, value in paths.items()}
        values |= {admission(index).key: "queue"} if paths is schedule else {}
        if shown & set(paths):
            buttons.append(setter(f"Remove {name}", dict.fromkeys(values, ""), "quiet"))
        elif values:
            label = aria(label=f"Add {name}")
            buttons.append(setter(f"+ {name.capitalize()}", values, "quiet", **label))
    return buttons
