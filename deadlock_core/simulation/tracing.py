"""One simulated run, recorded event by event."""

import math

import numpy as np

from deadlock_core.errors import AccuracyError, TooLargeError, UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.model.node import Vacation
from deadlock_core.model.options import LONGEST_TIME, MAX_EVENTS, checked_seed, whole
from deadlock_core.model.structure import why_never
from deadlock_core.progress import portion, report
from deadlock_core.results.trace import Event, Trace, Vertex
from deadlock_core.rules.compiler import compile_network
from deadlock_core.rules.digraph import shortcut_applies
from deadlock_core.simulation.engine import (
    ARRIVAL,
    DEADLOCKED,
    EMPTIED,
    OUT_OF_ROOM,
    RUNNING,
    Engine,
    events_per_call,
    new_engine,
)
from deadlock_core.simulation.loop import advance, begin
from deadlock_core.simulation.recorder import MAX_CUSTOMERS, Recorder

MAX_SERVERS = 500
MAX_KEPT = 10_000


def trace(
    network: Network,
    *,
    seed: int = 0,
    head: int = 200,
    tail: int = 200,
    max_events: int = 2_000_000,
) -> Trace:
    """One run, with a frame for each of its first `head` events and last `tail` before deadlock.

    The search for deadlock gives up after `max_events` arrivals and services.
    """
    seed = checked_seed(seed)
    head, tail = whole("head", head, 0, MAX_KEPT), whole("tail", tail, 1, MAX_KEPT)
    max_events = whole("max_events", max_events, 1, MAX_EVENTS)
    _require_drawable(network)
    never = why_never(network)
    engine = new_engine(network, compile_network(network), MAX_CUSTOMERS)
    begin(engine, np.uint64(seed), 0)
    with portion(0, 0.3):
        _skip_to(engine, min(head, max_events) if never else max_events)
    end = engine.clock[0].copy()
    events, deadlocked = int(end["events"]), bool(end["status"] == DEADLOCKED)
    if not end["now"] < LONGEST_TIME:
        raise AccuracyError("The run lasted beyond time 10^300. Choose a larger unit of time.")
    skipped = max(0, events - head - tail) if deadlocked else 0

    begin(engine, np.uint64(seed), 0)
    camera = _Camera(network, engine)
    with portion(0.3, 0.5):
        camera.film("start", events if deadlocked and not skipped else min(head, events))
    if skipped:
        with portion(0.5, 0.8):
            _skip_to(engine, head + skipped)
        with portion(0.8, 1):
            camera.film("skipped", tail)
    return Trace(
        frames=tuple(camera.recorder.frames),
        deadlocked=deadlocked,
        shortcut_applies=shortcut_applies(network),
        events=events,
        time=float(end["now"]),
        skipped=skipped,
        reason=None if deadlocked else never or _why_not(int(end["status"]), events),
    )


def _require_drawable(network: Network) -> None:
    if network.blocking != "BAS":
        raise UnsupportedError(
            f'A trace shows the state digraph, which needs the blocking "BAS", '
            f'not "{network.blocking}".'
        )
    servers = sum(node.servers or 0 for node in network.nodes)
    if servers > MAX_SERVERS:
        raise TooLargeError(f"A trace can show {MAX_SERVERS} servers, not {servers:,}.")


def _why_not(status: int, events: int) -> str:
    if status == EMPTIED:
        return "Everybody left before a deadlock could form."
    if status == OUT_OF_ROOM:
        return f"No deadlock came before {MAX_CUSTOMERS:,} customers were on servers at once."
    return f"No deadlock came within {events:,} events."


def _skip_to(engine: Engine, event: int) -> None:
    clock = engine.clock[0]
    while clock["status"] == RUNNING and clock["events"] < event:
        advance(engine, math.inf, min(event, int(clock["events"]) + events_per_call(engine)))
        report(int(clock["events"]) / event)


class _Camera:
    """Steps an engine, and tells a recorder what it did."""

    def __init__(self, network: Network, engine: Engine) -> None:
        self.recorder = Recorder(network, engine.net, engine.state)
        self._engine, self._clock = engine, engine.clock[0]
        self._vacations = {
            k: node.vacation for k, node in enumerate(network.nodes) if node.vacation
        }
        self._servers: dict[int, Vertex] = {}  # where each service under way is, by its order

    def film(self, initial: Event, events: int) -> None:
        """Record the state as it stands, and then so many events."""
        recorder, clock = self.recorder, self._clock
        recorder.time, recorder.number = float(clock["now"]), int(clock["events"])
        for node, vacation in self._vacations.items():
            recorder.on_duty[node] = _changes_before(vacation, recorder.time) % 2 == 0
        self._servers.clear()
        recorder.take_stock(initial)
        for done in range(events):
            self._place_services()
            advance(self._engine, math.inf, recorder.number + 1)
            self._change_shifts(float(clock["now"]))
            recorder.time, recorder.number = float(clock["now"]), int(clock["events"])
            if clock["latest_service"] == ARRIVAL:
                recorder.arrived(int(clock["latest_node"]))
            else:
                recorder.finished(self._servers.pop(clock["latest_service"]), clock["latest_route"])
            report(done / events)
        recorder.newly_seated.clear()

    def _place_services(self) -> None:
        """Match the new services of each node to its newly taken servers, in order."""
        agenda = self._engine.agenda[: self._clock["under_way"]]
        entries = zip(agenda["subject"].tolist(), agenda["order"].tolist(), strict=True)
        started = sorted(entry for entry in entries if entry[1] not in self._servers)
        for (_, order), server in zip(started, sorted(self.recorder.newly_seated), strict=True):
            self._servers[order] = server
        self.recorder.newly_seated.clear()

    def _change_shifts(self, time: float) -> None:
        """Record who went off or on duty before a time, leaving out cycles without an event."""
        changes = []
        for node, vacation in self._vacations.items():
            seen, due = (_changes_before(vacation, t) for t in (self.recorder.time, time))
            shown = min(due - seen, 2 - (due - seen) % 2)
            changes += [(_change_time(vacation, k), k, node) for k in range(due - shown, due)]
        for moment, change, node in sorted(changes):
            self.recorder.time = max(self.recorder.time, moment)
            self.recorder.on_duty[node] = change % 2 == 1
            self.recorder.record("on_duty" if change % 2 else "off_duty", node)


def _changes_before(vacation: Vacation, time: float) -> int:
    # A service that ends with its shift, up to rounding, comes before the change.
    cycles, phase = divmod(time * (1 - 1e-12), vacation.on_duty + vacation.off_duty)
    return 2 * int(min(cycles, 1e300)) + (phase > vacation.on_duty)


def _change_time(vacation: Vacation, change: int) -> float:
    """Change 0 ends the first shift, change 1 starts the second, and so on."""
    return (change // 2 + 1) * vacation.on_duty + (change + 1) // 2 * vacation.off_duty
