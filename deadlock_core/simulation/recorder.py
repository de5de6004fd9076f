"""Customers with identities, who follow the moves that the rules make with anonymous ones."""

from collections import deque
from itertools import count

from deadlock_core.model.network import Network
from deadlock_core.results.trace import Event, Move, NodeView, Seat, Vertex
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.lines import NOBODY
from deadlock_core.simulation.engine import ARRIVAL, Engine
from deadlock_core.simulation.frames import FrameRecorder

_IDLE = Seat()


class Recorder(FrameRecorder):
    """Keeps its own seats and queues, since the state only counts the customers."""

    def __init__(self, network: Network, engine: Engine) -> None:
        super().__init__(network)
        self._engine, self._net, self._state = engine, engine.net, engine.state
        self._identities = count(1)
        self._seats: list[list[Seat]] = []
        self._queues: list[deque[int]] = []
        self._lines: list[deque[Vertex]] = []  # the servers blocked toward each node, in order
        self._newly_seated: list[Vertex] = []
        self._servers: dict[int, Vertex] = {}  # where each service under way is, by its order

    def restart(self, event: Event) -> None:
        nodes, customers = self._network.nodes, self._state.nodes["customers"]
        self.require_few(customers)
        self._seats = [[_IDLE] * (node.servers or 0) for node in nodes]
        self._queues = [deque(next(self._identities) for _ in range(held)) for held in customers]
        self._lines = [deque() for _ in nodes]
        for target in range(len(nodes)):
            entry = self._state.lines.ends[target, 0]
            while entry != NOBODY:
                source, _ = self._ends(self._state.lines.entries[entry]["route"])
                self._block((source, self._seat_next(source)), target)
                entry = self._state.lines.entries[entry]["next"]
        self._servers.clear()
        self.record(event)
        self._place_services()

    def follow_event(self) -> None:
        clock = self._engine.clock[0]
        if clock["latest_order"] == ARRIVAL:
            self._arrived(int(clock["latest_node"]))
        else:
            self.finished(self._servers.pop(clock["latest_order"]), clock["latest_route"])
        self._place_services()

    def views(self) -> tuple[NodeView, ...]:
        """Who is at each node, once free servers have taken the next in their queues."""
        self._fill_seats()
        return tuple(
            NodeView(on_duty, tuple(queue), tuple(seats))
            for on_duty, queue, seats in zip(self.on_duty, self._queues, self._seats, strict=True)
        )

    def _arrived(self, node: int) -> None:
        """Somebody came from outside, and joined if the state now holds one more."""
        customer = next(self._identities)
        found = len(self._queues[node]) + sum(seat != _IDLE for seat in self._seats[node])
        room = self._net.nodes[node]["capacity" if self.on_duty[node] else "off_duty_capacity"]
        if self._state.nodes[node]["customers"] > found:
            self._queues[node].append(customer)
            self.record("arrived", node, customer)
        else:
            self.record("lost" if found >= room else "baulked", node, customer)

    def finished(self, server: Vertex, route: int) -> None:
        """A server's customer picked a route, and the state lists the moves that followed."""
        node, target = self._ends(route)
        customer = self._seats[node][server[1]].customer
        made = self._state.effects["route"][: self._state.outcome["effects"][0]]
        if not made.size and target is not None:
            self._block(server, target)
            self.record("blocked", node, customer, target)
            return
        moves = [self._move(server, target)]
        for _, freed in map(self._ends, made[1:]):
            assert freed is not None
            moves.append(self._move(self._lines[freed].popleft(), freed))
        self.record("left" if target is None else "moved", node, customer, target, tuple(moves))

    def _place_services(self) -> None:
        """Match the new services of each node to its newly taken servers, in order."""
        events = self._engine.events[: self._engine.clock["scheduled"][0]]
        entries = zip(events["subject"].tolist(), events["order"].tolist(), strict=True)
        started = sorted(entry for entry in entries if entry[1] not in self._servers)
        for (_, order), server in zip(started, sorted(self._newly_seated), strict=False):
            self._servers[order] = server
        self._newly_seated.clear()

    def _ends(self, route: int) -> tuple[int, int | None]:
        source, target = self._net.routes[route]["source"], self._net.routes[route]["target"]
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
                self._newly_seated.append((node, self._seat_next(node)))

    def _seat_next(self, node: int) -> int:
        """Put the head of a queue on the first free server, and say which that is."""
        seats = self._seats[node]
        index = next((k for k, seat in enumerate(seats) if seat is _IDLE), len(seats))
        seats[index : index + 1] = [Seat(self._queues[node].popleft())]
        return index
