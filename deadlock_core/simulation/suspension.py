"""What a run does when nodes fill or open, under blocking before service.

A suspended service is later resumed where it stopped.
"""

from deadlock_core.compiled import Records, step
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.rules.events import is_open
from deadlock_core.simulation.durations import duty_until
from deadlock_core.simulation.engine import Engine, end_of_work, measure, schedule
from deadlock_core.simulation.event_list import push
from deadlock_core.simulation.statistics import is_measuring, update_route


@step
def follow_full_nodes(engine: Engine, suspended: Records) -> None:
    """Suspend the services toward full nodes, resume the others, and measure what changed."""
    if engine.net.suspends and engine.state.outcome[0].changes:
        _suspend_the_blocked(engine, suspended)
        _resume_the_others(engine, suspended)
    if is_measuring(engine.statistics):
        _measure_changes(engine)


@step
def suspend(engine: Engine, suspended: Records, work: float, order: int, route: int) -> None:
    """Keep a service, with the work that is left of it, off the event list."""
    entry = suspended[engine.clock[0].suspended]
    entry.time, entry.order, entry.subject = work, order, route
    engine.clock[0].suspended += 1


@step
def _suspend_the_blocked(engine: Engine, suspended: Records) -> None:
    clock, kept = engine.clock[0], 0
    for position in range(clock.scheduled):
        entry = engine.events[position]
        end, order, route = entry.time, entry.order, entry.subject
        if is_open(engine.net, engine.state, route):
            push(engine.events, kept, end, order, route)
            kept += 1
        else:
            service = engine.services[engine.net.routes[route].source]
            work = max(0.0, duty_until(service, end) - duty_until(service, clock.now))
            suspend(engine, suspended, work, order, route)
    clock.scheduled = kept


@step
def _resume_the_others(engine: Engine, suspended: Records) -> None:
    clock = engine.clock[0]
    for position in range(clock.suspended - 1, -1, -1):
        entry = suspended[position]
        if is_open(engine.net, engine.state, entry.subject):
            end = end_of_work(engine, engine.net.routes[entry.subject].source, entry.time)
            schedule(engine, end, entry.order, entry.subject)
            clock.suspended -= 1
            suspended[position] = suspended[clock.suspended]


@step
def _measure_changes(engine: Engine) -> None:
    """Measure the nodes whose customers have changed, or whose routes have opened or closed."""
    net, state = engine.net, engine.state
    if state.outcome[0].effects == 0:  # The start, or an arrival
        for node in range(len(net.nodes)):
            _measure(engine, node)
        return
    moved = net.routes[state.effects[0].route]
    _measure(engine, moved.source)
    if moved.target != OUTSIDE:
        _measure(engine, moved.target)
    for route in range(len(net.routes) if state.outcome[0].changes else 0):
        target = net.routes[route].target
        if target != OUTSIDE and state.nodes[target].full != state.nodes[target].was_full:
            _measure(engine, net.routes[route].source)


@step
def _measure(engine: Engine, node: int) -> None:
    """A customer counts as blocked while the route that it has drawn, or will draw, is closed."""
    net, state = engine.net, engine.state
    working = float(engine.serving[node])
    for route in range(net.nodes[node].first_route, net.nodes[node].end_route):
        blocked = float(state.routes[route].blocked)
        if net.redraws and not is_open(net, state, route):
            blocked = engine.serving[node] * net.routes[route].share
        update_route(engine.statistics, route, engine.clock[0].now, blocked)
        working -= blocked
    measure(engine, node, max(0.0, working))
