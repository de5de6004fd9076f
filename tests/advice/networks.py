"""Networks whose figures are known, and Erlang's formulas."""

import math

from deadlock_core import Network
from tests.networks import network


def erlang_loss(load, servers):
    loss = 1.0
    for count in range(1, servers + 1):
        loss = load * loss / (count + load * loss)
    return loss


def wards(*nodes):
    """Nodes with no routes between them."""
    return network(*nodes, routing=[[0] * len(nodes)] * len(nodes))


def pair():
    """Two small units that block each other and swap often."""
    return network((2, 1, 3, 0), (0.5, 0.8, 2, 0), routing=[[0, 0.5], [0.3, 0]])


def covers(estimate, truth, widths=2):
    """Whether the truth is within the interval, widened to about four standard errors."""
    value = estimate.value
    return (
        value - widths * (value - estimate.low) <= truth <= value + widths * (estimate.high - value)
    )


def erlang_delay(load, servers):
    loss = erlang_loss(load, servers)
    return loss / (1 - load / servers * (1 - loss))


def share_late(load, servers, wait):
    """In M/M/c with stays of 1."""
    return erlang_delay(load, servers) * math.exp(-(servers - load) * wait)


def four_units():
    """A nearly full Rehab backs patients up to the door, in rare spells that last for months."""
    nodes = [
        {"name": "ED", "servers": 40, "service_rate": 8, "queue_capacity": None},
        {"name": "AMU", "servers": 60, "service_rate": 1},
        {"name": "Medicine", "servers": 195, "service_rate": 1 / 7},
        {"name": "Rehab", "servers": 56, "service_rate": 1 / 21},
    ]
    nodes[0]["arrival_rate"] = 200
    routing = [[0, 0.25, 0, 0], [0, 0, 0.5, 0], [0, 0, 0, 0.1], [0, 0, 0, 0]]
    return Network(time_unit="day", nodes=nodes, routing=routing)


def ward(groups=(), time_unit="day", **fields):
    fields = {"name": "A", "service_rate": 1} | fields
    return Network(time_unit=time_unit, nodes=[fields], routing=[[0]], groups=groups)
