"""A run in progress, and the steps that all kinds of run share. `setup.py` makes one."""

from typing import Any, NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Record, Records, step
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.state import State
from deadlock_core.simulation.candidates import Round
from deadlock_core.simulation.durations import duty_until, finishing_time
from deadlock_core.simulation.event_list import drop_first, push
from deadlock_core.simulation.rate_table import RateTable
from deadlock_core.simulation.statistics import Statistics, update_node
from deadlock_core.simulation.streams import uniform

RUNNING, DEADLOCKED, TIME_UP, EMPTIED, OUT_OF_ROOM, UNDEFINED = range(6)
"""The status of a run."""
ARRIVAL = -1

CLOCK = np.dtype(
    [
        ("status", np.int64),
        ("now", np.float64),
        ("events", np.int64),
        ("next_arrival", np.float64),
        ("scheduled", np.int64),  # the size of the event list
        ("suspended", np.int64),  # how many services are suspended
        ("cancelled", np.int64),  # how many entries of the event list will do nothing
        ("started", np.int64),  # entries so far, which gives each its order
        ("knot_size", np.int64),
        ("swaps", np.int64),
        ("latest_node", np.int64),  # where the latest arrival came
        ("latest_order", np.int64),  # the order of the latest event's entry, or ARRIVAL
        ("latest_route", np.int64),
    ]
)


class Engine(NamedTuple):
    """One run. All of it lies in arrays, so it can pause at any event, and be copied there.

    The parts that are None decide which loop runs. numba compiles only that one.
    """

    net: CompiledNetwork
    state: State
    services: Records
    arrival_rates: Floats  # summed over the nodes so far
    serving: Records  # only for `services.py`: each node's services, scheduled or suspended
    events: Records  # the event list; None under Gillespie's method
    rates: RateTable | None  # only under Gillespie's method
    ahead: Round | None  # only in its measured runs
    suspended: Records  # only before service: like `events`, with the work left as the time
    hospital: Any  # only in a hospital: its `Timetable`
    streams: Records
    clock: Records  # one record
    statistics: Statistics


@step
def take_first(engine: Engine) -> int:
    """Take the event that is due off the event list, and return its subject."""
    clock = engine.clock[0]
    subject: int = engine.events[0].subject
    clock.latest_order = engine.events[0].order
    drop_first(engine.events, clock.scheduled)
    clock.scheduled -= 1
    return subject


@step
def schedule(engine: Engine, time: float, order: int, subject: int) -> None:
    """Add an event to the event list."""
    clock = engine.clock[0]
    push(engine.events, clock.scheduled, time, order, subject)
    clock.scheduled += 1


@step
def end_of_work(engine: Engine, node: int, work: float) -> float:
    """When work that a node starts or resumes now is done."""
    return finishing_time(engine.services[node], engine.clock[0].now, work)


@step
def measure(engine: Engine, node: int, working: float) -> None:
    """Note that a node has its present customers from now on, and so many servers `working`."""
    now, here = engine.clock[0].now, engine.statistics.nodes[node]
    update_node(engine.statistics, node, now, duty_until(engine.services[node], now))
    here.customers, here.working = engine.state.nodes[node].customers, working
    here.occupied = min(here.customers, engine.net.nodes[node].servers)


@step
def routing_stream(engine: Engine, node: int) -> Record:
    """The streams are each node's services, then each node's routing, and last the arrivals."""
    return engine.streams[len(engine.net.nodes) + node]


@step
def pick_route(engine: Engine, node: int) -> int:
    """Draw one of a node's routes."""
    here = engine.net.nodes[node]
    point = uniform(routing_stream(engine, node))
    return pick(engine.net.routes, here.first_route, here.end_route, point)


@step
def pick(choices: Records, first: int, end: int, point: float) -> int:
    """The first of some choices whose `cumulative_share` reaches a point, or else the last."""
    count = end - first
    while count > 1:
        half = count >> 1
        first += half * (choices[first + half - 1].cumulative_share < point)
        count -= half
    return first
