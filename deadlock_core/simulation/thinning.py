"""Makes the plain moves of a measured run in batches, under Gillespie's method.

A move is plain if its customer goes straight to a free server or out of the network, and nobody
takes the place that it leaves. Any other move is left to the rules.

Candidates are drawn as if every server were at work, and one whose server is not is rejected
(thinning: Lewis and Shedler 1979). A draw then need not wait for the event before it, and a batch
takes no branch that the processor cannot predict. After a round of draws that gave too few plain
moves, the direct method takes over for a while. Both draw the next move with the same chances.
"""

import numpy as np

from deadlock_core.compiled import index, step
from deadlock_core.rules.compiled_network import UNLIMITED
from deadlock_core.rules.lines import NOBODY, first_in
from deadlock_core.rules.state import working
from deadlock_core.simulation.aliases import draw_alias
from deadlock_core.simulation.candidates import Round
from deadlock_core.simulation.engine import Engine
from deadlock_core.simulation.statistics import ADMISSIONS, ARRIVED, update_node
from deadlock_core.simulation.streams import exponential, fill_with_uniforms

_DIRECT_EVENTS = 2**12
_DRAWS_WORTH_A_PLAIN_MOVE = 16


@step
def begin_thinning(ahead: Round) -> None:
    """Go to time 0."""
    status = ahead.status[0]
    status.draws, status.first_event = 0, 0 if len(ahead.candidates.table) else UNLIMITED


@step
def is_thinning(engine: Engine, ahead: Round) -> bool:
    """Whether the next event is to be drawn by thinning."""
    due: bool = engine.clock[0].events >= ahead.status[0].first_event
    return due


@step
def make_plain_moves(engine: Engine, ahead: Round, until: float) -> tuple[int, float]:
    """Make a batch of moves. Returns the move that ended it, or NOBODY, and the time of that.

    If the time is past `until`, no move after that has been made, and the round is given up.
    """
    status, clock, stream = ahead.status[0], engine.clock[0], engine.streams[0]
    if status.draws == 0:
        _begin_round(engine, ahead)
    else:
        _catch_up(engine, ahead)
    count, time, rate = _thin(ahead), clock.now, status.rate
    for position in range(count):
        time += exponential(stream) / rate
        if time > until:
            count = position
            break
        move = ahead.candidates.moves[ahead.batch[position]]
        rate += move.rate_change
        ahead.made[ahead.batch[position]] += 1
        _change(engine, move.source, -move.leaves, time)
        _change(engine, move.target, move.enters, time)
    if status.latest != NOBODY:
        time += exponential(stream) / rate
        status.others += 1
    clock.events += count
    status.plain += count
    status.rate = rate
    if time > until:
        status.draws = 0
    elif status.draws == len(ahead.drawn):
        if status.plain <= status.draws // _DRAWS_WORTH_A_PLAIN_MOVE + status.others // 2:
            status.first_event = clock.events + _DIRECT_EVENTS
        status.draws = 0
    return index(status.latest), time


@step
def count_plain_moves(engine: Engine, ahead: Round) -> None:
    """Add the moves that have been made to the statistics."""
    for number in range(len(ahead.made)):
        move, made = ahead.candidates.moves[number], ahead.made[number]
        engine.statistics.nodes[move.source].departures += made * move.leaves
        engine.statistics.requests[number, ARRIVED] += made * (1 - move.leaves)
        engine.statistics.requests[number, ADMISSIONS] += made * move.enters
        ahead.made[number] = 0


@step
def _begin_round(engine: Engine, ahead: Round) -> None:
    status, table, aliases = ahead.status[0], ahead.candidates.table, ahead.candidates.aliases
    # The rate is summed afresh, so rounding does not build up.
    status.plain, status.others, status.rate = 0, 0, engine.arrival_rates[-1]
    for node in range(len(engine.net.nodes)):
        ahead.nodes[node].working = 0
        _look_at(engine, ahead, node)
    fill_with_uniforms(engine.streams[0], ahead.uniforms)
    for position in range(len(ahead.drawn)):
        choice = draw_alias(aliases, 0, len(aliases), ahead.uniforms[position])
        ahead.drawn[position] = table[np.uint64(choice)]


@step
def _catch_up(engine: Engine, ahead: Round) -> None:
    """Look again at the nodes that the move after the last batch has changed."""
    state, latest = engine.state, ahead.candidates.moves[ahead.status[0].latest]
    _look_at(engine, ahead, index(latest.source))
    _look_at(engine, ahead, index(latest.target))
    for position in range(state.outcome[0].effects):
        _look_at(engine, ahead, engine.net.routes[state.effects[position].route].source)


@step
def _look_at(engine: Engine, ahead: Round, node: int) -> None:
    fields, here, seen = engine.net.nodes[node], engine.state.nodes[node], ahead.nodes[node]
    at_work = working(engine.net, engine.state, node)
    ahead.status[0].rate += (at_work - seen.working) * fields.service_rate
    seen.working = at_work
    seen.unblocked = 0 if fields.baulks else fields.servers - here.blocked
    queued = here.customers > fields.servers
    seen.awaited = queued | (first_in(engine.state.lines, node) != NOBODY)


@step
def _thin(ahead: Round) -> int:
    """Fill the batch, up to the first move that is not plain, and return its length."""
    status, count, end = ahead.status[0], np.uint64(0), len(ahead.drawn)
    status.latest = NOBODY
    for position in range(np.uint64(status.draws), np.uint64(end)):
        drawn = ahead.drawn[position]
        source, target = ahead.nodes[drawn.source], ahead.nodes[drawn.target]
        accepted = np.int64(drawn.server < source.working)
        if accepted & (source.awaited | (target.working >= target.unblocked)):
            status.latest, end = drawn.move, index(position) + 1
            break
        source.working -= accepted
        target.working += accepted
        ahead.batch[count] = drawn.move
        count += np.uint64(accepted)
    status.draws = end
    return index(count)


@step
def _change(engine: Engine, node: int, change: int, now: float) -> None:
    """Change the customers of a node that has no queue, before or after."""
    here = engine.statistics.nodes[node]
    update_node(engine.statistics, node, now, now)
    engine.state.nodes[node].customers = here.occupied = here.customers = here.customers + change
    here.working += change
