"""A queueing network as data: frozen, hashable, and valid once it exists."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import networkx as nx
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from deadlock_core.errors import NetworkError
from deadlock_core.model.parameters import find_parameter
from deadlock_core.model.validation import explain

SMALLEST, LARGEST = 1e-150, 1e150
"""The range of the rates and times of a network."""
MAX_NODES = 200
MAX_PLACES = 1_000_000_000
ROUNDING = 5e-10
"""A row of the routing that misses 1 by less than this counts as 1."""


def _whole(value: object) -> object:
    """Let 3.0, and numpy's integers, stand for 3."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return (
        value.__index__() if hasattr(value, "__index__") and not isinstance(value, bool) else value
    )


def _workable(value: float) -> float:
    if value and not SMALLEST <= value <= LARGEST:
        raise ValueError("must lie between 1e-150 and 1e150")
    return value


def _printable(text: str) -> str:
    if any(ord(character) < 32 or character in "\ufffe\uffff" for character in text):
        raise ValueError("must not hold line breaks or other control characters")
    return text


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Rate = Annotated[Number, Field(ge=0), AfterValidator(_workable)]
Positive = Annotated[Number, Field(gt=0), AfterValidator(_workable)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0, le=MAX_PLACES), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=MAX_PLACES), BeforeValidator(_whole)]
Label = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
ServiceShape = Literal["exponential", "deterministic", "lognormal", "gamma", "coxian"]
Blocking = Literal["BAS", "BBS-SO", "BBS-SNO", "RS-FD", "RS-RD"]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    if not TYPE_CHECKING:  # Type checkers keep the signature that pydantic gives each model.

        def __init__(self, /, **fields):
            try:
                super().__init__(**fields)
            except ValidationError as error:
                raise explain(
                    error, fields, network=Network, node=Node, vacation=Vacation
                ) from None

        # Without this flag pydantic would call it for parts too, which do not know their place.
        __init__.__pydantic_base_init__ = True


class Vacation(_Frozen):
    """A repeating schedule: all of a node's servers work for `on_duty`, then rest `off_duty`."""

    on_duty: Positive
    off_duty: Positive
    admit_to_servers: Annotated[bool, Field(strict=True)] = False


class Node(_Frozen):
    """A station with parallel servers and one queue. `None` means unlimited."""

    name: Label
    arrival_rate: Rate = 0.0
    service_rate: Positive
    servers: PositiveCount | None = 1
    queue_capacity: Count | None = 0
    willingness: Share | None = None
    vacation: Vacation | None = None
    service_shape: ServiceShape = "exponential"
    service_cv: Annotated[Number, Field(ge=0, le=100)] | None = None

    @property
    def capacity(self) -> int | None:
        """The most customers that the node holds, c + n."""
        if self.servers is None or self.queue_capacity is None:
            return None
        return self.servers + self.queue_capacity


class Network(_Frozen):
    """Nodes and the routing between them. Its fields are those of the network file."""

    version: Literal[1] = 1
    name: Label | None = None
    time_unit: Label | None = None
    nodes: Annotated[tuple[Node, ...], Field(min_length=1, max_length=MAX_NODES)]
    routing: tuple[tuple[Share, ...], ...]
    population: PositiveCount | None = None
    start: tuple[Count, ...] | None = None
    blocking: Blocking = "BAS"

    def __init__(self, /, **fields: Any) -> None:
        super().__init__(**fields)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The network that a parsed network file describes."""
        if not isinstance(data, Mapping) or not all(isinstance(key, str) for key in data):
            raise NetworkError('A network is an object with the fields "nodes" and "routing".')
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """The content of the network file, with every value but those that are absent."""
        data = self.model_dump(mode="json", exclude_none=True)
        for node, fields in zip(self.nodes, data["nodes"], strict=True):
            fields.update(servers=node.servers, queue_capacity=node.queue_capacity)
        return data

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the nodes, in order."""
        return tuple(node.name for node in self.nodes)

    def value(self, parameter: str) -> Any:
        """The value of a parameter such as `A.servers` or `A.routing.B`."""
        value: Any = self
        for step in find_parameter(self.names, parameter):
            if value is None:
                return None
            value = value[step] if isinstance(step, int) else getattr(value, step)
        return value

    def with_value(self, parameter: str, value: Any) -> Self:
        """A copy with one parameter, such as `A.servers` or `A.routing.B`, changed."""
        *steps, last = find_parameter(self.names, parameter)
        fields = dict(self)
        place: Any = fields
        for step in steps:
            inner = place[step]
            if inner is None:
                raise NetworkError(f'"{parameter}" cannot be set: that node has no {step}.')
            inner = list(inner) if isinstance(inner, tuple) else dict(inner)
            place[step] = place = inner
        place[last] = value
        return type(self)(**fields)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_names(self)
        _check_routing(self)
        for index, node in enumerate(self.nodes):
            _check_service(index, node)
        if self.population is not None:
            _check_closed(self, self.population)
        if self.start is not None:
            _check_start(self, self.start)
        return self


def exit_share(row: tuple[float, ...]) -> float:
    """What a row of the routing leaves of 1."""
    left = math.fsum([1.0, *(-share for share in row)])
    return left if left > ROUNDING else 0.0


def starting_customers(network: Network) -> tuple[int, ...]:
    """The customers at each node at time 0."""
    if network.start is not None:
        return network.start
    left = network.population or 0
    counts = []
    for node in network.nodes:
        counts.append(left if node.capacity is None else min(left, node.capacity))
        left -= counts[-1]
    return tuple(counts)


def routing_graph(network: Network) -> "nx.DiGraph[int]":
    """A vertex for the index of each node, and an edge wherever customers can go."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(network.nodes)))
    graph.add_edges_from(
        (i, j) for i, row in enumerate(network.routing) for j, share in enumerate(row) if share
    )
    return graph


def _check_names(network: Network) -> None:
    seen = set()
    for index, name in enumerate(network.names):
        if not name.strip():
            raise NetworkError(f"Node {index + 1} needs a name.", ("nodes", index, "name"))
        if name in seen:
            message = f'Two nodes are called "{name}". Give each its own name.'
            raise NetworkError(message, ("nodes", index, "name"))
        seen.add(name)


def _check_routing(network: Network) -> None:
    size = len(network.nodes)
    if len(network.routing) != size:
        message = f"The routing needs a row for each node: {size}, not {len(network.routing)}."
        raise NetworkError(message, ("routing",))
    for index, (name, row) in enumerate(zip(network.names, network.routing, strict=True)):
        if len(row) != size:
            message = f'Routing from "{name}" needs a share for each node: {size}, not {len(row)}.'
            raise NetworkError(message, ("routing", index))
        if sum(row) > 1 + ROUNDING:
            raise NetworkError(
                f'Routing from "{name}" adds up to {sum(row):.12g}. It can be at most 1; '
                "whatever is left leaves the network.",
                ("routing", index),
            )


def _check_service(index: int, node: Node) -> None:
    if node.service_cv is None:
        return
    fixed = {"exponential": 1, "deterministic": 0}.get(node.service_shape)
    if fixed is not None and node.service_cv != fixed:
        problem = f"{node.service_shape} service always has {fixed}. Choose lognormal or gamma"
    elif fixed is None and node.service_cv < 0.001:
        problem = f"{node.service_shape} service needs at least 0.001. Choose deterministic"
    else:
        return
    message = f'The service_cv of "{node.name}" is {node.service_cv:g}, but {problem} for that.'
    raise NetworkError(message, ("nodes", index, "service_cv"))


def _check_closed(network: Network, population: int) -> None:
    for index, (node, row) in enumerate(zip(network.nodes, network.routing, strict=True)):
        if node.arrival_rate:
            message = f'A network with a population is closed, so "{node.name}" has no arrivals.'
            raise NetworkError(
                f"{message} Remove one or the other.", ("nodes", index, "arrival_rate")
            )
        if exit_share(row):
            raise NetworkError(
                f'Routing from "{node.name}" adds up to {sum(row):.12g}. '
                "In a closed network it must be 1.",
                ("routing", index),
            )
    graph = routing_graph(network)
    if not nx.is_strongly_connected(graph):
        trap = next(nx.attracting_components(graph))
        source, target = network.names[min(trap)], network.names[min(set(graph) - trap)]
        raise NetworkError(
            f'No route leads from "{source}" to "{target}". '
            "In a closed network every node must reach every other.",
            ("routing",),
        )
    room = sum(math.inf if node.capacity is None else node.capacity for node in network.nodes)
    if population > room:
        message = f"The population is {population}, but the nodes hold only {room} in all."
        raise NetworkError(message, ("population",))


def _check_start(network: Network, start: tuple[int, ...]) -> None:
    if len(start) != len(network.nodes):
        message = f"The start needs a number for each node: {len(network.nodes)}, not {len(start)}."
        raise NetworkError(message, ("start",))
    for index, (node, count) in enumerate(zip(network.nodes, start, strict=True)):
        if node.capacity is not None and count > node.capacity:
            message = f'The start puts {count} at "{node.name}", which holds {node.capacity}.'
            raise NetworkError(message, ("start", index))
    if network.population is not None and sum(start) != network.population:
        message = f"The start adds up to {sum(start)}, but the population is {network.population}."
        raise NetworkError(message, ("start",))
