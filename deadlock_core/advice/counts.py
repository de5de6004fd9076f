"""What a solution or a simulation counts, in one form for both."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from deadlock_core.compiled import Floats
from deadlock_core.model.network import Network
from deadlock_core.results.long_run import SteadyState
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.simulation import statistics
from deadlock_core.simulation.setup import Setup
from deadlock_core.simulation.snapshots import Snapshot
from deadlock_core.simulation.waits import requests_by_node


class Counts(NamedTuple):
    """Counts, and levels summed over time, by run and unit. NaN stands for one that is unknown."""

    time: Floats  # one column
    swaps: Floats  # one column
    customers: Floats
    occupied: Floats
    blocked: Floats
    blocked_for: Floats  # those blocked elsewhere, who wait for a bed here
    listed: Floats
    delayed: Floats
    arrived: Floats  # from outside
    turned_away: Floats
    gave_up: Floats
    overflowed: Floats
    admitted: Floats  # given a bed, from outside or by transfer
    waited: Floats
    wait_time: Floats
    late: Floats  # waited for longer than the target time


def solved_counts(
    network: Network, state: SteadyState, wait: float | None
) -> tuple[Counts, Floats]:
    """The counts in one unit of time of a solved network, and its matrix of blocking."""
    nodes = state.nodes

    def row(values: Sequence[float | None]) -> Floats:
        return np.array([values], float)

    def measure(name: str) -> Floats:
        return row([getattr(node, name) for node in nodes])

    toward = [node.blocked_toward or {} for node in nodes]
    blocking = np.array([[each.get(name, 0.0) for name in network.names] for each in toward])
    arrived, admitted = row([n.mean_arrival_rate for n in network.nodes]), measure("throughput")

    def of_admitted(values: Floats) -> Floats:
        return np.where(admitted > 0, values * admitted, 0.0)

    counts = Counts(
        time=np.ones((1, 1)),
        swaps=row([state.swap_rate]),
        customers=measure("mean_customers"),
        occupied=measure("mean_occupied"),
        blocked=measure("mean_blocked"),
        blocked_for=blocking.sum(axis=0, keepdims=True),
        listed=measure("mean_listed"),
        delayed=measure("mean_delayed"),
        arrived=arrived,
        turned_away=arrived * measure("turned_away"),
        gave_up=arrived * measure("gave_up"),
        overflowed=of_admitted(measure("overflowed")),
        admitted=admitted,
        waited=of_admitted(measure("chance_of_waiting")),
        wait_time=of_admitted(measure("mean_wait")),
        late=of_admitted(row([None if wait is None else n.waits_over.get(wait) for n in nodes])),
    )
    return counts._replace(late=counts.late * np.nan) if wait is None else counts, blocking


def simulated_counts(setup: Setup, runs: Snapshot) -> tuple[Counts, Floats]:
    """The counts of each run, and the mean matrix of blocking."""
    size, routes = len(setup.network.nodes), setup.net.routes
    inner = routes["target"] != OUTSIDE
    sources, targets = routes["source"][inner], routes["target"][inner]
    blocking = np.zeros((size, size))
    np.add.at(blocking, (sources, targets), runs.blocked_time[:, inner].sum(axis=0))
    requests = np.moveaxis(requests_by_node(setup, runs), 2, 0)
    timed = setup.network.mechanism.after_service
    # Waits that went untimed have made their total NaN.
    unknown = 0 * requests[statistics.WAIT_TIME] + (0 if timed else np.nan)
    counts = Counts(
        time=runs.time,
        swaps=runs.swaps,
        customers=runs.level("customers"),
        occupied=runs.level("occupied"),
        blocked=runs.level("blocked"),
        blocked_for=runs.blocked_time[:, inner] @ np.eye(size)[targets],
        listed=runs.level("listed"),
        delayed=runs.level("delayed"),
        arrived=requests[statistics.ARRIVED],
        turned_away=requests[statistics.TURNED_AWAY],
        gave_up=requests[statistics.LEFT_LIST],
        overflowed=requests[statistics.OVERFLOWED],
        admitted=requests[statistics.ADMISSIONS] if timed else runs.departures,
        waited=requests[statistics.WAITED] + unknown,
        wait_time=requests[statistics.WAIT_TIME] + unknown,
        late=requests[-1] + (unknown if len(requests) > statistics.OVER else np.nan),
    )
    return counts, blocking / runs.time.sum()
