"""What a trace is made of: plain data, in which nodes are known by their index."""

from dataclasses import dataclass
from typing import Literal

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


@dataclass(frozen=True)
class NodeView:
    """Who is at a node. The queue starts with the next to be served."""

    on_duty: bool
    queue: tuple[int, ...]
    servers: tuple[Seat, ...]
    listed: tuple[int, ...] = ()
    """The waiting list, from its head."""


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
    """The node that the customer moved to, or is blocked toward."""
    moves: tuple[Move, ...]
    """The customer's own move, and then those of everyone whom it unblocked."""
    nodes: tuple[NodeView, ...]
    edges: tuple[tuple[Vertex, Vertex], ...]
    knot: tuple[Vertex, ...]
    """Theorem 1's verdict: the servers of the knot, if there is one."""
    sinkless_component: bool
    """Theorem 2's verdict."""


@dataclass(frozen=True)
class Trace:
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
