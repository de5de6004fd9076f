"""A run in progress, and the steps that every blocking mechanism shares."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Record, Records, step
from deadlock_core.errors import TooLargeError
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import Scope
from deadlock_core.model.network import Network
from deadlock_core.rules.available import MECHANISMS_WITH_RULES
from deadlock_core.rules.before_service import admission_chance, undefined_at
from deadlock_core.rules.compiled_network import BAS, CompiledNetwork
from deadlock_core.rules.state import State, new_state
from deadlock_core.simulation.event_list import ENTRY, drop_first, push
from deadlock_core.simulation.service import (
    duty_until,
    finishing_time,
    is_on_duty,
    lay_out_services,
)
from deadlock_core.simulation.statistics import Meters, is_measuring, meter_node, no_meters
from deadlock_core.simulation.streams import STREAM, exponential, uniform

RUNNING, DEADLOCKED, TIME_UP, EMPTIED, OUT_OF_ROOM, UNDEFINED = range(6)
"""How a run stands."""
FIRST_ROOM = 2**12
MAX_ROOM = 2**18
ARRIVAL = -1
SIMULATION_SCOPE = Scope(
    MECHANISMS_WITH_RULES, tuple(SHAPES)[:5], ("willingness", "vacation"), "the simulator"
)

CLOCK = np.dtype(
    [
        ("status", np.int64),
        ("now", np.float64),
        ("events", np.int64),
        ("next_arrival", np.float64),
        ("under_way", np.int64),  # the size of the agenda
        ("held_up", np.int64),  # how many services are suspended
        ("started", np.int64),  # services so far
        ("knot_size", np.int64),
        ("swap_policy", np.int64),
        ("swaps", np.int64),
        ("latest_node", np.int64),  # where the latest event took place
        ("latest_service", np.int64),  # the order of the service that it ended, or ARRIVAL
        ("latest_route", np.int64),
    ]
)


class Engine(NamedTuple):
    """One run in progress. All of it lives in arrays, so that a run can pause at any event."""

    net: CompiledNetwork
    state: State
    services: Records
    arrival_rates: Floats  # summed over the nodes so far
    serving: Records  # the entries that each node has on the agenda or suspended
    agenda: Records  # None in a race
    rates: Floats | None  # only in a race
    suspended: Records | None  # like the agenda, with the work left as the time; None under BAS
    streams: Records  # each node's services, then each node's routing, then the arrivals
    clock: Records  # one record
    meters: Meters


def new_engine(network: Network, net: CompiledNetwork, room: int = FIRST_ROOM) -> Engine:
    """An engine for at most `room` customers in service, and as many blocked."""
    SIMULATION_SCOPE.require(network)
    if room > MAX_ROOM:
        name = network.names[int(net.nodes["servers"].argmax())]
        raise TooLargeError(
            f"More than {MAX_ROOM:,} customers are on servers at once, which is too many to "
            f'simulate. Give "{name}" fewer servers.'
        )
    size = len(network.nodes)
    room = min(room, sum(net.nodes["servers"].tolist()) + 1)
    return Engine(
        net=net,
        state=new_state(net, room),
        services=lay_out_services(network),
        arrival_rates=np.cumsum(net.nodes["arrival_rate"]),
        serving=np.zeros(size, np.int64),
        agenda=np.zeros(room, ENTRY),
        rates=None,
        suspended=None if net.blocking == BAS else np.zeros(room, ENTRY),
        streams=np.zeros(2 * size + 1, STREAM),
        clock=np.zeros(1, CLOCK),
        meters=no_meters(),
    )


def as_race(network: Network, engine: Engine) -> Engine:
    """The engine for the faster loop, if the network allows it. It has no meters and no swaps."""
    memoryless = all(
        node.service_shape == "exponential" and node.vacation is None for node in network.nodes
    )
    if not memoryless or network.blocking != "BAS":
        return engine
    return engine._replace(agenda=None, rates=np.zeros(2 << (len(network.nodes) - 1).bit_length()))


def events_per_call(engine: Engine) -> int:
    """How many events take a moment. Compiled code then returns, to be watched or stopped."""
    if engine.suspended is None:
        return 200_000
    nodes, routes = len(engine.net.nodes), len(engine.net.routes)
    return max(10, 2_000_000 // (10 + len(engine.agenda) + nodes * (nodes + routes) // 8 + routes))


def require_defined(network: Network, engine: Engine) -> None:
    """Refuse a network whose run has come to a state in which BBS-SNO is undefined."""
    if engine.clock["status"][0] == UNDEFINED:
        raise undefined_at(network.names[engine.clock["latest_node"][0]])


@step
def expect_arrival(engine: Engine) -> None:
    """Draw the time of the next arrival from outside, at whichever node: infinite if none come."""
    clock = engine.clock[0]
    clock.next_arrival = clock.now + exponential(engine.streams[-1]) / engine.arrival_rates[-1]


@step
def arrive(engine: Engine) -> bool:
    """Somebody comes from outside to `latest_node`. Returns whether it joins."""
    clock = engine.clock[0]
    expect_arrival(engine)
    node = _pick_entrance(engine)
    clock.latest_node, clock.latest_service = node, ARRIVAL
    on_duty = is_on_duty(engine.services[node], clock.now)
    chance = admission_chance(engine.net, engine.state, node, on_duty)
    joins = chance >= 1 or (chance > 0 and uniform(_routing_stream(engine, node)) < chance)
    engine.state.nodes[node].customers += joins
    if is_measuring(engine.meters):
        engine.meters.nodes[node].arrivals += 1
        engine.meters.nodes[node].lost += not joins
    return joins


@step
def take_first(engine: Engine) -> int:
    """Take the service that ends now off the agenda, and return its subject."""
    clock = engine.clock[0]
    subject: int = engine.agenda[0].subject
    clock.latest_service = engine.agenda[0].order
    drop_first(engine.agenda, clock.under_way)
    clock.under_way -= 1
    return subject


@step
def schedule(engine: Engine, node: int, work: float, order: int, subject: int) -> None:
    """Put on the agenda work that a node starts or resumes now."""
    clock = engine.clock[0]
    end = finishing_time(engine.services[node], clock.now, work)
    push(engine.agenda, clock.under_way, end, order, subject)
    clock.under_way += 1


@step
def measure(engine: Engine, node: int, working: float) -> None:
    """Note that a node has its present customers from now on, and so many servers `working`."""
    now, meter = engine.clock[0].now, engine.meters.nodes[node]
    duty = duty_until(engine.services[node], now)
    meter_node(engine.meters, node, engine.net.nodes[node].servers, now, duty)
    meter.customers, meter.working = engine.state.nodes[node].customers, working


@step
def _routing_stream(engine: Engine, node: int) -> Record:
    return engine.streams[len(engine.serving) + node]


@step
def _pick_entrance(engine: Engine) -> int:
    point = uniform(engine.streams[-1]) * engine.arrival_rates[-1]
    first, count = 0, len(engine.arrival_rates)
    while count > 1:
        half = count >> 1
        first += half * (engine.arrival_rates[first + half - 1] < point)
        count -= half
    return first


@step
def pick_route(engine: Engine, node: int) -> int:
    """Draw one of a node's routes."""
    point = uniform(_routing_stream(engine, node))
    first: int = engine.net.nodes[node].first_route
    count = engine.net.nodes[node].end_route - first
    while count > 1:
        half = count >> 1
        first += half * (engine.net.routes[first + half - 1].cumulative_share < point)
        count -= half
    return first
