"""Times the events of `rules/events.py` with an event list, for any shape of service.

An entry's subject is the route if that is drawn first, and otherwise the node. `suspended` is None
after service, and numba then leaves out what only blocking before service needs.
"""

from deadlock_core.compiled import Records, step
from deadlock_core.rules.compiled_network import NO_SWAP, OUTSIDE
from deadlock_core.rules.events import (
    admission_chance,
    arrive,
    complete,
    declare,
    is_open,
    knot_size,
    settle,
)
from deadlock_core.rules.lines import NOBODY, is_exhausted
from deadlock_core.rules.state import reset, working
from deadlock_core.simulation.durations import draw_duration, is_on_duty
from deadlock_core.simulation.engine import (
    ARRIVAL,
    DEADLOCKED,
    OUT_OF_ROOM,
    RUNNING,
    UNDEFINED,
    Engine,
    end_of_work,
    measure,
    pick_route,
    routing_stream,
    schedule,
    take_first,
)
from deadlock_core.simulation.queue_waits import count_arrival, count_move
from deadlock_core.simulation.statistics import (
    is_measuring,
    update_route,
)
from deadlock_core.simulation.streams import exponential, uniform
from deadlock_core.simulation.suspension import follow_full_nodes, suspend


@step
def begin_services(engine: Engine, suspended: Records) -> None:
    """Start the services of time 0."""
    reset(engine.net, engine.state)
    for node in range(len(engine.serving)):
        engine.serving[node] = 0
        _start_services(engine, suspended, node)
    _conclude(engine, suspended)
    _expect_arrival(engine)


@step
def next_event(engine: Engine, suspended: Records, service_ends: bool) -> None:
    """End the first service on the event list, or let the next arrival come."""
    if _end_service(engine, suspended) if service_ends else _arrive(engine, suspended):
        _conclude(engine, suspended)


@step
def _expect_arrival(engine: Engine) -> None:
    """Draw the time of the next arrival from outside, at whichever node: infinite if none come."""
    clock = engine.clock[0]
    clock.next_arrival = clock.now + exponential(engine.streams[-1]) / engine.arrival_rates[-1]


@step
def _arrive(engine: Engine, suspended: Records) -> bool:
    """Somebody comes from outside. Returns whether it joins."""
    clock, statistics = engine.clock[0], engine.statistics
    _expect_arrival(engine)
    node = _pick_entrance(engine)
    clock.latest_node, clock.latest_order = node, ARRIVAL
    on_duty = is_on_duty(engine.services[node], clock.now)
    chance = admission_chance(engine.net, engine.state, node, on_duty)
    joins = chance >= 1 or (chance > 0 and uniform(routing_stream(engine, node)) < chance)
    if joins:
        arrive(engine.state, node)
        _start_services(engine, suspended, node)
    if is_measuring(statistics):
        count_arrival(engine, node, joins, suspended is None)
    return joins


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
def _end_service(engine: Engine, suspended: Records) -> bool:
    """Returns whether the state has changed. A service that ends in vain is drawn afresh."""
    net, state, clock = engine.net, engine.state, engine.clock[0]
    subject = take_first(engine)
    route = subject if _draws_first(engine, suspended) else pick_route(engine, subject)
    source, target = net.routes[route].source, net.routes[route].target
    clock.latest_route = route
    if suspended is not None and not is_open(net, state, route):
        _serve(engine, suspended, source, subject)
        return False
    engine.serving[source] -= 1
    complete(net, state, route, clock.now)
    if state.outcome[0].blocked_route != NOBODY:
        _note_blocking(engine, route)
    elif target != OUTSIDE:
        _start_services(engine, suspended, target)
    # Every other node that somebody entered is also one that somebody left.
    for position in range(state.outcome[0].effects):
        move = state.effects[position]
        _start_services(engine, suspended, net.routes[move.route].source)
        if is_measuring(engine.statistics):
            _note_move(engine, suspended, move.route, move.asked)
    return True


@step
def _note_blocking(engine: Engine, route: int) -> None:
    state, clock = engine.state, engine.clock[0]
    clock.swaps += state.outcome[0].swaps
    if is_exhausted(state.lines):
        clock.status = OUT_OF_ROOM
    if is_measuring(engine.statistics):
        node = engine.net.routes[route].source
        measure(engine, node, engine.serving[node])
        update_route(engine.statistics, route, clock.now, state.routes[route].blocked)


@step
def _note_move(engine: Engine, suspended: Records, route: int, asked: float) -> None:
    if suspended is None:
        count_move(engine, route, asked)
    else:
        engine.statistics.nodes[engine.net.routes[route].source].departures += 1


@step
def _start_services(engine: Engine, suspended: Records, node: int) -> None:
    """Start a service for every customer who has just reached one of a node's servers."""
    net, state, clock = engine.net, engine.state, engine.clock[0]
    due = working(net, state, node)
    if suspended is not None:
        due += state.nodes[node].blocked
    while engine.serving[node] < due:
        if clock.scheduled + clock.suspended == len(engine.events):
            clock.status = OUT_OF_ROOM
            return
        subject = node
        if _draws_first(engine, suspended):
            subject = pick_route(engine, node)
            declare(net, state, subject, 1)
        engine.serving[node] += 1
        _serve(engine, suspended, node, subject)
    if suspended is None and is_measuring(engine.statistics):
        measure(engine, node, engine.serving[node])


@step
def _serve(engine: Engine, suspended: Records, node: int, subject: int) -> None:
    clock = engine.clock[0]
    work = draw_duration(engine.services[node], engine.streams[node])
    clock.started += 1
    if suspended is not None:  # noqa: SIM102  (numba drops only a test that stands alone)
        if engine.net.suspends and not is_open(engine.net, engine.state, subject):
            suspend(engine, suspended, work, clock.started, subject)
            return
    schedule(engine, end_of_work(engine, node, work), clock.started, subject)


@step
def _draws_first(engine: Engine, suspended: Records) -> bool:
    return suspended is not None and engine.net.draws_first


@step
def _conclude(engine: Engine, suspended: Records) -> None:
    net, state, clock = engine.net, engine.state, engine.clock[0]
    if clock.status != RUNNING:
        return
    settle(net, state)
    if suspended is not None:
        if state.outcome[0].undefined_at != NOBODY:
            clock.status = UNDEFINED
            return
        follow_full_nodes(engine, suspended)
    if net.swap_policy == NO_SWAP:
        clock.knot_size = knot_size(net, state)
        if clock.knot_size:
            clock.status = DEADLOCKED
