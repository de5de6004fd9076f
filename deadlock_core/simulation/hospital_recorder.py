"""Makes the frames of a hospital's run, from the records that its rules keep of every patient."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from deadlock_core.model.network import Network
from deadlock_core.results.trace import Event, Move, NodeView, Seat, Vertex
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.hospital_state import (
    ADMITTED,
    BAULKED,
    BLOCKED,
    DELAYED,
    GAVE_UP,
    LIST,
    LISTED,
    LOST,
    MOVED,
    QUEUE,
    SHIFT,
)
from deadlock_core.rules.lines import NOBODY
from deadlock_core.simulation.engine import Engine
from deadlock_core.simulation.frames import FrameRecorder

_EVENTS: dict[int, Event] = {
    LOST: "lost",
    BAULKED: "baulked",
    LISTED: "listed",
    GAVE_UP: "gave_up",
    BLOCKED: "blocked",
    DELAYED: "delayed",
    SHIFT: "beds_changed",
}
_FREE, _CLOSED = Seat(), Seat(closed=True)


class HospitalRecorder(FrameRecorder):
    """A patient keeps its bed from frame to frame, and a new one takes the first that is free."""

    def __init__(self, network: Network, engine: Engine, *, digraphs: bool = True) -> None:
        super().__init__(network, digraphs=digraphs)
        self._engine, self._routes = engine, engine.net.routes[["source", "target"]].tolist()
        self._identities = count(1)
        self._numbers: dict[int, int] = {}  # the identity of the patient in each record
        self._beds: list[dict[tuple[int, bool], int]] = []  # by patient and whether it is reserved

    def restart(self, event: Event) -> None:
        """Forget everybody, and give a new identity to each patient in the state."""
        nodes = self._engine.state.nodes
        self.require_few(nodes["customers"] + nodes["listed"])
        self._numbers, self._beds = {}, [{} for _ in nodes]
        self.record(event)

    def follow_event(self) -> None:
        """Keep a frame for the engine's latest event, unless that did nothing."""
        state = self._engine.state
        effects = state.effects[: state.outcome["effects"][0]].tolist()
        if not effects:
            return
        kind, patient, node, route = effects[0]
        if kind == ADMITTED:  # The next effect tells whether it moves at once.
            kind = DELAYED if effects[1][0] == DELAYED else MOVED
        source, target = (node, node) if route == NOBODY else self._routes[route]
        event = _EVENTS.get(kind, "left" if target == OUTSIDE else "moved")
        customer = None if patient == NOBODY else self._number(patient)
        if route == NOBODY and event == "moved":
            event = "arrived"
        moves = tuple(
            Move(self._number(mover), left, self._new_node(mover, way))
            for what, mover, left, way in effects
            if what == MOVED
        )
        toward = None if route == NOBODY or target == OUTSIDE else target
        self.record(event, source, customer, moves[0].target if event == "moved" else toward, moves)

    def views(self) -> tuple[NodeView, ...]:
        state = self._engine.state
        entries = state.lines.entries[: state.lines.pool["unused"][0]]
        present = np.flatnonzero(entries["status"] <= LISTED).tolist()
        self._numbers = {patient: self._number(patient) for patient in present}
        held: list[dict[tuple[int, bool], Seat]] = [{} for _ in self._beds]
        rows = entries[["status", "bed", "next_bed", "route", "group"]][present].tolist()
        for patient, (status, bed, next_bed, route, group) in zip(present, rows, strict=True):
            if bed == NOBODY:
                continue
            number, target = self._numbers[patient], self._routes[route][1]
            toward = target if status == BLOCKED else None
            name = self._network.groups[group - 1].name if group else None
            held[bed][number, False] = Seat(number, toward, status == DELAYED, group=name)
            if status == DELAYED and target != OUTSIDE:
                held[next_bed][number, True] = Seat(reserved=True)
        following = entries["next"].tolist()
        return tuple(
            NodeView(
                on_duty=self.on_duty[node],
                queue=tuple(self._line(QUEUE, node, following)),
                servers=self._seats(node, seats),
                listed=tuple(self._line(LIST, node, following)),
            )
            for node, seats in enumerate(held)
        )

    def knot(self, found: tuple[Vertex, ...], views: tuple[NodeView, ...]) -> tuple[Vertex, ...]:
        """The rules' own, since a bed that is closed for good is no way out of a knot."""
        nodes = self._engine.state.found[: self._engine.clock["knot_size"][0]].tolist()
        return tuple(
            (node, bed)
            for node in sorted(nodes)
            for bed, seat in enumerate(views[node].servers)
            if seat.blocked_toward is not None
        )

    def _number(self, patient: int) -> int:
        if patient not in self._numbers:
            self._numbers[patient] = next(self._identities)
        return self._numbers[patient]

    def _new_node(self, patient: int, route: int) -> int | None:
        """Where a patient has moved by a route, which overflow may make another node."""
        target: int = self._routes[route][1]
        bed = int(self._engine.state.lines.entries["bed"][patient])
        return None if target == OUTSIDE else target if bed == NOBODY else bed

    def _line(self, kind: int, node: int, following: list[int]) -> Iterator[int]:
        patient = int(self._engine.state.lines.ends[kind * len(self._beds) + node, 0])
        while patient != NOBODY:
            yield self._numbers[patient]
            patient = following[patient]

    def _seats(self, node: int, held: dict[tuple[int, bool], Seat]) -> tuple[Seat, ...]:
        before = self._beds[node]
        beds = {key: before[key] for key in held if key in before}
        for number, _ in held.keys() - beds.keys():
            if (number, True) in before and (number, True) not in held:
                beds[number, False] = before[number, True]
        taken = set(beds.values())
        free = (bed for bed in count() if bed not in taken)
        beds |= {key: next(free) for key in held if key not in beds}
        self._beds[node] = beds
        size = self._network.nodes[node].servers or max(beds.values(), default=-1) + 1
        spare = int(self._engine.state.nodes["open"][node]) - len(beds)
        in_use = {bed: held[key] for key, bed in beds.items()}
        empty = (_FREE if position < spare else _CLOSED for position in count())
        return tuple(in_use.get(bed) or next(empty) for bed in range(size))
