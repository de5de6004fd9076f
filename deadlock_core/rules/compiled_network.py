"""A network as the arrays that compiled code reads."""

from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Records

OUTSIDE = -1
"""The target of a route that leaves the network."""
UNLIMITED = 2**60

BAS, BBS_SO, BBS_SNO, RS_FD, RS_RD = range(5)

NODE = np.dtype(
    [
        ("servers", np.int64),
        ("capacity", np.int64),
        ("start", np.int64),
        ("first_route", np.int64),
        ("end_route", np.int64),
        ("arrival_rate", np.float64),
        ("service_rate", np.float64),
        ("baulks", np.bool_),
        ("willingness", np.float64),
        ("off_duty_capacity", np.int64),
    ],
    align=True,
)
ROUTE = np.dtype(
    [
        ("source", np.int64),
        ("target", np.int64),
        ("share", np.float64),
        ("cumulative_share", np.float64),
    ],
    align=True,
)


class CompiledNetwork(NamedTuple):
    """The nodes, and the routes with a positive share, grouped by their source."""

    nodes: Records
    routes: Records
    blocking: int
