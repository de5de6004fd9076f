"""Plans for beds: the fewest or the cheapest to add, or the best to move, to meet a target.

The measures are not monotone in the beds: a larger ward admits more, and so may block more. A local
search therefore only proposes an allocation. It is proven least by solving every allocation of
fewer beds.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Literal

from deadlock_core.advice.bed_search import BedSearch, Extra
from deadlock_core.advice.changes import expandable_units, with_beds
from deadlock_core.advice.feasibility import FeasibilityCheck
from deadlock_core.advice.target import Target
from deadlock_core.advice.work import AdviceMethod, Work
from deadlock_core.errors import UnsupportedError
from deadlock_core.model.network import Network
from deadlock_core.model.options import whole
from deadlock_core.results.base import Result
from deadlock_core.results.estimate import Estimate, Kind
from deadlock_core.results.figures import Concern, Figures, concern_table
from deadlock_core.results.long_run import Swap
from deadlock_core.results.table import Table

Status = Literal["proven_least", "best_found", "none_found"]
_SECONDS_TO_PROVE = 3


@dataclass(frozen=True)
class BedPlan(Result):
    """A change in beds, unless `status` is "none_found".

    Extra beds are "proven_least" if they meet the target exactly and every smaller allocation
    fails exactly. Otherwise they are the "best_found".
    """

    status: Status
    at_least: int
    """Every allocation of fewer beds than this is proven to fail."""
    tried: int
    """How many allocations were measured."""
    total: int | None = None
    beds: Mapping[str, int] | None = None
    """The extra beds of each unit that gets any. Those that it loses are negative."""
    network: Network | None = None
    achieved: Estimate | None = None
    """The target's measure with these beds. If it is simulated, then on fresh seeds."""
    note: str | None = None
    met: bool = False
    """Whether the target is met. Only a plan that moves beds can be given without that."""
    cost: float | None = None
    """The change in cost per unit of time, if every unit that changes has a `bed_cost`."""
    figures: Figures | None = None
    """The long run with these beds."""
    concerns: tuple[Concern, ...] = ()
    """What is still large with these beds, and was not looked at by the target."""
    kind: Kind = "exact"
    """That of `achieved`. If no plan was found, it is "simulated" if any that was tried was."""

    _NOT_ESTIMATES = ("cost",)

    def _tables(self) -> dict[str, Table]:
        rows = (
            {"node": node.name, "extra_beds": (self.beds or {}).get(node.name, 0)}
            | {"beds": node.servers, **(self.figures[node.name]._figures() if self.figures else {})}
            for node in (self.network.nodes if self.network else ())
        )
        return {
            "nodes": Table(rows, ("node",), ("extra_beds",)),
            "concerns": concern_table(self.concerns),
        }


def fewest_beds(
    network: Network,
    target: Target,
    *,
    units: Iterable[str] | None = None,
    max_beds: int = 100,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> BedPlan:
    """The fewest servers to add to an open network so that it meets a target.

    A simulated answer is given only if its whole 95% interval meets the target on seeds that the
    search never saw.

    Args:
        network: The network as it is. No server is taken from it.
        target: The measure, and the most that it may be.
        units: The names of the nodes that may grow. By default, all with limited servers.
        max_beds: The most servers to add, over all units.
        swap, method, seed, effort: As for `network_figures`. `effort` also scales the search.

    Raises:
        UnsupportedError: The network has no arrivals, or all the units have unlimited servers.
        DeadlockError: An option is not valid, or a unit is not in the network.

    >>> from deadlock_core import Target, presets
    >>> plan = fewest_beds(presets.two_node(), Target("turned_away", 0.4))
    >>> plan.status, plan.achieved.value <= 0.4
    ('proven_least', True)
    """
    question = _Question(network, target, units, max_beds, Work(swap, method, seed, effort))
    check, limit = question.check, question.limit
    best = question.search().cheapest()
    at_least, proven = _prove(check, len(question.units), limit if best is None else sum(best) - 1)
    return question.plan(best if proven is None else proven, at_least)


def cheapest_beds(
    network: Network,
    target: Target,
    *,
    units: Iterable[str] | None = None,
    max_beds: int = 100,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> BedPlan:
    """The beds of least cost to add to an open network so that it meets a target.

    Args:
        network, target, units, max_beds, swap, method, seed, effort: As for `fewest_beds`.

    Raises:
        UnsupportedError: One of the `units` has no `bed_cost`, or as for `fewest_beds`.

    >>> from deadlock_core import Target, presets
    >>> priced = presets.two_node().with_value("A.bed_cost", 5).with_value("B.bed_cost", 1)
    >>> cheapest_beds(priced, Target("turned_away", 0.4)).met
    True
    """
    question = _Question(network, target, units, max_beds, Work(swap, method, seed, effort))
    prices = [network.value(f"{unit}.bed_cost") for unit in question.units]
    if None in prices:
        raise UnsupportedError(
            f'"{question.units[prices.index(None)]}" has no bed_cost. Give it one, or leave it out '
            "of the units that may grow."
        )
    return question.plan(question.search(prices).cheapest())


def move_beds(
    network: Network,
    target: Target,
    *,
    units: Iterable[str] | None = None,
    max_beds: int = 100,
    swap: Swap = "deadlock",
    method: AdviceMethod = "auto",
    seed: int = 0,
    effort: float = 1.0,
) -> BedPlan:
    """The best spread found of the beds that a network has, for a target's measure.

    The plan's `met` says whether that is enough. No unit loses its last bed, and no move is made
    that would lose half a percentage point more of the arrivals.

    Args:
        network: An open network.
        target: The measure to lower, and the most that it should be.
        units: The names of the nodes that may gain or lose beds. By default, all with limited beds.
        max_beds: The most beds to move.
        swap, method, seed, effort: As for `fewest_beds`.

    Raises:
        DeadlockError: As for `fewest_beds`.

    >>> from deadlock_core import Node, Target
    >>> quiet = Node(name="Quiet", arrival_rate=1, service_rate=1, servers=7)
    >>> busy = Node(name="Busy", arrival_rate=1, service_rate=1, servers=1)
    >>> wards = Network(nodes=[quiet, busy], routing=[[0, 0], [0, 0]])
    >>> move_beds(wards, Target("turned_away", 0.02)).beds
    {'Quiet': -3, 'Busy': 3}
    """
    question = _Question(network, target, units, max_beds, Work(swap, method, seed, effort))
    check, unchanged = question.check, (0,) * len(question.units)
    check.screen(unchanged)
    best = question.search().best_spread()
    # The best of many short runs may be so by chance.
    if check.confirmation(best).score >= check.confirmation(unchanged).score:
        best = unchanged
    if problem := check.confirmation(best).problem:
        note = f"No way was found to move beds so that there is a long run. {problem}"
        return BedPlan("none_found", 0, check.tried, note=note, kind=check.kind)
    return question.plan(best)


class _Question:
    """What the three searches share."""

    def __init__(
        self,
        network: Network,
        target: Target,
        units: Iterable[str] | None,
        max_beds: int,
        work: Work,
    ) -> None:
        self._network, self.limit = network, whole("max_beds", max_beds, 0, 100_000)
        self.check: FeasibilityCheck[Extra] = FeasibilityCheck(
            network, target, lambda extra: with_beds(network, self._named(extra)), work
        )
        self.units = expandable_units(network, units)

    def search(self, prices: list[float] | None = None) -> BedSearch:
        prices = prices or [1.0] * len(self.units)
        return BedSearch(self.check, self._network, self.units, prices, self.limit)

    def plan(self, best: Extra | None, at_least: int = 0) -> BedPlan:
        check = self.check
        if best is None:
            note = _why_none(check, at_least, self.limit)
            return BedPlan("none_found", at_least, check.tried, note=note, kind=check.kind)
        findings, beds = check.findings(best), self._named(best)
        achieved, changed = findings["achieved"], findings["network"].nodes
        costs = [
            None if old.bed_cost is None else old.bed_cost * (new.mean_open - old.mean_open)
            for old, new in zip(self._network.nodes, changed, strict=True)
            if old.name in beds
        ]
        priced = None not in costs and any(node.bed_cost is not None for node in changed)
        met = achieved.high <= check.target.at_most
        proven = met and achieved.kind == "exact" and at_least == sum(map(abs, best))
        return BedPlan(
            status="proven_least" if proven else "best_found",
            at_least=at_least,
            tried=check.tried,
            total=sum(best),
            beds=beds,
            met=met,
            cost=math.fsum(filter(None, costs)) if priced else None,
            **findings,
        )

    def _named(self, extra: Extra) -> dict[str, int]:
        return {name: beds for name, beds in zip(self.units, extra, strict=True) if beds}


def _prove(check: FeasibilityCheck[Extra], size: int, most: int) -> tuple[int, Extra | None]:
    """Solve all allocations of 0, 1, ... `most` beds, for as long as that is exact and affordable.

    Returns the least total that is not proven to fail, and the best allocation of that total that
    meets the target, if one was found.
    """
    total = 0
    successes: list[Extra] = []
    with check.within_budget(_SECONDS_TO_PROVE):
        while total <= most and not successes:
            for units in combinations_with_replacement(range(size), total):
                counts = Counter(units)
                extra = tuple(counts[unit] for unit in range(size))
                fails = check.fails_exactly(extra)
                if fails is None:
                    return total, min(successes, key=check.value, default=None)
                if not fails:
                    successes.append(extra)
            total += not successes
    return total, min(successes, key=check.value, default=None)


def _why_none(check: FeasibilityCheck[Extra], at_least: int, limit: int) -> str:
    if at_least > limit:
        return f"No allocation of up to {limit:,} extra beds meets the target: all were solved."
    return check.why_unresolvable() or (
        f"None of the {check.tried:,} allocations tried was shown to meet the target with up to "
        f"{limit:,} extra beds, but one may exist. Allow more beds or more effort, or loosen the "
        "target."
    )
