"""A local search over allocations of beds: add them where they help, then remove and move them."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations

import networkx as nx
import numpy as np

from deadlock_core.advice.feasibility import FeasibilityCheck
from deadlock_core.advice.loads import offered_loads
from deadlock_core.advice.marginal import MarginalModel
from deadlock_core.compiled import Floats
from deadlock_core.errors import UnstableError
from deadlock_core.model.network import Network
from deadlock_core.model.routing import routing_graph

Extra = tuple[int, ...]
"""The beds added at each unit that may change."""

_SECONDS_TO_TRIM = 5
_SECONDS_TO_MOVE = 14
_OVERSHOOT = 1.25
"""Adding may go to this multiple of the limit, since some beds are removed afterwards."""
_CONTENDERS = 3
"""How many of the most promising units, or moves, are tried."""
_FEW_UNITS = 10
"""With more units than this, what a bed is worth at each is guessed and not measured."""
_ENOUGH = 0.2
"""The share of the gap to the target that a step by the model should close."""
_MOST_FOR_ONE = 8
_WORTH_MOVING = 0.01
_MORE_LOST = 0.005


class BedSearch:
    """Searches the allocations of at most `limit` beds to some `units`, at their `prices`."""

    def __init__(
        self,
        check: FeasibilityCheck[Extra],
        network: Network,
        units: Sequence[str],
        prices: Sequence[float],
        limit: int,
    ) -> None:
        self._check, self._network, self._limit = check, network, limit
        self._nodes, self._units = [network.names.index(unit) for unit in units], range(len(units))
        self._prices = np.maximum(prices, 1e-6 * max(prices) or 1.0)
        self._extra: Extra = (0,) * len(units)
        self._stride = 1

    def cheapest(self) -> Extra | None:
        """The allocation of least price that was confirmed to meet the target, or None."""
        check, best = self._check, None
        with check.within_budget():
            while check.can_confirm and self._add_until_met():
                with check.within_budget(_SECONDS_TO_TRIM):
                    self._trim()
                extra = self._extra
                if sum(extra) > self._limit or (best and self._price(extra) >= self._price(best)):
                    break
                if check.confirm(extra):
                    best = extra
                    if not any(best):
                        break
        return best

    def best_spread(self) -> Extra:
        """The allocation with no more beds in all that has the lowest measure found."""
        with self._check.within_budget(_SECONDS_TO_MOVE):
            self._move_to_overloaded()
            beds = max(self._network.nodes[node].servers or 0 for node in self._nodes)
            stride = 1 << (min(beds // 16, self._limit) or 1).bit_length()
            while stride := stride // 2:
                while self._move(stride):
                    pass
        return self._extra

    def _price(self, extra: Extra) -> float:
        return float(self._prices @ extra)

    def _passes(self, extra: Extra) -> bool:
        # An allocation with no more beds anywhere than a rejected one would be rejected too.
        within = any(all(map(int.__le__, extra, failed)) for failed in self._check.rejected)
        return not within and self._check.passes(extra)

    def _add_until_met(self) -> bool:
        """Add beds until screening says that the target is met. False if the limit comes first."""
        spread, padding = 1, 0
        while not self._passes(self._extra):
            now = self._extra
            if sum(now) - padding > _OVERSHOOT * self._limit or spread > 2 * self._limit:
                return False
            step = self._relieved(now) or self._best_step(now)
            if step is None:
                # No one unit helps: every run still deadlocks, say.
                step, padding = tuple(beds + spread for beds in now), padding + spread * len(now)
                spread *= 2
            self._extra = step
        return True

    def _best_step(self, extra: Extra) -> Extra | None:
        """The model's step. If that does far too little, steps at single units are tried too."""
        value, step = self._check.value, self._guided(extra)
        now = value(extra)
        if step and not now - value(step) < (now - self._check.screening_limit) * _ENOUGH:
            return step
        beds = max((sum(step) - sum(extra)) // 2, 1) if step else self._stride
        steps = [_moved(extra, unit, beds) for unit in self._by_worth(extra, beds)[:_CONTENDERS]]
        best = max(
            [*steps, step] if step else steps,
            key=lambda more: (now - value(more)) / (self._price(more) - self._price(extra)),
        )
        far = value(best) - self._check.screening_limit > 8 * (now - value(best)) > 0
        self._stride = min(2 * beds, self._limit // 8 + 1) if far else 1
        return best if value(best) < now else None

    def _relieved(self, extra: Extra) -> Extra | None:
        """If a queue grows without end, more beds at the fullest unit that it leads to."""
        problem = self._check.screen(extra).problem
        if extra in self._check.rejected:
            problem = self._check.confirmation(extra).problem
        if not isinstance(problem, UnstableError):
            return None
        network = self._check.build(extra)
        queue, loads = network.names.index(problem.node), offered_loads(network)
        ahead = {queue, *nx.descendants(routing_graph(network), queue)}
        if totals := self._check.screen(extra).totals:
            # Beds that are blocked are full through no fault of their unit.
            counts = totals.counts
            loads = (counts.occupied - counts.blocked).sum(axis=0) / counts.time.sum()
        beds = [network.nodes[node].mean_open or 1e-9 for node in self._nodes]
        fullness = [loads[node] / beds[at] * (node in ahead) for at, node in enumerate(self._nodes)]
        unit = int(np.argmax(fullness))
        short = max(loads[self._nodes[unit]] - beds[unit], beds[unit] / 25)
        return _moved(extra, unit, math.floor(short) + 1) if fullness[unit] else None

    def _model(self, extra: Extra) -> MarginalModel | None:
        check, totals = self._check, self._check.screen(extra).totals
        return MarginalModel(totals, check.target, check.screening_limit) if totals else None

    def _guided(self, extra: Extra) -> Extra | None:
        """More beds wherever the model expects them to close half of the gap to the target."""
        if (model := self._model(extra)) is None:
            return None
        score, more = self._check.value(extra), list(extra)
        wanted = (score - self._check.screening_limit) / 2 if score < math.inf else 0.0
        for _ in range(max(self._limit // 4, 1)):
            gains = model.gains()[self._nodes]
            unit = int(np.argmax(gains / self._prices))
            if gains[unit] <= 0:
                break
            more[unit] += 1
            model.add(self._nodes[unit])
            if (wanted := wanted - gains[unit]) <= 0:
                break
        return tuple(more) if sum(more) > sum(extra) else None

    def _worth(self, extra: Extra, beds: int, units: Sequence[int]) -> Floats:
        """What the measure falls by with more `beds` at each of some units, or rises with fewer."""
        value = self._check.value
        if len(self._units) > _FEW_UNITS and (model := self._model(extra)):
            return model.gains()[self._nodes][list(units)]
        after = np.minimum([value(_moved(extra, unit, beds)) for unit in units], 1e300)
        return (min(value(extra), 1e300) - after) * float(np.sign(beds))

    def _by_worth(self, extra: Extra, beds: int, units: Sequence[int] | None = None) -> list[int]:
        """The units from the best at which to add `beds` for their price, or to remove them."""
        units = self._units if units is None else units
        worth = self._worth(extra, beds, units) / (self._prices[list(units)] / self._prices.min())
        return [units[at] for at in np.argsort(-np.sign(beds) * worth, kind="stable")]

    def _trim(self) -> None:
        """Remove beds, and move them if that frees more, for as long as screening still passes."""
        stride = 1
        while self._remove(stride):
            stride *= 2
        while stride := stride // 2:
            self._remove(stride)
        while self._exchange():
            while self._remove(1):
                pass

    def _remove(self, beds: int) -> bool:
        """Remove `beds` from each unit that can spare them. True if any could."""
        start, failures = self._extra, 0
        for unit in self._by_worth(start, -beds, [u for u in self._units if start[u] >= beds]):
            if self._passes(fewer := _moved(self._extra, unit, -beds)):
                self._extra = fewer
            elif (failures := failures + 1) == _CONTENDERS:
                break
        return self._extra != start

    def _exchange(self) -> bool:
        """Trade beds at one unit for beds at another, if that lowers the price or the measure."""
        extra, prices, value = self._extra, self._prices, self._check.value
        sources = [unit for unit in self._units if extra[unit]]
        for source, to in self._pairs(extra, sources, 1):
            given = min(math.ceil(prices[to] / prices[source] - 1e-9), extra[source])
            taken = min(math.floor(given * prices[source] / prices[to] + 1e-9), _MOST_FOR_ONE)
            traded = _moved(_moved(extra, source, -given), to, taken)
            if not taken or sum(traded) > max(self._limit, sum(extra)) or not self._passes(traded):
                continue
            if self._price(traded) < self._price(extra) * (1 - 1e-9) or value(traded) < value(
                extra
            ):
                self._extra = traded
                return True
        return False

    def _pairs(self, extra: Extra, sources: Sequence[int], beds: int) -> Iterator[tuple[int, int]]:
        """The most promising moves of some beds, each from one of the `sources` to another unit.

        The model's guesses come first. Only if none is taken is each unit's worth measured.
        """
        prices = self._prices / self._prices.min()
        pairs = [pair for pair in permutations(self._units, 2) if pair[0] in sources]
        if model := self._model(extra):
            worth = model.gains()[self._nodes] / prices
            yield from sorted(pairs, key=lambda p: worth[p[0]] - worth[p[1]])[:_CONTENDERS]
        if pairs and (model is None or len(self._units) <= _FEW_UNITS):
            losses = np.zeros(len(prices))
            losses[list(sources)] = self._worth(extra, -beds, sources)
            losses, gains = losses / prices, self._worth(extra, beds, self._units) / prices
            yield from sorted(pairs, key=lambda p: losses[p[0]] - gains[p[1]])[:_CONTENDERS]

    def _spare(self, extra: Extra, unit: int) -> int:
        """How many beds a unit may lose, so that it keeps one."""
        return (self._network.nodes[self._nodes[unit]].servers or 0) + extra[unit] - 1

    def _move_to_overloaded(self) -> None:
        """While a queue grows without end, give its bottleneck the beds that others spare."""
        extra = self._extra
        while (more := self._relieved(extra)) and _moves(more) <= self._limit:
            network = self._check.build(more)
            loads = offered_loads(network)[self._nodes]
            free = np.array([network.nodes[node].mean_open for node in self._nodes]) - loads
            for _ in range(sum(more)):
                slack = [
                    (free[unit] - 1) / math.sqrt(loads[unit] + 1)
                    if more[unit] <= min(extra[unit], 0) and self._spare(more, unit)
                    else -math.inf
                    for unit in self._units
                ]
                if max(slack) <= 0:
                    return
                more = _moved(more, donor := int(np.argmax(slack)), -1)
                free[donor] -= 1
            self._check.screen(more)
            extra = self._extra = more

    def _move(self, beds: int) -> bool:
        """Move `beds` from one unit to another if that lowers the measure. True if any moved."""
        extra, value = self._extra, self._check.value
        sources = [unit for unit in self._units if self._spare(extra, unit) >= beds]
        for source, to in self._pairs(extra, sources, beds):
            moved = _moved(_moved(extra, source, -beds), to, beds)
            better = value(moved) < value(extra) * (1 - _WORTH_MOVING)
            if better and _moves(moved) <= self._limit and not self._shuts_out(moved):
                self._extra = moved
                return True
        return False

    def _shuts_out(self, extra: Extra) -> bool:
        """Whether more patients are lost than at first. That would shorten any wait."""

        def lost(allocation: Extra) -> float:
            totals = self._check.screen(allocation).totals
            if totals is None:
                return math.nan
            return float(sum(totals.samples[name].means[0] for name in ("turned_away", "gave_up")))

        return lost(extra) > lost((0,) * len(extra)) + _MORE_LOST


def _moved(extra: Extra, unit: int, beds: int) -> Extra:
    return (*extra[:unit], extra[unit] + beds, *extra[unit + 1 :])


def _moves(extra: Extra) -> int:
    return sum(beds for beds in extra if beds > 0)
