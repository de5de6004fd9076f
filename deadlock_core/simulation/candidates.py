"""The tables from which `thinning.py` draws its moves."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Integers, Records
from deadlock_core.rules.compiled_network import OUTSIDE, UNLIMITED, CompiledNetwork
from deadlock_core.simulation.aliases import alias_table

_MOST_CANDIDATES = 2**14
_DRAWS_IN_A_ROUND = 2**10
# The source and target of a candidate are rows of `Round.nodes`.
_CANDIDATE = np.dtype([(name, np.uint16) for name in ("move", "server", "source", "target")])
_MOVE = np.dtype(
    [
        ("source", np.uint32),  # If the move touches one node only, both ends are that node.
        ("target", np.uint32),
        ("leaves", np.int32),  # 1 if somebody leaves the source, and otherwise 0
        ("enters", np.int32),
        ("rate_change", np.float64),  # of the total rate, if the move is plain
    ]
)
_NODE = np.dtype(
    [
        ("working", np.int64),
        ("unblocked", np.int64),  # Entering is plain while fewer servers than this are working.
        ("awaited", np.int64),  # 1 if somebody is queueing at the node, or blocked toward it
    ]
)
_STATUS = np.dtype(
    [
        ("rate", np.float64),  # of the next event
        ("draws", np.int64),  # how many have been used; 0 between rounds
        ("plain", np.int64),  # the moves of each kind that they gave
        ("others", np.int64),
        ("latest", np.int64),  # the move that ended the latest batch, or NOBODY
        ("first_event", np.int64),  # Until this one, the direct method draws the events.
    ]
)


class Candidates(NamedTuple):
    """A candidate for each route and each server at its source, and for each entrance."""

    table: Records
    aliases: Records  # to draw one in proportion to its rate
    moves: Records  # numbered as in `gillespie.py`


class Round(NamedTuple):
    """The candidates that one run has drawn ahead, and how far it has come with them."""

    candidates: Candidates
    uniforms: Floats
    drawn: Records
    batch: Integers  # the plain moves that are about to be made
    made: Integers  # how often each move has been made, and not yet added to the statistics
    nodes: Records  # then a row for each node's departures, and one for each node's arrivals
    status: Records  # one record


def list_candidates(net: CompiledNetwork, population: int | None) -> Candidates:
    """The candidates of a network, or none if it has too many servers."""
    size, nodes, routes = len(net.nodes), net.nodes, net.routes
    own, service = np.arange(size), nodes["service_rate"]
    moves = np.zeros(len(routes) + size, _MOVE)
    moves["leaves"][: len(routes)] = 1
    moves["enters"] = np.append(routes["target"] != OUTSIDE, np.ones(size))
    sources = moves["source"] = np.append(routes["source"], own)
    targets = moves["target"] = np.where(moves["enters"], np.append(routes["target"], own), sources)
    moves["rate_change"] = service[targets] * moves["enters"] - service[sources] * moves["leaves"]

    rates = np.append(service[routes["source"]] * routes["share"], nodes["arrival_rate"])
    servers = np.minimum(nodes["servers"], min(population or UNLIMITED, _MOST_CANDIDATES + 1))
    counts = np.where(moves["leaves"], servers[sources], rates > 0)
    counts *= counts.sum() <= _MOST_CANDIDATES
    numbers = np.repeat(np.arange(len(moves)), counts)
    table = np.zeros(len(numbers), _CANDIDATE)
    table["move"] = numbers
    table["server"] = np.arange(len(numbers)) - (np.cumsum(counts) - counts)[numbers]
    table["source"] = (sources + 2 * size * (1 - moves["leaves"]))[numbers]
    table["target"] = (targets + size * (1 - moves["enters"]))[numbers]
    return Candidates(table, alias_table(rates[numbers]), moves)


def new_round(candidates: Candidates, size: int) -> Round:
    """For a run, in a network of so many nodes, that has not begun."""
    nodes = np.zeros(3 * size, _NODE)
    nodes["unblocked"], nodes["working"][2 * size :] = UNLIMITED, UNLIMITED
    return Round(
        candidates,
        uniforms=np.zeros(_DRAWS_IN_A_ROUND),
        drawn=np.zeros(_DRAWS_IN_A_ROUND, _CANDIDATE),
        batch=np.zeros(_DRAWS_IN_A_ROUND, np.uint32),
        made=np.zeros(len(candidates.moves), np.int64),
        nodes=nodes,
        status=np.zeros(1, _STATUS),
    )
