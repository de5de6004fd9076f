"""What a trace is made of: plain data, in which nodes are known by their index."""

from dataclasses import dataclass, field
from typing import Literal

from deadlock_core.results.base import Result
from deadlock_core.results.table import Table

Event = Literal[
    "start",
    "arrived",
    "lost",
    "baulked",
    "moved",
    "left",
    "blocked",
    "off_duty",
    "on_duty",
    "skipped",
    "listed",
    "gave_up",
    "delayed",
    "beds_changed",
    "repeated",
]
Vertex = tuple[int, int]
"""A server: the index of its node, and its own index there."""


@dataclass(frozen=True)
class Seat:
    """A server: idle without a customer, blocked with a destination, and otherwise working."""

    customer: int | None = None
    blocked_toward: int | None = None
    delayed: bool = False
    """Its patient is in a discharge or transfer delay."""
    reserved: bool = False
    """It is kept for a patient in a transfer delay."""
    closed: bool = False
    group: str | None = None
    """The group of its patient."""
    destination: int | None = None
    """Where routes are drawn before service, the node that its customer drew: None to leave."""
    also_toward: tuple[int, ...] = ()
    """Under RS-RD, the other nodes that a blocked customer can draw. They are all full too."""

    @property
    def waits_for(self) -> tuple[int, ...]:
        """The nodes at any of which a free place would unblock it."""
        return () if self.blocked_toward is None else (self.blocked_toward, *self.also_toward)


@dataclass(frozen=True)
class NodeView:
    """Who is at a node. The queue starts with the next to be served."""

    on_duty: bool
    queue: tuple[int, ...]
    servers: tuple[Seat, ...]
    listed: tuple[int, ...] = ()
    """The waiting list, from its head."""
    blocked_line: tuple[int, ...] = ()
    """Under BAS, and not in a hospital: the customers blocked toward it, longest first."""


@dataclass(frozen=True)
class Move:
    """A customer leaves a server for a node, or for the outside if `target` is None."""

    customer: int
    source: int
    target: int | None


@dataclass(frozen=True)
class Frame:
    """The network just after something happened to `customer` at `node`."""

    time: float
    number: int
    """The arrivals and services so far."""
    event: Event
    customer: int | None
    node: int | None
    target: int | None
    """The node that the customer moved to, is blocked toward, or found full and "repeated"."""
    moves: tuple[Move, ...]
    """The customer's own move, and then those of everyone whom it unblocked."""
    nodes: tuple[NodeView, ...]
    edges: tuple[tuple[Vertex, Vertex], ...]
    knot: tuple[Vertex, ...]
    """Theorem 1's verdict: the servers of the knot, if there is one."""
    sinkless_component: bool
    """Theorem 2's verdict."""


@dataclass(frozen=True)
class Trace(Result):
    """One run, event by event.

    If events were `skipped`, one frame of that name shows where they led, with its customers
    numbered afresh. If the run has not `deadlocked`, the frames show its start, and `reason`
    says why.
    """

    frames: tuple[Frame, ...]
    deadlocked: bool
    shortcut_applies: bool
    """Whether Theorem 2's verdict can be trusted on this network."""
    events: int
    time: float
    """When the run deadlocked, or how long it was watched."""
    skipped: int = 0
    reason: str | None = None
    names: tuple[str, ...] = field(default=(), repr=False)
    """Of the nodes, which the frames know by their index."""

    kind = "simulated"
    _NOT_ESTIMATES = ("time",)

    def _by_node(self) -> dict[str, tuple[NodeView, ...]]:
        views = zip(*(frame.nodes for frame in self.frames), strict=True)
        return dict(zip(self.names, views, strict=False))

    def _tables(self) -> dict[str, Table]:
        names: dict[int | None, str] = dict(enumerate(self.names))
        events = (
            {"time": frame.time, "event": frame.event, "customer": frame.customer}
            | {"node": names.get(frame.node), "target": names.get(frame.target)}
            | {"deadlocked": bool(frame.knot)}
            for frame in self.frames
        )
        levels = (
            {
                "node": name,
                "time": frame.time,
                "customers": len(view.queue) + sum(s.customer is not None for s in view.servers),
                "blocked": sum(seat.blocked_toward is not None for seat in view.servers),
            }
            for frame in self.frames
            for name, view in zip(self.names, frame.nodes, strict=False)
        )
        return {
            "events": Table(events),
            "levels": Table(levels, ("node", "time"), ("customers",), shown=False, drawn_as="run"),
        }
