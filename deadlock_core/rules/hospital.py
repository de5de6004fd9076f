"""Blocking after service in a hospital, whose patients are told apart.

It adds waiting lists, priorities, overflow, delays and beds that close; `docs/hospital.md` states
the rules. On a network with none of these it does what `after_service.py` does by counting alone.

An event starts with `begin_event` and one of `arrive`, `end_stay`, `end_delay`, `give_up` and
`set_open_beds`. The last four return the node at which a bed has come free, or NOBODY, which goes
to `conclude`. `state.effects` then lists what happened to whom, and `knot_size` tells of deadlock.
"""

from deadlock_core.compiled import Record, index, step
from deadlock_core.rules.compiled_network import NO_SWAP, OUTSIDE, SWAP_AT_DEADLOCK, CompiledNetwork
from deadlock_core.rules.hospital_state import (
    ADMITTED,
    BAULKED,
    BLOCKED,
    DELAYED,
    GAVE_UP,
    LIST,
    LISTED,
    LOST,
    MOVED,
    QUEUE,
    QUEUED,
    SHIFT,
    STAYING,
    has_free_bed,
    line_of,
    note,
)
from deadlock_core.rules.knots import all_blocked, find_knot, reachable_set
from deadlock_core.rules.lines import NOBODY, first_in, join, leave, release
from deadlock_core.rules.state import State, block, first_blocked_on, unblock
from deadlock_core.rules.swaps import find_loop, loop_in_knot

_IN_QUEUE = -2


@step
def place_at_start(net: CompiledNetwork, state: State, patient: int, node: int) -> None:
    """A patient of time 0 takes a bed, open or not, or else a place in the queue or on the list."""
    _begin_request(state, patient, node, NOBODY, 0.0)
    if state.nodes[node].occupied < net.nodes[node].servers:
        _begin_stay(state, patient, node)
    elif _has_queue_place(net, state, node):
        _join_queue(state, patient, node)
    else:
        _join_list(state, patient, node)


@step
def arrive(
    net: CompiledNetwork,
    state: State,
    patient: int,
    node: int,
    now: float,
    baulks: bool,
    on_duty: bool,
) -> None:
    """A patient asks for a bed from outside, unless it `baulks`."""
    _begin_request(state, patient, node, NOBODY, now)
    if baulks:
        _go(state, patient, BAULKED)
        return
    unit = net.rules.units[node]
    welcome = on_duty or state.nodes[node].customers < net.nodes[node].off_duty_capacity
    place = _find_place(net, state, node, welcome, welcome and not unit.has_list)
    if place == _IN_QUEUE:
        _join_queue(state, patient, node)
    elif place != NOBODY:
        _give_bed(net, state, patient, place)
    elif (
        net.rules.groups[state.lines.entries[patient].group].waits
        and state.nodes[node].listed < unit.list_places
    ):
        _join_list(state, patient, node)
    else:
        _go(state, patient, LOST)


@step
def end_stay(
    net: CompiledNetwork, state: State, patient: int, route: int, delayed: bool, now: float
) -> int:
    """A patient is ready to take a route. One who leaves may be `delayed` first."""
    node = net.routes[route].target
    if node == OUTSIDE:
        state.lines.entries[patient].route = route
        return _begin_delay(state, patient) if delayed else _discharge(state, patient)
    _begin_request(state, patient, node, route, now)
    place = _find_place(net, state, node, True, True)
    if place == _IN_QUEUE:
        return _join_queue(state, patient, node)
    if place != NOBODY:
        return _give_bed(net, state, patient, place)
    block(net, state, patient)
    note(state, BLOCKED, patient, net.routes[route].source)
    return NOBODY


@step
def end_delay(net: CompiledNetwork, state: State, patient: int) -> int:
    """A delayed patient leaves the network, or moves into the bed that was reserved."""
    record = state.lines.entries[patient]
    state.nodes[record.bed].delayed -= 1
    if net.routes[record.route].target == OUTSIDE:
        return _discharge(state, patient)
    state.nodes[record.next_bed].reserved -= 1
    return _begin_stay(state, patient, index(record.next_bed))


@step
def give_up(state: State, patient: int) -> int:
    """A patient leaves a waiting list."""
    _leave_list(state, patient)
    _go(state, patient, GAVE_UP)
    return NOBODY


@step
def set_open_beds(state: State, node: int, beds: int, most_to_come: int) -> int:
    """Beds open or close. Nobody is put out of one."""
    state.nodes[node].open, state.nodes[node].most_open = beds, max(1, most_to_come)
    note(state, SHIFT, NOBODY, node)
    return node


@step
def conclude(net: CompiledNetwork, state: State, freed: int) -> None:
    """Give out the free beds of a node and all that this frees in turn, and make any swap."""
    node = freed
    while node != NOBODY:
        patient = _next_admission(net, state, node)
        if patient == NOBODY and node == freed:
            break
        upstream = NOBODY if patient == NOBODY else _admit(net, state, patient, node)
        node = freed if upstream == NOBODY else upstream
    route = state.outcome[0].blocked_route
    length = 0 if route == NOBODY else find_loop(net, state, route)
    while net.swap_policy != NO_SWAP:
        if not length and net.swap_policy == SWAP_AT_DEADLOCK and _knot_from_closure(net, state):
            length = loop_in_knot(net, state, state.found[0])
        if not length:
            break
        _swap(net, state, length)
        length = 0


@step
def knot_size(net: CompiledNetwork, state: State) -> int:
    """The size of the knot that the latest event formed, or 0. `state.found` holds its nodes."""
    route = state.outcome[0].blocked_route
    return _knot_from_closure(net, state) if route == NOBODY else find_knot(net, state, route)


@step
def _find_place(net: CompiledNetwork, state: State, node: int, own_beds: bool, queue: bool) -> int:
    """Where somebody who asks a node goes: the node of a free bed, _IN_QUEUE, or NOBODY."""
    if own_beds and has_free_bed(state, node):
        return node
    if queue and _has_queue_place(net, state, node):
        return _IN_QUEUE
    for position in range(net.rules.units[node].first_host, net.rules.units[node].end_host):
        host: int = net.rules.hosts[position]
        if has_free_bed(state, host):
            return host
    return NOBODY


@step
def _has_queue_place(net: CompiledNetwork, state: State, node: int) -> bool:
    here = state.nodes[node]
    room: bool = here.customers - here.occupied < net.rules.units[node].queue_places
    return room


@step
def _next_admission(net: CompiledNetwork, state: State, node: int) -> int:
    """The waiting patient to whom a free bed goes. NOBODY if there is no such bed or patient."""
    if not has_free_bed(state, node):
        return NOBODY
    entries = state.lines.entries
    best = first_in(state.lines, line_of(state, QUEUE, node))
    blocked = first_in(state.lines, node)
    if best == NOBODY or (blocked != NOBODY and entries[blocked].rank < entries[best].rank):
        best = blocked
    listed = first_in(state.lines, line_of(state, LIST, node))
    if best == NOBODY or listed == NOBODY:
        return max(best, listed)
    return listed if _list_goes_first(net, node, entries[listed], entries[best]) else best


@step
def _list_goes_first(net: CompiledNetwork, node: int, listed: Record, transfer: Record) -> bool:
    if listed.rank != transfer.rank:
        return bool(listed.rank < transfer.rank)
    return not net.rules.units[node].transfers_first and listed.request < transfer.request


@step
def _admit(net: CompiledNetwork, state: State, patient: int, node: int) -> int:
    """Give a bed to the head of a line. Returns the node at which that frees a bed, or NOBODY."""
    status = state.lines.entries[patient].status
    if status == QUEUED:
        _leave_queue(state, patient)
    elif status == BLOCKED:
        unblock(net, state, patient)
    else:
        _leave_list(state, patient)
    freed = _give_bed(net, state, patient, node)
    blocked = first_in(state.lines, node)
    if status == QUEUED and blocked != NOBODY:
        unblock(net, state, blocked)
        return _join_queue(state, blocked, node)
    return freed


@step
def _swap(net: CompiledNetwork, state: State, length: int) -> None:
    state.outcome[0].swaps += 1
    for position in range(length):
        patient = first_blocked_on(net, state, state.loop[position])
        _join_queue(state, patient, net.routes[unblock(net, state, patient)].target)
    for position in range(length):
        node = net.routes[state.loop[position]].source
        patient = first_in(state.lines, line_of(state, QUEUE, node))
        _leave_queue(state, patient)
        note(state, ADMITTED, patient, node)
        _begin_stay(state, patient, node)


@step
def _knot_from_closure(net: CompiledNetwork, state: State) -> int:
    """The size of the smallest knot, where one can form without a new blocking.

    That takes beds that have closed for good: the last opening passes, or a node that has more
    blocked patients than beds loses the one who was waiting for a node outside the knot.
    """
    if not net.rules.closes_for_good:
        return 0
    least, best = 0, NOBODY
    for node in range(len(net.nodes)):
        size = reachable_set(net, state, node) if all_blocked(state, node) else 0
        if size and (best == NOBODY or size < least):
            least, best = size, node
    return 0 if best == NOBODY else reachable_set(net, state, best)


@step
def _begin_request(state: State, patient: int, node: int, route: int, now: float) -> None:
    record = state.lines.entries[patient]
    record.wanted, record.route, record.asked = node, route, now
    record.request = state.nodes[node].requests
    state.nodes[node].requests += 1


@step
def _give_bed(net: CompiledNetwork, state: State, patient: int, node: int) -> int:
    """A patient's wait ends with a bed at a node. Returns the node of the bed left, or NOBODY."""
    record = state.lines.entries[patient]
    note(state, ADMITTED, patient, node)
    if record.bed == NOBODY or net.rules.transfer_delays[record.route] == NOBODY:
        return _begin_stay(state, patient, node)
    record.next_bed = node
    state.nodes[node].reserved += 1
    return _begin_delay(state, patient)


@step
def _begin_stay(state: State, patient: int, node: int) -> int:
    freed = _leave_bed(state, patient)
    state.lines.entries[patient].bed = node
    state.nodes[node].customers += 1
    state.nodes[node].occupied += 1
    note(state, STAYING, patient, node)
    return freed


@step
def _begin_delay(state: State, patient: int) -> int:
    node = index(state.lines.entries[patient].bed)
    state.nodes[node].delayed += 1
    note(state, DELAYED, patient, node)
    return NOBODY


@step
def _leave_bed(state: State, patient: int) -> int:
    node = index(state.lines.entries[patient].bed)
    if node != NOBODY:
        state.lines.entries[patient].bed = NOBODY
        state.nodes[node].customers -= 1
        state.nodes[node].occupied -= 1
        note(state, MOVED, patient, node)
    return node


@step
def _discharge(state: State, patient: int) -> int:
    freed = _leave_bed(state, patient)
    release(state.lines, patient)
    return freed


@step
def _go(state: State, patient: int, why: int) -> None:
    """Somebody who has no bed goes away."""
    note(state, why, patient, index(state.lines.entries[patient].wanted))
    release(state.lines, patient)


@step
def _join_queue(state: State, patient: int, node: int) -> int:
    freed = _leave_bed(state, patient)
    join(state.lines, line_of(state, QUEUE, node), patient)
    state.nodes[node].customers += 1
    note(state, QUEUED, patient, node)
    return freed


@step
def _leave_queue(state: State, patient: int) -> None:
    node = index(state.lines.entries[patient].wanted)
    leave(state.lines, line_of(state, QUEUE, node), patient)
    state.nodes[node].customers -= 1


@step
def _join_list(state: State, patient: int, node: int) -> None:
    join(state.lines, line_of(state, LIST, node), patient)
    state.nodes[node].listed += 1
    note(state, LISTED, patient, node)


@step
def _leave_list(state: State, patient: int) -> None:
    node = index(state.lines.entries[patient].wanted)
    leave(state.lines, line_of(state, LIST, node), patient)
    state.nodes[node].listed -= 1
