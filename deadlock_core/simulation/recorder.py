"""Customers with identities, who follow the moves that the rules make with anonymous ones."""

from collections import deque
from itertools import count

from deadlock_core.errors import TooLargeError
from deadlock_core.model.network import Network
from deadlock_core.results.trace import Event, Frame, Move, NodeView, Seat, Vertex
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.rules.digraph import find_knots, has_sinkless_component, state_digraph
from deadlock_core.rules.state import NOBODY, State

MAX_ITEMS = 5_000_000
"""Customers, servers and edges, summed over the frames."""
MAX_CUSTOMERS = 10_000
_IDLE = Seat()
_Waits = tuple[tuple[int | None, ...], ...]
_Verdicts = tuple[tuple[tuple[Vertex, Vertex], ...], tuple[Vertex, ...], bool]


class Recorder:
    """Keeps a frame for each thing that it is told has happened to a state."""

    def __init__(self, network: Network, net: CompiledNetwork, state: State) -> None:
        self.frames: list[Frame] = []
        self.time = 0.0
        self.number = 0
        self.on_duty = [True] * len(network.nodes)
        self.newly_seated: list[Vertex] = []
        self._network, self._layout, self._state = network, net, state
        self._identities = count(1)
        self._seats: list[list[Seat]] = []
        self._queues: list[deque[int]] = []
        self._lines: list[deque[Vertex]] = []  # the servers blocked toward each node, in order
        self._verdicts: dict[_Waits, _Verdicts] = {}
        self._items = 0

    def take_stock(self, event: Event) -> None:
        """Forget everybody, and give a new identity to each customer in the state."""
        nodes, customers = self._network.nodes, self._state.nodes["customers"]
        if customers.sum() > MAX_CUSTOMERS:
            raise TooLargeError(
                f'"{nodes[customers.argmax()].name}" holds {customers.max():,} customers, and a '
                f"trace can show {MAX_CUSTOMERS:,} in all. Limit its queue and its servers."
            )
        self._seats = [[_IDLE] * (node.servers or 0) for node in nodes]
        self._queues = [deque(next(self._identities) for _ in range(held)) for held in customers]
        self._lines = [deque() for _ in nodes]
        for target in range(len(nodes)):
            ticket = self._state.nodes[target]["first_waiting"]
            while ticket != NOBODY:
                source, _ = self._ends(self._state.tickets[ticket]["route"])
                self._block((source, self._seat_next(source)), target)
                ticket = self._state.tickets[ticket]["next"]
        self.record(event)

    def arrived(self, node: int) -> None:
        """Somebody came from outside, and joined if the state now holds one more."""
        customer = next(self._identities)
        found = len(self._queues[node]) + sum(seat != _IDLE for seat in self._seats[node])
        room = self._layout.nodes[node]["capacity" if self.on_duty[node] else "off_duty_capacity"]
        if self._state.nodes[node]["customers"] > found:
            self._queues[node].append(customer)
            self.record("arrived", node, customer)
        else:
            self.record("lost" if found >= room else "baulked", node, customer)

    def finished(self, server: Vertex, route: int) -> None:
        """A server's customer picked a route, and the state lists the moves that followed."""
        node, target = self._ends(route)
        customer = self._seats[node][server[1]].customer
        made = self._state.moves[: self._state.tally["moves"][0]]
        if not made.size and target is not None:
            self._block(server, target)
            self.record("blocked", node, customer, target)
            return
        moves = [self._move(server, target)]
        for _, freed in map(self._ends, made[1:]):
            assert freed is not None
            moves.append(self._move(self._lines[freed].popleft(), freed))
        self.record("left" if target is None else "moved", node, customer, target, tuple(moves))

    def record(
        self,
        event: Event,
        node: int | None = None,
        customer: int | None = None,
        target: int | None = None,
        moves: tuple[Move, ...] = (),
    ) -> None:
        """Let free servers take the next in their queues, and keep a frame."""
        self._fill_seats()
        views = tuple(
            NodeView(on_duty, tuple(queue), tuple(seats))
            for on_duty, queue, seats in zip(self.on_duty, self._queues, self._seats, strict=True)
        )
        edges, knot, sinkless = self._judge()
        self._items += len(edges) + sum(len(view.queue) + len(view.servers) for view in views)
        if self._items > MAX_ITEMS:
            raise TooLargeError("The trace is too large to keep. Ask for a shorter head and tail.")
        what = (event, customer, node, target, moves)
        self.frames.append(Frame(self.time, self.number, *what, views, edges, knot, sinkless))

    def _ends(self, route: int) -> tuple[int, int | None]:
        source, target = self._layout.routes[route]["source"], self._layout.routes[route]["target"]
        return int(source), None if target == OUTSIDE else int(target)

    def _block(self, server: Vertex, target: int) -> None:
        node, index = server
        self._seats[node][index] = Seat(self._seats[node][index].customer, target)
        self._lines[target].append(server)

    def _move(self, server: Vertex, target: int | None) -> Move:
        node, index = server
        customer = self._seats[node][index].customer
        assert customer is not None
        self._seats[node][index] = _IDLE
        if target is not None:
            self._queues[target].append(customer)
        return Move(customer, node, target)

    def _fill_seats(self) -> None:
        for node, queue in enumerate(self._queues):
            unlimited = self._network.nodes[node].servers is None
            while queue and (unlimited or _IDLE in self._seats[node]):
                self.newly_seated.append((node, self._seat_next(node)))

    def _seat_next(self, node: int) -> int:
        """Put the head of a queue on the first free server, and say which that is."""
        seats = self._seats[node]
        index = next((k for k, seat in enumerate(seats) if seat is _IDLE), len(seats))
        seats[index : index + 1] = [Seat(self._queues[node].popleft())]
        return index

    def _judge(self) -> _Verdicts:
        waits = tuple(tuple(seat.blocked_toward for seat in seats) for seats in self._seats)
        if waits not in self._verdicts:
            self._verdicts[waits] = _verdicts(self._network, waits)
        return self._verdicts[waits]


def _verdicts(network: Network, waits: _Waits) -> _Verdicts:
    names = network.names
    blocked = {
        name: [None if target is None else names[target] for target in targets]
        for name, targets in zip(names, waits, strict=True)
    }
    digraph = state_digraph(network, blocked)
    vertex = {server: (names.index(server[0]), server[1]) for server in digraph}
    edges = tuple((vertex[source], vertex[target]) for source, target in digraph.edges)
    knot = sorted(vertex[server] for servers in find_knots(digraph) for server in servers)
    return edges, tuple(knot), has_sinkless_component(digraph)
