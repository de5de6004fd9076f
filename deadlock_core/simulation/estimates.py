"""Long-run measures, with 95% intervals, from the totals of independent runs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.model.calendar import CycleParts
from deadlock_core.model.structure import trapped_nodes
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.long_run import CycleLevels, NodeMeasures, SteadyState
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.simulation.intervals import Ratios, ratios
from deadlock_core.simulation.setup import Setup
from deadlock_core.simulation.snapshots import Snapshot
from deadlock_core.simulation.statistics import ARRIVED, LEFT_LIST, LEVELS, MOST_TIMED, TURNED_AWAY
from deadlock_core.simulation.waits import (
    WaitEstimator,
    defined,
    named_percentiles,
    node_with_unfinished_waits,
)

_DERIVED = ("response_time", "blocking_delay")
"""`NodeMeasures` works these out itself, and takes only their margins."""
_NEVER_LEAVE = (
    "Some customers never leave, and chance may decide for good where they stay. The runs can miss "
    "a rare outcome, so the intervals may be too narrow."
)
_UNFINISHED = (
    'Some who ask for "{}" were still waiting when the runs ended, and perhaps never get in. Its '
    "waits are those of the others, and so too low."
)
_UNTIMED = f"More than {MOST_TIMED:,} customers were queueing at once, so some waits are not given."


def named_levels(levels: Floats) -> dict[str, Floats]:
    """Levels that lie along the last axis as in LEVELS, by the names that results give them."""
    named = {f"mean_{level}": levels[..., number] for number, level in enumerate(LEVELS)}
    return named | {"mean_queued": np.maximum(named["mean_customers"] - named["mean_occupied"], 0)}


class Estimator:
    """Turns the totals of one network's runs into its measures."""

    def __init__(
        self, setup: Setup, waits: Sequence[float] = (), cycle: CycleParts | None = None
    ) -> None:
        self._setup, self._waits, self._cycle = setup, waits, cycle
        self._network, self._routes = setup.network, setup.net.routes
        self._histograms = setup.statistics().nodes
        self._everyone_leaves = not trapped_nodes(self._network)

    def imprecision(self, totals: Snapshot) -> float:
        """The margin, relative to its value, of the time in the network or else the throughput.

        Here the time in the network takes in the waiting lists.
        """
        if self._everyone_leaves:
            present = totals.level("customers") + totals.level("listed")
            (value,), (margin,) = self._per_entrant(present, totals)
        else:
            values, margins = ratios(totals.departures, totals.time)
            first = np.argmax(values > 0)
            value, margin = values[first], margins[first]
        return float(margin / value) if value > 0 else 0.0

    def steady_state(self, totals: Snapshot, note: str | None = None) -> SteadyState:
        """Every measure that the totals define."""
        overall = {
            "swap_rate": ratios(totals.swaps, totals.time),
            "throughput": ratios(totals.departures, totals.time),
        }
        if self._everyone_leaves:
            overall["mean_time_in_network"] = self._per_entrant(totals.level("customers"), totals)
        values, margins = defined(overall, 0)
        never_leave = not self._everyone_leaves and not self._network.population
        unfinished = node_with_unfinished_waits(self._setup, totals)
        notes = (
            note,
            _UNFINISHED.format(unfinished) if unfinished else None,
            never_leave and _NEVER_LEAVE,
            np.isnan(totals.requests).any() and _UNTIMED,
        )
        return SteadyState(
            method="simulate",
            kind="simulated",
            nodes=self._nodes(totals),
            swap_rate=values["swap_rate"],
            mean_time_in_network=values.get("mean_time_in_network"),
            simulated_time=float(totals.time.sum()),
            margins=margins,
            note=" ".join(text for text in notes if isinstance(text, str)) or None,
        )

    def _per_entrant(self, present: Floats, totals: Snapshot) -> Ratios:
        """The mean time for which those who get in are present, by Little's law."""
        outside = totals.requests[:, len(self._routes) :][:, : len(self._network.nodes)]
        entered = outside[..., ARRIVED] - outside[..., TURNED_AWAY] - outside[..., LEFT_LIST]
        return ratios(present.sum(axis=1, keepdims=True), entered.sum(axis=1, keepdims=True))

    def _nodes(self, totals: Snapshot) -> tuple[NodeMeasures, ...]:
        limited = np.array([node.servers is not None for node in self._network.nodes])
        occupied, available = totals.level("occupied"), totals.level("open") * limited
        levels = named_levels(totals.levels)
        del levels["mean_open"]
        table = {
            "throughput": ratios(totals.departures, totals.time),
            **{name: ratios(level, totals.time) for name, level in levels.items()},
            "utilisation": ratios(np.minimum(totals.work, occupied), available),
            "total_utilisation": ratios(occupied, available),
            "response_time": ratios(totals.level("customers"), totals.departures),
            "blocking_delay": ratios(totals.level("blocked"), totals.departures),
        }
        waits = WaitEstimator(self._setup, self._waits, totals)
        blocked = totals.blocked_time.sum(axis=0) / totals.time.sum()
        measures = []
        for index, node in enumerate(self._network.nodes):
            values, margins = defined(table, index)
            fields: dict[str, Any] = {n: value for n, value in values.items() if n not in _DERIVED}
            for name in fields.keys() & {"utilisation", "total_utilisation"}:
                # Rounding can take a share just past 1. So can patients in beds that have closed.
                fields[name] = fields[name] if node.servers_pattern else min(fields[name], 1.0)
            asking = waits.of_node(index)
            margins |= asking.pop("margins")
            measures.append(
                NodeMeasures(
                    name=node.name,
                    **(fields | asking),
                    distribution=self._distribution(index, totals),
                    occupancy_percentiles=self._occupancy(index, totals, margins),
                    blocked_toward=self._blocked_toward(index, blocked),
                    cycle=self._through_cycle(index, totals),
                    margins=margins,
                )
            )
        return tuple(measures)

    def _histogram(self, node: int, totals: Snapshot, row: int) -> Floats:
        """The time at each level, by run. The last level stands for all above the others."""
        first, top = self._histograms[node]["first_level"], self._histograms[node]["top_level"]
        return totals.histograms[:, row, first : first + top + 1]

    def _distribution(self, node: int, totals: Snapshot) -> tuple[float, ...] | None:
        shares = np.maximum(self._histogram(node, totals, 0).sum(axis=0), 0) / totals.time.sum()
        if shares[-1]:
            return None
        unbounded = self._network.nodes[node].capacity is None and not self._network.population
        return tuple((np.trim_zeros(shares, "b") if unbounded else shares[:-1]).tolist())

    def _occupancy(
        self, node: int, totals: Snapshot, margins: dict[str, float]
    ) -> Mapping[int, float]:
        times = self._histogram(node, totals, int(self._setup.timetable is not None))
        levels = np.append(np.arange(times.shape[1] - 1.0), np.inf)
        beds = self._network.nodes[node].servers or np.inf
        in_use = np.minimum(levels, beds if beds < len(levels) else np.inf)
        return named_percentiles("occupancy_percentiles", times, in_use, margins, smooth=False)

    def _blocked_toward(self, node: int, blocked: Floats) -> Mapping[str, float]:
        routes = (self._routes["source"] == node) & (self._routes["target"] != OUTSIDE)
        targets = (self._network.nodes[target].name for target in self._routes["target"][routes])
        return FrozenDict(zip(targets, blocked[routes].tolist(), strict=True))

    def _through_cycle(self, node: int, totals: Snapshot) -> CycleLevels | None:
        if self._cycle is None or not totals.cycle_time.sum(axis=0).all():
            return None
        levels = named_levels(totals.cycle[:, :, node])
        if self._network.nodes[node].servers is None:
            del levels["mean_open"]
        found = {name: ratios(level, totals.cycle_time) for name, level in levels.items()}
        return CycleLevels(
            length=self._cycle.length,
            times=tuple(part * self._cycle.part_length for part in range(self._cycle.parts)),
            **{name: tuple(np.maximum(values, 0).tolist()) for name, (values, _) in found.items()},
            margins=FrozenDict(
                (name, tuple(margins.tolist()))
                for name, (_, margins) in found.items()
                if np.isfinite(margins).all()
            ),
        )
