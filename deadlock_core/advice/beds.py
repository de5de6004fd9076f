"""The fewest extra beds that meet a target.

The measures are not monotone in the beds: a larger ward admits more, and so may block more. A
greedy search therefore only proposes an allocation. It is proven least by solving every allocation
of fewer beds.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement, permutations
from typing import Literal

from deadlock_core.advice.changes import expandable_units, with_beds
from deadlock_core.advice.feasibility import FeasibilityCheck
from deadlock_core.advice.target import Target
from deadlock_core.advice.work import AdviceMethod, Work, require_arrivals
from deadlock_core.model.network import Network
from deadlock_core.model.options import whole
from deadlock_core.results.estimate import Estimate
from deadlock_core.results.long_run import Swap

Extra = tuple[int, ...]
"""The beds added at each unit."""

_SECONDS_TO_TRIM = 4
_SECONDS_TO_PROVE = 3
_OVERSHOOT = 1.25
"""The greedy phase may add this multiple of `max_beds`, since some beds are removed afterwards."""
_CONTENDERS = 3
"""How many of the most promising units, or moves, are tried when not all are."""


@dataclass(frozen=True)
class BedPlan:
    """Extra beds that meet a target, unless `status` is "none_found".

    They are "proven_least" if they meet it exactly and every smaller allocation fails exactly.
    Otherwise they are the "best_found".
    """

    status: Literal["proven_least", "best_found", "none_found"]
    at_least: int
    """Every allocation of fewer beds than this is proven to fail."""
    tried: int
    """How many allocations were measured."""
    total: int | None = None
    beds: Mapping[str, int] | None = None
    """The extra beds of each unit that gets any."""
    network: Network | None = None
    achieved: Estimate | None = None
    """The target's measure with these beds. If it is simulated, then on fresh seeds."""
    note: str | None = None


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
    work, limit = Work(swap, method, seed, effort), whole("max_beds", max_beds, 0, 100_000)
    require_arrivals(network)
    names = expandable_units(network, units)

    def named(extra: Extra) -> dict[str, int]:
        return {name: beds for name, beds in zip(names, extra, strict=True) if beds}

    check: FeasibilityCheck[Extra] = FeasibilityCheck(
        target, lambda extra: with_beds(network, named(extra)), work
    )
    best = _Search(check, len(names), limit).best()
    at_least, proven = _prove(check, len(names), limit if best is None else sum(best) - 1)
    best = best if proven is None else proven
    if best is None:
        return BedPlan("none_found", at_least, check.tried, note=_why_none(check, at_least, limit))
    achieved = check.confirm(best)
    is_least = at_least == sum(best) and achieved is not None and achieved.kind == "exact"
    return BedPlan(
        status="proven_least" if is_least else "best_found",
        at_least=at_least,
        tried=check.tried,
        total=sum(best),
        beds=named(best),
        network=with_beds(network, named(best)),
        achieved=achieved,
        note=check.notes.get(best),
    )


class _Search:
    """A greedy search: add beds where they help most, then remove those that are spare."""

    def __init__(self, check: FeasibilityCheck[Extra], size: int, limit: int) -> None:
        self._check, self._units, self._limit = check, range(size), limit
        self._extra: Extra = (0,) * size

    def best(self) -> Extra | None:
        """The smallest allocation that was confirmed to meet the target, or None."""
        check, best = self._check, None
        with check.within_budget():
            while check.can_confirm and not check.why_unresolvable() and self._add_greedily():
                with check.within_budget(_SECONDS_TO_TRIM):
                    self._trim()
                if sum(self._extra) > (self._limit if best is None else sum(best) - 1):
                    break
                if check.confirm(self._extra):
                    best = self._extra
        return best

    def _passes(self, extra: Extra) -> bool:
        # An allocation with no more beds anywhere than a rejected one would be rejected too.
        within = any(all(map(int.__le__, extra, failed)) for failed in self._check.rejected)
        return not within and self._check.passes(extra)

    def _add_greedily(self) -> bool:
        """Add beds until screening says that the target is met. False if the limit comes first."""
        check, stride, spread, added = self._check, 1, 1, sum(self._extra)
        contenders, steps = list(self._units), 0
        while not self._passes(self._extra):
            if added > _OVERSHOOT * self._limit or spread > 2 * self._limit:
                return False
            # Between full rounds, only the units that did best in the last one are tried.
            full = steps % _CONTENDERS == 0 or len(contenders) <= _CONTENDERS
            units = list(self._units) if full else contenders[:_CONTENDERS]
            moves = {unit: _moved(self._extra, unit, stride) for unit in units}
            contenders[: len(units)] = sorted(units, key=lambda unit: check.value(moves[unit]))
            now, then = check.value(self._extra), check.value(moves[contenders[0]])
            if then < now:
                self._extra, added, steps = moves[contenders[0]], added + stride, steps + 1
                stride = self._next_stride(stride, now, then)
            elif not full:
                steps = 0
            else:
                # No one unit helps: a queue still has no end, say, or every run still deadlocks.
                self._extra, spread = tuple(beds + spread for beds in self._extra), 2 * spread
        return True

    def _next_stride(self, stride: int, before: float, after: float) -> int:
        """How many beds to add next: a quarter of those that geometric extrapolation asks for.

        The last step added `stride` beds, and took the measure from `before` to `after`.
        """
        if not 0 < self._check.screening_limit < after < before < math.inf:
            return 1
        gap = math.log(after) - math.log(self._check.screening_limit)
        needed = stride * gap / math.log1p((before - after) / after)
        return int(max(1, min(needed / 4, 2 * stride, self._limit / 8)))

    def _trim(self) -> None:
        """Remove beds, and move them if that frees more, for as long as screening still passes."""
        stride = 1 << max(self._extra).bit_length()
        while stride := stride // 2:
            while self._remove(stride):
                pass
        while self._shift():
            while self._remove(1):
                pass

    def _remove(self, beds: int) -> bool:
        """Remove `beds` from each unit that can spare them, cheapest first. True if any could."""
        start = self._extra
        units = [unit for unit in self._units if start[unit] >= beds]
        for unit in sorted(units, key=lambda unit: self._check.value(_moved(start, unit, -beds))):
            if not self._passes(fewer := _moved(self._extra, unit, -beds)):
                break
            self._extra = fewer
        return self._extra != start

    def _shift(self) -> bool:
        """Move one bed between units if that lowers the measure. True if one was moved."""
        value, extra = self._check.value, self._extra
        moves = sorted(
            ((source, to) for source, to in permutations(self._units, 2) if extra[source]),
            key=lambda move: value(_moved(extra, move[0], -1)) + value(_moved(extra, move[1], 1)),
        )
        for source, to in moves[:_CONTENDERS]:
            shifted = _moved(_moved(extra, source, -1), to, 1)
            if value(shifted) < value(extra) and self._passes(shifted):
                self._extra = shifted
                return True
        return False


def _moved(extra: Extra, unit: int, beds: int) -> Extra:
    return (*extra[:unit], extra[unit] + beds, *extra[unit + 1 :])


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
