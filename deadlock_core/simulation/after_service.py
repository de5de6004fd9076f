"""The events of a run under blocking after service. Each touches only the nodes that it changes."""

from deadlock_core.compiled import step
from deadlock_core.rules.after_service import finish_service
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.knots import find_knot
from deadlock_core.rules.state import working
from deadlock_core.rules.swaps import NO_SWAP, swap
from deadlock_core.simulation.engine import (
    DEADLOCKED,
    OUT_OF_ROOM,
    Engine,
    arrive,
    measure,
    pick_route,
    schedule,
    take_first,
)
from deadlock_core.simulation.service import draw_work
from deadlock_core.simulation.statistics import is_measuring, meter_route


@step
def open_after_service(engine: Engine) -> None:
    """Start the services of time 0."""
    for node in range(len(engine.serving)):
        _start_services(engine, node)


@step
def step_after_service(engine: Engine, service_ends: bool) -> None:
    """End the first service on the agenda, or let the next arrival come."""
    if service_ends:
        _finish(engine)
    elif arrive(engine):
        _start_services(engine, engine.clock[0].latest_node)


@step
def _finish(engine: Engine) -> None:
    net, state, clock = engine.net, engine.state, engine.clock[0]
    node = take_first(engine)
    engine.serving[node] -= 1
    route = clock.latest_route = pick_route(engine, node)
    if finish_service(net, state, route):
        _face_blocking(engine, route)
    elif net.routes[route].target != OUTSIDE:
        _start_services(engine, net.routes[route].target)
    # Every other node that somebody entered is also one that somebody left.
    for index in range(state.tally[0].moves):
        moved = state.moves[index]
        _start_services(engine, net.routes[moved].source)
        if is_measuring(engine.meters):
            engine.meters.nodes[net.routes[moved].source].departures += 1
            meter_route(engine.meters, moved, clock.now, state.held[moved])


@step
def _face_blocking(engine: Engine, route: int) -> None:
    net, state, clock = engine.net, engine.state, engine.clock[0]
    if state.tally[0].free_ticket == len(state.tickets):
        clock.status = OUT_OF_ROOM
    elif clock.swap_policy != NO_SWAP:
        clock.swaps += swap(net, state, route, clock.swap_policy)
    else:
        clock.knot_size = find_knot(net, state, route)
        if clock.knot_size:
            clock.status = DEADLOCKED
    if is_measuring(engine.meters):
        node = net.routes[route].source
        measure(engine, node, engine.serving[node])
        meter_route(engine.meters, route, clock.now, state.held[route])


@step
def _start_services(engine: Engine, node: int) -> None:
    """Put on the agenda every customer who has just reached one of a node's servers."""
    clock = engine.clock[0]
    while engine.serving[node] < working(engine.net, engine.state, node):
        if clock.under_way == len(engine.agenda):
            clock.status = OUT_OF_ROOM
            return
        work = draw_work(engine.services[node], engine.streams[node])
        schedule(engine, node, work, clock.started, node)
        clock.started += 1
        engine.serving[node] += 1
    if is_measuring(engine.meters):
        measure(engine, node, engine.serving[node])
