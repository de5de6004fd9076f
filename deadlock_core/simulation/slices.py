"""A slice of a job's runs. Slices may be simulated anywhere, in any order, and then joined."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Integers, lean_kernel
from deadlock_core.model.network import Network
from deadlock_core.model.structure import relevant_nodes
from deadlock_core.simulation.engine import (
    DEADLOCKED,
    OUT_OF_ROOM,
    RUNNING,
    UNDEFINED,
    Engine,
)
from deadlock_core.simulation.jump_chain import WALK, JumpChain, jump_chain, walk_some
from deadlock_core.simulation.loop import advance, begin
from deadlock_core.simulation.setup import FIRST_ROOM, Setup, events_per_call
from deadlock_core.simulation.threads import Task, available_cores, complete

_PIECES_PER_WORKER = 8
_SMALLEST_PIECE = 1_000_000
"""In events at most: a smaller piece of work costs more to hand out than it saves."""


@dataclass(frozen=True)
class Job:
    """Everything on which the results of a simulation depend."""

    network: Network
    runs: int
    seed: int
    horizon: float | None
    max_events: int


@dataclass(frozen=True)
class Slice:
    """How each of some consecutive runs ended."""

    times: Floats
    endings: Integers  # the engine's status: RUNNING if the run used up its events
    knots: dict[tuple[int, ...], int]  # the runs that ended in each set of nodes
    events: int


class _Results(NamedTuple):
    times: Floats
    endings: Integers
    knots: Integers  # a row of bits for each run, and a bit for each node
    events: Integers


def simulate_slice(job: Job, start: int, stop: int, workers: int | None = None) -> Slice:
    """Simulate the runs from `start` up to, but not including, `stop`."""
    kept = frozenset(relevant_nodes(job.network))
    setup = Setup(job.network, kept=kept)
    table = jump_chain(job.network, kept, setup.net) if setup.is_memoryless else None
    worthwhile = math.ceil((stop - start) * job.max_events / _SMALLEST_PIECE)
    threads = min(workers or available_cores(), available_cores())
    pieces = min(stop - start, worthwhile, 1 if threads == 1 else threads * _PIECES_PER_WORKER)
    edges = [start + (stop - start) * piece // pieces for piece in range(pieces + 1)]
    return join(complete([_piece(job, setup, table, *ends) for ends in pairwise(edges)], workers))


def join(slices: Sequence[Slice]) -> Slice:
    """One slice from consecutive ones, given in order."""
    return Slice(
        times=np.concatenate([part.times for part in slices]),
        endings=np.concatenate([part.endings for part in slices]),
        knots=dict(sum((Counter(part.knots) for part in slices), Counter())),
        events=sum(part.events for part in slices),
    )


def _piece(job: Job, setup: Setup, table: JumpChain | None, start: int, stop: int) -> Task[Slice]:
    runs = stop - start
    results = _Results(
        times=np.zeros(runs),
        endings=np.zeros(runs, np.int8),
        knots=np.zeros((runs, math.ceil(len(job.network.nodes) / 8)), np.uint8),
        events=np.zeros(1, np.int64),
    )
    yield from _walks(job, table, start, results) if table else _runs(job, setup, start, results)
    return Slice(results.times, results.endings, _count_knots(results), int(results.events[0]))


def _walks(job: Job, table: JumpChain, start: int, results: _Results) -> Task[None]:
    walk, runs, done = np.zeros(1, WALK), len(results.times), 0
    limits = float(job.horizon or math.inf), job.max_events, _SMALLEST_PIECE
    while done < runs:
        done = walk_some(table, walk, results, np.uint64(job.seed), start, done, *limits)
        yield (done + int(walk["events"][0]) / job.max_events) / runs


def _runs(job: Job, setup: Setup, start: int, results: _Results) -> Task[None]:
    runs, room = len(results.times), FIRST_ROOM
    engine = setup.fastest_engine(room)
    seed, horizon = np.uint64(job.seed), job.horizon or math.inf
    done, fresh = 0, True
    while done < runs:
        limits = horizon, job.max_events, events_per_call(engine)
        done = _run_some(engine, results, seed, start, done, fresh, *limits)
        setup.require_defined(engine)
        fresh = bool(engine.clock["status"][0] == OUT_OF_ROOM)
        if fresh:
            room = setup.more_room(engine, room)
            engine = setup.fastest_engine(room)
        yield min(1.0, (done + int(engine.clock["events"][0]) / job.max_events) / runs)


@lean_kernel
def _run_some(
    engine: Engine,
    results: _Results,
    seed: np.uint64,
    start: int,
    done: int,
    fresh: bool,
    horizon: float,
    max_events: int,
    allowance: int,
) -> int:
    """Spend an `allowance` of events, on a new run if `fresh`. Returns how many runs are done."""
    clock = engine.clock[0]
    while done < len(results.times):
        if fresh:
            begin(engine, seed, start + done)
            allowance -= clock.started + len(engine.streams)
        before = clock.events
        if allowance <= 0:
            break
        advance(engine, horizon, min(max_events, before + allowance))
        allowance -= clock.events - before
        paused = clock.status == RUNNING and clock.events < max_events
        if paused or clock.status in (OUT_OF_ROOM, UNDEFINED):
            break
        results.times[done], results.endings[done] = clock.now, clock.status
        results.events[0] += clock.events
        if clock.status == DEADLOCKED:
            for index in range(clock.knot_size):
                node = engine.state.found[index]
                results.knots[done, node >> 3] |= 1 << (node & 7)
        done += 1
        fresh = True
    return done


def _count_knots(results: _Results) -> dict[tuple[int, ...], int]:
    rows = Counter(results.knots.view(f"V{results.knots.shape[1]}").ravel().tolist())
    return {_members(row): count for row, count in rows.items() if any(row)}


def _members(row: bytes) -> tuple[int, ...]:
    bits = int.from_bytes(row, "little")
    return tuple(node for node in range(bits.bit_length()) if bits >> node & 1)
