"""One small hospital as tables, and the check that a network is that hospital."""

from pytest import approx

from deadlock_core.formats.quantities import SECONDS

NAMES = ("AMU", "Elderly care", "Ward 7")
UNITS = """
Ward,Beds,Admissions a day,Mean stay (days)
AMU,30,14,1.5
Elderly care,48,1,12
Ward 7,26,2,6
"""
LIST = """
From,To,Share
AMU,Elderly care,20%
AMU,Ward 7,15%
Ward 7,Elderly care,5%
"""


def assert_is_the_hospital(network):
    days = SECONDS[network.time_unit or "day"] / SECONDS["day"]
    assert network.names == NAMES
    assert [node.servers for node in network.nodes] == [30, 48, 26]
    assert [node.arrival_rate / days for node in network.nodes] == approx([14, 1, 2])
    assert [days / node.service_rate for node in network.nodes] == approx([1.5, 12, 6])
    assert sum(network.routing, ()) == approx((0, 0.2, 0.15, 0, 0, 0, 0, 0.05, 0))


def headed(header, *rows):
    rows = rows or ("AMU,30,14,1.5", "Elderly care,48,1,12", "Ward 7,26,2,6")
    return "\n".join([header, *rows, LIST])


def beside(header, *cells):
    lines = UNITS.strip().split("\n")
    return "\n".join(f"{line},{more}" for line, more in zip(lines, (header, *cells), strict=True))
