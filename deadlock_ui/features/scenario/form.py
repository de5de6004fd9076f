"""The network that a link describes: one of the paper's three types, or the user's own."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from deadlock_core import Network, NetworkError, presets
from deadlock_core.model.parameters import find_parameter
from deadlock_core.model.values import LARGEST, MAX_PLACES, ROUNDING, SMALLEST
from deadlock_ui.framework.fields import Choice, Number, decades, steps, written
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.packing import pack
from deadlock_ui.framework.wording import subscript


class NetworkType(NamedTuple):
    """A preset, with the slider ranges within which its chain is solved at once."""

    label: str
    base: Network
    most_servers: int
    most_places: int


TYPES = {
    "one-node": NetworkType("One node", presets.one_node(), 20, 30),
    "two-node": NetworkType("Two nodes", presets.two_node(), 10, 20),
    "two-node-loops": NetworkType("Two nodes, self-loops", presets.two_node_loops(), 3, 12),
}
OWN = "own"
_RATES = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, *decades(1, 50))
_SPELLS = (0.5, *steps(1, 30))
_NODES_SHOWN_TOGETHER = 3


@dataclass(frozen=True)
class Parameter:
    """A field, the node that it belongs to, and its name in the library, such as `A.servers`."""

    field: Number
    node: int
    name: str
    logarithmic: bool = False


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
    kind = NetworkType("", own, 0, 0) if own and name == OWN else TYPES[name]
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
        _mend_routing(link, kind.base, fields, index, parameters)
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
    node, own = kind.base.nodes[index], not kind.most_servers
    number, mark = index + 1, subscript(index + 1)

    def rate(key: str, label: str, name: str, value: float, words: str) -> Parameter:
        stops = _around(value) if own else _RATES
        field = Number(f"{key}{number}", label, value, SMALLEST, LARGEST, stops, help=words)
        return Parameter(
            replace(field, or_zero=key == "lambda"), index, f"{node.name}.{name}", True
        )

    def spell(key: str, label: str, name: str, value: float, words: str) -> Parameter:
        found = rate(key, label, f"vacation.{name}", value, words)
        even = replace(found, field=replace(found.field, stops=_SPELLS), logarithmic=False)
        return even if _SPELLS[1] <= value <= _SPELLS[-1] else found

    def count(key: str, label: str, name: str, least: int, most: int, words: str) -> Parameter:
        value = getattr(node, name)
        stops = steps(max(least, value - 10), value + 10) if own else steps(least, most)
        field = Number(f"{key}{number}", label, value, least, MAX_PLACES, stops, True, words)
        return Parameter(field, index, f"{node.name}.{name}")

    if kind.base.population is None:
        words = "Arrivals from outside per unit of time."
        yield rate("lambda", f"Arrival rate Λ{mark}", "arrival_rate", node.arrival_rate, words)
    words = "Services per server per unit of time."
    yield rate("mu", f"Service rate μ{mark}", "service_rate", node.service_rate, words)
    if node.servers is not None:
        words = "Customers who can be served at once."
        yield count("c", f"Servers c{mark}", "servers", 1, kind.most_servers, words)
    if node.queue_capacity is not None:
        words = "Places to wait. A full node turns arrivals away."
        yield count("n", f"Queue capacity n{mark}", "queue_capacity", 0, kind.most_places, words)
    if kind.base.population is None:
        yield from _routes(kind.base, index, None if shown else link.given)
    if node.willingness is not None or link.given.get(f"beta{number}"):
        words = "An arrival who finds m customers joins with chance β/m."
        usual = 0.5 if node.willingness is None else node.willingness
        field = Number(f"beta{number}", f"Willingness β{mark}", usual, 0, 1, steps(0, 1, 0.05))
        yield Parameter(replace(field, help=words), index, f"{node.name}.willingness")
    if node.vacation or link.given.get(f"on{number}") or link.given.get(f"off{number}"):
        vacation = fields["nodes"][index].setdefault("vacation", {"on_duty": 8, "off_duty": 16})
        admits = link.choice(admission(index, vacation.get("admit_to_servers", False)))
        vacation["admit_to_servers"] = admits == "servers"
        words = "How long the servers work before each vacation."
        yield spell("on", "Time on duty s", "on_duty", vacation["on_duty"], words)
        words = "How long each vacation lasts. Service resumes after it."
        yield spell("off", "Time off duty sᵥ", "off_duty", vacation["off_duty"], words)


def _routes(base: Network, index: int, only: Container[str] | None) -> Iterator[Parameter]:
    """The shares that a node sends on, or `only` some: a network may have 40,000."""
    source = base.names[index]
    for target, (name, share) in enumerate(zip(base.names, base.routing[index], strict=True)):
        key = f"r{index + 1}{'_' * (len(base.nodes) > 9)}{target + 1}"
        if not share or (only is not None and key not in only):
            continue
        mark = subscript(index + 1) + "," * (len(base.nodes) > 9) + subscript(target + 1)
        label, words = (
            f"Share sent to {name} r{mark}",
            f"After service, the chance of going to {name}.",
        )
        if target == index:
            label, words = (
                f"Share sent back r{mark}",
                "After service, the chance of queueing again.",
            )
        field = Number(key, label, share, 0, 1, steps(0, 1, 0.05), help=words, row=str(index))
        yield Parameter(field, index, f"{source}.routing.{name}")


def _around(value: float) -> tuple[float, ...]:
    """Stops from a fifth of a rate to five times it."""
    return decades(max(value / 5, SMALLEST), min(value * 5, LARGEST)) if value else (0, *_RATES)


def _set(fields: dict[str, Any], base: Network, parameter: Parameter, value: float) -> None:
    *path, last = find_parameter(base, parameter.name)
    place: Any = fields
    for step in path:
        place = place[step]
    place[last] = value


def _mend_routing(
    link: Link, base: Network, fields: dict[str, Any], index: int, parameters: list[Parameter]
) -> None:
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
