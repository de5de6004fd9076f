"""What the recorders of a trace share: keeping frames, each with its state digraph."""

from abc import ABC, abstractmethod
from dataclasses import replace

from deadlock_core.compiled import Integers
from deadlock_core.errors import TooLargeError
from deadlock_core.model.network import Network
from deadlock_core.results.trace import Event, Frame, Move, NodeView, Vertex
from deadlock_core.rules.digraph import digraph_of, find_knots, has_sinkless_component

MAX_ITEMS = 5_000_000
"""Customers, servers and edges, summed over the frames."""
MAX_CUSTOMERS = 10_000
_Waits = tuple[tuple[tuple[int, ...] | None, ...], ...]
_Digraph = tuple[tuple[tuple[Vertex, Vertex], ...], tuple[Vertex, ...], bool]
"""Its edges, its knot, and whether it has a component with no sink."""


class FrameRecorder(ABC):
    """Keeps a frame for each thing that happens. Without `digraphs`, frames have no edges."""

    def __init__(self, network: Network, *, digraphs: bool = True) -> None:
        self.frames: list[Frame] = []
        self.time = 0.0
        self.number = 0
        self.on_duty = [True] * len(network.nodes)
        self._network = network
        self._digraphs: dict[_Waits, _Digraph] | None = {} if digraphs else None
        self._items = 0

    @abstractmethod
    def restart(self, event: Event) -> None:
        """Record the state as it stands, with its customers numbered afresh."""

    @abstractmethod
    def follow_event(self) -> None:
        """Record the latest event."""

    @abstractmethod
    def views(self) -> tuple[NodeView, ...]:
        """Who is now at each node."""

    def knot(self, found: tuple[Vertex, ...], views: tuple[NodeView, ...]) -> tuple[Vertex, ...]:
        """The servers of the knot, given those `found` in the digraph."""
        return found

    def record(
        self,
        event: Event,
        node: int | None = None,
        customer: int | None = None,
        target: int | None = None,
        moves: tuple[Move, ...] = (),
    ) -> None:
        """Keep a frame."""
        views = self.views()
        edges, found, sinkless = self._digraph(views)
        self._items += len(edges) + sum(
            len(v.queue) + len(v.servers) + len(v.listed) for v in views
        )
        if self._items > MAX_ITEMS:
            raise TooLargeError("The trace is too large to keep. Ask for a shorter head and tail.")
        what, knot = (event, customer, node, target, moves), self.knot(found, views)
        self.frames.append(Frame(self.time, self.number, *what, views, edges, knot, sinkless))

    def record_duty(self, node: int) -> None:
        """Keep a frame in which only a node's `on_duty` has changed since the last."""
        last, on_duty = self.frames[-1], self.on_duty[node]
        views = list(last.nodes)
        views[node] = replace(views[node], on_duty=on_duty)
        event: Event = "on_duty" if on_duty else "off_duty"
        what = (event, None, node, None, ())
        digraph = last.edges, last.knot, last.sinkless_component
        self.frames.append(Frame(self.time, self.number, *what, tuple(views), *digraph))

    def require_few(self, customers: Integers) -> None:
        """Refuse to draw more than MAX_CUSTOMERS, given how many each node has."""
        if customers.sum() > MAX_CUSTOMERS:
            raise TooLargeError(
                f'"{self._network.names[customers.argmax()]}" holds {customers.max():,} customers, '
                f"and a trace can show {MAX_CUSTOMERS:,} in all. Limit its queue and its servers."
            )

    def _digraph(self, views: tuple[NodeView, ...]) -> _Digraph:
        if self._digraphs is None:
            return (), (), False
        # Only BBS-SNO has full nodes with idle servers. A hospital's closed bed may yet open.
        vacates = self._network.mechanism.vacates
        waits = tuple(
            tuple(None if vacates and not s.customer else s.waits_for for s in view.servers)
            for view in views
        )
        if waits not in self._digraphs:
            self._digraphs[waits] = _digraph_of(self._network, waits)
        return self._digraphs[waits]


def _digraph_of(network: Network, waits: _Waits) -> _Digraph:
    names = network.names
    digraph = digraph_of(
        {
            name: [None if to is None else [names[node] for node in to] for to in servers]
            for name, servers in zip(names, waits, strict=True)
        }
    )
    vertex = {server: (names.index(server[0]), server[1]) for server in digraph}
    edges = tuple((vertex[source], vertex[target]) for source, target in digraph.edges)
    knot = sorted(vertex[server] for servers in find_knots(digraph) for server in servers)
    return edges, tuple(knot), has_sinkless_component(digraph)
