"""Product forms: a state's probability is proportional to one weight from each node.

Gordon and Newell (1967), evaluated by the convolution of Buzen (1973). Weights are kept as
logarithms and nothing is subtracted, so no population or spread of rates overflows or cancels.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np

from deadlock_core.compiled import Floats, kernel
from deadlock_core.model.network import Network
from deadlock_core.model.node import Node
from deadlock_core.model.traffic import log_visit_ratios
from deadlock_core.progress import portion, report

MAX_POPULATION = 5_000
MAX_WORK = 1e9
"""The most terms that the convolutions behind one answer may add up."""
NEGLIGIBLE = -50.0
"""A term whose logarithm is this far below the largest cannot change a sum."""


def busy_servers(node: Node, most: int) -> Floats:
    """The servers that hold a customer when the node has 0, 1, ..., `most`."""
    return np.arange(most + 1, dtype=np.float64).clip(max=node.servers or most)


def log_weights(log_visits: float, rates: Floats) -> Floats:
    """A node's log weights for 0, 1, 2, ... customers, given its rates with 1, 2, ... of them."""
    return np.concatenate(([0.0], np.cumsum(log_visits - np.log(rates))))


def unlimited_weights(network: Network, population: int) -> list[Floats]:
    """The log weights of each node, up to `population`, as if no node could fill."""
    return [
        log_weights(visits, node.service_rate * busy_servers(node, population)[1:])
        for node, visits in zip(network.nodes, log_visit_ratios(network.routing), strict=True)
    ]


@kernel
def convolve(first: Floats, second: Floats, population: int) -> Floats:
    """The log weights of two parts taken together, for 0 up to `population` customers.

    A part cannot hold more customers than it has weights for. An impossible count gets -inf.
    """
    joint = np.empty(population + 1)
    for total in range(population + 1):
        counts = range(max(0, total - len(second) + 1), min(total + 1, len(first)))
        largest, scaled = -math.inf, 0.0
        for count in counts:
            largest = max(largest, first[count] + second[total - count])
        for count in counts:
            term = first[count] + second[total - count]
            if term > largest + NEGLIGIBLE:
                scaled += math.exp(term - largest)
        joint[total] = largest + math.log(scaled) if scaled else -math.inf
    return joint


def log_constants(weights: Sequence[Floats], population: int) -> Floats:
    """The logarithms of the normalising constants G(0), ..., G(`population`)."""
    constants = np.zeros(1)
    for index, weight in enumerate(weights):
        constants = convolve(constants, weight, population)
        report(index / len(weights))
    return constants


def complements(
    weights: Sequence[Floats], join: Callable[[Floats, Floats], Floats], nothing: Floats
) -> list[Floats]:
    """For each node, the convolution of the weights of all the others.

    `join` convolves two sets of weights, and `nothing` is its identity.
    """
    done = 0

    def counted(first: Floats, second: Floats) -> Floats:
        nonlocal done
        done += 1
        with portion((done - 1) / (3 * len(weights)), done / (3 * len(weights))):
            return join(first, second)

    before = list(accumulate(weights[:-1], counted, initial=nothing))
    after = list(accumulate(weights[:0:-1], counted, initial=nothing))
    return list(map(counted, before, reversed(after)))


def log_marginals(weights: Sequence[Floats], population: int) -> list[Floats]:
    """For each node and count, the log of the total weight of the states with that count there."""
    others = complements(weights, lambda a, b: convolve(a, b, population), np.zeros(1))
    return [
        own[: population + 1] + rest[::-1][: len(own)]
        for own, rest in zip(weights, others, strict=True)
    ]


def normalised(logs: Floats) -> Floats:
    """The probabilities that are proportional to these log weights."""
    scaled: Floats = np.exp(logs - logs.max())
    return scaled / float(scaled.sum())


def marginals(weights: Sequence[Floats], population: int) -> list[Floats]:
    """For each node, the probability of 0, 1, 2, ... customers, as far as its weights go."""
    return [normalised(logs) for logs in log_marginals(weights, population)]


def unlimited_throughputs(network: Network, population: int) -> Floats:
    """The first node's throughput with 0, 1, ..., `population` customers if no node could fill."""
    constants = log_constants(unlimited_weights(network, population), population)
    return np.concatenate(([0.0], np.exp(constants[:-1] - constants[1:])))


def why_too_large(nodes: int, population: int, passes: int = 1) -> str | None:
    """Why so many `passes` of `marginals` would take too long, if they would."""
    if population > MAX_POPULATION:
        return f"It takes at most {MAX_POPULATION:,} customers, and there are {population:,}."
    if 1.5 * passes * nodes * population**2 > MAX_WORK:
        return f"It would take too long with {nodes} nodes and {population:,} customers."
    return None
