"""Groups of patients, each with its own priority, arrivals, stays and routes."""

from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import AfterValidator

from deadlock_core.model.delays import DischargeDelays
from deadlock_core.model.distributions import SHAPES, ServiceShape
from deadlock_core.model.fields import About, fields_of, in_use
from deadlock_core.model.node import Node
from deadlock_core.model.pattern import Pattern, ReleasePattern
from deadlock_core.model.validation import Frozen
from deadlock_core.model.values import (
    ArrivalVariation,
    Flag,
    FrozenDict,
    Label,
    Number,
    Positive,
    Rate,
    Routing,
    Variation,
)

if TYPE_CHECKING:
    from deadlock_core.model.network import Network

_AS_AT_NODE = {name: field.about for name, field in fields_of(Node).items()}


class GroupAtNode(Frozen):
    """A group's own values at one node. Those that are absent are the node's."""

    arrival_rate: Annotated[Rate, _AS_AT_NODE["arrival_rate"]] = 0.0
    arrival_pattern: Annotated[Pattern | None, _AS_AT_NODE["arrival_pattern"]] = None
    arrival_cv: Annotated[ArrivalVariation | None, _AS_AT_NODE["arrival_cv"]] = None
    service_rate: Annotated[Positive | None, _AS_AT_NODE["service_rate"]] = None
    service_shape: Annotated[ServiceShape | None, _AS_AT_NODE["service_shape"]] = None
    service_cv: Annotated[Variation | None, _AS_AT_NODE["service_cv"]] = None
    release_pattern: Annotated[ReleasePattern | None, _AS_AT_NODE["release_pattern"]] = None
    discharge_delays: Annotated[DischargeDelays | None, _AS_AT_NODE["discharge_delays"]] = None

    def applied_to(self, node: Node) -> Node:
        """The node as the group's patients find it."""
        own = {field.name: getattr(self, field.name) for field in in_use(self)}
        if self.service_shape and SHAPES[self.service_shape].fixed_cv is not None:
            own["service_cv"] = self.service_cv
        return node.model_copy(update=own | {"arrival_rate": self.arrival_rate})


class Group(Frozen):
    """A kind of patient, such as urgent or planned.

    >>> Group(name="Urgent", priority=1, nodes={"Ward": {"arrival_rate": 2}}).priority
    1.0
    """

    name: Annotated[Label, About("A name that no other group has.", "Group", changes_flow=False)]
    priority: Annotated[Number, About("Higher goes first in every line.", "Priority")] = 0
    waits: Annotated[
        Flag, About("If false, its outside arrivals never join a waiting list.", "Joins lists")
    ] = True
    routing: Annotated[Routing | None, About("Its own routing. Absent, the network's.")] = None
    nodes: Annotated[
        dict[Label, GroupAtNode],
        AfterValidator(FrozenDict),
        About("Its own values, by the name of the node."),
    ] = FrozenDict()

    if TYPE_CHECKING:  # Lists and dictionaries will do for tuples and models.

        def __init__(self, /, **fields: Any) -> None: ...


class CustomerClass(NamedTuple):
    """The network as the patients of one group find it, with every default filled in."""

    name: str | None
    """None for the patients of no group."""
    priority: float
    waits: bool
    nodes: tuple[Node, ...]
    routing: Routing


def customer_classes(network: "Network") -> tuple[CustomerClass, ...]:
    """The patients of no group, and then those of each group."""
    usual = GroupAtNode()
    return (
        CustomerClass(None, 0, True, network.nodes, network.routing),
        *(
            CustomerClass(
                group.name,
                group.priority,
                group.waits,
                tuple(group.nodes.get(node.name, usual).applied_to(node) for node in network.nodes),
                network.routing if group.routing is None else group.routing,
            )
            for group in network.groups
        ),
    )
