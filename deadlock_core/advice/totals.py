"""A network's long-run totals, exact or simulated, and the outcomes that are their ratios."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from deadlock_core.advice.samples import Sample
from deadlock_core.compiled import Floats
from deadlock_core.errors import DeadlockError
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.structure import trapped_nodes, why_never
from deadlock_core.results.long_run import NodeMeasures, SteadyState
from deadlock_core.rules.compiled_network import OUTSIDE
from deadlock_core.simulation import statistics
from deadlock_core.simulation.setup import Setup
from deadlock_core.simulation.snapshots import Snapshot
from deadlock_core.simulation.waits import can_turn_away, requests_by_node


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


@dataclass(frozen=True)
class Totals:
    """The long run of one network. An exact one counts as a single run of one unit of time."""

    network: Network
    counts: Counts
    blocking: Floats
    """The mean number blocked at each unit who wait for each."""
    nodes: tuple[NodeMeasures, ...] = ()
    note: str | None = None
    settled: bool = True
    problem: DeadlockError | None = None
    """Why these are no figures of the long run, such as a queue that kept growing."""

    @property
    def simulated_time(self) -> float | None:
        """The time measured over all runs, if there were any."""
        return float(self.counts.time.sum()) if len(self.counts.time) > 1 else None

    @cached_property
    def samples(self) -> dict[str, Sample]:
        """Each outcome by name. Column 0 is the whole network's, and then comes each unit's."""
        return _losses(self) | _patients(self) | _beds(self) | _movement(self)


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


def _with_sum(by_unit: Floats) -> Floats:
    """Units are added up within each run, so that intervals allow for their correlation."""
    return np.concatenate((by_unit.sum(axis=-1, keepdims=True), by_unit), axis=-1)


def _where(flags: Sequence[object]) -> Floats:
    """1 for each unit at which an event is possible, after 1 if it is at any."""
    return np.minimum(_with_sum(np.array([float(bool(flag)) for flag in flags])), 1)


def _losses(totals: Totals) -> dict[str, Sample]:
    """Each unit's share of lost arrivals is weighted by its arrival rate, which is known."""
    network, c = totals.network, totals.counts
    kinds = customer_classes(network)
    rates = np.sum([[node.mean_arrival_rate for node in kind.nodes] for kind in kinds], axis=0)
    # Nobody is lost where nobody comes.
    arrived, all_rates = np.where(c.arrived.any(axis=0), c.arrived, 1.0), _with_sum(rates)
    cancels = any(not group.waits for group in network.groups)
    loses = [
        (cancels or node.list_places is not None) and can_turn_away(node) for node in network.nodes
    ]

    def rate(lost: Floats, possible: Sequence[object]) -> Sample:
        shares = Sample.of_ratio(lost, arrived, _where(possible)[1:])
        least = shares.resolution * rates
        return Sample(_with_sum(shares.values * rates), np.append(least.max(), least))

    def share(lost: Sample) -> Sample:
        divisor = np.where(all_rates > 0, all_rates, 1)
        return Sample(lost.values / divisor, lost.resolution / divisor, 1)

    turned_away = rate(c.turned_away, loses)
    return {
        "turned_away": share(turned_away),
        "turned_away_rate": turned_away,
        "gave_up": share(rate(c.gave_up, [node.patience for node in network.nodes])),
    }


def _patients(totals: Totals) -> dict[str, Sample]:
    """What happens to those who ask for a bed."""
    nodes, c = totals.network.nodes, Counts(*map(_with_sum, totals.counts))
    time, asked = totals.counts.time, c.admitted + c.turned_away + c.gave_up
    waits = _where([node.servers for node in nodes])
    entered = (c.arrived - c.turned_away - c.gave_up)[:, :1]
    return {
        "overflowed": Sample.of_ratio(c.overflowed, asked, _where([n.overflow for n in nodes]), 1),
        "admissions": Sample.of_ratio(np.hstack((entered, c.admitted[:, 1:])), time),
        "mean_wait": Sample.of_ratio(c.wait_time, c.admitted),
        "chance_of_waiting": Sample.of_ratio(c.waited, c.admitted, waits, 1),
        "mean_wait_if_waiting": Sample.of_ratio(c.wait_time, c.waited),
        "waits_over": Sample.of_ratio(c.late, c.admitted, waits, 1),
        "not_in_time": Sample.of_ratio(c.late + c.turned_away + c.gave_up, asked, waits, 1),
    }


def _beds(totals: Totals) -> dict[str, Sample]:
    """Mean levels, and the cost of the beds."""
    network, c = totals.network, totals.counts
    queued = np.maximum(c.customers - c.occupied, 0)
    # One blocking lasts about as long as a stay at the slowest unit that can cause one.
    entered = np.any([network.routing, *(g.routing or network.routing for g in network.groups)], 0)
    stays = np.array([1 / node.service_rate if node.capacity else 0 for node in network.nodes])
    blocks = (entered * stays).max(axis=1)
    beds = np.array([[node.mean_open or 0.0 for node in network.nodes]], float)
    limited = np.array([node.servers is not None for node in network.nodes])
    prices = np.array([node.bed_cost or 0.0 for node in network.nodes])
    priced = _where([node.bed_cost is not None for node in network.nodes])[np.newaxis]
    if prices[~limited].any():  # Unlimited beds are paid for while they are in use.
        paid = np.where(limited, beds * c.time, c.occupied)
        cost = Sample.of_ratio(_with_sum(paid * prices), priced * c.time)
    else:
        cost = Sample.of_ratio(_with_sum(beds * prices), priced)
    return {
        "blocked_beds": Sample.of_ratio(_with_sum(c.blocked), c.time, [blocks.max(), *blocks]),
        "queued": Sample.of_ratio(_with_sum(queued), c.time),
        "listed": Sample.of_ratio(_with_sum(c.listed), c.time),
        "waiting": Sample.of_ratio(_with_sum(queued + c.listed + c.blocked_for), c.time),
        "delayed_beds": Sample.of_ratio(_with_sum(c.delayed), c.time),
        "occupancy": Sample.of_ratio(_with_sum(c.occupied * limited), _with_sum(beds * c.time)),
        "open_beds": Sample.of_ratio(_with_sum(beds), _where(limited.tolist())[np.newaxis]),
        "cost": cost,
    }


def _movement(totals: Totals) -> dict[str, Sample]:
    """The two outcomes that only the whole network has."""
    network, c = totals.network, totals.counts
    can_swap = len(c.time) > 1 and network.mechanism.after_service and not why_never(network)
    present = c.customers.sum(axis=1, keepdims=True)
    entered = (c.arrived - c.turned_away - c.gave_up).sum(axis=1, keepdims=True)
    stuck = c.customers[:, sorted(trapped_nodes(network))].any()
    return {
        "swap_rate": Sample.of_ratio(c.swaps, c.time, float(can_swap)),
        "time_in_network": Sample.of_ratio(present, entered * (not stuck)),
    }
