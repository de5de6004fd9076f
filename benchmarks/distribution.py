"""The cost of the distribution of the time to deadlock, and that it does not grow with the mean."""

import numpy as np
from scipy.optimize import brentq

from benchmarks.measure import report, seconds
from deadlock_core import Network, presets, time_to_deadlock
from deadlock_core.analysis.distribution import deadlock_distribution

SHARES = (0.05, 0.5, 0.95)


def mean_of(network: Network) -> float:
    return time_to_deadlock(network).mean or np.inf


def milliseconds(network: Network, points: int, shares: tuple[float, ...] = ()) -> float:
    """To build the distribution, and to evaluate it up to three times the mean."""
    times = np.linspace(0, 3 * mean_of(network), points)

    def work() -> None:
        distribution = deadlock_distribution(network)
        distribution.cdf(times)
        if shares:
            distribution.quantile(shares)

    repeats = 5 if min(seconds(work, 1), seconds(work, 1)) > 0.02 else 101
    return 1000 * seconds(work, repeats)


def with_mean(network: Network, mean: float) -> Network:
    """The same chain, with all arrival rates scaled so that deadlock takes this long."""

    def scaled(decades: float) -> Network:
        variant = network
        for node in network.nodes:
            rate = node.arrival_rate * 10**decades
            variant = variant.with_value(f"{node.name}.arrival_rate", rate)
        return variant

    return scaled(brentq(lambda decades: np.log(mean_of(scaled(decades)) / mean), -5, 0.5))


def two_nodes(places: int) -> Network:
    network = presets.two_node().with_value("A.queue_capacity", places)
    return network.with_value("B.queue_capacity", places)


def main() -> None:
    chains = {
        "vacations": presets.vacations(),
        "two nodes": presets.two_node(),
        "two large nodes": two_nodes(40),
    }
    for name, network in chains.items():
        common, rare = (milliseconds(with_mean(network, mean), 1000) for mean in (58, 1e22))
        detail = f"{time_to_deadlock(network).states:,} states; {rare:.3g} and {common:.3g} ms"
        report(
            f"CDF with mean 1e22 over one with mean 58, {name}", rare / common, detail, at_most=3
        )
    for name, network, points in (
        ("one node", presets.one_node(), 300),
        ("two nodes", presets.two_node(), 300),
        ("two nodes with loops", presets.two_node_loops(), 300),
        ("two large nodes", two_nodes(50), 300),
        ("vacations", presets.vacations(), 1000),
    ):
        detail = f"{time_to_deadlock(network).states:,} states, {points:,} times and 3 quantiles"
        report(f"Milliseconds for the CDF, {name}", milliseconds(network, points, SHARES), detail)


if __name__ == "__main__":
    main()
