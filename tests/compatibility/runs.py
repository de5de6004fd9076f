"""Seeded traces, which may not change, and simulated estimates, which may move a little."""

import hashlib
import math
from functools import partial

import deadlock_core as dc
from deadlock_core import presets
from tests.compatibility.networks import (
    CASCADE,
    CLOSED,
    CLOSED_MESH,
    FEEDER,
    MECHANISMS,
    MESH,
    OPEN,
    PRESETS,
    SHAPED,
    TWO,
    TWO_SCHEDULES,
    UNLIMITED,
    changed,
)

FRAMES_A_DIGEST = 40


def _frame(frame):
    """Everything that a frame of the release holds but its time."""
    nodes = [
        (view.on_duty, view.queue, [(seat.customer, seat.blocked_toward) for seat in view.servers])
        for view in frame.nodes
    ]
    moves = [(move.customer, move.source, move.target) for move in frame.moves]
    happened = (frame.number, frame.event, frame.customer, frame.node, frame.target)
    return (*happened, moves, nodes, frame.edges, frame.knot, frame.sinkless_component)


def _trace(network, **options):
    run = dc.trace(network, max_events=options.pop("max_events", 200_000), **options)
    starts = range(0, len(run.frames), FRAMES_A_DIGEST)
    parts = [run.frames[start : start + FRAMES_A_DIGEST] for start in starts]
    names = ("deadlocked", "shortcut_applies", "events", "time", "skipped")
    return {name: getattr(run, name) for name in names} | {
        "frames": len(run.frames),
        "digests": [
            hashlib.sha256(repr([_frame(frame) for frame in part]).encode()).hexdigest()[:8]
            for part in parts
        ],
        "summed times": [math.fsum(frame.time for frame in part) for part in parts],
    }


def _traces():
    closed = {name: CLOSED[name] for name in CLOSED if name.startswith(("closed mesh", "ring B"))}
    others = {
        "two schedules": TWO_SCHEDULES,
        "unlimited": UNLIMITED,
        "closed start": changed(CLOSED_MESH, start=[1, 2, 2]),
        "full ring": CLOSED["full ring BAS"],
    }
    for name, network in (PRESETS | OPEN | SHAPED | closed | others).items():
        yield name, partial(_trace, network, seed=1, head=80, tail=80)
        yield f"{name}, short", partial(_trace, network, seed=2**40 + 7, head=4, tail=6)
    yield "defaults", partial(_trace, presets.two_node_loops())
    yield "no head", partial(_trace, CASCADE, seed=3, head=0, tail=50)
    yield "gives up", partial(_trace, OPEN["rare"], seed=4, head=30, max_events=500)


def _time(network, **options):
    found = dc.simulate(network, runs=3000, seed=1, **options)
    chance = found.chance_within(2)
    figures = {"chance": (chance[0], (chance[2] - chance[1]) / 2)}
    if found.mean is not None:
        figures["mean"] = (found.mean, 1.96 * found.standard_error)
    return figures


def _long_run(network, **options):
    found = dc.steady_state(network, method="simulate", seed=1, precision=0.02, **options)
    parts = [("network", found), *((node.name, node) for node in found.nodes)]
    return {
        f"{name} {key}": (getattr(part, key), part.margins[key])
        for name, part in parts
        for key in ("swap_rate", "throughput", "mean_customers", "mean_blocked", "turned_away")
        if key in part.margins
    }


def _interval(estimate):
    return estimate.value, (estimate.high - estimate.low) / 2


def _advice():
    options = {"method": "simulate", "effort": 0.2}
    found = dc.compare_networks(TWO, TWO.with_value("B.servers", 3), swap="loop", **options)
    return {"risk": _interval(dc.deadlock_risk(TWO, 1.5, **options).chance)} | {
        f"{side} {key}": _interval(getattr(getattr(found, side), key))
        for side in ("baseline", "what_if", "change")
        for key in ("blocked_beds", "turned_away", "swap_rate")
    }


def _estimates():
    timed = {name: SHAPED[name] for name in SHAPED if "tandem" not in name}
    pairs = {name: OPEN[name] for name in OPEN if name.startswith("pair")}
    for name, network in (timed | pairs | {"pair": TWO, "two schedules": TWO_SCHEDULES}).items():
        yield f"time: {name}", partial(_time, network)
    yield "time: horizon", partial(_time, MESH, horizon=3)
    hospitals = {name: PRESETS[name] for name in ("hospital_and_community", "geneva")}
    others = {"unlimited": UNLIMITED, "shop": presets.shop(), "closed": CLOSED_MESH}
    for name, network in (SHAPED | hospitals | others).items():
        yield f"long run: {name}", partial(_long_run, network)
    for name in (f"ring {mechanism}" for mechanism in MECHANISMS):
        yield f"long run: {name}", partial(_long_run, CLOSED[name])
    yield "long run: unlimited BBS-SNO", partial(_long_run, FEEDER)
    yield "long run: loop swaps", partial(_long_run, MESH, swap="loop")
    yield "advice", _advice


TRACES = dict(_traces())
ESTIMATES = dict(_estimates())
"""Each gives figures by name, each figure with the half-width of its 95% interval."""
