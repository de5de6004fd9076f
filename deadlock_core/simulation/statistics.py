"""Running totals of a run, from which averages are taken.

A total over time is brought up to date only when its level changes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Records, index, step
from deadlock_core.rules.compiled_network import CompiledNetwork
from deadlock_core.rules.lines import NOBODY, Lines, new_lines

LEVELS = ("customers", "occupied", "blocked", "listed", "delayed", "open")
"""What a node has at each moment. Only a hospital keeps the last four here."""
NODE_STATISTICS = np.dtype(
    [
        # What has held since the last change
        ("since", np.float64),
        ("duty", np.float64),  # the time on duty until then
        ("working", np.float64),
        *((level, np.int64) for level in LEVELS),
        ("timed", np.int64),  # the length of its line in `queues`
        # Where the node's part of `histograms` lies, and the scale of its `wait_bins`
        ("first_level", np.int64),
        ("top_level", np.int64),
        ("wait_scale", np.float64),
        # Totals
        ("work", np.float64),
        ("departures", np.int64),
        *((f"{level}_time", np.float64) for level in LEVELS),
    ]
)
ROUTE_STATISTICS = np.dtype([(name, np.float64) for name in ("since", "blocked", "blocked_time")])
ARRIVED, TURNED_AWAY, LEFT_LIST, TIME_TO_LEAVE, ASKED, OVERFLOWED = range(6)
ADMISSIONS, WAITED, WAIT_TIME, OVER = range(6, 10)
"""The columns of `requests`. From OVER on, there is one for each of the `thresholds`."""

ROUNDING = 1e-14
"""Times that differ by less than this share of their size count as one instant."""
MOST_TIMED = 2**16
"""The most customers in queues at once whose waits are timed, outside a hospital."""
_LEVELS_IN_ALL = 2**13
_LEVELS_OF_ANY_NODE = 2**10
_OCTAVES, _BINS_PER_OCTAVE, _SHORTEST_WAIT = 26, 16, 2.0**-12
_BITS_OF_ONE = int(np.float64(1).view(np.int64))
WAIT_EDGES = np.append(
    0, (_BITS_OF_ONE + (np.arange(_OCTAVES * _BINS_PER_OCTAVE + 1) << 48)).view(np.float64)
)
"""Where each bin of waits starts, over the node's `wait_scale`. The last bin has no end."""
_LAST_BIN = len(WAIT_EDGES) - 1


class Statistics(NamedTuple):
    """The totals of one run since time 0."""

    nodes: Records
    routes: Records
    histograms: Floats  # the time at each level: a row for customers, and one for beds in use
    requests: Floats  # a row for each route, each node's outside arrivals, and each group there
    thresholds: Floats
    wait_bins: Floats  # for each node, how many waited for each length of time
    queues: Lines  # when those in each queue asked, where the rules only count them
    cycle: Floats  # by part of the cycle, node and level; the last part holds the totals so far


def new_statistics(
    net: CompiledNetwork,
    population: int | None,
    thresholds: Sequence[float] = (),
    groups: int = 0,
    parts: int = 0,
) -> Statistics:
    """Totals of zero, for so many `groups` of patients and `parts` of a repeating cycle."""
    size = len(net.nodes)
    most = max(_LEVELS_OF_ANY_NODE, _LEVELS_IN_ALL // size)
    # The top level takes any excess.
    tops = np.minimum(net.nodes["capacity"], min(population or most, most)) + 1
    nodes = np.zeros(size, NODE_STATISTICS)
    nodes["top_level"] = tops
    nodes["first_level"] = np.cumsum(tops + 1) - (tops + 1)
    nodes["wait_scale"] = net.nodes["service_rate"] / _SHORTEST_WAIT
    places = sum((net.nodes["capacity"] - net.nodes["servers"]).tolist())
    return Statistics(
        nodes=nodes,
        routes=np.zeros(len(net.routes), ROUTE_STATISTICS),
        histograms=np.zeros((2, (tops + 1).sum())),
        requests=np.zeros((len(net.routes) + size * (1 + groups), OVER + len(thresholds))),
        thresholds=np.array(thresholds, float),
        wait_bins=np.zeros((size, len(WAIT_EDGES))),
        queues=new_lines(size, min(places, population or places, MOST_TIMED) + 1),
        cycle=np.zeros((parts + 1, size, len(LEVELS))),
    )


def no_statistics() -> Statistics:
    """For a run that is not measured."""
    table = np.zeros((0, 0))
    nodes, routes = np.zeros(0, NODE_STATISTICS), np.zeros(0, ROUTE_STATISTICS)
    return Statistics(
        nodes, routes, table, table, np.zeros(0), table, new_lines(0, 0), np.zeros((0, 0, 0))
    )


@step
def is_measuring(statistics: Statistics) -> bool:
    """Whether there are totals to keep."""
    return len(statistics.nodes) > 0


@step
def update_node(statistics: Statistics, node: int, now: float, duty: float) -> None:
    """Add the customers, beds in use and work that a node has had since its last change."""
    here = statistics.nodes[node]
    elapsed = now - here.since
    here.customers_time += here.customers * elapsed
    here.occupied_time += here.occupied * elapsed
    here.work += here.working * (duty - here.duty)
    statistics.histograms[0, here.first_level + min(here.customers, here.top_level)] += elapsed
    here.since, here.duty = now, duty


@step
def update_unit(statistics: Statistics, node: int, now: float, duty: float) -> None:
    """As `update_node`, with the levels that only a hospital has."""
    here = statistics.nodes[node]
    elapsed = now - here.since
    here.blocked_time += here.blocked * elapsed
    here.listed_time += here.listed * elapsed
    here.delayed_time += here.delayed * elapsed
    here.open_time += here.open * elapsed
    statistics.histograms[1, here.first_level + min(here.occupied, here.top_level)] += elapsed
    update_node(statistics, node, now, duty)


@step
def update_route(statistics: Statistics, route: int, now: float, blocked: float) -> None:
    """Note that so many customers are `blocked` on a route from now on."""
    here = statistics.routes[route]
    here.blocked_time += here.blocked * (now - here.since)
    here.since, here.blocked = now, blocked


@step
def close_part(statistics: Statistics, part: int, node: int) -> None:
    """Credit a part of the cycle with a node's totals since the last part ended."""
    here, cycle = statistics.nodes[node], statistics.cycle
    totals = (
        here.customers_time,
        here.occupied_time,
        here.blocked_time,
        here.listed_time,
        here.delayed_time,
        here.open_time,
    )
    for level in range(len(totals)):
        cycle[part, node, level] += totals[level] - cycle[-1, node, level]
        cycle[-1, node, level] = totals[level]


@step
def source_row(statistics: Statistics, node: int, route: int) -> int:
    """The row of `requests` for those who ask a node by a route, or from outside if NOBODY."""
    return len(statistics.routes) + node if route == NOBODY else route


@step
def count_wait(statistics: Statistics, row: int, asked: float, now: float) -> bool:
    """Count somebody who is given a bed now. Returns whether that was after a wait."""
    statistics.requests[row, ADMISSIONS] += 1
    least = now - asked - 4 * ROUNDING * now
    if least <= 0:
        return False
    statistics.requests[row, WAITED] += 1
    statistics.requests[row, WAIT_TIME] += now - asked
    for position in range(len(statistics.thresholds)):
        statistics.requests[row, OVER + position] += least > statistics.thresholds[position]
    return True


@step
def record_wait(statistics: Statistics, node: int, route: int, asked: float, now: float) -> None:
    """Count somebody who is given a bed now, by route and in the node's distribution of waits."""
    if count_wait(statistics, source_row(statistics, node, route), asked, now):
        # The leading bits of a floating-point number grow with its logarithm.
        bits = np.float64((now - asked) * statistics.nodes[node].wait_scale).view(np.int64)
        number = ((index(bits) - _BITS_OF_ONE) >> 48) + 1
        statistics.wait_bins[node, min(max(number, 0), _LAST_BIN)] += 1
