"""How near a state is to one given knot: a score, and features that say more than it does."""

from typing import NamedTuple

from deadlock_core.compiled import Floats, Integers, step
from deadlock_core.rules.lines import NOBODY, behind, first_in
from deadlock_core.simulation.engine import Engine

ANY_MOVE, NO_RISE = -1, -2
"""In place of a numbered move: one drawn as usual, or on condition that it is not a rise.

A rise is a move that raises the score, and whose probability is known.
"""
CUSTOMERS, BLOCKED_INSIDE, BLOCKED_OUTSIDE, AHEAD, BEHIND = range(5)
LISTED, DELAYED, SPARE_BEDS, AGES = range(5, 9)
FEATURES = 9
"""For each node of the knot. AHEAD and BEHIND count the customers of other nodes who are blocked
toward it, before and after the first of the knot's own. The last four are a hospital's.
"""


class Target(NamedTuple):
    """The knot that particles are steered toward."""

    nodes: Integers
    places: Integers  # for each node of the network, its place in `nodes`, or NOBODY
    routes: Integers  # those with both ends in the knot


@step
def score_of(engine: Engine, target: Target) -> int:
    """The customers at the knot's nodes, plus those of them who are blocked toward one."""
    score = 0
    for node in target.nodes:
        score += engine.state.nodes[node].customers
    for route in target.routes:
        score += engine.state.routes[route].blocked
    return score


@step
def is_target(engine: Engine, target: Target) -> bool:
    """Whether the knot at which a run has just ended is the one sought."""
    inside = 0
    for position in range(engine.clock[0].knot_size):
        inside += target.places[engine.state.found[position]] != NOBODY
    same: bool = inside == len(target.nodes) and inside == engine.clock[0].knot_size
    return same


@step
def describe(engine: Engine, target: Target, features: Floats) -> None:
    """Fill in the features that every network has, a row for each node, and clear the rest."""
    state, routes = engine.state, engine.net.routes
    for place in range(len(target.nodes)):
        node = target.nodes[place]
        for column in range(FEATURES):
            features[place, column] = 0
        features[place, CUSTOMERS] = state.nodes[node].customers
        features[place, BLOCKED_OUTSIDE] = state.nodes[node].blocked
        entry, passed = first_in(state.lines, node), 0
        while entry != NOBODY:
            if target.places[routes[state.lines.entries[entry].route].source] == NOBODY:
                features[place, AHEAD + passed] += 1
            else:
                passed = 1
            entry = behind(state.lines, entry)
    for route in target.routes:
        place = target.places[routes[route].source]
        features[place, BLOCKED_INSIDE] += state.routes[route].blocked
        features[place, BLOCKED_OUTSIDE] -= state.routes[route].blocked
