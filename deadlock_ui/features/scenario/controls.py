"""The controls of a scenario: the picker of network types, and each node's sliders."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from deadlock_ui.features.scenario.form import OWN, TYPES, Scenario, admission, start_choice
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
from deadlock_ui.framework.parts import node_label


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
    controls = [_picker(scenario, keep or {})]
    if scenario.type == OWN:
        name = scenario.network.name or "A network of its own"
        controls.append(html.P(f"{name}. Pick a type above to leave it.", className="hint"))
    if scenario.focus:
        controls.append(choice_control(link, scenario.focus, "menu"))
    nodes = sorted({parameter.node for parameter in scenario.parameters})
    controls += [_node_controls(link, scenario, index, first) for index in nodes]
    if scenario.base.population is None:
        controls.append(choice_control(link, start_choice(scenario.base)))
    return controls


def _picker(scenario: Scenario, keep: Mapping[str, str]) -> Component:
    options = [
        opener(
            [thumbnail(kind.base), html.Span(kind.label)],
            {"network": name, **keep},
            "option",
            **data(recall="pin"),
            **aria(pressed=str(name == scenario.type).lower()),
        )
        for name, kind in TYPES.items()
    ]
    return html.Div(options, className="picker", role="group", **aria(label="Type of network"))


def _node_controls(link: Link, scenario: Scenario, index: int, first: str | None) -> Component:
    node = scenario.network.nodes[index]
    name = node.name if len(node.name) > 2 else f"Node {node.name}"
    parts: list[Component] = [html.Legend(node_label(index, name))]
    own = [parameter for parameter in scenario.parameters if parameter.node == index]
    for parameter in sorted(own, key=lambda each: each.path.split(".")[0] != first):
        parts.append(number_control(link, parameter.field, node_colour(index)))
        if node.vacation and parameter.path == "vacation.off_duty":
            parts.append(choice_control(link, admission(index, node.vacation.admit_to_servers)))
    if scenario.type != OWN:
        parts.append(html.Div(_extras(scenario, index), className="row"))
    return html.Fieldset(parts, className="group")


def _extras(scenario: Scenario, index: int) -> list[Component]:
    node = scenario.network.nodes[index]
    extras = {
        "baulking": (node.willingness is not None, {link_key("willingness", index): "0.5"}),
        "vacations": (
            node.vacation is not None,
            {
                link_key("vacation.on_duty", index): "8",
                link_key("vacation.off_duty", index): "16",
                admission(index).key: "queue",
            },
        ),
    }
    return [
        setter(f"Remove {name}", dict.fromkeys(values, ""), "quiet")
        if present
        else setter(f"+ {name.capitalize()}", values, "quiet", **aria(label=f"Add {name}"))
        for name, (present, values) in extras.items()
    ]
