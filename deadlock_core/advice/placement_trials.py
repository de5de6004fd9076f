"""The throughput of a closed network with places added, and the work that finding it took."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from deadlock_core.advice.samples import Sample
from deadlock_core.buffers.allocation import Allocation, apply_allocation
from deadlock_core.errors import AccuracyError, TooLargeError, UnsupportedError
from deadlock_core.markov.chain import MAX_STATES
from deadlock_core.markov.long_run import solve_exact
from deadlock_core.model.cycles import CycleFinder
from deadlock_core.model.network import Network
from deadlock_core.model.structure import effective_capacities, idle_places, successors_of
from deadlock_core.model.traffic import visit_ratios
from deadlock_core.progress import portion
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.long_run import SteadyState
from deadlock_core.simulation.long_run import replicate_long_run, simulate_long_run

Added = tuple[int, ...]
"""The places added at each node."""

_MOST_STATE_NODES = 60_000
"""A chain is solved if its states times its nodes are within this, at an effort of 1."""
_USUAL_NODES = 3
"""A state costs more in proportion to the nodes beyond these."""
_SOLVE_WORK = 150
"""What any solution costs beside its states, in states."""
_SERVICES, _SERVICES_PER_STATE = 200_000, 30
"""The length of a simulated trial, and the services that take as long as solving for a state."""
_FINAL_RUNS = 8


class Trials:
    """Ways of adding places to one network. Each is solved, or simulated, once."""

    CHECK_WORK = 10
    """What the test for deadlock freedom costs, in states."""

    def __init__(
        self,
        network: Network,
        least: Allocation,
        limits: Mapping[str, int],
        seed: int,
        effort: float,
    ) -> None:
        self._network, self._allocation, self._seed = network, least, seed
        self._cycles = CycleFinder(successors_of(network))
        self._found: dict[Added, SteadyState | None] = {}
        self._finals: dict[Added, Estimate] = {}
        self._length = 0.0
        most = _MOST_STATE_NODES * max(effort, 1) / len(network.nodes)
        self._most_states = min(int(most), MAX_STATES)
        pairs = zip(least.before, least.capacities, strict=True)
        self.least: Added = tuple((after or 0) - (before or 0) for before, after in pairs)
        """The fewest places that rule out deadlock."""
        # A node with room for everybody and one more gains nothing from another place.
        useful = [
            min(limits.get(node.name, math.inf), least.population + 1 + idle_places(network, node))
            for node in network.nodes
        ]
        self.headroom: Added = tuple(
            max(int(most) - before, needed) if before else 0
            for most, before, needed in zip(useful, least.before, self.least, strict=True)
        )
        self.all_exact = True
        self.work = 0.0
        self.largest_work = float(_SOLVE_WORK)

    def network(self, added: Added) -> Network:
        """The network with these places added."""
        before = self._allocation.before
        capacities = tuple(old and old + more for old, more in zip(before, added, strict=True))
        return apply_allocation(self._network, replace(self._allocation, capacities=capacities))

    def is_safe(self, added: Added) -> bool:
        """Whether the network then holds its population, and cannot deadlock."""
        before, population = self._allocation.before, self._allocation.population
        if None not in before and sum(filter(None, before)) + sum(added) <= population:
            return False
        room = effective_capacities(self.network(added))
        redraws = self._network.mechanism.redraws
        return redraws or not any(self._cycles.lighter_than(room, population + 1))

    def throughput(self, added: Added) -> float:
        """The throughput by which ways are compared, or minus infinity if this one is unsafe."""
        if added not in self._found:
            self.work += self.CHECK_WORK
            self._found[added] = self._solve(self.network(added)) if self.is_safe(added) else None
        found = self._found[added]
        return found.throughput if found else -math.inf

    def most_wanted(self, added: Added) -> list[int]:
        """The nodes, in order of the customers who are blocked toward them, and then of load."""
        with portion(0, 0):
            self.throughput(added)
        nodes = found.nodes if (found := self._found[added]) else ()

        def demand(index: int) -> tuple[float, float]:
            waiting = ((other.blocked_toward or {}).get(nodes[index].name, 0) for other in nodes)
            return sum(waiting), nodes[index].utilisation or 0

        return sorted(range(len(nodes)), key=demand, reverse=True)

    def final(self, added: Added) -> Estimate:
        """The throughput to report. A simulation that won a comparison is biased upward."""
        if added not in self._finals:
            found = self._found[added]
            if found and found.kind == "exact":
                value = found.throughput
                self._finals[added] = Estimate(value, value, value, "exact")
            else:
                with portion(1, 1):
                    runs = self._simulate(self.network(added), _FINAL_RUNS, self._seed ^ 1)
                sample = Sample(np.array([[run.throughput] for run in runs]), np.zeros(1))
                (self._finals[added],) = filter(None, sample.estimates())
        return self._finals[added]

    def _solve(self, network: Network) -> SteadyState:
        if self.all_exact:
            try:
                found = solve_exact(network, max_states=self._most_states)
            except (TooLargeError, AccuracyError, UnsupportedError):
                self.all_exact = False
            else:
                weight = max(len(network.nodes) / _USUAL_NODES, 1)
                return self._charged(found, _SOLVE_WORK + (found.states or 0) * weight)
        (run,) = self._simulate(network, 1, self._seed)
        return self._charged(run, _SERVICES / _SERVICES_PER_STATE)

    def _simulate(self, network: Network, runs: int, seed: int) -> tuple[SteadyState, ...]:
        if not self._length:
            pilot = simulate_long_run(network, seed=seed, precision=0.05)
            visits = visit_ratios(network.routing)
            self._length = _SERVICES / (pilot.throughput * float(sum(visits) / visits[0]))
        return replicate_long_run(network, replications=runs, length=self._length, seed=seed)

    def _charged(self, found: SteadyState, work: float) -> SteadyState:
        self.work += work
        self.largest_work = max(self.largest_work, work)
        return found
