"""The throughput of a closed network, sharpened by control variates.

Most of the noise in a simulated throughput is luck in the routes and the service times. That luck
can be measured: a node's departures must in the long run equal both what its routes should have
brought it and what its work should have yielded. Each run's throughput is corrected for those
differences, with weights that are fitted on the other runs alone, so the interval stays honest.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.simulation.intervals import ratios
from deadlock_core.simulation.setup import Setup
from deadlock_core.simulation.snapshots import Snapshot

_OBSERVATIONS_PER_CONTROL = 3
_NEGLIGIBLE_CONTROL = 1e-10


def controlled_throughput(setup: Setup, stages: Sequence[Snapshot]) -> tuple[float, float]:
    """The first node's throughput after the first stage, and the half-width of its interval."""
    parts = [end.since(start) for start, end in pairwise(stages)]
    times = np.array([part.time for part in parts])
    departures = np.array([part.departures[:, :1] for part in parts])
    controls = np.array([_controls(setup, part) for part in parts])
    corrected = departures.sum(axis=0)
    if _OBSERVATIONS_PER_CONTROL * controls.shape[2] <= times.size:
        # Each stretch counts by its length. The last column takes up the throughput itself.
        rows = np.concatenate((controls, times), axis=2) / np.sqrt(times)
        rows[..., -1] /= times.mean() ** 0.5
        squares = np.einsum("pri,prj->rij", rows, rows)
        products = np.einsum("pri,pr->ri", rows, (departures / np.sqrt(times))[..., 0])
        inverses = np.linalg.pinv(squares.sum(axis=0) - squares, _NEGLIGIBLE_CONTROL, True)
        weights = np.einsum("rij,rj->ri", inverses, products.sum(axis=0) - products)
        corrected -= (controls.sum(axis=0) * weights[:, :-1]).sum(axis=1, keepdims=True)
    (value,), (margin,) = ratios(corrected, times.sum(axis=0))
    return float(value), float(margin)


def _controls(setup: Setup, totals: Snapshot) -> Floats:
    """For each run, totals whose mean is 0 in the long run."""
    network, routes = setup.network, setup.net.routes
    rates, sources = setup.net.nodes["service_rate"], routes["source"]
    memoryless = np.array([node.service_shape == "exponential" for node in network.nodes])
    yields = (rates * totals.work - totals.departures)[:, memoryless]
    if not network.mechanism.redraws:
        moves = routes["share"] * totals.departures[:, sources]
    elif memoryless.all() and not any(node.vacation for node in network.nodes):
        open_time = routes["share"] * totals.level("occupied")[:, sources] - totals.blocked_time
        moves = rates[sources] * open_time
    else:
        return np.asarray(yields)
    brought = moves @ np.eye(len(rates))[routes["target"]]
    return np.hstack((yields, brought - totals.departures))
