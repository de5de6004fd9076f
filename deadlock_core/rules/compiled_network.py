"""A network as the arrays that compiled code reads. `compiler.py` makes one."""

from typing import Any, NamedTuple

import numpy as np

from deadlock_core.compiled import Records

OUTSIDE = -1
"""The target of a route that leaves the network."""
UNLIMITED = 2**60
NO_SWAP, SWAP_AT_DEADLOCK, SWAP_AT_LOOP = range(3)
POLICIES = {"deadlock": SWAP_AT_DEADLOCK, "loop": SWAP_AT_LOOP}
"""The code of each swap policy, by its name."""

NODE = np.dtype(
    [
        ("servers", np.int64),
        ("capacity", np.int64),
        ("start", np.int64),
        ("first_route", np.int64),
        ("end_route", np.int64),  # one past the last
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
    """The nodes, and the routes that customers can take, grouped by their source.

    The flags are those of the network's `Mechanism`.
    """

    nodes: Records
    routes: Records
    rules: Any  # a named tuple, from the module whose rules apply
    swap_policy: int
    draws_first: bool
    redraws: bool
    suspends: bool
    vacates: bool
