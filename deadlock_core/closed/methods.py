"""Makes a `Method` of a closed form or an approximation, from what it honours and how it solves."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from deadlock_core.errors import AccuracyError, UnsupportedError
from deadlock_core.model.features import Scope
from deadlock_core.model.mechanisms import BAS, BBS_SNO, BBS_SO, RS_FD, RS_RD, Mechanism
from deadlock_core.model.network import Network
from deadlock_core.results.estimate import Kind
from deadlock_core.results.long_run import SteadyState
from deadlock_core.results.method import Method

Check = Callable[[Network], str | None]
"""Gives an objection to a network, or None."""

SURVEYED = (BAS, BBS_SO, BBS_SNO, RS_FD, RS_RD)
"""The mechanisms of Onvural (1990). One that is added to the table is not among them."""
EVERY_MEASURE = (
    "throughput",
    "mean_customers",
    "mean_blocked",
    "turned_away",
    "utilisation",
    "total_utilisation",
    "distribution",
    "blocked_toward",
)


def closed_scope(
    mechanisms: Collection[Mechanism] = SURVEYED, shapes: Collection[str] = ("exponential",)
) -> Scope:
    """The scope of a method for closed networks. With no arrivals, baulking changes nothing."""
    return Scope(mechanisms, shapes, fields=("willingness",))


def closed_method(
    name: str,
    *,
    title: str,
    source: str,
    scope: Scope,
    checks: Sequence[Check],
    solve: Callable[[Network], SteadyState],
    kind: Kind = "exact",
    measures: tuple[str, ...] = EVERY_MEASURE,
    caveat: str = "",
) -> Method:
    """A method for closed networks that are within its `scope` and pass its `checks`, in order.

    Its `solve` refuses any other network.
    """

    def objection(network: Network) -> str | None:
        reasons = (check(network) for check in (_why_open, scope.objection, *checks))
        return next(filter(None, reasons), None)

    def checked_solve(network: Network) -> SteadyState:
        if reason := objection(network):
            raise UnsupportedError(f'The method "{name}" does not apply. {reason}')
        result = solve(network)
        figures = [(node.throughput, node.mean_customers or 0) for node in result.nodes]
        if not np.isfinite(figures).all():
            raise AccuracyError(f'The rates lie too far apart for "{name}". Solve it exactly.')
        return result

    return Method(name, kind, source, measures, objection, checked_solve, title, caveat)


def _why_open(network: Network) -> str | None:
    if network.population is None:
        return "It needs a closed network, and this one has no population."
    return None
