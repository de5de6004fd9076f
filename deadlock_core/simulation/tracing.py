"""One simulated run, recorded event by event."""

import math
from dataclasses import replace

import numpy as np

from deadlock_core.errors import AccuracyError, TooLargeError
from deadlock_core.model.mechanisms import BAS
from deadlock_core.model.network import Network
from deadlock_core.model.node import Vacation
from deadlock_core.model.options import (
    LONGEST_TIME,
    MAX_EVENTS,
    checked_seed,
    checked_times,
    require_choice,
    whole,
)
from deadlock_core.model.structure import why_never
from deadlock_core.progress import portion, report
from deadlock_core.results.long_run import Swap
from deadlock_core.results.trace import Event, Trace
from deadlock_core.rules.compiled_network import POLICIES
from deadlock_core.rules.digraph import DIGRAPH_SCOPE, shortcut_applies
from deadlock_core.simulation.engine import (
    DEADLOCKED,
    EMPTIED,
    OUT_OF_ROOM,
    RUNNING,
    Engine,
)
from deadlock_core.simulation.frames import MAX_CUSTOMERS, FrameRecorder
from deadlock_core.simulation.hospital_recorder import HospitalRecorder
from deadlock_core.simulation.loop import advance, begin
from deadlock_core.simulation.recorder import BeforeServiceRecorder, Recorder
from deadlock_core.simulation.setup import Setup, events_per_call

MAX_SERVERS = 500
MAX_KEPT = 10_000
_MOST_SKIPPED = 20_000_000


def trace(
    network: Network,
    *,
    seed: int = 0,
    head: int = 200,
    tail: int = 200,
    max_events: int = 2_000_000,
) -> Trace:
    """One run to deadlock, event by event.

    Args:
        network: Any network.
        seed: Fixes the run.
        head, tail: How many of the first events, and of the last before deadlock, get a frame.
        max_events: The arrivals and services after which the search for deadlock gives up.

    Raises:
        DeadlockError: An option is not valid, or the network is one that cannot be traced.

    >>> from deadlock_core import presets
    >>> run = trace(presets.two_node(), seed=3, head=2, tail=1)
    >>> run.deadlocked, [frame.event for frame in run.frames]
    (True, ['start', 'arrived', 'left', 'skipped', 'blocked'])
    """
    seed = checked_seed(seed)
    head, tail = whole("head", head, 0, MAX_KEPT), whole("tail", tail, 1, MAX_KEPT)
    max_events = whole("max_events", max_events, 1, MAX_EVENTS)
    DIGRAPH_SCOPE.require(network)
    _require_few_servers(network, MAX_SERVERS)
    never = why_never(network)
    setup = Setup(network)
    engine = setup.engine(MAX_CUSTOMERS)
    begin(engine, np.uint64(seed), 0)
    with portion(0, 0.3):
        _skip_to(engine, min(head, max_events) if never else max_events)
    setup.require_defined(engine)
    end = engine.clock[0].copy()
    events, deadlocked = int(end["events"]), bool(end["status"] == DEADLOCKED)
    if not end["now"] < LONGEST_TIME:
        raise AccuracyError("The run lasted beyond time 10^300. Choose a larger unit of time.")
    skipped = max(0, events - head - tail) if deadlocked else 0

    begin(engine, np.uint64(seed), 0)
    counting = Recorder if network.mechanism.after_service else BeforeServiceRecorder
    recorder = (counting if engine.hospital is None else HospitalRecorder)(network, engine)
    with portion(0.3, 0.5):
        _record(
            network,
            engine,
            recorder,
            "start",
            events if deadlocked and not skipped else min(head, events),
        )
    if skipped:
        with portion(0.5, 0.8):
            _skip_to(engine, head + skipped)
        with portion(0.8, 1):
            _record(network, engine, recorder, "skipped", tail)
    return Trace(
        frames=tuple(recorder.frames),
        names=network.names,
        deadlocked=deadlocked,
        shortcut_applies=shortcut_applies(network),
        events=events,
        time=float(end["now"]),
        skipped=skipped,
        reason=None if deadlocked else never or _why_not(int(end["status"]), events),
    )


def trace_from(
    network: Network, start: float, *, events: int = 400, seed: int = 0, swap: Swap = "loop"
) -> Trace:
    """So many events of an open network under BAS that has been running until a time, with swaps.

    It shows patients in beds, so its frames have no state digraph.
    """
    (start,), events = checked_times("start", [start], 1, 1), whole("events", events, 1, MAX_KEPT)
    require_choice("swap", swap, POLICIES)
    replace(DIGRAPH_SCOPE, mechanisms=(BAS,), method="a run with swaps").require(network)
    _require_few_servers(network, MAX_CUSTOMERS)
    engine = Setup(network, swap=swap, by_patient=True).engine(MAX_CUSTOMERS)
    begin(engine, np.uint64(checked_seed(seed)), 0)
    clock = engine.clock[0]
    while clock["status"] == RUNNING and clock["events"] < _MOST_SKIPPED:
        advance(engine, start, int(clock["events"]) + events_per_call(engine))
        report(0.5 * clock["now"] / (start or 1))
    if clock["status"] == OUT_OF_ROOM:
        raise TooLargeError(
            f"More than {MAX_CUSTOMERS:,} patients are present or waiting by time {start:g}, which "
            "is too many to show. Start earlier."
        )
    clock["status"] = RUNNING
    recorder = HospitalRecorder(network, engine, digraphs=False)
    with portion(0.5, 1):
        _record(network, engine, recorder, "start", events)
    reason = "Blocked patients swap beds, so there is no deadlock."
    frames, events = tuple(recorder.frames), recorder.number
    return Trace(frames, False, False, events, recorder.time, reason=reason, names=network.names)


def _require_few_servers(network: Network, most: int) -> None:
    servers = sum(node.servers or 0 for node in network.nodes)
    if servers > most:
        raise TooLargeError(f"A trace can show {most:,} servers, not {servers:,}.")


def _why_not(status: int, events: int) -> str:
    if status == EMPTIED:
        return "Everybody left before a deadlock could form."
    if status == OUT_OF_ROOM:
        return f"No deadlock came before {MAX_CUSTOMERS:,} customers were present at once."
    return f"No deadlock came within {events:,} events."


def _skip_to(engine: Engine, event: int) -> None:
    clock = engine.clock[0]
    while clock["status"] == RUNNING and clock["events"] < event:
        advance(engine, math.inf, min(event, int(clock["events"]) + events_per_call(engine)))
        report(int(clock["events"]) / event)


def _record(
    network: Network, engine: Engine, recorder: FrameRecorder, first: Event, events: int
) -> None:
    """Record the state as it stands, and then step the engine through so many events."""
    clock = engine.clock[0]
    vacations = {k: node.vacation for k, node in enumerate(network.nodes) if node.vacation}
    recorder.time, recorder.number = float(clock["now"]), int(clock["events"])
    for node, vacation in vacations.items():
        recorder.on_duty[node] = _changes_before(vacation, recorder.time) % 2 == 0
    recorder.restart(first)
    for done in range(events):
        advance(engine, math.inf, recorder.number + 1)
        if clock["events"] == recorder.number or clock["status"] == OUT_OF_ROOM:
            return
        _record_vacations(recorder, vacations, float(clock["now"]))
        recorder.time = max(float(clock["now"]), recorder.time if engine.hospital else 0.0)
        recorder.number = int(clock["events"])
        recorder.follow_event()
        report(done / events)


def _record_vacations(recorder: FrameRecorder, vacations: dict[int, Vacation], time: float) -> None:
    """Record who went off or on duty before a time, leaving out cycles without an event."""
    changes = []
    for node, vacation in vacations.items():
        seen, due = (_changes_before(vacation, t) for t in (recorder.time, time))
        shown = min(due - seen, 2 - (due - seen) % 2)
        changes += [(_change_time(vacation, k), k, node) for k in range(due - shown, due)]
    for moment, change, node in sorted(changes):
        recorder.time = max(recorder.time, moment)
        recorder.on_duty[node] = change % 2 == 1
        recorder.record_duty(node)


def _changes_before(vacation: Vacation, time: float) -> int:
    # A service that ends with its shift, up to rounding, comes before the change.
    cycles, phase = divmod(time * (1 - 1e-12), vacation.on_duty + vacation.off_duty)
    return 2 * int(min(cycles, 1e300)) + (phase > vacation.on_duty)


def _change_time(vacation: Vacation, change: int) -> float:
    """Change 0 ends the first shift, change 1 starts the second, and so on."""
    return (change // 2 + 1) * vacation.on_duty + (change + 1) // 2 * vacation.off_duty
