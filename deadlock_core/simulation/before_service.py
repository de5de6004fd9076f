"""The events of a run under BBS-SO, BBS-SNO, RS-FD and RS-RD.

A suspended service is later resumed where it stopped, and a repeated one is drawn afresh. RS-RD
draws its route at the start of each service here, which nobody can tell from drawing it at the end.
"""

from deadlock_core.compiled import Records, long_step, step
from deadlock_core.rules.before_service import (
    declare,
    depart,
    draws_first,
    find_standstill,
    is_open,
    settle,
)
from deadlock_core.rules.compiled_network import BBS_SNO, BBS_SO, OUTSIDE
from deadlock_core.rules.state import NOBODY
from deadlock_core.rules.swaps import NO_SWAP
from deadlock_core.simulation.engine import (
    DEADLOCKED,
    OUT_OF_ROOM,
    RUNNING,
    UNDEFINED,
    Engine,
    arrive,
    measure,
    pick_route,
    schedule,
    take_first,
)
from deadlock_core.simulation.event_list import push
from deadlock_core.simulation.service import draw_work, duty_until
from deadlock_core.simulation.statistics import is_measuring, meter_route


@step
def open_held_back(engine: Engine, suspended: Records) -> None:
    """Start the services of time 0."""
    for node in range(len(engine.serving)):
        _start_services(engine, suspended, node)
    _take_stock(engine, suspended)


@step
def step_held_back(engine: Engine, suspended: Records, service_ends: bool) -> None:
    """End the first service on the agenda, or let the next arrival come."""
    if service_ends:
        _finish(engine, suspended)
    elif arrive(engine):
        _start_services(engine, suspended, engine.clock[0].latest_node)
        _take_stock(engine, suspended)


@step
def _finish(engine: Engine, suspended: Records) -> None:
    net, state = engine.net, engine.state
    route = take_first(engine)
    source, target = net.routes[route].source, net.routes[route].target
    if not is_open(net, state, route):
        _serve(engine, suspended, route if draws_first(net) else pick_route(engine, source))
        return
    engine.serving[source] -= 1
    depart(net, state, route)
    if target != OUTSIDE:
        _start_services(engine, suspended, target)
    _start_services(engine, suspended, source)
    _take_stock(engine, suspended)
    if is_measuring(engine.meters):
        engine.meters.nodes[source].departures += 1


@long_step
def _start_services(engine: Engine, suspended: Records, node: int) -> None:
    """Draw a route and a service for every customer who has just reached a node's servers."""
    net, state, clock = engine.net, engine.state, engine.clock[0]
    while engine.serving[node] < min(state.nodes[node].customers, net.nodes[node].servers):
        if clock.under_way + clock.held_up == len(engine.agenda):
            clock.status = OUT_OF_ROOM
            return
        route = pick_route(engine, node)
        if draws_first(net):
            declare(net, state, route, 1)
        engine.serving[node] += 1
        _serve(engine, suspended, route)


@step
def _serve(engine: Engine, suspended: Records, route: int) -> None:
    clock, node = engine.clock[0], engine.net.routes[route].source
    work = draw_work(engine.services[node], engine.streams[node])
    if _suspends(engine) and not is_open(engine.net, engine.state, route):
        _suspend(engine, suspended, work, clock.started, route)
    else:
        schedule(engine, node, work, clock.started, route)
    clock.started += 1


@step
def _suspends(engine: Engine) -> bool:
    return engine.net.blocking in (BBS_SO, BBS_SNO)


@step
def _suspend(engine: Engine, suspended: Records, work: float, order: int, route: int) -> None:
    entry = suspended[engine.clock[0].held_up]
    entry.time, entry.order, entry.subject = work, order, route
    engine.clock[0].held_up += 1


@long_step
def _take_stock(engine: Engine, suspended: Records) -> None:
    """Find which nodes are now full, and what follows from that."""
    net, state, clock = engine.net, engine.state, engine.clock[0]
    if clock.status != RUNNING:
        return
    clock.latest_node = settle(net, state)
    if clock.latest_node != NOBODY:
        clock.status = UNDEFINED
        return
    if _suspends(engine) and state.tally[0].changes:
        _suspend_the_blocked(engine, suspended)
        _resume_the_others(engine, suspended)
    if clock.swap_policy == NO_SWAP:
        clock.knot_size = find_standstill(net, state)
        if clock.knot_size:
            clock.status = DEADLOCKED
    for node in range(len(engine.meters.nodes)):
        _measure(engine, node)


@step
def _suspend_the_blocked(engine: Engine, suspended: Records) -> None:
    clock, kept = engine.clock[0], 0
    for index in range(clock.under_way):
        entry = engine.agenda[index]
        end, order, route = entry.time, entry.order, entry.subject
        if is_open(engine.net, engine.state, route):
            push(engine.agenda, kept, end, order, route)
            kept += 1
        else:
            service = engine.services[engine.net.routes[route].source]
            work = max(0.0, duty_until(service, end) - duty_until(service, clock.now))
            _suspend(engine, suspended, work, order, route)
    clock.under_way = kept


@step
def _resume_the_others(engine: Engine, suspended: Records) -> None:
    clock = engine.clock[0]
    for index in range(clock.held_up - 1, -1, -1):
        entry = suspended[index]
        if is_open(engine.net, engine.state, entry.subject):
            node = engine.net.routes[entry.subject].source
            schedule(engine, node, entry.time, entry.order, entry.subject)
            clock.held_up -= 1
            suspended[index] = suspended[clock.held_up]


@step
def _measure(engine: Engine, node: int) -> None:
    """A customer counts as blocked while the route that it has drawn, or will draw, is closed."""
    net, state = engine.net, engine.state
    working = float(engine.serving[node])
    for route in range(net.nodes[node].first_route, net.nodes[node].end_route):
        held = float(state.held[route])
        if not draws_first(net) and not is_open(net, state, route):
            held = engine.serving[node] * net.routes[route].share
        meter_route(engine.meters, route, engine.clock[0].now, held)
        working -= held
    measure(engine, node, max(0.0, working))
