"""Running totals of a run, from which long-run averages are taken."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats, Records, step
from deadlock_core.rules.compiled_network import CompiledNetwork

NODE_METER = np.dtype(
    [
        # What has held since the last change
        ("since", np.float64),
        ("duty", np.float64),  # the time on duty until then
        ("customers", np.int64),
        ("working", np.float64),
        # Where the node's part of `levels` lies
        ("first_level", np.int64),
        ("top_level", np.int64),
        # Totals
        ("customer_time", np.float64),
        ("server_time", np.float64),
        ("work", np.float64),
        ("departures", np.int64),
        ("arrivals", np.int64),
        ("lost", np.int64),
    ]
)
ROUTE_METER = np.dtype([("since", np.float64), ("held", np.float64), ("blocked_time", np.float64)])
_LEVELS_IN_ALL = 2**13
_LEVELS_OF_ANY_NODE = 2**10


class Meters(NamedTuple):
    """Totals over time are brought up to date only when their level changes."""

    nodes: Records
    routes: Records
    levels: Floats  # the time spent with each number of customers; the top level takes any excess


def new_meters(net: CompiledNetwork, population: int | None) -> Meters:
    """Meters that read zero."""
    most = max(_LEVELS_OF_ANY_NODE, _LEVELS_IN_ALL // len(net.nodes))
    tops = np.minimum(net.nodes["capacity"], min(population or most, most)) + 1
    nodes = np.zeros(len(net.nodes), NODE_METER)
    nodes["top_level"] = tops
    nodes["first_level"] = np.cumsum(tops + 1) - (tops + 1)
    return Meters(nodes, np.zeros(len(net.routes), ROUTE_METER), np.zeros((tops + 1).sum()))


def no_meters() -> Meters:
    """For a run that is not measured."""
    return Meters(np.zeros(0, NODE_METER), np.zeros(0, ROUTE_METER), np.zeros(0))


@step
def is_measuring(meters: Meters) -> bool:
    """Whether there are meters to keep."""
    return len(meters.nodes) > 0


@step
def meter_node(meters: Meters, node: int, servers: int, now: float, duty: float) -> None:
    """Add what has held at a node since its last change."""
    meter = meters.nodes[node]
    elapsed = now - meter.since
    meter.customer_time += meter.customers * elapsed
    meter.server_time += min(meter.customers, servers) * elapsed
    meter.work += meter.working * (duty - meter.duty)
    meters.levels[meter.first_level + min(meter.customers, meter.top_level)] += elapsed
    meter.since, meter.duty = now, duty


@step
def meter_route(meters: Meters, route: int, now: float, held: float) -> None:
    """Note that `held` customers are blocked on a route from now on."""
    meter = meters.routes[route]
    meter.blocked_time += meter.held * (now - meter.since)
    meter.since, meter.held = now, held
