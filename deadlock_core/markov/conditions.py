"""What rules out a Markov chain before any of it is built."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from deadlock_core.markov.chain import Limits, too_large
from deadlock_core.model.distributions import SHAPES
from deadlock_core.model.features import Scope
from deadlock_core.model.mechanisms import MECHANISMS_WITH_RULES
from deadlock_core.model.network import Network
from deadlock_core.model.phase_type import PHASE_TYPE_SHAPES, is_whole_gamma
from deadlock_core.model.structure import fed_nodes

_MOST_COUNTED = 2_000


class _PhaseTypeScope(Scope):
    """A scope that also objects to those gamma and arrival times which have no phases."""

    def objection(self, network: Network) -> str | None:
        if objection := super().objection(network):
            return objection
        for node in network.nodes:
            if node.service_shape == "gamma" and not is_whole_gamma(node.service_cv):
                return (
                    f'The service_shape of "{node.name}" is gamma, and {self.method} needs its '
                    "1 / service_cv² to be a whole number. Choose coxian, or simulate it."
                )
            if node.arrival_cv == 0:
                return (
                    f'The arrival_cv of "{node.name}" is 0, and {self.method} needs gaps that '
                    f"vary. {self.remedy}"
                )
        return None


TIME_SCOPE = _PhaseTypeScope(
    MECHANISMS_WITH_RULES,
    PHASE_TYPE_SHAPES,
    fields=("willingness", "vacation", "arrival_cv"),
    method="the exact method",
    remedy="Simulate it.",
)
"""What the chain of the time to deadlock honours."""
STATES_SCOPE = Scope(
    MECHANISMS_WITH_RULES, SHAPES, TIME_SCOPE.fields, TIME_SCOPE.method, TIME_SCOPE.remedy
)
"""Which states can be reached does not depend on the shape of service times."""
LONG_RUN_SCOPE = replace(
    TIME_SCOPE, fields=("willingness", "arrival_cv"), method="the exact long run"
)


def refuse_if_plainly_too_large(
    network: Network, kept: frozenset[int], max_states: int, limits: Limits
) -> None:
    """Refuse without building anything when the customers alone can be placed in too many ways."""
    fed = {index: network.nodes[index] for index in sorted(fed_nodes(network) & kept)}
    if any(node.willingness == 0 for node in fed.values()):
        return
    levels = 1
    for index, node in fed.items():
        if (room := node.capacity or dict(limits).get(index)) is None:
            raise too_large(f'"{node.name}" has unlimited room, so its Markov chain has no end')
        levels *= room + 1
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
