"""A queueing network as data: frozen, hashable, and valid once it exists."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from deadlock_core.errors import NetworkError
from deadlock_core.model.consistency import check_consistency
from deadlock_core.model.features import least_version
from deadlock_core.model.fields import About, chain_key, only_rates, written
from deadlock_core.model.groups import Group
from deadlock_core.model.mechanisms import BAS, MECHANISMS, Blocking, Mechanism
from deadlock_core.model.node import Node
from deadlock_core.model.parameters import find_parameter
from deadlock_core.model.routing import exit_share
from deadlock_core.model.validation import Frozen
from deadlock_core.model.values import MAX_GROUPS, MAX_NODES, Count, Label, PositiveCount, Routing


def _possible_routes(routing: Routing) -> Hashable:
    return tuple((*map(bool, row), exit_share(row) > 0) for row in routing)


class Network(Frozen):
    """Nodes and the routing between them. Its fields are those of the network file.

    >>> ward = Node(name="Ward", arrival_rate=4, service_rate=0.2, servers=30)
    >>> rehab = Node(name="Rehab", service_rate=0.1, servers=12)
    >>> Network(nodes=[ward, rehab], routing=[[0, 0.25], [0.1, 0]]).names
    ('Ward', 'Rehab')
    """

    version: Annotated[
        Literal[1, 2],
        About(
            "The version of the file format: always the first that has all the fields in use.",
            changes_flow=False,
            chain_key=only_rates,
        ),
    ] = 1
    name: Annotated[
        Label | None,
        About("A title.", label="Name of the plan", changes_flow=False, chain_key=only_rates),
    ] = None
    time_unit: Annotated[
        Label | None,
        About(
            "The unit of every rate and time, as a label.",
            label="Time is counted in",
            changes_flow=False,
            chain_key=only_rates,
        ),
    ] = None
    nodes: Annotated[
        tuple[Node, ...],
        Field(min_length=1, max_length=MAX_NODES),
        About("The nodes, in order.", chain_key=lambda nodes: tuple(map(chain_key, nodes))),
    ]
    routing: Annotated[
        Routing,
        About(
            "r: the share that goes from each node to each. What a row leaves of 1 exits.",
            link="r",
            chain_key=_possible_routes,
        ),
    ]
    population: Annotated[
        PositiveCount | None, About("K, which makes the network closed.", label="Population")
    ] = None
    start: Annotated[
        tuple[Count, ...] | None, About("The customers at each node at time 0, none blocked.")
    ] = None
    blocking: Annotated[Blocking, About("The blocking mechanism.", label="Blocking")] = BAS.name
    groups: Annotated[
        tuple[Group, ...],
        Field(max_length=MAX_GROUPS),
        About("Kinds of patient. A node's own arrivals and the start are of no group.", version=2),
    ] = ()

    if TYPE_CHECKING:  # Lists and dictionaries will do for tuples and nodes.

        def __init__(self, /, **fields: Any) -> None: ...

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The network that a parsed network file describes.

        Args:
            data: The fields by name.

        Raises:
            NetworkError: The network is not valid.

        >>> Network.from_dict({"nodes": [{"name": "A", "service_rate": 2}], "routing": [[0]]}).names
        ('A',)
        """
        if not isinstance(data, Mapping) or not all(isinstance(key, str) for key in data):
            raise NetworkError('A network is an object with the fields "nodes" and "routing".')
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """The content of the network file, with every value but those that are absent.

        >>> from deadlock_core import presets
        >>> presets.one_node().to_dict()["routing"]
        [[0.5]]
        """
        data: dict[str, Any] = written(self)
        return data

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the nodes, in order."""
        return tuple(node.name for node in self.nodes)

    @property
    def mechanism(self) -> Mechanism:
        """The record of the mechanism that `blocking` names."""
        return MECHANISMS[self.blocking]

    def value(self, parameter: str) -> Any:
        """The value of a parameter such as `A.servers` or `A.routing.B`.

        Args:
            parameter: `NODE.FIELD`, `NODE.routing.TARGET`, or a field of the network such as
                `population`.

        Raises:
            NetworkError: There is no such parameter.

        >>> from deadlock_core import presets
        >>> presets.two_node().value("A.routing.B")
        0.7
        """
        value: Any = self
        for step in find_parameter(self, parameter):
            if value is None:
                return None
            value = value[step] if isinstance(step, int) else getattr(value, step)
        return value

    def with_value(self, parameter: str, value: Any) -> Self:
        """A copy with one parameter, such as `A.servers` or `A.routing.B`, changed.

        Args:
            parameter: As for `value`.
            value: Its new value.

        Raises:
            NetworkError: There is no such parameter, or the value makes the network invalid.

        >>> from deadlock_core import presets
        >>> presets.two_node().with_value("A.servers", 3).nodes[0].servers
        3
        """
        *steps, last = find_parameter(self, parameter)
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
        check_consistency(self)
        object.__setattr__(self, "version", least_version(self))
        return self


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
