"""The states in which a chain can start: several, if those on servers draw their routes at once."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from deadlock_core.compiled import Floats, Integers
from deadlock_core.rules.compiled_network import CompiledNetwork


class InitialDistribution(NamedTuple):
    """For each way to start, how many customers declare each route, and the state that is."""

    declared: Integers
    states: Integers

    def chances(self, net: CompiledNetwork) -> Floats:
        """The probability of each way: a multinomial one at every node."""
        logs = (self.declared * np.log(net.routes["share"]) - gammaln(self.declared + 1)).sum(
            axis=1
        )
        weights: Floats = np.exp(logs - logs.max())
        return weights / math.fsum(weights)


def count_initial_states(net: CompiledNetwork) -> int:
    """In how many ways the customers who start on servers can declare their routes."""
    return math.prod(math.comb(count + routes - 1, routes - 1) for count, routes in _draws(net))


def list_initial_states(net: CompiledNetwork) -> InitialDistribution:
    """Every way to start, with all states numbered 0 for now."""
    declared = np.zeros((1, 0), np.int64)
    for count, routes in _draws(net):
        splits = _splits(count, routes)
        declared = np.hstack(
            (np.repeat(declared, len(splits), axis=0), np.tile(splits, (len(declared), 1)))
        )
    return InitialDistribution(declared, np.zeros(len(declared), np.int64))


def _draws(net: CompiledNetwork) -> list[tuple[int, int]]:
    """For each node, how many customers draw at the start, and among how many routes."""
    nodes = net.nodes
    counts = np.minimum(nodes["start"], nodes["servers"]) * net.draws_first
    routes = nodes["end_route"] - nodes["first_route"]
    return list(zip(counts.tolist(), routes.tolist(), strict=True))


def _splits(count: int, parts: int) -> Integers:
    """Every row of so many whole numbers that adds up to `count`."""
    if parts == 1 or count == 0:
        return np.full((1, parts), count)
    places = count + parts - 1
    bars = np.array([(-1, *inner, places) for inner in combinations(range(places), parts - 1)])
    splits: Integers = np.diff(bars) - 1
    return splits
