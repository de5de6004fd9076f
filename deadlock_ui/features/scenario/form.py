"""The network that a link describes: a type of network, with the values of its sliders."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from deadlock_core import Network, NetworkError, Node
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import hospital_fields
from deadlock_core.model.fields import fields_of
from deadlock_core.model.mechanisms import BAS, MECHANISMS_WITH_RULES
from deadlock_core.model.parameters import find_parameter
from deadlock_core.model.values import ROUNDING
from deadlock_ui.features.scenario.network_types import OWN, NetworkType, read_type
from deadlock_ui.features.scenario.sliders import (
    FIELDS,
    Parameter,
    link_key,
    node_parameter,
    route_parameters,
)
from deadlock_ui.framework.fields import Choice, written
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.packing import pack

_ALWAYS_OFFERED = ("arrival_rate", "service_rate", "servers", "queue_capacity")
_FIRST_VALUES = {"willingness": 0.5}
_FIRST_VACATION = {"on_duty": 8, "off_duty": 16}
_NODES_SHOWN_TOGETHER = 3
_MOST_ROUTES_LISTED = 200


@dataclass(frozen=True)
class Scenario:
    """A network, and the parameters that are offered for it."""

    type: str
    base: Network
    network: Network
    parameters: tuple[Parameter, ...]
    everywhere: tuple[Parameter, ...]
    """Those of every node."""
    focus: Choice | None = None
    """In a large network, picks the node whose `parameters` are offered."""
    problem: str | None = None
    """Why the link's values do not fit together, if they do not. The network is then the base."""
    every_route: bool = True
    """If routes are very many, only those that are shown or in the link are `everywhere`."""

    def parameter(self, key: str) -> Parameter | None:
        """The parameter with a key such as `mu1`."""
        return next((found for found in self.everywhere if found.field.key == key), None)

    def label(self, parameter: Parameter) -> str:
        """A parameter's label, after its node's name if there are several."""
        names = self.network.names
        return f"{names[parameter.node]}: " * (len(names) > 1) + parameter.field.label


def own_values(network: Network) -> dict[str, str]:
    """The values of a link that opens any network on a page of scenarios."""
    return {"network": OWN, OWN: pack(network.to_dict())}


def read_scenario(link: Link, example: Mapping[str, str] | None = None) -> Scenario:
    """The scenario of a link. A link that names no network starts from the `example`'s values."""
    if example and "network" not in link.given:
        link.given = {**example, **link.given}
    before = set(link.used)
    name, kind = read_type(link)
    base, focus, problem = kind.base, None, None
    fields, shown = base.to_dict(), range(len(base.nodes))
    if len(shown) > _NODES_SHOWN_TOGETHER:
        options = {str(index + 1): node for index, node in enumerate(base.names)}
        focus = Choice("node", "Node to adjust", options, rebuilds=True)
        shown = range((chosen := int(link.choice(focus))) - 1, chosen)
    if link.given.get("blocking") == base.blocking:
        del link.given["blocking"]
    fields["blocking"] = link.choice(blocking_choice(base)) or base.blocking
    few_routes = sum(len(row) - row.count(0) for row in base.routing) <= _MOST_ROUTES_LISTED
    parameters: list[Parameter] = []
    for index in range(len(base.nodes)):
        own = list(_parameters(link, kind, fields, index, few_routes or index in shown))
        for parameter in own:
            if index in shown or parameter.field.key in link.given:
                _set(fields, base, parameter, link.number(parameter.field))
        _reject_excess_routing(link, base, fields, index, own)
        parameters += own
    if base.population is None and link.choice(start_choice(base)):
        room = ((node["servers"], node["queue_capacity"]) for node in fields["nodes"])
        fields["start"] = [0 if None in parts else sum(parts) for parts in room]
    try:
        network = Network.from_dict(fields)
    except NetworkError as error:
        problem = f"{error} The network's own values are used in their place."
        network, link.problems["network"] = base, problem
    link.carried += [key for key in link.used if key not in before]
    offered = tuple(each for each in parameters if each.node in shown)
    return Scenario(name, base, network, offered, tuple(parameters), focus, problem, few_routes)


def blocking_choice(base: Network) -> Choice:
    """The blocking mechanism. The option with no value is the network's own."""
    mechanisms = [BAS] if hospital_fields(base) else MECHANISMS_WITH_RULES
    options = {
        each.name * (each != base.mechanism): f"{each.name}: {each.description}"
        for each in mechanisms
    }
    words = "What a customer does whose next node is full."
    words += " The fields of a hospital need BAS." * (len(options) == 1)
    return Choice("blocking", "Blocking", options, "", words, rebuilds=True)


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
    link: Link, kind: NetworkType, fields: dict[str, Any], index: int, every_route: bool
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
        yield from route_parameters(base, index, None if every_route else link.given)
    for path, declared in fields_of(Node).items():
        if path not in FIELDS or path in _ALWAYS_OFFERED:
            continue
        value, own = getattr(node, path), fields["nodes"][index]
        given = value != declared.default
        if path == "service_cv":
            fixed = SHAPES[node.service_shape].fixed_cv is not None
            given = given and not fixed
            if fixed and in_link(path):
                own["service_shape"], value = "coxian", None
        if (
            path == "arrival_cv"
            and in_link(path)
            and (base.population or fields["blocking"] != BAS.name)
        ):
            _reject_arrival_cv(link, link_key(path, index))
        elif given or in_link(path):
            value = _FIRST_VALUES.get(path, 1) if value is None else value
            yield node_parameter(base, index, path, value, kind.ranges)
    if node.vacation or any(in_link(f"vacation.{name}") for name in _FIRST_VACATION):
        vacation = fields["nodes"][index].setdefault("vacation", dict(_FIRST_VACATION))
        admits = link.choice(admission(index, vacation.get("admit_to_servers", False)))
        vacation["admit_to_servers"] = admits == "servers"
        for name in _FIRST_VACATION:
            yield node_parameter(base, index, f"vacation.{name}", vacation[name], kind.ranges)


def _reject_arrival_cv(link: Link, key: str) -> None:
    # Poisson arrivals are what the network has anyway.
    if link.given[key] != "1":
        why = "Arrivals can vary only in an open network under BAS."
        link.reject(key, "Arrival variability", why, "")
    del link.given[key]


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
            if field.key in link.used:
                link.number(field)
