"""The network that a link describes: one of the paper's three types, or the user's own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from deadlock_core import Network, NetworkError, Node, presets
from deadlock_core.model.fields import fields_of
from deadlock_core.model.parameters import find_parameter
from deadlock_core.model.values import ROUNDING
from deadlock_ui.features.scenario.sliders import (
    FIELDS,
    Parameter,
    Ranges,
    link_key,
    node_parameter,
    route_parameters,
)
from deadlock_ui.framework.fields import Choice, written
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.packing import pack


class NetworkType(NamedTuple):
    """A preset or the user's own network, before any slider has changed it."""

    label: str
    base: Network
    ranges: Ranges | None


TYPES = {
    "one-node": NetworkType("One node", presets.one_node(), Ranges(20, 30)),
    "two-node": NetworkType("Two nodes", presets.two_node(), Ranges(10, 20)),
    "two-node-loops": NetworkType("Two nodes, self-loops", presets.two_node_loops(), Ranges(3, 12)),
}
OWN = "own"
_ALWAYS_OFFERED = ("arrival_rate", "service_rate", "servers", "queue_capacity")
_FIRST_VALUES = {"willingness": 0.5}
_FIRST_VACATION = {"on_duty": 8, "off_duty": 16}
_NODES_SHOWN_TOGETHER = 3


@dataclass(frozen=True)
class Scenario:
    """A network, and the parameters that are offered for it."""

    type: str
    base: Network
    network: Network
    parameters: tuple[Parameter, ...]
    focus: Choice | None = None
    """In a large network, picks the node whose parameters are offered."""

    def parameter(self, key: str) -> Parameter | None:
        """The parameter with a key such as `mu1`."""
        return next((found for found in self.parameters if found.field.key == key), None)


def own_values(network: Network) -> dict[str, str]:
    """The values of a link that opens any network on a page of scenarios."""
    return {"network": OWN, OWN: pack(network.to_dict())}


def read_scenario(link: Link, example: Mapping[str, str] | None = None) -> Scenario:
    """The scenario of a link. A link that names no network starts from the `example`'s values."""
    if example and "network" not in link.given:
        link.given = {**example, **link.given}
    before = set(link.used)
    own = link.document(OWN, "The network", Network.from_dict)
    labels = {key: kind.label for key, kind in TYPES.items()} | ({OWN: "Your own"} if own else {})
    name = link.choice(Choice("network", "Network", labels, OWN if own else None, rebuilds=True))
    kind = NetworkType("", own, None) if own and name == OWN else TYPES[name]
    fields = kind.base.to_dict()
    focus = None
    shown = range(len(kind.base.nodes))
    if len(shown) > _NODES_SHOWN_TOGETHER:
        options = {str(index + 1): node for index, node in enumerate(kind.base.names)}
        focus = Choice("node", "Node to adjust", options, rebuilds=True)
        shown = range((chosen := int(link.choice(focus))) - 1, chosen)
    parameters = []
    for index in range(len(kind.base.nodes)):
        for parameter in _parameters(link, kind, fields, index, index in shown):
            if index in shown or parameter.field.key in link.given:
                _set(fields, kind.base, parameter, link.number(parameter.field))
                parameters.append(parameter)
        _reject_excess_routing(link, kind.base, fields, index, parameters)
    if kind.base.population is None and link.choice(start_choice(kind.base)):
        room = ((node["servers"], node["queue_capacity"]) for node in fields["nodes"])
        fields["start"] = [0 if None in parts else sum(parts) for parts in room]
    try:
        network = Network.from_dict(fields)
    except NetworkError as error:
        link.problems["network"] = f"{error} The network's own values are used in their place."
        network = kind.base
    link.carried += [key for key in link.used if key not in before]
    return Scenario(
        name, kind.base, network, tuple(p for p in parameters if p.node in shown), focus
    )


def start_choice(base: Network) -> Choice:
    """Whether an open network starts as it is given, which is mostly empty, or full."""
    return Choice("start", "Start", {"": "As given" if base.start else "Empty", "full": "Full"})


def admission(index: int, admits: bool = False) -> Choice:
    """Whether arrivals may take the places of a node's resting servers."""
    return Choice(
        f"admit{index + 1}",
        "Off duty, arrivals may fill",
        {"queue": "The queue only", "servers": "Servers too"},
        "servers" if admits else "queue",
        "In the paper, a node that is off duty lets in n customers, not c + n.",
    )


def _parameters(
    link: Link, kind: NetworkType, fields: dict[str, Any], index: int, shown: bool
) -> Iterator[Parameter]:
    """The sliders of a node: those that every node has, its routes, then the optional fields."""
    base, node = kind.base, kind.base.nodes[index]

    def in_link(path: str) -> bool:
        return bool(link.given.get(link_key(path, index)))

    for path in _ALWAYS_OFFERED:
        value = getattr(node, path)
        if value is not None and (base.population is None or path != "arrival_rate"):
            yield node_parameter(base, index, path, value, kind.ranges)
    if base.population is None:
        yield from route_parameters(base, index, None if shown else link.given)
    for path, declared in fields_of(Node).items():
        value = getattr(node, path)
        optional = path in FIELDS and path not in _ALWAYS_OFFERED
        if optional and (value != declared.default or in_link(path)):
            value = _FIRST_VALUES.get(path, 1) if value is None else value
            yield node_parameter(base, index, path, value, kind.ranges)
    if node.vacation or any(in_link(f"vacation.{name}") for name in _FIRST_VACATION):
        vacation = fields["nodes"][index].setdefault("vacation", dict(_FIRST_VACATION))
        admits = link.choice(admission(index, vacation.get("admit_to_servers", False)))
        vacation["admit_to_servers"] = admits == "servers"
        for name in _FIRST_VACATION:
            yield node_parameter(base, index, f"vacation.{name}", vacation[name], kind.ranges)


def _set(fields: dict[str, Any], base: Network, parameter: Parameter, value: float) -> None:
    *path, last = find_parameter(base, parameter.name)
    place: Any = fields
    for step in path:
        place = place[step]
    place[last] = value


def _reject_excess_routing(
    link: Link, base: Network, fields: dict[str, Any], index: int, parameters: list[Parameter]
) -> None:
    """If a node's shares add up to more than 1, report it and go back to the network's own."""
    total = sum(fields["routing"][index])
    if total <= 1 + ROUNDING:
        return
    fields["routing"][index] = list(base.routing[index])
    why = f"Routing from {base.names[index]} adds up to {total:.6g}, and can be at most 1."
    for field in (parameter.field for parameter in parameters):
        if field.row == str(index):
            link.reject(field.key, field.label, why, written(field.default))
            link.given.pop(field.key, None)
            link.number(field)
