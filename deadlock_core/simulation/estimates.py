"""Long-run measures, with 95% intervals, from the readings of independent runs."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from deadlock_core.compiled import Floats
from deadlock_core.model.network import Network
from deadlock_core.model.structure import trapped_nodes, visited_nodes
from deadlock_core.results.long_run import NodeMeasures, SteadyState
from deadlock_core.rules.compiled_network import OUTSIDE, CompiledNetwork
from deadlock_core.simulation.snapshots import Readings
from deadlock_core.simulation.statistics import new_meters


class _Ratios(NamedTuple):
    """Estimates and their margins, which one run alone does not have. NaN stands for 0/0."""

    values: Floats
    margins: Floats


def _ratios(above: Floats, below: Floats) -> _Ratios:
    """The ratio of the sums of each column, with Student's interval by the delta method."""
    runs = len(above)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = np.where(below.any(axis=0), above.sum(axis=0) / below.sum(axis=0), np.nan)
        errors = (above - values * below) / below.mean(axis=0)
        # `hypot` sums squares without overflow.
        error = np.hypot.reduce(errors, axis=0) / np.sqrt(runs * (runs - 1))
    return _Ratios(values, stdtrit(runs - 1, 0.975) * error)


class Estimator:
    """Turns readings of one network into its measures."""

    def __init__(self, network: Network, net: CompiledNetwork) -> None:
        self._network, self._routes = network, net.routes
        self._first_routes = net.nodes["first_route"]
        self._servers = np.array([node.servers or 0 for node in network.nodes])
        self._meters = new_meters(net, network.population).nodes
        self._everyone_leaves = not trapped_nodes(network) & visited_nodes(network)

    def imprecision(self, readings: Readings) -> float:
        """The margin, relative to its value, of the time in the network or else the throughput."""
        if self._everyone_leaves:
            (value,), (margin,) = self._time_in_network(readings)
        else:
            values, margins = _ratios(readings.departures, readings.time)
            first = np.argmax(values > 0)
            value, margin = values[first], margins[first]
        return float(margin / value) if value > 0 else 0.0

    def steady_state(self, readings: Readings, note: str | None = None) -> SteadyState:
        """Every measure that the readings define."""
        overall = {"swap_rate": _ratios(readings.swaps, readings.time)}
        if self._everyone_leaves:
            overall["mean_time_in_network"] = self._time_in_network(readings)
        values, margins = _column(overall, 0)
        return SteadyState(
            method="simulate",
            kind="simulated",
            nodes=self._nodes(readings),
            swap_rate=values["swap_rate"],
            mean_time_in_network=values.get("mean_time_in_network"),
            simulated_time=float(readings.time.sum()),
            margins=margins
            | _column({"throughput": _ratios(readings.departures, readings.time)}, 0)[1],
            note=" ".join(filter(None, (note, self._caveat()))) or None,
        )

    def _caveat(self) -> str | None:
        """Runs that all end up alike have no spread, though they might have ended up otherwise."""
        if self._everyone_leaves or self._network.population:
            return None
        return (
            "Some customers never leave, and chance may decide for good where they stay. The runs "
            "can miss a rare outcome, so the intervals may be too narrow."
        )

    def _time_in_network(self, readings: Readings) -> _Ratios:
        """By Little's law."""
        admitted = (readings.arrivals - readings.lost).sum(axis=1, keepdims=True)
        return _ratios(readings.customer_time.sum(axis=1, keepdims=True), admitted)

    def _nodes(self, readings: Readings) -> tuple[NodeMeasures, ...]:
        time, available = readings.time, readings.time * self._servers
        blocked_time = np.add.reduceat(readings.blocked_time, self._first_routes, axis=1)
        ratios = {
            "throughput": _ratios(readings.departures, time),
            "mean_customers": _ratios(readings.customer_time, time),
            "mean_blocked": _ratios(blocked_time, time),
            "turned_away": _ratios(readings.lost, readings.arrivals),
            "utilisation": _ratios(np.minimum(readings.work, readings.server_time), available),
            "total_utilisation": _ratios(readings.server_time, available),
            "response_time": _ratios(readings.customer_time, readings.departures),
            "blocking_delay": _ratios(blocked_time, readings.departures),
        }
        levels = readings.levels.sum(axis=0) / time.sum()
        held = readings.blocked_time.sum(axis=0) / time.sum()
        measures = []
        for index, node in enumerate(self._network.nodes):
            values, margins = _column(ratios, index)
            measures.append(
                NodeMeasures(
                    name=node.name,
                    throughput=values["throughput"],
                    mean_customers=values["mean_customers"],
                    mean_blocked=values["mean_blocked"],
                    turned_away=values.get("turned_away") if node.arrival_rate else 0.0,
                    utilisation=_share(values.get("utilisation")),
                    total_utilisation=_share(values.get("total_utilisation")),
                    distribution=self._distribution(index, levels),
                    blocked_toward=self._blocked_toward(index, held),
                    margins=margins,
                )
            )
        return tuple(measures)

    def _distribution(self, node: int, levels: Floats) -> tuple[float, ...] | None:
        first, top = self._meters[node]["first_level"], self._meters[node]["top_level"]
        if levels[first + top]:
            return None
        shares = levels[first : first + top]
        unbounded = self._network.nodes[node].capacity is None and not self._network.population
        return tuple((np.trim_zeros(shares, "b") if unbounded else shares).tolist())

    def _blocked_toward(self, node: int, held: Floats) -> dict[str, float]:
        routes = (self._routes["source"] == node) & (self._routes["target"] != OUTSIDE)
        targets = (self._network.nodes[target].name for target in self._routes["target"][routes])
        return dict(zip(targets, held[routes].tolist(), strict=True))


def _share(value: float | None) -> float | None:
    """Rounding can take a share just past 1."""
    return None if value is None else min(value, 1.0)


def _column(ratios: dict[str, _Ratios], index: int) -> tuple[dict[str, float], dict[str, float]]:
    """The values and the margins that are defined in one column."""
    values = {name: float(ratio.values[index]) for name, ratio in ratios.items()}
    margins = {name: float(ratio.margins[index]) for name, ratio in ratios.items()}
    return _finite(values), _finite(margins)


def _finite(numbers: dict[str, float]) -> dict[str, float]:
    return {name: number for name, number in numbers.items() if np.isfinite(number)}
