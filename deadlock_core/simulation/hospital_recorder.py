"""Makes the frames of a hospital's run, from the records that its rules keep of every patient."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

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
_FREE, _CLOSED, _RESERVED = Seat(), Seat(closed=True), Seat(reserved=True)


@lru_cache(maxsize=4096)
def _seat(customer: int, toward: int | None, delayed: bool, group: str | None) -> Seat:
    """Frames share the seats that have not changed, which saves most of their time and memory."""
    return Seat(customer, toward, delayed, group=group)


class HospitalRecorder(FrameRecorder):
    """A patient keeps its bed from frame to frame, and a new one takes the first that is free."""

    def __init__(self, network: Network, engine: Engine, *, digraphs: bool = True) -> None:
        super().__init__(network, digraphs=digraphs)
        self._engine, self._routes = engine, engine.net.routes[["source", "target"]].tolist()
        self._identities = count(1)
        self._numbers: dict[int, int] = {}  # the identity of the patient in each record
        self._beds: list[dict[tuple[int, bool], int]] = []  # by patient and whether it is reserved
        self._views: dict[int, NodeView] = {}
        self._touched: set[int] = set()

    def restart(self, event: Event) -> None:
        """Forget everybody, and give a new identity to each patient in the state."""
        nodes = self._engine.state.nodes
        self.require_few(nodes["customers"] + nodes["listed"])
        self._numbers, self._beds = {}, [{} for _ in nodes]
        self._touched = set(range(len(nodes)))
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
        self._touched = {effect[2] for effect in effects}
        self.record(event, source, customer, moves[0].target if event == "moved" else toward, moves)
        for _, involved, *_ in effects:
            if involved != NOBODY and state.lines.entries["status"][involved] > LISTED:
                self._numbers.pop(involved, None)

    def views(self) -> tuple[NodeView, ...]:
        """Only the nodes that the latest event touched are looked at again."""
        state = self._engine.state
        entries = state.lines.entries[: state.lines.pool["unused"][0]]
        for node in sorted(self._touched):
            self._views[node] = NodeView(
                on_duty=True,
                queue=tuple(self._line(QUEUE, node)),
                servers=self._seats(node, dict(self._held(node, entries))),
                listed=tuple(self._line(LIST, node)),
            )
        views = (self._views[node] for node in range(len(self._beds)))
        return tuple(
            view if on_duty else replace(view, on_duty=False)
            for view, on_duty in zip(views, self.on_duty, strict=True)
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

    def _line(self, kind: int, node: int) -> Iterator[int]:
        lines = self._engine.state.lines
        patient, following = (
            int(lines.ends[kind * len(self._beds) + node, 0]),
            lines.entries["next"],
        )
        while patient != NOBODY:
            yield self._number(patient)
            patient = following.item(patient)

    def _held(
        self, node: int, entries: NDArray[np.void]
    ) -> Iterator[tuple[tuple[int, bool], Seat]]:
        """The beds of a node that are in use, by patient and whether the bed is only reserved."""
        status = entries["status"]
        patients = np.flatnonzero((status <= LISTED) & (entries["bed"] == node))
        columns = (entries[name][patients].tolist() for name in ("status", "route", "group"))
        for patient, now, route, group in zip(patients.tolist(), *columns, strict=True):
            number = self._number(patient)
            toward = self._routes[route][1] if now == BLOCKED else None
            name = self._network.groups[group - 1].name if group else None
            yield (number, False), _seat(number, toward, now == DELAYED, name)
        for patient in np.flatnonzero((status == DELAYED) & (entries["next_bed"] == node)).tolist():
            if self._routes[entries["route"][patient]][1] != OUTSIDE:
                yield (self._number(patient), True), _RESERVED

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
