"""What rules out a Markov chain before any of it is built."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from deadlock_core.markov.chain import too_large
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import Scope
from deadlock_core.model.mechanisms import MECHANISMS_WITH_RULES
from deadlock_core.model.network import Network
from deadlock_core.model.structure import fed_nodes

_MOST_COUNTED = 2_000


TIME_SCOPE = Scope(
    MECHANISMS_WITH_RULES,
    fields=("willingness", "vacation"),
    method="the exact method",
    remedy="Simulate it.",
)
"""What the chain of the time to deadlock honours."""
STATES_SCOPE = replace(TIME_SCOPE, shapes=SHAPES)
"""Which states can be reached does not depend on the shape of service times."""
LONG_RUN_SCOPE = replace(TIME_SCOPE, fields=("willingness",), method="the exact long run")


def refuse_if_plainly_too_large(network: Network, kept: frozenset[int], max_states: int) -> None:
    """Refuse without building anything when the customers alone can be placed in too many ways."""
    fed = [network.nodes[index] for index in sorted(fed_nodes(network) & kept)]
    if any(node.willingness == 0 for node in fed):
        return
    for node in fed:
        if node.capacity is None:
            raise too_large(f'"{node.name}" has unlimited room, so its Markov chain has no end')
    levels = math.prod((node.capacity or 0) + 1 for node in fed)
    if max(levels, _least_placings(network)) > max_states:
        raise too_large(f"its Markov chain has more than {max_states:,} states")


def count_placements(limits: Sequence[int], population: int) -> int:
    """The ways to share the population among nodes that take at most `limits` each."""
    ways = [1] + [0] * population
    for limit in limits:
        sums = [0] * (limit + 1) + list(accumulate(ways))
        ways = [upto - before for upto, before in zip(sums[limit + 1 :], sums, strict=False)]
    return ways[population]


def _least_placings(network: Network) -> int:
    """A lower bound on the ways to place a population, where the chain surely reaches them all.

    It does where routes are drawn after service, by moves that each find room. The count is the
    same for the customers as for the empty places, and rises toward the middle.
    """
    population = network.population
    if population is None or network.mechanism.draws_first:
        return 1
    rooms = [min(node.capacity or population, population) for node in network.nodes]
    count = min(population, sum(rooms) - population, _MOST_COUNTED)
    return count_placements([min(room, count) for room in rooms], count)
