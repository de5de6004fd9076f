"""Customers with identities, who follow the moves that the rules make with anonymous ones."""

from collections import deque
from dataclasses import replace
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

    def follow_event(self) -> None:
        clock = self._engine.clock[0]
        if clock["latest_order"] == ARRIVAL:
            self._arrived(int(clock["latest_node"]))
        else:
            self.finished(self._servers.pop(clock["latest_order"]), clock["latest_route"])

    def views(self) -> tuple[NodeView, ...]:
        """Who is at each node, once free servers have taken the next in their queues."""
        self._fill_seats()
        self._place_services()
        return tuple(
            NodeView(on_duty, tuple(queue), self._shown_seats(node), (), self._line(node))
            for node, (on_duty, queue) in enumerate(zip(self.on_duty, self._queues, strict=True))
        )

    def _shown_seats(self, node: int) -> tuple[Seat, ...]:
        return tuple(self._seats[node])

    def _line(self, target: int) -> tuple[int, ...]:
        return tuple(self._seats[node][index].customer or 0 for node, index in self._lines[target])

    def _arrived(self, node: int) -> None:
        """Somebody came from outside, and joined if the state now holds one more."""
        customer = next(self._identities)
        found = len(self._queues[node]) + sum(seat != _IDLE for seat in self._seats[node])
        room = self._net.nodes[node]["capacity" if self.on_duty[node] else "off_duty_capacity"]
        if self._state.nodes[node]["customers"] > found:
            self._queues[node].append(customer)
            self.record("arrived", node, customer)
        else:
            full = found >= room or self._state.nodes[node]["full"]
            self.record("lost" if full else "baulked", node, customer)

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


class BeforeServiceRecorder(Recorder):
    """For the mechanisms without lines, where a server is blocked while its routes are closed."""

    _full: list[bool]  # for each node, in the latest frame

    def finished(self, server: Vertex, route: int) -> None:
        """A service ended. Its customer moved, unless the last frame had no room for it."""
        node, target = self._ends(route)
        customer = self._seats[node][server[1]].customer
        if target is not None and self._full[target]:
            self._newly_seated.append(server)
            self.record("repeated", node, customer, target)
        else:
            moves = (self._move(server, target),)
            self.record("left" if target is None else "moved", node, customer, target, moves)

    def views(self) -> tuple[NodeView, ...]:
        """Who is at each node, and who is blocked by the nodes that are now full."""
        self._full = self._state.nodes["full"].tolist()
        return super().views()

    def _shown_seats(self, node: int) -> tuple[Seat, ...]:
        here = self._net.nodes[node]
        onward = [self._ends(route)[1] for route in range(here["first_route"], here["end_route"])]
        return tuple(
            self._marked(seat, onward if self._net.redraws else [seat.destination])
            for seat in self._seats[node]
        )

    def _marked(self, seat: Seat, options: list[int | None]) -> Seat:
        """The seat, as blocked if it has a customer all of whose options are full."""
        full = [node for node in options if node is not None and self._full[node]]
        if seat is _IDLE or len(full) < len(options):
            return seat
        return replace(seat, blocked_toward=full[0], also_toward=tuple(full[1:]))

    def _place_services(self) -> None:
        """As after service, but a service may start suspended, and may have drawn its route."""
        if not self._net.draws_first:
            super()._place_services()
            return
        engine, clock = self._engine, self._engine.clock[0]
        services = (*engine.events[: clock["scheduled"]], *engine.suspended[: clock["suspended"]])
        routes = {int(service["order"]): service["subject"] for service in services}
        started = sorted(
            (self._ends(routes[order])[0], order) for order in routes.keys() - self._servers.keys()
        )
        for (_, order), (node, index) in zip(started, sorted(self._newly_seated), strict=True):
            self._servers[order] = node, index
            customer = self._seats[node][index].customer
            self._seats[node][index] = Seat(customer, destination=self._ends(routes[order])[1])
        self._newly_seated.clear()
