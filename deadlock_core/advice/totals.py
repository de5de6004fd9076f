"""A network's long-run totals, exact or simulated, and the outcomes that are their ratios."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from deadlock_core.advice.counts import Counts
from deadlock_core.advice.loads import Backlog, routes_of
from deadlock_core.advice.samples import Sample
from deadlock_core.compiled import Floats
from deadlock_core.errors import DeadlockError
from deadlock_core.model.groups import customer_classes
from deadlock_core.model.network import Network
from deadlock_core.model.structure import trapped_nodes, why_never
from deadlock_core.results.long_run import NodeMeasures
from deadlock_core.simulation.waits import can_turn_away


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
    unseen: Backlog | None = None
    """What the runs were too short to show, for which the intervals allow."""

    @property
    def simulated_time(self) -> float | None:
        """The time measured over all runs, if there were any."""
        return float(self.counts.time.sum()) if len(self.counts.time) > 1 else None

    @cached_property
    def samples(self) -> dict[str, Sample]:
        """Each outcome by name. Column 0 is the whole network's, and then comes each unit's."""
        samples = _losses(self) | _patients(self) | _beds(self) | _movement(self)
        unseen = _unseen(self, self.unseen) if self.unseen else {}
        return samples | {name: samples[name].allowing(more) for name, more in unseen.items()}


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
    # Where nobody queues, the difference is rounding alone.
    queued = np.where(c.customers <= c.occupied * (1 + 1e-12), 0, c.customers - c.occupied)
    # One blocking lasts about as long as a stay at the slowest unit that can cause one.
    stays = np.array([1 / node.service_rate if node.capacity else 0 for node in network.nodes])
    blocks = (routes_of(network).used * stays).max(axis=1)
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
    routes = routes_of(network)
    # Totals that only steer a search, or give a difference, are spared the full test.
    can_swap = network.mechanism.after_service and (
        not why_never(network) if totals.nodes and len(c.time) > 1 else routes.has_cycle
    )
    present = c.customers.sum(axis=1, keepdims=True)
    entered = (c.arrived - c.turned_away - c.gave_up).sum(axis=1, keepdims=True)
    stuck = routes.has_trap and c.customers[:, sorted(trapped_nodes(network))].any()
    return {
        "swap_rate": Sample.of_ratio(c.swaps, c.time, float(can_swap)),
        "time_in_network": Sample.of_ratio(present, entered * (not stuck)),
    }


def _unseen(totals: Totals, backlog: Backlog) -> dict[str, Floats]:
    """What a backlog would add to each outcome that it bears on."""
    nodes, c = totals.network.nodes, totals.counts
    rates = c.admitted.sum(axis=0) / c.time.sum()
    waiting, beds = rates * backlog.wait, np.array([node.servers or np.inf for node in nodes])
    queues = [np.inf if node.queue_capacity is None else node.queue_capacity for node in nodes]
    lists = [np.inf if node.list_places is None else node.list_places for node in nodes]
    free = np.where(np.isfinite(beds), beds - c.occupied.sum(axis=0) / c.time.sum(), 0)
    blockable = np.where(routes_of(totals.network).used.any(axis=1), beds, 0)

    def averaged(by_unit: Floats) -> Floats:
        return np.append(by_unit @ rates / (rates.sum() or 1), by_unit)

    return dict.fromkeys(
        ("chance_of_waiting", "waits_over", "not_in_time"), averaged(backlog.chance)
    ) | {
        "mean_wait": averaged(backlog.wait),
        "mean_wait_if_waiting": averaged(backlog.wait / np.maximum(backlog.chance, 1e-300)),
        "waiting": _with_sum(waiting),
        "queued": _with_sum(np.minimum(waiting, queues)),
        "listed": _with_sum(np.minimum(waiting, lists)),
        "blocked_beds": _with_sum(np.minimum(waiting, blockable)),
        "occupancy": averaged(backlog.chance * free / beds),
        "time_in_network": backlog.wait.max(keepdims=True),
    }
