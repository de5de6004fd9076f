"""One node alone: Coxian servers, and Poisson arrivals whose rate depends on its count.

This is the λ(n)/Cox/c/B queue. Time is measured in mean services.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Integers, kernel
from deadlock_core.model.phase_type import Phase


class ServerPhases(NamedTuple):
    """How the phases of the busy servers change. The first index is how many are busy.

    A state is a multiset of phases, and state 0 has every busy server in its first phase.
    """

    sizes: Integers
    advancing: Floats
    """The rates between states, as a server moves to its next phase."""
    finishing: Floats
    """The rates to the states with one server fewer."""
    starting: Floats
    """1 toward the state with one more server, which is in its first phase."""


def server_phases(phases: Sequence[Phase], servers: int) -> ServerPhases:
    """The transitions of up to `servers` busy servers."""
    numbers = [
        {
            state: number
            for number, state in enumerate(combinations_with_replacement(range(len(phases)), busy))
        }
        for busy in range(servers + 1)
    ]
    sizes = np.array([len(states) for states in numbers])
    advancing, finishing, starting = np.zeros((3, servers + 1, sizes[-1], sizes[-1]))
    for busy, states in enumerate(numbers):
        for state, number in states.items():
            if busy < servers:
                starting[busy, number, numbers[busy + 1][(0, *state)]] = 1
            for place, phase in enumerate(state):
                rate, onward = phases[phase]
                rest = state[:place] + state[place + 1 :]
                finishing[busy, number, numbers[busy - 1][rest]] += rate * (1 - onward)
                if onward:
                    after = states[tuple(sorted((*rest, phase + 1)))]
                    advancing[busy, number, after] += rate * onward
    return ServerPhases(sizes, advancing, finishing, starting)


@kernel
def completion_rates(server_states: ServerPhases, arrivals: Floats, fewest: int) -> Floats:
    """The mean rate at which services end with `fewest`, `fewest` + 1, ... customers present.

    `arrivals` has a rate for each of those counts but the last, at which the node is full.
    A service that ends at `fewest` starts again, because the rest of the network is then full.
    """
    servers, width = len(server_states.sizes) - 1, server_states.advancing.shape[1]
    restarting = _product(server_states.finishing[servers], server_states.starting[servers - 1])
    # From the top down, fold each level into the one below. `rises[k]` turns the distribution of
    # phases at level k into that at the next.
    rises = np.zeros((len(arrivals), width, width))
    returns = np.zeros((width, width))
    for level in range(len(arrivals), 0, -1):
        count = fewest + level
        busy = min(count, servers)
        down = restarting if count > servers else server_states.finishing[busy]
        stay = _occupancy(
            server_states.advancing[busy] + returns, down.sum(axis=1), server_states.sizes[busy]
        )
        rises[level - 1] = (
            stay if count > servers else _product(server_states.starting[busy - 1], stay)
        )
        returns = arrivals[level - 1] * _product(rises[level - 1], down)
    chances = _lowest_level(server_states, returns, min(fewest, servers))
    rates = np.empty(len(arrivals) + 1)
    for level in range(len(rates)):
        chances /= chances.sum()
        rates[level] = _product(
            chances, server_states.finishing[min(fewest + level, servers)]
        ).sum()
        if level < len(arrivals):
            chances = _product(chances, rises[level])
    return rates


@kernel
def _lowest_level(server_states: ServerPhases, returns: Floats, busy: int) -> Floats:
    """A row with the time in each state of the lowest level, between two entries to state 0."""
    moves = server_states.advancing[busy] + returns
    if busy:
        moves += _product(server_states.finishing[busy], server_states.starting[busy - 1])
    exits = moves[:, 0].copy()
    moves[:, 0] = 0
    return _occupancy(moves, exits, server_states.sizes[busy])[:1].copy()


@kernel
def _occupancy(moves: Floats, exits: Floats, size: int) -> Floats:
    """The time in each of the first `size` states before an exit, from each. Uses up its input."""
    times = np.eye(len(moves))
    for state in range(size):
        # Summing what remains, instead of subtracting, keeps tiny exit rates exact.
        pivot = exits[state] + moves[state, state + 1 :].sum()
        exits[state] /= pivot
        for column in range(size):
            moves[state, column] /= pivot
            times[state, column] /= pivot
        for row in range(size):
            entering = moves[row, state]
            if row != state and entering:
                exits[row] += entering * exits[state]
                for column in range(state + 1, size):
                    moves[row, column] += entering * moves[state, column]
                for column in range(state + 1):
                    times[row, column] += entering * times[state, column]
    return times


@kernel
def _product(left: Floats, right: Floats) -> Floats:
    """The matrix product. These matrices are too small and sparse to gain from BLAS."""
    product = np.zeros((len(left), right.shape[1]))
    for row in range(len(left)):
        for inner in range(len(right)):
            if left[row, inner]:
                for column in range(right.shape[1]):
                    product[row, column] += left[row, inner] * right[inner, column]
    return product
