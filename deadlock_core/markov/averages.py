"""Averages over the states of a chain. Each is a sum of positive terms, so tiny ones are exact."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Integers, Records, lean_kernel, step
from deadlock_core.markov.chain import scratch_state
from deadlock_core.markov.state_index import StateIndex, decode_state
from deadlock_core.progress import report
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.events import admission_chance, is_open
from deadlock_core.rules.state import State, working

_MEANS = np.dtype([(name, float) for name in ("customers", "serving", "turned_away")])
_STATES_BETWEEN_REPORTS = 50_000


class Averages(NamedTuple):
    """Means by node and by route, and the distributions of all nodes end to end."""

    nodes: Records  # "serving" counts the servers whose work is neither held up nor in vain
    held: Floats
    levels: Floats
    firsts: Integers  # where each node's distribution begins in `levels`


def average(
    net: CompiledNetwork, states: StateIndex, probabilities: Floats, most: tuple[int, ...]
) -> Averages:
    """The averages under these probabilities, if no node holds more than its `most`."""
    firsts = np.cumsum([0, *(count + 1 for count in most)])
    nodes, held = np.zeros(len(net.nodes), _MEANS), np.zeros(len(net.routes))
    means, state = Averages(nodes, held, np.zeros(firsts[-1]), firsts), scratch_state(net)
    for first in range(0, len(probabilities), _STATES_BETWEEN_REPORTS):
        report(1.0)
        chances = probabilities[first : first + _STATES_BETWEEN_REPORTS]
        _add_states(net, states, state, first, chances, means)
    return means


@lean_kernel
def _add_states(
    net: CompiledNetwork,
    states: StateIndex,
    state: State,
    first: int,
    chances: Floats,
    means: Averages,
) -> None:
    for index in range(len(chances)):
        decode_state(net, states, first + index, state)
        for node in range(len(net.nodes)):
            _add_node(net, state, node, chances[index], means)


@step
def _add_node(
    net: CompiledNetwork, state: State, node: int, chance: float, means: Averages
) -> None:
    mean, customers = means.nodes[node], state.nodes[node].customers
    mean.customers += chance * customers
    means.levels[means.firsts[node] + customers] += chance
    mean.turned_away += chance * (1 - admission_chance(net, state, node, True))
    at_work = chance * working(net, state, node)
    for route in range(net.nodes[node].first_route, net.nodes[node].end_route):
        if net.redraws and not is_open(net, state, route):
            means.held[route] += at_work * net.routes[route].share
        else:
            means.held[route] += chance * state.routes[route].blocked
            mean.serving += at_work * net.routes[route].share
