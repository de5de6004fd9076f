"""Where extra places should go in a closed network: a question of Kundu and Akyildiz (1989)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import permutations

from deadlock_core.advice.placement_trials import Added, Trials
from deadlock_core.buffers.allocation import allocate_buffers
from deadlock_core.errors import NetworkError
from deadlock_core.markov.conditions import count_placements
from deadlock_core.model.network import Network
from deadlock_core.model.options import between, checked_seed, whole
from deadlock_core.model.values import MAX_PLACES
from deadlock_core.progress import portion
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind, overall_kind
from deadlock_core.results.table import Table

MOST_SPARE = 100
"""Places beyond those that deadlock freedom takes. Each is a point of the curve, and a search."""
_WORK = 600_000
"""The states that a search may solve for, or as much simulation, at an effort of 1."""
_SHORTLIST = 4
_TIE = 1e-9


@dataclass(frozen=True)
class Placement(Result):
    """The best deadlock-free capacities that were found with at most `places` more."""

    places: int
    network: Network
    """With those capacities, as longer queues."""
    added: tuple[int, ...]
    """The places added at each node. Any that would lower the throughput are left unused."""
    throughput: Estimate
    """Of the first node."""
    proved: bool
    """Whether every deadlock-free way to add up to so many places was solved exactly."""
    curve: tuple["Placement", ...] = ()
    """The best for each number of places, from the fewest that rule out deadlock up to this one."""

    @property
    def capacities(self) -> tuple[int | None, ...]:
        """c + n for each node, or None where it is unlimited."""
        return tuple(node.capacity for node in self.network.nodes)

    @property
    def kind(self) -> Kind:
        """It is "simulated" if any throughput on the curve is."""
        return overall_kind(point.throughput.kind for point in (self, *self.curve))

    def _tables(self) -> dict[str, Table]:
        curve = (
            {"places": point.places, "throughput": point.throughput}
            | {"capacities": point.capacities, "proved": point.proved}
            for point in self.curve or (self,)
        )
        nodes = (
            {"node": node.name, "added": added, "capacity": node.capacity}
            for node, added in zip(self.network.nodes, self.added, strict=True)
        )
        return {
            "nodes": Table(nodes, ("node",)),
            "curve": Table(curve, ("places",), ("throughput",)),
        }


def place_buffers(
    network: Network,
    places: int,
    *,
    population: int | None = None,
    from_scratch: bool = False,
    limits: Mapping[str, int] | None = None,
    seed: int = 0,
    effort: float = 1,
) -> Placement:
    """The deadlock-free way to add places to a closed network that has the highest throughput.

    While all the ways can be solved exactly, the best is proved. After that a local search adds a
    place to the best so far, and moves places for as long as that helps. Chains that are too large
    are simulated with common random numbers, and the winner again with fresh ones.

    Args:
        network: A closed network. No capacity of it is reduced.
        places: The most queue places to add in all, including those that deadlock freedom takes.
        population, from_scratch, limits: As for `allocate_buffers`, whose errors it raises too.
        seed: Fixes the random numbers of any simulation.
        effort: Multiplies the work allowed, which at 1 takes some seconds.

    Raises:
        NetworkError: So few places cannot rule out deadlock, or over 100 are left once they have.

    >>> from deadlock_core import closed_ring
    >>> best = place_buffers(closed_ring([3, 1, 2], [1, 1, 1], 3), 2)
    >>> best.capacities, best.proved, [point.places for point in best.curve]
    ((1, 2, 2), True, [1, 2])
    """
    places = whole("places", places, 0, MAX_PLACES)
    work = _WORK * between("effort", effort, 0, 1000)
    with portion(0, 0.05):
        least = allocate_buffers(
            network, population=population, from_scratch=from_scratch, limits=limits
        )
    if not least.added <= places <= least.added + MOST_SPARE:
        raise NetworkError(
            f"Ruling out deadlock for {least.population:,} customers takes {least.added:,} more "
            f"place{'s' * (least.added != 1)}. "
            f"Give from {least.added:,} to {least.added + MOST_SPARE:,}, not {places:,}."
        )
    trials = Trials(network, least, limits or {}, checked_seed(seed), effort)
    best, proved = trials.least, not least.gap
    curve: list[Placement] = []
    for count in range(least.added, places + 1):
        done, left = count - least.added, places + 1 - count
        with portion(*(0.05 + 0.95 * step / (done + left) for step in (done, done + 1))):
            # Proofs may take most of the work, but must leave some for the points after them.
            spare = work - trials.work
            listed = proved and _can_list(trials, count, spare * (0.8 if left > 1 else 1))
            if listed:
                best = _best_of(trials, [best, *_every_way(trials.headroom, count)])
            else:
                best = _improve(trials, best, count, trials.work + spare / left)
            proved = listed and trials.all_exact
            curve.append(Placement(count, trials.network(best), best, trials.final(best), proved))
    return replace(curve[-1], curve=tuple(curve))


def _can_list(trials: Trials, count: int, work: float) -> bool:
    """Whether there is work enough to solve every way of adding so many places."""
    trials.throughput(trials.least)
    if not trials.all_exact or min(count, sum(trials.headroom) - count) > work:
        return False
    ways = count_placements([min(room, count) for room in trials.headroom], count)
    if ways > work / Trials.CHECK_WORK:
        return False
    safe = sum(map(trials.is_safe, _every_way(trials.headroom, count)))
    return ways * Trials.CHECK_WORK + safe * trials.largest_work <= work


def _every_way(headroom: Added, count: int) -> Iterator[Added]:
    if not headroom:
        yield from [()] * (count == 0)
        return
    for first in range(max(0, count - sum(headroom[1:])), min(headroom[0], count) + 1):
        yield from ((first, *rest) for rest in _every_way(headroom[1:], count - first))


def _best_of(trials: Trials, candidates: list[Added]) -> Added:
    """The first of those with the highest throughput."""
    best, highest = candidates[0], -math.inf
    for index, added in enumerate(candidates):
        with portion(index / len(candidates), (index + 1) / len(candidates)):
            if (throughput := trials.throughput(added)) > highest * (1 + _TIE):
                best, highest = added, throughput
    return best


def _improve(trials: Trials, best: Added, count: int, until: float) -> Added:
    """Add what is left of `count` at one node, then move single places until the work is done."""
    wanted = trials.most_wanted(best)
    roomy = [node for node in wanted if best[node] < trials.headroom[node]]
    if sum(best) < count:
        tried = max(_SHORTLIST, int((until - trials.work) / trials.largest_work / 2))
        grown = [
            _moved(best, None, node, min(count - sum(best), trials.headroom[node] - best[node]))
            for node in roomy[:tried]
        ]
        best = _best_of(trials, [best, *grown])
    improved = True
    while improved:
        improved = False
        rank = {node: place for place, node in enumerate(trials.most_wanted(best))}
        moves = sorted(permutations(rank, 2), key=lambda pair: rank[pair[1]] - rank[pair[0]])
        for source, target in moves:
            if trials.work >= until:
                return best
            if best[source] and best[target] < trials.headroom[target]:
                moved = _moved(best, source, target, 1)
                with portion(1, 1):
                    improved = trials.throughput(moved) > trials.throughput(best) * (1 + _TIE)
                if improved:
                    best = moved
                    break
    return best


def _moved(added: Added, source: int | None, target: int, count: int) -> Added:
    return tuple(old + count * ((at == target) - (at == source)) for at, old in enumerate(added))
