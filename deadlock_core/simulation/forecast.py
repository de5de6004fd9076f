"""Follows a network from its start, in many runs, and reads its levels at given times."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deadlock_core.compiled import Floats, lean_kernel
from deadlock_core.errors import TooLargeError
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.forecast import BAND, Forecast, NodeForecast
from deadlock_core.results.long_run import margin_key
from deadlock_core.simulation.engine import OUT_OF_ROOM, RUNNING, TIME_UP, Engine
from deadlock_core.simulation.estimates import named_levels
from deadlock_core.simulation.intervals import Ratios, ratios
from deadlock_core.simulation.loop import advance, begin
from deadlock_core.simulation.setup import FIRST_ROOM, Setup, events_per_call
from deadlock_core.simulation.snapshots import Snapshot, take_snapshot
from deadlock_core.simulation.statistics import (
    ADMISSIONS,
    ARRIVED,
    LEFT_LIST,
    LEVELS,
    OVER,
    OVERFLOWED,
    ROUNDING,
    TURNED_AWAY,
    WAIT_TIME,
    WAITED,
)
from deadlock_core.simulation.threads import Task, available_cores, complete
from deadlock_core.simulation.waits import requests_by_node

_COUNTS = {
    "arrivals": ARRIVED,
    "turned_away": TURNED_AWAY,
    "gave_up": LEFT_LIST,
    "admissions": ADMISSIONS,
    "overflowed": OVERFLOWED,
}
_PIECES_PER_WORKER = 4


def simulate_forecast(
    setup: Setup,
    times: Sequence[float],
    *,
    runs: int,
    seed: int,
    waits: Sequence[float],
    max_events: int,
    workers: int | None,
    note: str | None,
    totals_from_first: bool = False,
) -> Forecast:
    """The levels at these times, in the order given. No run may take more than `max_events`."""
    moments, order = np.unique(times, return_inverse=True)
    network = setup.network
    levels = np.zeros((runs, len(moments), len(network.nodes), len(LEVELS)), np.float32)
    pieces = min(runs, available_cores() * _PIECES_PER_WORKER)
    edges = [runs * piece // pieces for piece in range(pieces + 1)]
    tasks = [
        _follow(setup, moments, range(*ends), seed, waits, max_events, levels, totals_from_first)
        for ends in pairwise(edges)
    ]
    by_run = [run for piece in complete(tasks, workers) for run in piece]
    if setup.timetable is None:
        levels[..., LEVELS.index("open")] = setup.net.nodes["servers"]
    totals = {name: np.array([run[name] for run in by_run]) for name in by_run[0]}

    def of(nodes: list[int], name: str) -> NodeForecast:
        chosen = [network.nodes[node] for node in nodes]
        named = named_levels(levels[:, :, nodes].sum(axis=2, dtype=float)[:, order])
        sums = {name: total[:, nodes].sum(axis=1) for name, total in totals.items()}
        if any(node.servers is None for node in chosen):
            del named["mean_open"], sums["open_time"]
        if all(node.bed_cost is None for node in chosen):
            del sums["cost"]
        return NodeForecast(name=name, **_summary(named), totals=_totals(setup, sums, waits))

    return Forecast(
        times=tuple(times),
        nodes=tuple(of([index], name) for index, name in enumerate(network.names)),
        overall=of(list(range(len(network.nodes))), "All nodes"),
        runs=runs,
        seed=seed,
        note=note,
    )


def _follow(
    setup: Setup,
    times: Floats,
    runs: range,
    seed: int,
    waits: Sequence[float],
    max_events: int,
    levels: NDArray[np.float32],
    totals_from_first: bool,
) -> Task[list[dict[str, Floats]]]:
    """Fill in the `levels` of some runs, and return the totals of each by node."""
    room = FIRST_ROOM
    totals: list[dict[str, Floats]] = []
    engine = setup.engine(room)
    while len(totals) < len(runs):
        run = runs[len(totals)]
        engine = engine._replace(statistics=setup.statistics(waits))
        begin(engine, np.uint64(seed), run)
        done, clock, earlier = 0, engine.clock[0], None
        while done < len(times) and clock["status"] == RUNNING:
            if clock["events"] >= max_events:
                raise TooLargeError(
                    f"A run takes more than {max_events:,} events to reach time {times[-1]:g}. "
                    "Ask for an earlier time, or for fewer runs."
                )
            last_event = int(clock["events"]) + events_per_call(engine)
            warming_up = totals_from_first and not done
            done = _observe(
                engine, times[:1] if warming_up else times, levels[run], done, last_event
            )
            if warming_up and done:
                earlier = take_snapshot(engine)
            yield (len(totals) + clock["now"] / (times[-1] or 1)) / len(runs)
        setup.require_defined(engine)
        if clock["status"] == OUT_OF_ROOM:
            room = setup.more_room(engine, room)
            engine = setup.engine(room)
        else:
            whole = take_snapshot(engine)
            totals.append(_totals_by_node(setup, whole.since(earlier) if earlier else whole, waits))
    return totals


@lean_kernel
def _observe(
    engine: Engine, times: Floats, levels: NDArray[np.float32], done: int, last_event: int
) -> int:
    """Read the levels after all events at each time, from number `done` on. Returns how far."""
    clock, statistics = engine.clock[0], engine.statistics
    while done < len(times):
        advance(engine, times[done] * (1 + 3 * ROUNDING), last_event)
        if clock.status != TIME_UP:
            break
        for node in range(len(statistics.nodes)):
            here, blocked = statistics.nodes[node], 0.0
            for route in range(
                engine.net.nodes[node].first_route, engine.net.nodes[node].end_route
            ):
                blocked += statistics.routes[route].blocked
            row = levels[done, node]  # In the order of LEVELS.
            row[0], row[1], row[2] = here.customers, here.occupied, blocked
            row[3], row[4], row[5] = here.listed, here.delayed, here.open
        clock.status = RUNNING
        done += 1
    return done


def _totals_by_node(setup: Setup, run: Snapshot, waits: Sequence[float]) -> dict[str, Floats]:
    requests, nodes = requests_by_node(setup, run)[0], setup.network.nodes
    times = {
        f"{name.removeprefix('mean_')}_time": level
        for name, level in named_levels(run.levels[0]).items()
    }
    del times["customers_time"]
    # Unlimited beds are paid for while they are in use.
    paid = np.where(
        [bool(node.servers) for node in nodes], times["open_time"], times["occupied_time"]
    )
    return {
        **{name: requests[:, column] for name, column in _COUNTS.items()},
        "departures": run.departures[0],
        **times,
        "cost": paid * np.array([node.bed_cost or 0.0 for node in nodes]),
        "waits": requests[:, [WAIT_TIME, WAITED, *range(OVER, OVER + len(waits))]],
    }


def _totals(
    setup: Setup, sums: dict[str, Floats], waits: Sequence[float]
) -> Mapping[str, Estimate]:
    waited = sums.pop("waits")
    each = np.ones(len(waited))
    found = {name: ratios(total, each) for name, total in sums.items()}
    if setup.network.mechanism.after_service:
        timed = sums["admissions"] + 0 * waited[:, 0]
        names = ("mean_wait", "chance_of_waiting", *(margin_key("waits_over", t) for t in waits))
        found |= {name: ratios(waited[:, k], timed) for k, name in enumerate(names)}
    else:
        del found["admissions"]
    return FrozenDict(
        (name, _estimate(name, ratio)) for name, ratio in found.items() if np.isfinite(ratio.values)
    )


def _estimate(name: str, ratio: Ratios) -> Estimate:
    value, margin = float(ratio.values), float(ratio.margins)
    most = 1.0 if name.startswith(("chance_of", "waits_over")) else np.inf
    return Estimate(value, max(0.0, value - margin), min(most, value + margin), "simulated")


def _summary(levels: Mapping[str, Floats]) -> dict[str, Any]:
    """The fields of `NodeForecast` that follow from each level by run and time."""
    fields: dict[str, Any] = {}
    margins, bands = {}, {}
    for name, level in levels.items():
        means, halves = ratios(level, np.ones((len(level), 1)))
        fields[name], margins[name] = tuple(means.tolist()), tuple(halves.tolist())
        band = np.percentile(level, BAND, axis=0, method="inverted_cdf").tolist()
        bands[name] = FrozenDict(zip(BAND, map(tuple, band), strict=True))
    return fields | {"margins": FrozenDict(margins), "percentiles": FrozenDict(bands)}
