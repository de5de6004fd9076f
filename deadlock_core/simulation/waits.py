"""Waits, losses and overflow, from the counts of those who asked each node for a bed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from deadlock_core.compiled import Flags, Floats, Integers
from deadlock_core.model.node import Node
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.long_run import PERCENTILES, Waits, margin_key
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.simulation.intervals import Ratios, percentiles, ratios
from deadlock_core.simulation.setup import Setup
from deadlock_core.simulation.snapshots import Snapshot
from deadlock_core.simulation.statistics import (
    ADMISSIONS,
    ARRIVED,
    ASKED,
    LEFT_LIST,
    OVER,
    OVERFLOWED,
    TIME_TO_LEAVE,
    TURNED_AWAY,
    WAIT_EDGES,
    WAIT_TIME,
    WAITED,
)

_SCALARS = ("admissions", "mean_wait", "chance_of_waiting", "mean_wait_if_waiting")
_LOSSES = ("turned_away", "gave_up", "overflowed")


def requests_by_node(setup: Setup, totals: Snapshot) -> Floats:
    """The requests by run, node asked and column: those from outside and by every route."""
    routes, size = setup.net.routes, len(setup.net.nodes)
    sums = totals.requests[:, len(routes) : len(routes) + size].copy()
    inner = np.flatnonzero(routes["target"] != OUTSIDE)
    np.add.at(sums.swapaxes(0, 1), routes["target"][inner], totals.requests.swapaxes(0, 1)[inner])
    return sums


def node_with_unfinished_waits(setup: Setup, totals: Snapshot) -> str | None:
    """A node at which so many are still waiting when the runs end that its mean wait is too low.

    By Little's law, the waits that ended should add up to all the time spent waiting. They fall
    short where some wait about as long as a run, as those of a low priority may.
    """
    if not setup.network.mechanism.after_service:
        return None
    waiting = totals.level("customers") - totals.level("occupied") + totals.level("listed")
    targets = setup.net.routes["target"]
    np.add.at(waiting.T, targets[targets != OUTSIDE], totals.blocked_time.T[targets != OUTSIDE])
    requests = requests_by_node(setup, totals)
    finished = requests[..., WAIT_TIME] + requests[..., TIME_TO_LEAVE]
    ended, margins = ratios(finished, totals.time)
    missing, doubt = ratios(waiting - finished, totals.time)
    short = missing > np.maximum(np.maximum(margins / 4, doubt), 0.005 * ended + 1e-9)
    return setup.network.names[int(short.argmax())] if short.any() else None


def can_turn_away(node: Node) -> bool:
    """Whether an outside arrival at a node might be lost, or baulk."""
    return node.capacity is not None or node.willingness is not None or node.vacation is not None


class WaitEstimator:
    """The measures of those who ask each node: in all, by where they come from, and by group."""

    def __init__(self, setup: Setup, thresholds: Sequence[float], totals: Snapshot) -> None:
        self._network, self._routes, self._totals = setup.network, setup.net.routes, totals
        self._thresholds, self._scales = thresholds, setup.statistics().nodes["wait_scale"]
        self._by_node = requests_by_node(setup, totals)
        size, groups = len(setup.net.nodes), len(setup.network.groups) + 1
        owners = np.concatenate((self._routes["target"], np.tile(range(size), 1 + groups)))
        self._rows = self._ratios(totals.requests, owners[: totals.requests.shape[1]])
        self._nodes = self._ratios(self._by_node, np.arange(size))

    def of_node(self, index: int) -> dict[str, Any]:
        """The fields of `NodeMeasures` that are about asking a node, with their margins."""
        network, first = self._network, len(self._routes) + index
        fields = self._fields(self._nodes, index)
        if not network.mechanism.after_service:
            margin = {key: m for key, m in fields["margins"].items() if key == "turned_away"}
            return {"turned_away": fields["turned_away"], "margins": margin}
        if fields["mean_wait"] is not None:
            fields["wait_percentiles"] = self._percentiles(index, fields["margins"])
        into = np.flatnonzero(self._routes["target"] == index).tolist()
        names = (network.nodes[source].name for source in self._routes["source"][into])
        fields["waits_from"] = self._each(dict(zip(names, into, strict=True)))
        fields["waits_from_outside"] = self._waits(first)
        if network.groups:
            rows = range(
                first + len(network.nodes), self._totals.requests.shape[1], len(network.nodes)
            )
            fields["ungrouped"] = self._waits(rows[0])
            fields["groups"] = FrozenDict(
                (group.name, Waits(**self._fields(self._rows, row)))
                for group, row in zip(network.groups, rows[1:], strict=True)
            )
        return fields

    def _ratios(self, requests: Floats, owners: Integers) -> dict[str, Ratios]:
        nodes = self._network.nodes

        def column(number: int) -> Floats:
            return requests[:, :, number]

        def where(flags: Sequence[object]) -> Flags:
            return np.array([bool(flag) for flag in flags], np.bool_)[owners]

        # Waits that went untimed have made their total NaN.
        timed = column(ADMISSIONS) + 0 * column(WAIT_TIME)
        entered = set(self._routes["target"].tolist())
        may_wait = where(
            [
                node.servers and (node.queue_capacity != 0 or node.list_places != 0 or i in entered)
                for i, node in enumerate(nodes)
            ]
        )
        arrived = column(ARRIVED)
        return {
            "admissions": ratios(column(ADMISSIONS), self._totals.time),
            "mean_wait": ratios(column(WAIT_TIME), timed),
            "chance_of_waiting": ratios(column(WAITED), timed, may_wait),
            "mean_wait_if_waiting": ratios(column(WAIT_TIME), column(WAITED)),
            "turned_away": ratios(
                column(TURNED_AWAY), arrived, where([*map(can_turn_away, nodes)])
            ),
            "gave_up": ratios(column(LEFT_LIST), arrived, where([n.patience for n in nodes])),
            "overflowed": ratios(
                column(OVERFLOWED), column(ASKED), where([n.overflow for n in nodes])
            ),
            **{
                margin_key("waits_over", time): ratios(column(OVER + position), timed, may_wait)
                for position, time in enumerate(self._thresholds)
            },
        }

    def _fields(self, table: Mapping[str, Ratios], row: int) -> dict[str, Any]:
        values, margins = defined(table, row)
        fields: dict[str, Any] = {name: values.get(name) for name in _SCALARS}
        # Nobody is lost where nobody comes.
        fields |= {name: values.get(name, 0.0) for name in _LOSSES}
        over = ((time, values.get(margin_key("waits_over", time))) for time in self._thresholds)
        fields["waits_over"] = FrozenDict((t, share) for t, share in over if share is not None)
        return fields | {"margins": margins}

    def _waits(self, row: int) -> Waits | None:
        """The measures of a row, unless nobody was seen in it."""
        seen = self._totals.requests[:, row, [ARRIVED, ADMISSIONS]].any()
        return Waits(**self._fields(self._rows, row)) if seen else None

    def _each(self, rows: Mapping[str, int]) -> Mapping[str, Waits]:
        return FrozenDict(
            (name, found) for name, row in rows.items() if (found := self._waits(row))
        )

    def _percentiles(self, node: int, margins: dict[str, float]) -> Mapping[int, float]:
        at_once = self._by_node[:, node, ADMISSIONS] - self._by_node[:, node, WAITED]
        counts = np.column_stack((at_once, self._totals.wait_bins[:, node]))
        ends = np.append(WAIT_EDGES, np.inf) / self._scales[node]
        return named_percentiles("wait_percentiles", counts, ends, margins, smooth=True)


def named_percentiles(
    name: str, counts: Floats, ends: Floats, margins: dict[str, float], *, smooth: bool
) -> Mapping[int, float]:
    """Those of the PERCENTILES that a histogram defines. Their margins are added to `margins`."""
    found = percentiles(counts, ends, [percent / 100 for percent in PERCENTILES], smooth)
    values = {}
    for percent, value, margin in zip(PERCENTILES, *map(np.ndarray.tolist, found), strict=True):
        if np.isfinite(value) and not np.isinf(margin):
            values[percent] = value
            margins |= {} if np.isnan(margin) else {margin_key(name, percent): margin}
    return FrozenDict(values)


def defined(table: Mapping[str, Ratios], index: int) -> tuple[dict[str, float], dict[str, float]]:
    """The values and the margins that are defined at one index of some ratios."""
    values, margins = (
        {
            name: number
            for name, found in table.items()
            if np.isfinite(number := float(found[k][index]))
        }
        for k in range(2)
    )
    return values, margins
